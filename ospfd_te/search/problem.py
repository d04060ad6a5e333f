"""What a search is asked, and its limits in the engine's terms."""

import uuid
from dataclasses import dataclass, field

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.state import Routing, used_arcs
from ospfd_te.search.constraints.guards import (
    FORBIDDEN,
    REQUIRED,
    Guards,
    arc_load,
    find_protected,
    time_paths,
)
from ospfd_te.search.goal import UNLIMITED, Goal
from ospfd_te.verify.segments import segment_arcs, segment_ties

SLACK = 1 + 1e-10
"""Limits allow for rounding, but by less than the verifier does."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a worker needs. `network` has today's costs.

    `start` keeps every limit that holds at the end. `pinned` holds the required and the
    forbidden next hops by destination and arc.
    """

    network: Network
    scenarios: Traffic
    settings: PlanSettings
    start: Ints
    failures: tuple[Failure, ...] = ()
    pinned: tuple[Bools, Bools] | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


def guards_of(problem: Problem, goal: Goal, today: Routing) -> Guards:
    """The limits, many of which are relative to the routing under today's costs."""
    network, settings = problem.network, problem.settings
    count, drains = len(problem.scenarios), np.flatnonzero(network.drained)
    peak_limit = np.maximum(settings.ceiling, peaks(goal, today)) * SLACK
    drain_loads = [[arc_load(today, arc, s) for s in range(count)] for arc in drains.tolist()]
    may_protect = ~(network.drained | ((network.reverse >= 0) & network.drained[network.reverse]))
    protected = np.zeros(len(network.routers) ** 2 if settings.keep_lfa else 0, np.bool_)
    if settings.keep_lfa:
        find_protected(today, may_protect, protected)
    pins = np.zeros((0, 0), np.int8)
    if problem.pinned is not None:
        pins = (problem.pinned[0] * REQUIRED + problem.pinned[1] * FORBIDDEN).astype(np.int8)
    untied = segment_arcs(network)[~segment_ties(network, problem.start)]
    return Guards(
        peak_limit=np.full(count, UNLIMITED) if settings.from_scratch else peak_limit,
        drains=drains,
        drain_limit=np.array(drain_loads).reshape(len(drains), count) * SLACK,
        path_limit=_path_limit(problem, today),
        single_path=settings.single_path,
        pins=pins,
        delay=network.delays.copy(),
        delay_limit=_delay_limit(problem, today),
        slowest=np.zeros(len(network.routers)),
        protected=protected,
        may_protect=may_protect,
        untied=np.column_stack([untied, network.reverse[untied]]),
    )


def peaks(goal: Goal, routing: Routing) -> Floats:
    """Each scenario's highest utilisation in layer 0."""
    highest: Floats = (routing.load[0, : len(goal.scale)] * goal.per_capacity).max(axis=1)
    return highest


def hop_counts(routing: Routing) -> Ints:
    """The number of next hops of each cell in layer 0."""
    destinations, arcs = np.nonzero(used_arcs(routing))
    size = routing.graph.size
    return np.bincount(destinations * size + routing.graph.tail[arcs], minlength=size * size)


def _path_limit(problem: Problem, today: Routing) -> Ints:
    most = problem.settings.max_paths
    if most is None:
        return np.zeros(0, np.int64)
    if problem.settings.from_scratch:
        return np.full(today.graph.size**2, most)
    return np.maximum(most, hop_counts(today))


def _delay_limit(problem: Problem, today: Routing) -> Floats:
    network, settings = problem.network, problem.settings
    if settings.max_stretch is None and not settings.latency_bounds:
        return np.zeros(0)
    if len(missing := np.flatnonzero(np.isnan(network.delays))):
        raise InputError(
            f"latency limits need each link's delay, and {network.label(missing[0])} has none. "
            "Give it a delay_ms in the topology."
        )
    size, delays = len(network.routers), network.delays.copy()
    now = np.zeros((size, size))
    for destination in range(size):
        time_paths(today, delays, destination, now[destination])
    limit = np.full((size, size), UNLIMITED)
    if settings.max_stretch is not None:
        with_traffic = problem.scenarios.rates.any(axis=0).T
        limit[with_traffic] = now[with_traffic] * settings.max_stretch
    for bound in settings.latency_bounds:
        pair = network.index_of(bound.target), network.index_of(bound.source)
        limit[pair] = min(limit[pair], max(bound.ms, now[pair]))
    limit *= SLACK
    return limit.ravel()
