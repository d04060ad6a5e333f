"""Whether the pending changes can loop traffic to an idle exit, or inside another area.

Neither has cells of its own. Their distances follow from those between the area's routers.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ospfd_te.model.across import Across
from ospfd_te.model.arrays import Bools, Floats, Floats2D, Ints
from ospfd_te.model.beyond import Neighbour, Way
from ospfd_te.model.network import Network
from ospfd_te.model.widening import own_costs
from ospfd_te.routing.kernel import inline, kernel
from ospfd_te.routing.state import FAR, ROUTES, Routing, distances

_NO_WAY = float(1 << 40)


class _Rows(NamedTuple):
    """A graph, with its arcs by tail, and its costs and distances before and after."""

    starts: Ints
    heads: Ints
    old_cost: Floats
    new_cost: Floats
    old: Floats2D
    new: Floats2D


class _Exits:
    """Holds the first way of every exit, then the second of those that have one, and so on."""

    def __init__(self, exits: Sequence[Sequence[Way]], index: dict[str, int]) -> None:
        ranks = defaultdict(list)
        for row, via in enumerate(exits):
            for rank, way in enumerate(via):
                ranks[rank].append((row, index[way.router], way.cost))
        self._count = len(exits)
        self._ranks = [np.array(ways, dtype=np.int64).T for ways in ranks.values()]

    def rows(self, distance: Floats) -> Floats:
        """The distances by exit, given those by router."""
        nearest = np.full((self._count, distance.shape[1]), _NO_WAY)
        for rows, routers, costs in self._ranks:
            nearest[rows] = np.minimum(nearest[rows], distance[routers] + costs[:, None])
        return nearest


class _Area:
    """Its rows are the nodes and idle exits that it reaches only through us.

    One to which a border router has its own way comes again, with that way's cost.
    """

    def __init__(self, area: Neighbour, network: Network) -> None:
        self._graph, self._borders = area.graph, [network.index[name] for name in area.borders]
        names = [*network.names, *(it.name for it in network.beyond.destinations)]
        apart = area.kept_inside | {origin.name for origin in area.origins}
        crossing = np.flatnonzero([name not in apart for name in names])
        own = own_costs(network, area, names)
        twice = crossing[np.isfinite(own[crossing]).any(axis=1)]
        self._rows = np.concatenate([crossing, twice])
        self._own = np.concatenate([np.full_like(own[crossing], np.nan), own[twice]])

    def can_loop(self, old: Floats, new: Floats) -> bool:
        _, tails, heads, costs, distance = self._graph
        was, now = (
            np.where(np.isnan(self._own), each[:, self._borders][self._rows], self._own)
            for each in (old, new)
        )
        rows = np.flatnonzero((was != now).any(axis=1))
        before, after = np.full((2, len(rows), len(distance)), _NO_WAY)
        for border in range(len(self._borders)):
            np.minimum(before, was[rows, border, None] + distance[border], out=before)
            np.minimum(after, now[rows, border, None] + distance[border], out=after)
        inner = tails >= len(self._borders)
        return _loops(tails[inner], heads[inner], costs[inner], costs[inner], before, after)


class LoopsBeyond:
    def __init__(self, network: Network) -> None:
        self._network, beyond = network, network.beyond
        self._exits = _Exits([it.via for it in beyond.destinations], network.index)
        shifting = [area for area in beyond.areas if area.can_shift]
        self._areas = [_Area(area, network) for area in shifting]
        self._across = [Across(area, network) for area in shifting if area.origins]

    def can_loop(self, routing: Routing) -> bool:
        network, undo_log = self._network, routing.undo_log
        if not (network.beyond.destinations or self._areas) or not undo_log.layer_saved[0]:
            return False
        new = distances(routing)
        old, saved = new.copy(), slice(undo_log.counts[ROUTES])
        old.ravel()[undo_log.route_cell[saved]] = undo_log.dist[saved]
        before, after = (np.where(each < FAR, each, _NO_WAY) for each in (old, new))
        was, now = self._exits.rows(before), self._exits.rows(after)
        if _loops(network.tails, network.heads, undo_log.cost[0], routing.cost[0], was, now):
            return True
        for both in self._across:
            hops = both.hops(undo_log.cost[0], np.where(old < FAR, old, np.inf))
            mixed = hops | both.hops(routing.cost[0], np.where(new < FAR, new, np.inf))
            for row in np.flatnonzero((mixed != hops).any(axis=1)):
                if _has_cycle(both, mixed[row]) and not _has_cycle(both, hops[row]):
                    return True
        return any(
            area.can_loop(np.concatenate([before, was]), np.concatenate([after, now]))
            for area in self._areas
        )


def _has_cycle(both: Across, used: Bools) -> bool:
    """With no costs and no distances, every arc that is given counts as used."""
    free, level = np.zeros(used.sum(), np.int64), np.zeros((1, len(both.names)))
    return _loops(both.tails[used], both.heads[used], free, free, level, level)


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
