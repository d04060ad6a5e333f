"""Holds the operator's limits during the search.

The checks look at layer 0, and assume that the state at the last commit passed them, so most
need only look at what the undo log says has changed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.routing.full import portion_of
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.loops import hops_changed
from ospfd_te.routing.queues import entry, heap_pop, heap_push, router_of
from ospfd_te.routing.state import FAR, ROUTES, Routing, list_hops, row_of, uses
from ospfd_te.search.goal import Goal, peak_of

REQUIRED, FORBIDDEN = 1, -1


class Guards(NamedTuple):
    """Limits in the engine's units. An empty array is a limit that is not in force.

    At every step: `peak_limit[scenario]`, `drain_limit[k, scenario]` on the arcs `drains[k]`,
    and `path_limit[cell]`. At the end: `single_path`, `pins[destination, arc]`,
    `delay_limit[cell]`, an alternate for each cell that is `protected`, and no tie at a segment
    for the arcs `untied[k, 0]`, whose opposites are `untied[k, 1]`.
    """

    peak_limit: Floats
    drains: Ints
    drain_limit: Floats
    path_limit: Ints
    single_path: bool
    pins: NDArray[np.int8]
    delay: Floats
    delay_limit: Floats
    slowest: Floats
    protected: Bools
    may_protect: Bools
    untied: Ints


@kernel
def may_step_here(guards: Guards, goal: Goal, routing: Routing) -> bool:
    """Whether the routing keeps the limits that hold at every step."""
    for scenario in range(len(guards.peak_limit)):
        if peak_of(goal, routing.load, 0, scenario) > guards.peak_limit[scenario]:
            return False
        for place in range(len(guards.drains)):
            load = arc_load(routing, guards.drains[place], scenario)
            if load > guards.drain_limit[place, scenario]:
                return False
    for slot in range(routing.undo_log.counts[ROUTES] if len(guards.path_limit) else 0):
        cell, size = routing.undo_log.route_cell[slot], routing.graph.size
        if cell < size * size and _hop_count(routing, cell) > guards.path_limit[cell]:
            return False
    return True


@kernel
def may_end_here(guards: Guards, routing: Routing) -> bool:
    """Whether the routing keeps the limits that hold at the end of a plan."""
    size, timed = routing.graph.size, -1
    by_cell = guards.single_path or len(guards.pins) > 0 or len(guards.delay_limit) > 0
    for slot in range(routing.undo_log.counts[ROUTES] if by_cell else 0):
        cell = routing.undo_log.route_cell[slot]
        destination = cell // size
        if destination >= size or not hops_changed(routing, slot):
            continue
        if guards.single_path and _hop_count(routing, cell) > 1:
            return False
        if len(guards.pins) and _breaks_pin(guards, routing, destination, cell % size):
            return False
        if len(guards.delay_limit) and destination != timed:
            timed = destination
            time_paths(routing, guards.delay, destination, guards.slowest)
            for router in range(size):
                if guards.slowest[router] > guards.delay_limit[destination * size + router]:
                    return False
    for cell in range(len(guards.protected)):
        if guards.protected[cell] and not _has_alternate(routing, guards.may_protect, cell):
            return False
    for place in range(len(guards.untied)):
        own, other = guards.untied[place, 0], guards.untied[place, 1]
        cell = row_of(routing.graph, 0, routing.graph.head[own]) + routing.graph.tail[own]
        if routing.dist[cell] + routing.cost[0, other] == routing.cost[0, own]:
            return False
    return True


@inline
def _hop_count(routing: Routing, cell: int) -> int:
    router = cell % routing.graph.size
    return list_hops(routing, cell - router, router)


@kernel
def arc_load(routing: Routing, arc: int, scenario: int) -> float:
    """The load of one arc alone, even on a shared interface."""
    load, tail = 0.0, routing.graph.tail[arc]
    for destination in range(routing.graph.size):
        row = row_of(routing.graph, 0, destination)
        if uses(routing, row, arc):
            load += portion_of(routing.held[row + tail, scenario], list_hops(routing, row, tail))
    return load


@inline
def _breaks_pin(guards: Guards, routing: Routing, destination: int, router: int) -> bool:
    graph = routing.graph
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = graph.out_arc[place]
        used = uses(routing, row_of(graph, 0, destination), arc)
        if guards.pins[destination, arc] == (FORBIDDEN if used else REQUIRED):
            return True
    return False


@kernel
def time_paths(routing: Routing, delay: Floats, destination: int, slowest: Floats) -> None:
    """Fills in the delay of each router's slowest shortest path to a destination."""
    graph, heap = routing.graph, routing.scratch.queue
    row = row_of(graph, 0, destination)
    for router in range(graph.size):
        heap_push(heap, router, entry(routing.dist[row + router], router))
    for queued in range(graph.size, 0, -1):
        router, most = router_of(heap_pop(heap, queued)), 0.0
        for hop in range(list_hops(routing, row, router)):
            arc = routing.scratch.arcs[hop]
            most = max(most, delay[arc] + slowest[graph.head[arc]])
        slowest[router] = most


@kernel
def find_protected(routing: Routing, may_protect: Bools, protected: Bools) -> None:
    """Marks each cell that has a loop-free alternate."""
    for cell in range(len(protected)):
        protected[cell] = _has_alternate(routing, may_protect, cell)


@inner
def _has_alternate(routing: Routing, may_protect: Bools, cell: int) -> bool:
    """Whether next hops and loop-free neighbours (RFC 5286) span two interfaces."""
    graph, dist = routing.graph, routing.dist
    router = cell % graph.size
    row, back, first_port = cell - router, row_of(graph, 0, router), -1
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = graph.out_arc[place]
        onward = dist[row + graph.head[arc]]
        loop_free = onward < FAR and onward < dist[back + graph.head[arc]] + dist[cell]
        if (loop_free and may_protect[arc]) or uses(routing, row, arc):
            if first_port >= 0 and first_port != graph.port[arc]:
                return True
            first_port = graph.port[arc]
    return False
