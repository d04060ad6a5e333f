"""Notices that the topology has changed, and knows when it has been quiet for long enough."""

import hashlib
from datetime import datetime, timedelta

from ospfd_te.model.network import Network
from ospfd_te.store.controls import Shape


def shape_of(network: Network, last: Shape | None, now: datetime) -> Shape:
    """Which links are up, their capacities and their drains. Other costs do not count."""
    arcs = sorted(
        (arc.source, arc.interface, arc.target, float(arc.capacity), bool(drained))
        for arc, drained in zip(network.arcs, network.drained, strict=True)
    )
    fingerprint = hashlib.sha256(repr(arcs).encode()).hexdigest()
    if last is not None and last.fingerprint == fingerprint:
        return last
    return Shape(fingerprint, changed=None if last is None else now)


def is_quiet(shape: Shape, quiet: timedelta, now: datetime) -> bool:
    return shape.changed is None or now - shape.changed >= quiet
