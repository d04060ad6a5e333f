"""Whether the pending changes can loop traffic to an idle exit, or inside another area.

Neither has cells of its own. Their distances follow from those between the area's routers.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.beyond import Destination, Neighbour
from ospfd_te.model.network import Network
from ospfd_te.routing.kernel import inline, kernel
from ospfd_te.routing.state import FAR, ROUTES, Routing, distances

_NO_WAY = float(1 << 40)


class _Rows(NamedTuple):
    """A graph, with its arcs by tail, and its costs and distances before and after."""

    starts: Ints
    heads: Ints
    old_cost: Floats
    new_cost: Floats
    old: Floats
    new: Floats


class LoopsBeyond:
    def __init__(self, network: Network) -> None:
        self._network = network
        exits = network.beyond.destinations
        self._names = [*network.names, *(it.name for it in exits)]
        self._ranks = _by_rank(exits, network.index)
        self._areas = [
            (area, self._own_ways(area)) for area in network.beyond.areas if area.can_shift
        ]

    def can_loop(self, routing: Routing) -> bool:
        if not (self._ranks or self._areas) or not routing.undo_log.layer_saved[0]:
            return False
        network, undo_log = self._network, routing.undo_log
        new = distances(routing).astype(np.float64)
        old, saved = new.copy(), slice(undo_log.counts[ROUTES])
        old.ravel()[undo_log.route_cell[saved]] = undo_log.dist[saved]
        old, new = self._with_exits(old), self._with_exits(new)
        idle, costs = slice(len(network.routers), None), (undo_log.cost[0], routing.cost[0])
        return _loops(network.tails, network.heads, *costs, old[idle], new[idle]) or any(
            self._loops_in(area, own_ways, old, new) for area, own_ways in self._areas
        )

    def _with_exits(self, distance: Floats) -> Floats:
        distance[distance >= FAR] = _NO_WAY
        exits = np.full((len(self._names) - len(distance), len(distance)), _NO_WAY)
        for rows, routers, costs in self._ranks:
            exits[rows] = np.minimum(exits[rows], distance[routers] + costs[:, None])
        return np.concatenate([distance, exits])

    def _own_ways(self, area: Neighbour) -> Floats:
        """By destination and the area's router, the distance without our border routers."""
        index, _, _, _, distance = area.graph
        ways = np.full((len(self._names), len(index)), _NO_WAY)
        origins = {origin.name: origin.via for origin in area.origins}
        for row, name in zip(ways, self._names, strict=True):
            for way in origins.get(name, ()):
                np.minimum(row, distance[index[way.router]] + way.cost, out=row)
            if name in area.kept_inside:
                row[:] = 0
        return ways

    def _loops_in(self, area: Neighbour, own_ways: Floats, old: Floats, new: Floats) -> bool:
        _, tails, heads, costs, distance = area.graph
        borders = [self._network.index[name] for name in area.borders]
        rows = np.flatnonzero((old[:, borders] != new[:, borders]).any(axis=1))
        before, after = own_ways[rows], own_ways[rows]
        for inside, border in zip(distance, borders, strict=False):
            np.minimum(before, old[rows, border, None] + inside, out=before)
            np.minimum(after, new[rows, border, None] + inside, out=after)
        kept = tails >= len(borders)
        return _loops(tails[kept], heads[kept], costs[kept], costs[kept], before, after)


def _by_rank(exits: Sequence[Destination], index: dict[str, int]) -> list[Ints]:
    """The first way of every exit, then the second of those that have one, and so on."""
    ranks: dict[int, list[tuple[int, int, int]]] = {}
    for row, way_out in enumerate(exits):
        for rank, way in enumerate(way_out.via):
            ranks.setdefault(rank, []).append((row, index[way.router], way.cost))
    return [np.array(ways, dtype=np.int64).T for ways in ranks.values()]


def _loops(tails: Ints, heads: Ints, was: Ints, now: Ints, old: Floats, new: Floats) -> bool:
    size, order = old.shape[1], np.argsort(tails, kind="stable")
    starts = np.searchsorted(tails[order], np.arange(size + 1))
    before, after = (each[order].astype(np.float64) for each in (was, now))
    rows = _Rows(starts, heads[order], before, after, old, new)
    return _any_cycle(rows, np.empty(size, np.int64), np.empty(size, np.int64))


@kernel
def _any_cycle(rows: _Rows, waiting: Ints, ready: Ints) -> bool:
    """Takes away the routers that nothing is sent to. What stays is on or behind a cycle."""
    size = len(waiting)
    for row in range(len(rows.old)):
        for router in range(size):
            waiting[router] = 0
        for router in range(size):
            for arc in range(rows.starts[router], rows.starts[router + 1]):
                waiting[rows.heads[arc]] += _is_used(rows, row, router, arc)
        found = 0
        for router in range(size):
            ready[found] = router
            found += waiting[router] == 0
        done = 0
        while done < found:
            router = ready[done]
            done += 1
            for arc in range(rows.starts[router], rows.starts[router + 1]):
                if _is_used(rows, row, router, arc):
                    waiting[rows.heads[arc]] -= 1
                    if not waiting[rows.heads[arc]]:
                        ready[found] = rows.heads[arc]
                        found += 1
        if found < size:
            return True
    return False


@inline
def _is_used(rows: _Rows, row: int, tail: int, arc: int) -> bool:
    head = rows.heads[arc]
    before = rows.old[row, head] + rows.old_cost[arc] == rows.old[row, tail]
    return bool(before or rows.new[row, head] + rows.new_cost[arc] == rows.new[row, tail])
