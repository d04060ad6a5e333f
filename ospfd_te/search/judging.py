"""Scores a candidate exactly, and finds out whether a plan can end on it."""

from dataclasses import dataclass

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.plan import Step
from ospfd_te.routing.failures import each_failed
from ospfd_te.routing.full import reroute, routed
from ospfd_te.routing.losses import Carrier, fraction
from ospfd_te.routing.state import graph_of
from ospfd_te.routing.undo_log import commit
from ospfd_te.search.anneal import score_of
from ospfd_te.search.constraints.guards import guards_of
from ospfd_te.search.constraints.knobs import Knobs
from ospfd_te.search.goal import DELIVERED, engine_rates, goal_of, judge, peaks
from ospfd_te.search.problem import Problem
from ospfd_te.search.steps import StepFinder, move_to

_FEW_CHANGES = 25


@dataclass(frozen=True, eq=False)
class Record:
    """Costs with their exact figures. `value` is the objective, or the worst failure's peak."""

    costs: Ints
    score: float
    value: float
    peak: float
    steps: tuple[Step, ...] = ()


class Judge:
    """Owns two routings: one that stays at today's costs, and one that goes to each candidate."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        network, settings = problem.network, problem.settings
        graph, rates = graph_of(network), engine_rates(problem.scenarios)
        self.routing = routed(graph, rates, network.costs)
        self.goal = goal_of(network, problem.scenarios, settings)
        self.guards = guards_of(problem, self.goal, self.routing)
        self.knobs = Knobs(network, settings)
        self.finder: StepFinder | None = None
        if not settings.from_scratch:
            self.finder = StepFinder(routed(graph, rates, network.costs), self.goal, self.guards)
            self._most_loss = self._losses().max() + 1e-10

    def go_to(self, costs: Ints) -> None:
        if np.count_nonzero(self.routing.cost[0] != costs) > _FEW_CHANGES:
            reroute(self.routing, costs)
        else:
            move_to(self.routing, costs)
            commit(self.routing)

    def score(self, costs: Ints, *, under_failures: bool) -> Record:
        self.go_to(costs)
        _, value, peak = judge(self.goal, self.routing.load, 0, 1.0)
        if under_failures:
            value = float(self.failure_peaks().max())
        elif self.goal.objective == DELIVERED:
            values = np.maximum(self.goal.offset + self.goal.scale * self._losses(), 0)
            value = float(values.mean() if self.goal.mean else values.max())
        changes = len(self.knobs.changed_leads(costs)) if self.finder else 0
        return Record(costs, score_of(value, peak, changes), value, peak)

    def failure_peaks(self) -> Floats:
        """The peak under each failure, at the costs last gone to."""
        failed = each_failed(self.routing, self.problem.failures)
        return np.array([peaks(self.goal, self.routing).max() for _ in failed])

    def with_steps(self, record: Record, orders: int = 1) -> Record | None:
        """The record with safe steps to it, or None if no plan may end there."""
        if self.finder is None:
            return record
        changed = np.count_nonzero(record.costs != self.knobs.today)
        most_steps = max(self.problem.settings.max_steps, int(changed))
        sequence = self.finder.shortest(record.costs, most_steps, orders)
        if not sequence.arrived:
            return None
        self.go_to(record.costs)
        if self._losses().max() > self._most_loss:
            return None
        return Record(record.costs, record.score, record.value, record.peak, sequence.steps)

    def _losses(self) -> Floats:
        """The share that each scenario loses under the exact RED model."""
        load = self.routing.load[0, : len(self.goal.scale)]
        if (self.goal.headroom + load * self.goal.per_capacity).max() <= 1:
            return np.zeros(len(load))
        carrier = Carrier(self.problem.network, self.routing)
        threshold = self.problem.settings.red_threshold
        return 1 - fraction(*carrier.delivered(self.problem.scenarios, threshold))
