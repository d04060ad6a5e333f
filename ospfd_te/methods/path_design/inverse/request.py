"""A request for costs, stated in legs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ospfd_te.methods.path_design.inverse.conditions import Condition, Rivals
from ospfd_te.methods.path_design.inverse.legs import LegCosts, Span, within
from ospfd_te.methods.path_design.inverse.solver import Program
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.pinned import Leg, Route, legs_of


@dataclass(frozen=True, eq=False)
class Problem:
    """Routes to make shortest, by giving `movable` arcs costs from `least` to `most`.

    No other path may tie with a route if it uses a leg outside `may_tie`. With `alone`, no
    parallel link may tie either. The costs also have to meet the conditions in `always`.
    """

    network: Network
    routes: Sequence[Route]
    may_tie: frozenset[Leg]
    movable: Bools
    least: int
    most: float
    alone: bool = False
    always: Sequence[Condition] = ()

    @cached_property
    def legs(self) -> dict[Leg, list[int]]:
        return legs_of(self.network)

    @cached_property
    def leg_costs(self) -> list[LegCosts]:
        alone = path_graph(self.routes) if self.alone else frozenset()
        costs, movable = self.network.costs.tolist(), self.movable.tolist()
        return [
            LegCosts(
                tuple(costs[arc] for arc in arcs),
                tuple(movable[arc] for arc in arcs),
                self.least,
                self.most,
                leg in alone,
            )
            for leg, arcs in self.legs.items()
        ]

    @cached_property
    def spans(self) -> list[list[Span]]:
        of_kind = {leg: leg.spans() for leg in set(self.leg_costs)}
        return [of_kind[leg] for leg in self.leg_costs]

    @cached_property
    def free_spans(self) -> list[list[Span]]:
        """The costs that each leg can have, however many changes that takes."""
        return [within(leg, np.inf) for leg in self.spans]

    def program(self, deadline: float, *, joins: bool = True) -> Program:
        """Without `joins`, paths formed by joining routes may not tie either."""
        strict = np.array([leg not in self.may_tie for leg in self.legs])
        today = np.array([min(leg.costs) for leg in self.leg_costs], dtype=np.float64)
        rivals = Rivals(list(self.legs), strict, self.routes, joins)
        return Program(rivals, today, deadline, self.always)

    def solve(self, deadline: float) -> Floats | None:
        """Whole costs by leg, near today's, or None if there are none."""
        return self.program(deadline).solve(self.free_spans)

    def arc_costs(self, by_leg: Floats) -> Ints:
        costs = self.network.costs.copy()
        for arcs, leg, cost in zip(self.legs.values(), self.leg_costs, by_leg, strict=True):
            settled = leg.settled_at(int(cost))
            assert settled is not None
            costs[arcs] = settled
        return costs


def path_graph(routes: Sequence[Route]) -> frozenset[Leg]:
    return frozenset(leg for route in routes for leg in pairwise(route))
