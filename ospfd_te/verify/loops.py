"""Whether a change can form a micro-loop while routers learn of it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ospfd_te.model.across import Across, tight
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.beyond import Neighbour, Way
from ospfd_te.model.network import Network
from ospfd_te.model.widening import own_costs
from ospfd_te.verify.forwarding import distances, tight_arcs

_BATCH = 256
_Cycle = tuple[int, list[int]]


class _State(Protocol):
    """One set of costs, with its distances and next hops by destination."""

    @property
    def costs(self) -> Ints: ...
    @property
    def distance(self) -> Floats: ...
    @property
    def hops(self) -> Bools: ...


class Tables(NamedTuple):
    costs: Ints
    distance: Floats
    hops: Bools


class Loop(NamedTuple):
    destination: str
    routers: tuple[str, ...]
    area: str | None = None

    def __str__(self) -> str:
        where = "" if self.area is None else f" in area {self.area}"
        way = "→".join((*self.routers, self.routers[0]))
        return f"traffic to {self.destination} can loop through {way}{where}"


def tables_under(network: Network, costs: Ints) -> Tables:
    distance = distances(network, costs)
    return Tables(costs, distance, tight_arcs(network, costs, distance))


def first_loop(network: Network, states: Sequence[_State]) -> Loop | None:
    """A loop that can form while each router is in any of these states."""
    return next(_loops(network, states), None)


def _loops(network: Network, states: Sequence[_State]) -> Iterator[Loop]:
    names = network.names
    yield from _named(names, names, find_loop(network, *(state.hops for state in states)))
    for area in network.beyond.areas:
        yield from _loops_in(area, network, names, [state.distance for state in states])
    idle = network.beyond.destinations
    for first in range(0, len(idle), _BATCH):
        batch = idle[first : first + _BATCH]
        targets = [it.name for it in batch]
        rows = [
            np.array([_nearest(it.via, network.index, state.distance) for it in batch])
            for state in states
        ]
        # Not every router that announces a prefix keeps its traffic, so all may pass it on.
        hops = [
            tight(network.tails, network.heads, state.costs, row)
            for state, row in zip(states, rows, strict=True)
        ]
        yield from _named(targets, names, find_loop(network, *hops))
        for area in network.beyond.areas:
            yield from _loops_in(area, network, targets, rows)
    for area in network.beyond.areas:
        if area.origins and area.can_shift:
            yield from _loops_across(area, Across(area, network), states)


def _loops_in(
    area: Neighbour, network: Network, targets: Sequence[str], states: Sequence[Floats]
) -> Iterator[Loop]:
    """Each border router tells the area its distance, and takes what reaches it into ours."""
    if not area.can_shift:
        return
    index, tails, heads, costs, inside = area.graph
    apart = area.kept_inside | {origin.name for origin in area.origins}
    crosses = np.array([name not in apart for name in targets])
    shortest = [distance[:, [network.index[name] for name in area.borders]] for distance in states]
    own = own_costs(network, area, targets)
    kept = [np.where(np.isnan(own), distance, own) for distance in shortest]
    for summaries in [shortest, *[kept] * bool(np.isfinite(own).any())]:
        hops = []
        for told in summaries:
            rows = reduce(
                np.minimum, (cost[:, None] + inside[at] for at, cost in enumerate(told.T))
            )
            used = tight(tails, heads, costs, rows)
            hops.append(used & (tails >= len(area.borders)) & crosses[:, None])
        yield from _named(targets, list(index), _cycle(len(index), tails, heads, hops), area.name)


def _loops_across(area: Neighbour, both: Across, states: Sequence[_State]) -> Iterator[Loop]:
    graph = len(both.names), both.tails, both.heads
    tables = [both.hops(state.costs, state.distance) for state in states]
    for row, origin in enumerate(area.origins):
        hops = [table[[row]] for table in tables]
        cycle = _cycle(*graph, hops)
        if cycle and not _cycle(*graph, [np.zeros_like(hops[0]), hops[0]]):
            yield from _named([origin.name], both.names, cycle, area.name)


def _nearest(via: Iterable[Way], index: dict[str, int], distance: Floats) -> Floats:
    row = np.full(distance.shape[1], np.inf)
    for way in via:
        np.minimum(row, distance[index[way.router]] + way.cost, out=row)
    return row


def _named(
    targets: Sequence[str], routers: Sequence[str], cycle: _Cycle | None, area: str | None = None
) -> Iterator[Loop]:
    if cycle:
        yield Loop(targets[cycle[0]], tuple(routers[at] for at in cycle[1]), area)


def find_loop(network: Network, *hops: Bools) -> _Cycle | None:
    """A row of these tables of next hops, and routers that can loop while each uses any table."""
    return _cycle(len(network.routers), network.tails, network.heads, hops)


def _cycle(size: int, tails: Ints, heads: Ints, hops: Sequence[Bools]) -> _Cycle | None:
    used = reduce(np.logical_or, hops)
    changed = np.flatnonzero((used & ~hops[0]).any(axis=1))
    if not len(changed):
        return None
    rows, arcs = np.nonzero(used[changed])
    tails, heads = rows * size + tails[arcs], rows * size + heads[arcs]
    nodes = len(changed) * size
    union = sparse.csr_matrix((np.ones(len(arcs)), (tails, heads)), shape=(nodes, nodes))
    count, component = connected_components(union, connection="strong")
    if count == nodes:
        return None
    import networkx as nx  # Slow to import, and needed only to show a loop.

    looping = np.flatnonzero(component[tails] == component[heads])
    looping = looping[rows[looping] == rows[looping[0]]]
    cycle = nx.find_cycle(nx.DiGraph(zip(tails[looping], heads[looping], strict=True)))
    return int(changed[rows[looping[0]]]), [int(tail) % size for tail, _ in cycle]
