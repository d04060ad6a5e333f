"""Simulated allocation: gives each demand one path, such that no two paths contradict each other.

Paths that OSPF makes unique agree between any two routers that they share. So the state keeps,
for each ordered pair of routers on any path, the arc that leaves the first towards the second.
"""

from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Ints, Ints2D
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.state import Graph

_ALLOCATE_FREELY, _ALLOCATE_ODDS = 0.8, 0.9
_EXCESS_WEIGHT = 30.0
_GRUDGE, _LONGEST_GRUDGE = 0.1, 2.0


class DemandList(NamedTuple):
    """`rates[demand, scenario]`. Where `mirror[arc]` is not -1, a path is also used backwards."""

    sources: Ints
    targets: Ints
    rates: Floats2D
    usable: Bools
    mirror: Ints


class Allocation(NamedTuple):
    """The first `placed[0]` demands of `order` have paths.

    `way[from, to]` is the arc to take, while `users[from, to]` paths pass both routers. `load`
    is by interface and scenario. `grudge` lengthens the interfaces that have been overloaded.
    """

    order: Ints
    placed: Ints
    way: Ints2D
    users: Ints2D
    load: Floats2D
    grudge: Floats
    path: Ints
    length: Floats
    reached_by: Ints
    settled: Bools


def empty_allocation(graph: Graph, demands: DemandList) -> Allocation:
    size, arcs = graph.size, len(graph.tail)
    return Allocation(
        order=np.arange(len(demands.rates)),
        placed=np.zeros(1, np.int64),
        way=np.zeros((size, size), np.int64),
        users=np.zeros((size, size), np.int64),
        load=np.zeros((arcs, demands.rates.shape[1])),
        grudge=np.zeros(arcs),
        path=np.zeros(size, np.int64),
        length=np.zeros(size),
        reached_by=np.zeros(size, np.int64),
        settled=np.zeros(size, np.bool_),
    )


@kernel
def allocate(
    graph: Graph,
    demands: DemandList,
    state: Allocation,
    room: Floats,
    record: float,
    dice: Floats2D,
) -> tuple[int, float]:
    """Takes a step for each row of three dice, until all demands have paths and beat the record.

    Returns the steps taken, and the total load above `room`: infinite if no record fell.
    """
    total = len(state.order)
    for step in range(len(dice)):
        placed, overload = state.placed[0], _overload(state, room)
        if placed < total and (placed < _ALLOCATE_FREELY * total or dice[step, 0] < _ALLOCATE_ODDS):
            place = placed + int(dice[step, 1] * (total - placed))
            if not _place(graph, demands, state, room, place):
                _unblock(graph, demands, state, state.order[place], dice[step, 2])
            elif placed + 1 == total and _overload(state, room) < record:
                return step + 1, _overload(state, room)
        elif placed < total and overload < record:
            _remove(graph, demands, state, int(dice[step, 1] * placed))
        else:
            _clear_overloaded(graph, demands, state, room, int(dice[step, 2] * len(room)))
    return len(dice), np.inf


@inline
def _overload(state: Allocation, room: Floats) -> float:
    total = 0.0
    for port in range(len(room)):
        for scenario in range(state.load.shape[1]):
            total += max(state.load[port, scenario] - room[port], 0.0)
    return total


@inner
def _place(graph: Graph, demands: DemandList, state: Allocation, room: Floats, place: int) -> bool:
    """Dijkstra's labelling, over only the paths that agree with those in place."""
    demand = state.order[place]
    source, target = demands.sources[demand], demands.targets[demand]
    for router in range(graph.size):
        state.length[router], state.settled[router] = np.inf, False
    state.length[source], router = 0.0, source
    while router != target:
        state.settled[router] = True
        for out in range(graph.out_start[router], graph.out_start[router + 1]):
            arc = graph.out_arc[out]
            head = graph.head[arc]
            if demands.usable[arc] and not state.settled[head]:
                length = state.length[router] + _metric(
                    demands, state, room, demand, graph.port[arc]
                )
                if length < state.length[head] and _agrees(graph, state, source, arc):
                    state.length[head], state.reached_by[head] = length, arc
        router = _nearest(state)
        if router < 0:
            return False
    hops = 0
    while router != source:
        state.path[hops] = state.reached_by[router]
        router, hops = graph.tail[state.path[hops]], hops + 1
    for hop in range(hops // 2):
        state.path[hop], state.path[hops - 1 - hop] = state.path[hops - 1 - hop], state.path[hop]
    _book(graph, demands, state, demand, hops, 1)
    state.order[place], state.order[state.placed[0]] = state.order[state.placed[0]], demand
    state.placed[0] += 1
    return True


@inline
def _nearest(state: Allocation) -> int:
    nearest, least = -1, np.inf
    for router in range(len(state.length)):
        if not state.settled[router] and state.length[router] < least:
            nearest, least = router, state.length[router]
    return nearest


@inline
def _metric(demands: DemandList, state: Allocation, room: Floats, demand: int, port: int) -> float:
    excess = 0.0
    for scenario in range(state.load.shape[1]):
        load = state.load[port, scenario] + demands.rates[demand, scenario]
        excess = max(excess, load / room[port] - 1)
    length: float = 1 + _EXCESS_WEIGHT * excess**2 + state.grudge[port]
    return length


@inline
def _agrees(graph: Graph, state: Allocation, source: int, arc: int) -> bool:
    """Whether every router on the labelled path to an arc may go that way to the arc's head."""
    head = graph.head[arc]
    while True:
        router = graph.tail[arc]
        if state.users[router, head] and state.way[router, head] != arc:
            return False
        if router == source:
            return True
        arc = state.reached_by[router]


@inner
def _book(
    graph: Graph, demands: DemandList, state: Allocation, demand: int, hops: int, sign: int
) -> None:
    """Adds or takes away the demand along `state.path`."""
    for hop in range(hops):
        arc = state.path[hop]
        back = demands.mirror[arc]
        for scenario in range(state.load.shape[1]):
            state.load[graph.port[arc], scenario] += sign * demands.rates[demand, scenario]
            if back >= 0:
                state.load[back, scenario] += sign * demands.rates[demand, scenario]
        for later in range(hop, hops):
            first, last = graph.tail[arc], graph.head[state.path[later]]
            state.way[first, last] = arc
            state.users[first, last] += sign
            if back >= 0:
                state.way[last, first] = demands.mirror[state.path[later]]
                state.users[last, first] += sign


@inner
def _trace(graph: Graph, demands: DemandList, state: Allocation, demand: int) -> int:
    """Puts a placed demand's arcs in `state.path`, and returns how many there are."""
    router, target, hops = demands.sources[demand], demands.targets[demand], 0
    while router != target:
        state.path[hops] = state.way[router, target]
        router, hops = graph.head[state.path[hops]], hops + 1
    return hops


@inner
def _remove(graph: Graph, demands: DemandList, state: Allocation, place: int) -> None:
    demand = state.order[place]
    _book(graph, demands, state, demand, _trace(graph, demands, state, demand), -1)
    state.placed[0] -= 1
    state.order[place], state.order[state.placed[0]] = state.order[state.placed[0]], demand


@inner
def _clear_overloaded(
    graph: Graph, demands: DemandList, state: Allocation, room: Floats, unlucky: int
) -> None:
    """Removes the demands on overloaded interfaces, and on one more."""
    for port in range(len(room)):
        overloaded = False
        for scenario in range(state.load.shape[1]):
            overloaded |= state.load[port, scenario] > room[port]
        if overloaded:
            state.grudge[port] = min(state.grudge[port] + _GRUDGE, _LONGEST_GRUDGE)
        if overloaded or port == unlucky:
            _clear_port(graph, demands, state, port)


@inner
def _unblock(graph: Graph, demands: DemandList, state: Allocation, demand: int, die: float) -> None:
    """Clears an interface at the source of a demand that has no agreeing path."""
    first, end = (
        graph.out_start[demands.sources[demand]],
        graph.out_start[demands.sources[demand] + 1],
    )
    _clear_port(graph, demands, state, graph.port[graph.out_arc[first + int(die * (end - first))]])


@inner
def _clear_port(graph: Graph, demands: DemandList, state: Allocation, port: int) -> None:
    for place in range(state.placed[0] - 1, -1, -1):
        for hop in range(_trace(graph, demands, state, state.order[place])):
            arc = state.path[hop]
            if graph.port[arc] == port or demands.mirror[arc] == port:
                _remove(graph, demands, state, place)
                break
