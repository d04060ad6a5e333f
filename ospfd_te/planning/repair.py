"""Looks near given costs for some that break no limit.

The limits are not linear, but a breach always lies in the way from some router to a destination.
So a move picks a breach and another way, and changes one cost by just enough to prefer that way.
The costs with the fewest breaches and changes are moved from first, and less often the longer
that fails.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.planning.breaches import Breach, Limits
from ospfd_te.search.constraints.knobs import FIXED, Knobs
from ospfd_te.verify.rerouting import RoutedNetwork

_MOST_TRIALS, _FEWEST_TRIALS = 600, 300
_WORK = 3e7
"""Trials times routers times arcs, between those two."""
_KEPT = 10_000_000
"""Routings that stay in memory, times routers times arcs."""
_MOVES_PER_TRIAL = 3
"""On a small network most moves lead to costs that have been tried."""
_PER_CHANGE, _PER_FAILED_DOUBLING = 0.3, 0.7
_UNDOING = 0.15


def candidates(
    limits: Limits, knobs: Knobs, base: Ints, seeds: Iterable[Ints]
) -> Iterator[tuple[Ints, list[Breach]]]:
    """Costs and what they breach: the seeds, and then others. Changes are counted from `base`."""
    network, settings = limits.network, limits.settings
    moves = _Moves(limits, knobs, base)
    trials = int(np.clip(_WORK / limits.today.hops.size, _FEWEST_TRIALS, _MOST_TRIALS))
    most = len(network.arcs) if settings.from_scratch else settings.max_changes
    tried: dict[tuple[int, ...], float] = {}
    queue: list[tuple[float, int, tuple[int, ...]]] = []

    @lru_cache(maxsize=max(_KEPT // limits.today.hops.size, 8))
    def inspected(costs: tuple[int, ...]) -> tuple[RoutedNetwork, list[Breach]]:
        routing = limits.today.moved_to(np.array(costs))
        return routing, limits.breaches(routing)

    def proposals() -> Iterator[Ints]:
        yield from seeds
        for _ in range(trials * _MOVES_PER_TRIAL):
            _, failed, costs = queue[0]
            rank = tried[costs] + _PER_FAILED_DOUBLING * math.log2(failed + 2)
            heapq.heapreplace(queue, (rank, failed + 1, costs))
            routing, breaches = inspected(costs)
            moved = moves.away_from(routing, breaches)
            if moves.changes(moved) <= max(most, moves.changes(routing.costs)):
                yield moved

    for costs in proposals():
        if (key := tuple(costs.tolist())) not in tried:
            breaches = inspected(key)[1]
            yield costs, breaches
            weight = sum(1 + math.log2(1 + breach.size) for breach in breaches)
            tried[key] = weight + _PER_CHANGE * moves.changes(costs)
            heapq.heappush(queue, (tried[key], 0, key))
            if len(tried) > trials:
                return


class _Moves:
    def __init__(self, limits: Limits, knobs: Knobs, base: Ints) -> None:
        self._limits, self._knobs, self._base = limits, knobs, base
        self._network = limits.network
        self._rng = np.random.default_rng(limits.settings.seed)

    def changes(self, costs: Ints) -> int:
        return len(self._changed(costs))

    def away_from(self, routing: RoutedNetwork, breaches: list[Breach]) -> Ints:
        """The costs with one change undone, or with one breach rerouted. They may be the same."""
        costs, changed = routing.costs.copy(), self._changed(routing.costs)
        if not breaches:
            # These costs were turned down for what happens on the way to them.
            breaches = [self._limits.rerouted(routing)]
        breach = breaches[self._rng.integers(len(breaches))]
        if not len(breach.cells) or self._rng.random() < _UNDOING:
            if len(changed):
                undone = changed[self._rng.integers(len(changed))]
                costs[undone] = self._base[undone]
            return costs
        destination, router = breach.cells[self._rng.integers(len(breach.cells))].tolist()
        if breach.down:
            routing = RoutedNetwork(self._network, routing.costs, routing.rates[:1], breach.down)
        if breach.upstream:
            router = self._before(routing.hops[destination], router)
        taken = self._way(router, routing.hops[destination])
        if taken and (rival := self._rival(routing, destination, taken)):
            self._prefer(costs, rival, taken)
        return costs

    def _changed(self, costs: Ints) -> Ints:
        return np.compress((costs != self._base)[self._knobs.arcs].any(axis=1), self._knobs.arcs, 0)

    def _pick(self, arcs: Sequence[int] | Ints) -> int:
        return int(arcs[int(self._rng.integers(len(arcs)))])

    def _before(self, hops: Bools, router: int) -> int:
        """The router, or one whose traffic passes it."""
        while self._rng.random() < 0.6:
            if len(arcs := np.flatnonzero(hops & (self._network.heads == router))):
                router = int(self._network.tails[self._pick(arcs)])
        return router

    def _way(self, router: int, *tables: Bools) -> list[int]:
        """Arcs from a router on, each by the first of these next hops that has one there."""
        way: list[int] = []
        while len(way) < len(self._network.routers):
            out = (np.flatnonzero(hops & (self._network.tails == router)) for hops in tables)
            if (arcs := next(filter(len, out), None)) is None:
                break
            way.append(self._pick(arcs))
            router = int(self._network.heads[way[-1]])
        return way

    def _rival(self, routing: RoutedNetwork, destination: int, taken: list[int]) -> list[int]:
        """Another way: the pinned one or today's, or one that forks off the way taken."""
        network, hops = self._network, routing.hops[destination]
        if self._rng.random() < 0.4:
            wanted = self._limits.required[destination], self._limits.today.hops[destination]
            rival = self._way(int(network.tails[taken[0]]), *wanted)
            if rival != taken and not set(rival) & set(routing.down):
                return rival
        fork = min(self._rng.geometric(0.6), len(taken)) - 1
        onward = routing.costs + routing.distance[destination, network.heads]
        onward[[taken[fork], *routing.down]] = np.inf
        others = np.flatnonzero((network.tails == network.tails[taken[fork]]) & (onward < np.inf))
        if not len(others):
            return []
        place = min(self._rng.geometric(0.5), len(others)) - 1
        arc = int(others[np.argsort(onward[others], kind="stable")[place]])
        return [*taken[:fork], arc, *self._way(int(network.heads[arc]), hops)]

    def _prefer(self, costs: Ints, rival: list[int], taken: list[int]) -> None:
        """Makes the rival cheaper, or as cheap, as far as the range of one cost allows."""
        knobs = self._knobs
        if arcs := [arc for arc in sorted({*rival} ^ {*taken}) if knobs.twin[arc] != FIXED]:
            arc, margin = self._pick(arcs), self._pick([0, 1, 1, 1, 2])
            amount = costs[rival].sum() - costs[taken].sum() + margin
            if amount > 1 and self._rng.random() < 0.25:
                amount = self._rng.integers(1, amount)
            cost = costs[arc] + (amount if arc in taken else -amount)
            costs[[arc, knobs.twin[arc]]] = np.clip(cost, knobs.least, knobs.most)
