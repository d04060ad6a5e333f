"""Notices that the topology has changed, and knows when it has been quiet for long enough."""

import hashlib
from datetime import datetime, timedelta

from ospfd_te.model.network import Network
from ospfd_te.store.controls import Controls, Shape


def note_topology(network: Network, controls: Controls, now: datetime) -> Shape:
    """Records which links are up, their capacities and their drains. Other costs do not count."""
    arcs = sorted(
        (arc.source, arc.interface, arc.target, float(arc.capacity), bool(drained))
        for arc, drained in zip(network.arcs, network.drained, strict=True)
    )
    fingerprint = hashlib.sha256(repr(arcs).encode()).hexdigest()
    shape = controls.shape.get()
    if shape is None or shape.fingerprint != fingerprint:
        shape = Shape(fingerprint, changed=None if shape is None else now)
        controls.shape.set(shape)
    return shape


def is_quiet(shape: Shape, quiet: timedelta, now: datetime) -> bool:
    return shape.changed is None or now - shape.changed >= quiet
