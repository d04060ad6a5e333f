"""The exact search: branch and bound over the configurations that Theorem 3 enumerates."""

from collections.abc import Callable

import numpy as np

from ospfd_te.bounds.linear import EXACTING, Programme, picking
from ospfd_te.methods.maxflow.commodity import Commodity
from ospfd_te.model.arrays import Bools, Floats, Ints


class Configurations:
    """The loop-free configurations of the `allowed` arcs. Flows are shares of `ceiling`.

    Locks and the cost range are left out: `forbid` rules out what turns out to break them.
    """

    def __init__(self, commodity: Commodity, allowed: Bools, ceiling: float) -> None:
        self._commodity, self._ceiling = commodity, ceiling
        self._programme = programme = Programme()
        network = commodity.network
        size = len(network.routers)
        self._tails, self._heads = picking(network.tails, size), picking(network.heads, size)
        capacities = np.minimum(network.capacities / ceiling, 1)
        rates, loads = commodity.add_flow(programme, capacities)
        self._used = programme.variables(len(network.arcs), 0, 1.0 * allowed, whole=True)
        self._split_evenly(np.flatnonzero(allowed & commodity.carrying), loads, capacities)
        programme.require([(1, loads), (-capacities, self._used)], most=0)
        self._lead_to_the_target(np.flatnonzero(allowed))
        programme.price(rates, -1)

    def _split_evenly(self, arcs: Ints, loads: Ints, capacities: Floats) -> None:
        """Each next hop carries its router's portion."""
        programme, network = self._programme, self._commodity.network
        widest = np.zeros(len(network.routers))
        np.maximum.at(widest, network.tails[arcs], capacities[arcs])
        portions = programme.variables(len(widest), 0, widest)
        shortfall = [(self._tails[arcs], portions), (-1, loads[arcs])]
        slack = widest[network.tails[arcs]]
        programme.require(shortfall, least=0)
        programme.require([*shortfall, (slack, self._used[arcs])], most=slack)

    def _lead_to_the_target(self, arcs: Ints) -> None:
        """Each next hop goes to a router of lower rank, which has next hops itself."""
        programme, network, used = self._programme, self._commodity.network, self._used
        size = len(np.union1d(network.tails[arcs], network.heads[arcs]))
        ranks = programme.variables(len(network.routers), 0, size - 1)
        descent = (self._tails - self._heads)[arcs], ranks
        programme.require([descent, (-size, used[arcs])], least=1 - size)
        paired = arcs[network.reverse[arcs] > arcs]
        programme.require([(1, used[paired]), (1, used[network.reverse[paired]])], most=1)
        inner = arcs[network.heads[arcs] != self._commodity.target]
        onward = self._heads[inner] @ self._tails.T
        programme.require([(onward, used), (-1, used[inner])], least=0)

    def forbid(self, arcs: Ints, hops: Bools) -> None:
        """At least one of these arcs has to differ from the configuration `hops`."""
        signs = np.where(hops[arcs], 1.0, -1.0)[None]
        self._programme.require([(signs, self._used[arcs])], most=hops[arcs].sum() - 1)

    def best(
        self, start: Bools, seconds: float, running: Callable[[], bool]
    ) -> tuple[Bools | None, float]:
        """The best configuration found, if any, and a value that none of them can pass."""
        solution, bound, *_ = self._programme.solve(
            seconds, start=(self._used, start.astype(np.float64)), running=running, **EXACTING
        )
        hops = None if solution is None else solution[self._used] > 0.5
        return hops, min(-bound, 1) * self._ceiling
