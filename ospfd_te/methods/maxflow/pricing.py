"""From a configuration to costs.

With one target, the conditions are on differences of distances. A next hop's cost is the fall in
distance along it, and any other arc out of a router with next hops costs more than that fall.
Such programmes have whole optima, and a negative cycle wherever they have no solution.
"""

from typing import NamedTuple

import numpy as np

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.methods.maxflow.commodity import Commodity
from ospfd_te.model.arrays import Bools, Ints

_REWEIGHTINGS = 3


class _Limit(NamedTuple):
    """A router's distance is at most `most` above another's, because of these arcs' roles."""

    router: int
    other: int
    most: int
    reasons: tuple[int, ...]


class Pricing:
    """`hops` is a configuration with no loop, in which each next hop leads on to the target."""

    def __init__(self, commodity: Commodity, hops: Bools) -> None:
        self._network = network = commodity.network
        self._hops, self._arcs = hops, np.flatnonzero(commodity.leading)
        self._margins = 1 * (np.isin(network.tails, network.tails[hops]) & ~hops)
        least, most = network.cost_range(1, network.max_cost)
        self._least = np.where(network.tunable, least, network.costs)
        self._most = np.where(network.tunable, most, network.costs)

    def costs(self) -> tuple[Ints, bool]:
        """Costs near today's, and whether they give the configuration or only come close."""
        network, arcs, programme = self._network, self._arcs, Programme()
        today, size = network.costs[arcs], len(network.routers)
        distance = programme.variables(size, 0, np.inf)
        rise = programme.variables(len(arcs), 0, self._most[arcs] - today)
        fall = programme.variables(len(arcs), 0, today - self._least[arcs])
        over, under = (programme.variables(len(arcs), 0, np.inf) for _ in range(2))
        onward = picking(network.heads[arcs], size) - picking(network.tails[arcs], size)
        programme.require(
            [(onward, distance), (1, rise), (-1, fall), (1, over), (-1, under)],
            least=self._margins[arcs] - today,
            most=np.where(self._hops[arcs], -today, np.inf),
        )
        programme.price(np.append(over, under), len(arcs) + 1)
        moves = np.zeros(len(arcs))
        # Costs that have moved become cheap to move further, so that the others go back.
        for _ in range(_REWEIGHTINGS):
            programme.price(np.append(rise, fall), np.tile((1 + np.abs(moves)) ** -0.5, 2))
            solution = np.rint(programme.optimum())
            moves = solution[rise] - solution[fall]
        costs = network.costs.copy()
        costs[arcs] += moves.astype(np.int64)
        return costs, not (solution[over].any() or solution[under].any())

    def conflict(self) -> Ints:
        """Where no costs do: arcs that cannot all be next hops, or not, as they are here."""
        network, limits = self._network, []
        hop_of = {int(network.tails[arc]): arc for arc in np.flatnonzero(self._hops).tolist()}
        for arc in self._arcs.tolist():
            tail, head = int(network.tails[arc]), int(network.heads[arc])
            reasons = (arc, hop_of[tail]) if self._margins[arc] else ()
            limits.append(_Limit(tail, head, int(self._most[arc] - self._margins[arc]), reasons))
            if self._hops[arc]:
                limits.append(_Limit(head, tail, -int(self._least[arc]), (arc,)))
        cycle = _negative_cycle(limits, len(network.routers))
        return np.unique([arc for limit in cycle for arc in limit.reasons])


def _negative_cycle(limits: list[_Limit], size: int) -> list[_Limit]:
    """By Bellman–Ford. networkx's search raises on some cycles that it has detected."""
    distance, last, lowered = [0] * size, {}, -1
    for _ in range(size):
        for limit in limits:
            if (most := distance[limit.other] + limit.most) < distance[limit.router]:
                distance[limit.router], last[limit.router], lowered = most, limit, limit.router
    for _ in range(size):
        lowered = last[lowered].other
    cycle = [last[lowered]]
    while cycle[-1].other != lowered:
        cycle.append(last[cycle[-1].other])
    return cycle
