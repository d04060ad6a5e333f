"""Chooses paths for demands, such that costs for them exist (Rétvári, Szabó and Bíró, section 4).

Both programmes have one commodity for each destination, where the paper has one for each demand.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.errors import InputError, RefusedError
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.pinned import Path, named

_MOST_FLOWS = 1_000_000
_NOISE = 1e-7


@dataclass(frozen=True)
class Selection:
    """Paths with the bit/s meant for each, and whether they are proven the best choice."""

    rates: dict[Path, float]
    optimal: bool = True


def largest_demands(demand: Floats, number: int) -> Floats:
    """The matrix with all but its largest entries at zero."""
    kept = np.zeros_like(demand)
    cells = np.argsort(-demand, axis=None, kind="stable")[:number]
    kept.flat[cells] = demand.flat[cells]
    return kept


def unique_paths(network: Network, demand: Floats, seconds: float) -> Selection:
    """One path each for as many demands as can leave no router twice: programme (11) to (14).

    Rates and capacities play no part. Among equally many paths, it takes the fewest hops.
    """
    flows, size = _Flows(network, demand, seconds, 1.0, whole=True), len(network.routers)
    flows.limit(network.tails, np.ones(size))
    result = flows.solve(per_hop=1, per_served=-(size + 1))
    rates = {
        path: float(demand[network.index[path[0]], network.index[path[-1]]])
        for path, _ in flows.paths(result.round())
    }
    return Selection(rates, flows.finished)


def throughput_paths(network: Network, demand: Floats, seconds: float) -> Selection:
    """The paths that carry most of the demand if it may split freely, in the fewest hops.

    The duals of this programme are positive costs under which all of its paths are shortest.
    """
    unit = float(demand.sum() / max(np.count_nonzero(demand), 1)) or 1.0
    flows = _Flows(network, demand, seconds, demand[demand != 0] / unit, whole=False)
    flows.limit(network.ports, network.capacities / unit)
    flows.serve_at_least(flows.solve(per_hop=0, per_served=-1))
    rates: dict[Path, float] = {}
    for path, amount in flows.paths(flows.solve(per_hop=1, per_served=0)):
        rates[path] = rates.get(path, 0) + amount * unit
    return Selection(rates)


class _Flows:
    """Variables: the flow by [destination, undrained arc], then how much each demand is served."""

    def __init__(
        self, network: Network, demand: Floats, seconds: float, wanted: Floats | float, whole: bool
    ) -> None:
        self.network, self.seconds, self.finished = network, seconds, False
        self.deadline = time.monotonic() + seconds
        self.sources, self.targets = np.nonzero(demand)
        self.destinations, self.rows = np.unique(self.targets, return_inverse=True)
        self.arcs = np.flatnonzero(~network.drained)
        self.count = len(self.destinations) * len(self.arcs)
        if not len(self.sources):
            raise InputError("the traffic has no demand to choose paths for. Give some.")
        if self.count > _MOST_FLOWS:
            raise InputError(
                f"{len(self.destinations):,} destinations over {len(self.arcs):,} arcs are too "
                "many to choose paths for. Take fewer demands with --largest."
            )
        self._programme = programme = Programme()
        self._flow = programme.variables(self.count, 0, 1 if whole else np.inf, whole=whole)
        self._served = programme.variables(len(self.sources), 0, wanted, whole=whole)
        self._conserve()

    def _conserve(self) -> None:
        size, network = len(self.network.routers), self.network
        firsts, nodes = np.arange(len(self.destinations)) * size, len(self.destinations) * size
        leaves, enters = (
            picking(np.add.outer(firsts, ends[self.arcs]).ravel(), nodes)
            for ends in (network.tails, network.heads)
        )
        starts, ends = (picking(firsts[self.rows] + r, nodes) for r in (self.sources, self.targets))
        balance = [((leaves - enters).T, self._flow), ((ends - starts).T, self._served)]
        self._programme.require(balance, least=0, most=0)

    def limit(self, group_of_arc: Ints, most: Floats) -> None:
        """Limits the sum of all flow on each group of arcs."""
        groups = picking(np.tile(group_of_arc[self.arcs], len(self.destinations)), len(most))
        self._programme.require([(groups.T, self._flow)], most=most)

    def serve_at_least(self, solution: Floats) -> None:
        total = np.ones((1, len(self._served))), self._served
        self._programme.require([total], least=solution[self._served].sum() * (1 - 1e-12))

    def solve(self, per_hop: float, per_served: float) -> Floats:
        self._programme.price(self._flow, per_hop)
        self._programme.price(self._served, per_served)
        left = self.deadline - time.monotonic()
        if left <= 0 or (result := self._programme.solve(left)).solution is None:
            raise RefusedError(
                f"no paths were chosen in {self.seconds:g} s. Allow more --seconds, or take fewer "
                "demands with --largest."
            )
        self.finished = result.finished
        return result.solution

    def paths(self, solution: Floats) -> Iterator[tuple[Path, float]]:
        """Splits each demand's flow into paths, widest arc first."""
        tails, heads = self.network.tails[self.arcs], self.network.heads[self.arcs]
        leaving = [np.flatnonzero(tails == router) for router in range(len(self.network.routers))]
        flows = solution[: self.count].reshape(len(self.destinations), -1).copy()
        demands = zip(self.sources, self.targets, self.rows, solution[self.count :], strict=True)
        for source, target, row, left in demands:
            flow = flows[row]
            while left > _NOISE:
                route, arcs = [int(source)], []
                while route[-1] != target and flow[leaving[route[-1]]].max(initial=0) > _NOISE:
                    arcs.append(leaving[route[-1]][flow[leaving[route[-1]]].argmax()])
                    route.append(int(heads[arcs[-1]]))
                if route[-1] != target:
                    break
                amount = min(left, flow[arcs].min())
                flow[arcs] -= amount
                left -= amount
                yield named(self.network, route), float(amount)
