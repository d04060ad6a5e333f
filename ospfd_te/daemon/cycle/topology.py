"""Notices that the topology has changed, and knows when it has been quiet for long enough."""

import hashlib
from dataclasses import replace
from datetime import datetime, timedelta

from ospfd_te.model.network import Network
from ospfd_te.model.widening import narrowed
from ospfd_te.store.controls import Shape
from ospfd_te.store.state import State


def record_topology(network: Network, state: State, settle: timedelta, now: datetime) -> Shape:
    """A flapping link is left out of the shape, so that the rest can settle.

    To set or lift a drain of our own is no flap.
    """
    network = narrowed(network)
    state.links.observe(state.works.get().undrained(network), now, settle)
    shape = shape_of(state.links.flapping().down(network), state.controls.shape.get(), now)
    state.controls.shape.update(shape)
    return shape


def shape_of(network: Network, last: Shape | None, now: datetime) -> Shape:
    """Which links are up, their capacities and their drains. Other costs do not count."""
    arcs = sorted(
        (arc.source, arc.interface, arc.target, float(arc.capacity), bool(drained))
        for arc, drained in zip(network.arcs, network.drained, strict=True)
    )
    fingerprint = hashlib.sha256(repr(arcs).encode()).hexdigest()
    if last is not None and last.fingerprint == fingerprint:
        return replace(last, changed=last.changed and min(last.changed, now))
    return Shape(fingerprint, changed=None if last is None else now)


def is_quiet(shape: Shape, quiet: timedelta, now: datetime) -> bool:
    return shape.changed is None or now - shape.changed >= quiet
