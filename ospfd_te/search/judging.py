"""Scores a candidate exactly, and finds out whether a plan can end on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.plan import PlanKind, Step
from ospfd_te.model.step_limits import step_limits
from ospfd_te.routing.full import reroute, routed
from ospfd_te.routing.loops_beyond import LoopsBeyond
from ospfd_te.routing.losses import Carrier, fraction
from ospfd_te.routing.state import graph_of
from ospfd_te.routing.undo_log import commit
from ospfd_te.search.constraints.guards import guards_of
from ospfd_te.search.constraints.knobs import Knobs
from ospfd_te.search.constraints.matrices import Matrices
from ospfd_te.search.failing import States
from ospfd_te.search.goal import DELIVERED, engine_rates, goal_of, utilisation_of
from ospfd_te.search.problem import SLACK, Problem
from ospfd_te.search.scoring import (
    CONGESTION,
    EXCESS,
    HARMED,
    TRANSIT,
    VALUE,
    WORST_CONGESTION,
    Limit,
    passed_by,
    score_of,
    weights_of,
)
from ospfd_te.search.steps import StepFinder, move_to
from ospfd_te.search.stuck import Depths, sparing_spurs

_FEW_CHANGES = 25


@dataclass(frozen=True, eq=False)
class Record:
    """Costs with their exact figures. `depth` counts the fullest links that they leave alone.

    The estimate of RED's loss `overstated` the objective by this much.
    """

    costs: Ints
    score: float
    figures: Floats
    changes: int
    depth: int = 0
    overstated: float = 0.0
    steps: tuple[Step, ...] = ()

    @property
    def congestion(self) -> Limit:
        return Limit(self.figures[0, CONGESTION], self.figures[0, WORST_CONGESTION])

    @property
    def has_new_transit(self) -> bool:
        return bool(self.figures[:, TRANSIT].any())

    @property
    def is_harmless(self) -> bool:
        return not self.figures[:, HARMED].any()

    @property
    def is_within_aims(self) -> bool:
        return self.is_harmless and not self.figures[:, EXCESS].any()

    def rank(self, limit: Limit) -> tuple[float, float]:
        """Lower is better. Costs outside the limit count only while none are known within it."""
        return passed_by(limit, *self.congestion), self.score


class Judge:
    """Owns two routings: one that stays at today's costs, and one that goes to each candidate."""

    def __init__(self, problem: Problem, failing: States | None = None, threads: int = 1) -> None:
        """`failing` are the states of another judge, which has tried them under today's costs.

        It may try the failures on so many `threads`.
        """
        self.problem, self._failing, self._threads = problem, failing, threads
        network, settings = problem.network, problem.settings
        graph, rates = graph_of(network), engine_rates(problem.scenarios)
        self.today, self.routing = (routed(graph, rates, network.costs) for _ in range(2))
        goal = goal_of(network, problem.scenarios, settings)
        self.goal = sparing_spurs(problem, goal, self.today)
        self.guards = guards_of(problem, self.goal, self.today)
        self.beyond = LoopsBeyond(network)
        self.knobs = Knobs(network, settings)
        self.has_steps = not settings.from_scratch
        self.depths = Depths(problem, self.goal, self.today)
        self.most_lost = float(self._losses().max()) + 1e-10 if self.has_steps else 1.0
        spared = (self.goal.spared[network.ports] > 0) & (goal.objective == DELIVERED)
        self.spared_losses = self._losses(spared)

    def states(self, *, under_failures: bool) -> States:
        if not under_failures:
            return self._intact
        if self._failing is None:
            problem, goal = self.problem, self.goal
            weights = weights_of(problem, goal, under_failures=True)
            self._failing = States(
                problem, problem.failures, goal, weights, self.today, self._threads
            )
        return self._failing

    def go_to(self, costs: Ints) -> None:
        if np.count_nonzero(self.routing.cost[0] != costs) > _FEW_CHANGES:
            reroute(self.routing, costs)
        else:
            move_to(self.routing, costs)
            commit(self.routing)

    def score(self, costs: Ints, *, under_failures: bool) -> Record:
        self.go_to(costs)
        states = self.states(under_failures=under_failures)
        is_today = np.array_equal(costs, self.knobs.today)
        figures = (
            states.today.copy() if is_today else states.every_figure(self.routing, self._threads)
        )
        return self._record(costs, states, figures)

    def guess(self, costs: Ints, tried: Ints, known: Floats) -> Record:
        """Under failures, if all but the states that are `tried` keep their `known` figures."""
        self.go_to(costs)
        states, figures = self.states(under_failures=True), known.copy()
        figures[tried] = states.figures(self.routing, tried)
        return self._record(costs, states, figures)

    def _record(self, costs: Ints, states: States, figures: Floats) -> Record:
        depth, overstated = 0, 0.0
        if not states.duties.asked[1:].any():
            if self.goal.objective == DELIVERED and (estimate := figures[0, VALUE]) > 0:
                figures[0, VALUE] = self._lost()
                overstated = estimate - figures[0, VALUE]
            figures[0, VALUE], depth = self.depths.value(self.routing, figures[0, VALUE])
        changes = len(self.knobs.changed_leads(costs)) if self.has_steps else 0
        score = score_of(self.goal, states.weights, figures, len(figures), changes)
        return Record(costs, score, figures, changes, depth, overstated)

    def with_steps(self, record: Record, orders: int = 1) -> Record | None:
        """The record with safe steps to it, or None if no plan may end there."""
        if record.has_new_transit:
            return None
        if not self.has_steps:
            return record
        self.go_to(record.costs)
        network, settings = self.problem.network, self.problem.settings
        now, end = (utilisation_of(self.goal, at) for at in (self.today, self.routing))
        limits = step_limits(network, settings.ceiling, PlanKind.RELIEF, now, end) * SLACK
        if (end > limits).any() or self._losses().max() > self.most_lost:
            return None
        changed = int(np.count_nonzero(record.costs != self.knobs.today))
        finder = StepFinder(
            self.today, self.goal, self.guards._replace(peak_limit=limits), self.beyond
        )
        sequence = finder.shortest(record.costs, max(settings.max_steps, changed), orders)
        return replace(record, steps=sequence.steps) if sequence.arrived else None

    def caps_for(self, costs: Ints) -> Floats | None:
        """None if these costs do no worse over the matrices as measured than today's. Otherwise a
        utilisation for each arc to stay under in the scenarios, to steer the search away.
        """
        if self._matrices is None:
            return None
        self.go_to(costs)
        if (cuts := self._matrices.cuts(self.routing)) is None:
            return None
        return np.where(
            cuts < 1, cuts * utilisation_of(self.goal, self.routing).max(axis=0), np.inf
        )

    @cached_property
    def _matrices(self) -> Matrices | None:
        """Changes that pinned paths need were asked for as they are."""
        problem = self.problem
        if problem.measured is None or not self.has_steps:
            return None
        is_forced = (problem.start != self.knobs.today).any()
        return None if is_forced else Matrices(problem, problem.measured, self.today)

    @cached_property
    def _intact(self) -> States:
        weights = weights_of(self.problem, self.goal, under_failures=False)
        return States(self.problem, (), self.goal, weights, self.today)

    def _lost(self) -> float:
        """The objective `delivered` under the exact RED model, less what spurs alone would lose."""
        goal = self.goal
        values = np.maximum(goal.offset + goal.scale * (self._losses() - self.spared_losses), 0)
        return float(values.mean() if goal.mean else values.max())

    def _losses(self, dropping: Bools | bool = True) -> Floats:
        """The share that each scenario loses under the exact RED model."""
        utilisation = utilisation_of(self.goal, self.routing)
        if not (dropping & (self.goal.headroom + utilisation > 1)).any():
            return np.zeros(len(utilisation))
        carrier = Carrier(self.problem.network, self.routing)
        threshold = self.problem.settings.red_threshold
        return 1 - fraction(*carrier.delivered(self.problem.scenarios, threshold, dropping))
