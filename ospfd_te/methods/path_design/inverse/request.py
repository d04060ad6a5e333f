"""A request for costs, stated in trunks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ospfd_te.methods.path_design.inverse.conditions import Condition, Rivals
from ospfd_te.methods.path_design.inverse.solver import CostSolver
from ospfd_te.methods.path_design.inverse.trunks import CostSpan, TrunkCosts, within
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.pinned import Route, Trunk, trunks_of


@dataclass(frozen=True, eq=False)
class CostRequest:
    """Routes to make shortest, by giving `movable` arcs costs from `least` to `most`.

    No other path may tie with a route if it uses a trunk outside `may_tie`. With `alone`, no
    parallel link may tie either. The costs also have to meet the conditions in `always`.
    """

    network: Network
    routes: Sequence[Route]
    may_tie: frozenset[Trunk]
    movable: Bools
    least: int
    most: float
    alone: bool = False
    always: Sequence[Condition] = ()

    @cached_property
    def trunks(self) -> dict[Trunk, list[int]]:
        return trunks_of(self.network)

    @cached_property
    def trunk_costs(self) -> list[TrunkCosts]:
        alone = path_graph(self.routes) if self.alone else frozenset()
        costs, movable = self.network.costs.tolist(), self.movable.tolist()
        return [
            TrunkCosts(
                tuple(costs[arc] for arc in arcs),
                tuple(movable[arc] for arc in arcs),
                self.least,
                self.most,
                trunk in alone,
            )
            for trunk, arcs in self.trunks.items()
        ]

    @cached_property
    def spans(self) -> list[list[CostSpan]]:
        of_kind = {trunk: trunk.spans() for trunk in set(self.trunk_costs)}
        return [of_kind[trunk] for trunk in self.trunk_costs]

    @cached_property
    def free_spans(self) -> list[list[CostSpan]]:
        """The costs that each trunk can have, however many changes that takes."""
        return [within(trunk, np.inf) for trunk in self.spans]

    def solver(self, deadline: float, *, joins: bool = True) -> CostSolver:
        """Without `joins`, paths formed by joining routes may not tie either."""
        strict = np.array([trunk not in self.may_tie for trunk in self.trunks])
        today = np.array([min(trunk.costs) for trunk in self.trunk_costs], dtype=np.float64)
        rivals = Rivals(list(self.trunks), strict, self.routes, joins)
        return CostSolver(rivals, today, deadline, self.always)

    def solve(self, deadline: float) -> Floats | None:
        """Whole costs by trunk, near today's, or None if there are none."""
        return self.solver(deadline).solve(self.free_spans)

    def arc_costs(self, by_trunk: Floats) -> Ints:
        costs = self.network.costs.copy()
        for arcs, trunk, cost in zip(self.trunks.values(), self.trunk_costs, by_trunk, strict=True):
            new_costs = trunk.costs_at(int(cost))
            assert new_costs is not None
            costs[arcs] = new_costs
        return costs


def path_graph(routes: Sequence[Route]) -> frozenset[Trunk]:
    return frozenset(trunk for route in routes for trunk in pairwise(route))
