"""Chooses paths for demands, such that costs for them exist (Rétvári, Szabó and Bíró, section 4).

Both programs have one commodity for each destination, where the paper has one for each demand.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.paths.pinned import Path, named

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
    """One path each for as many demands as can leave no router twice: program (11) to (14).

    Rates and capacities play no part. Among equally many paths, it takes the fewest hops.
    """
    flows = _Flows(network, demand, seconds)
    size = len(network.routers)
    result = flows.solve(
        flows.objective(per_hop=1, per_served=-(size + 1)),
        [LinearConstraint(flows.summed_by(network.tails, size), ub=1)],
        np.ones(len(flows.sources)),
        whole=True,
    )
    rates = {
        path: float(demand[network.index[path[0]], network.index[path[-1]]])
        for path, _ in flows.paths(result.x.round())
    }
    return Selection(rates, optimal=bool(result.success))


def throughput_paths(network: Network, demand: Floats, seconds: float) -> Selection:
    """The paths that carry most of the demand if it may split freely, in the fewest hops.

    The duals of this program are positive costs under which all of its paths are shortest.
    """
    flows = _Flows(network, demand, seconds)
    wanted = demand[flows.sources, flows.targets]
    unit = float(wanted.mean())
    by_port = flows.summed_by(network.ports, len(network.arcs))
    capacity = LinearConstraint(by_port, ub=network.capacities / unit)
    served = flows.objective(per_hop=0, per_served=1)
    most = served @ flows.solve(-served, [capacity], wanted / unit).x
    no_less = LinearConstraint(served, lb=most * (1 - 1e-12))
    result = flows.solve(
        flows.objective(per_hop=1, per_served=0), [capacity, no_less], wanted / unit
    )
    rates: dict[Path, float] = {}
    for path, amount in flows.paths(result.x):
        rates[path] = rates.get(path, 0) + amount * unit
    return Selection(rates)


class _Flows:
    """Variables: the flow by [destination, undrained arc], then how much each demand is served."""

    def __init__(self, network: Network, demand: Floats, seconds: float) -> None:
        self.network, self.seconds = network, seconds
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

    def objective(self, per_hop: float, per_served: float) -> Floats:
        return np.repeat([float(per_hop), per_served], [self.count, len(self.sources)])

    def summed_by(self, group_of_arc: Any, groups: int) -> Any:
        """Rows that add up all flow on each group of arcs."""
        cells = np.tile(group_of_arc[self.arcs], len(self.destinations)), np.arange(self.count)
        shape = groups, self.count + len(self.sources)
        return sparse.csr_array((np.ones(self.count), cells), shape=shape)

    def _conservation(self) -> LinearConstraint:
        size = len(self.network.routers)
        firsts = np.arange(len(self.destinations))[:, None] * size
        # What is served counts as flow from the target back to the source.
        leaves, enters = (
            np.append(firsts + routers[self.arcs], self.rows * size + ends)
            for routers, ends in [
                (self.network.tails, self.targets),
                (self.network.heads, self.sources),
            ]
        )
        variables = np.arange(len(leaves))
        cells = np.append(leaves, enters), np.tile(variables, 2)
        signs = np.repeat([1.0, -1.0], len(variables))
        shape = len(self.destinations) * size, len(variables)
        return LinearConstraint(sparse.csr_array((signs, cells), shape=shape), 0, 0)

    def solve(
        self, objective: Floats, limits: list[LinearConstraint], wanted: Floats, whole: bool = False
    ) -> Any:
        result = milp(
            objective,
            constraints=[self._conservation(), *limits],
            bounds=Bounds(0, np.append(np.full(self.count, 1 if whole else np.inf), wanted)),
            integrality=np.full(len(objective), whole),
            options={"time_limit": max(0, self.deadline - time.monotonic()), "mip_rel_gap": 0},
        )
        if result.x is None or not (whole or result.success):
            raise RefusedError(
                f"no paths were chosen in {self.seconds:g} s. Allow more --seconds, or take fewer "
                "demands with --largest."
            )
        return result

    def paths(self, solution: Floats) -> Iterator[tuple[Path, float]]:
        """Splits each demand's flow into paths, widest arc first."""
        tails, heads = self.network.tails[self.arcs], self.network.heads[self.arcs]
        leaving = [np.flatnonzero(tails == router) for router in range(len(self.network.routers))]
        flows = solution[: self.count].reshape(len(self.destinations), -1).copy()
        demands = zip(self.sources, self.targets, self.rows, solution[self.count :], strict=True)
        for source, target, row, left in demands:
            flow = flows[row]
            while left > _NOISE:
                route, arcs = [source], []
                while route[-1] != target and flow[leaving[route[-1]]].max(initial=0) > _NOISE:
                    arcs.append(leaving[route[-1]][flow[leaving[route[-1]]].argmax()])
                    route.append(heads[arcs[-1]])
                if route[-1] != target:
                    break
                amount = min(left, flow[arcs].min())
                flow[arcs] -= amount
                left -= amount
                yield named(self.network, route), float(amount)
