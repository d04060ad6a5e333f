"""A leg: one worker's share of one round.

A leg's result depends on its arguments alone. So runs repeat on any executor, and a leg whose
worker is lost can simply be run again.
"""

import math
import threading
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.routing.full import reroute
from ospfd_te.routing.state import allocate, copy_intact, nested
from ospfd_te.search.anneal import anneal
from ospfd_te.search.energy import Pulls
from ospfd_te.search.failing import States
from ospfd_te.search.goal import (
    PEAK,
    TINY,
    UNLIMITED,
    engine_rates,
    utilisation_of,
    worst_estimated_loss,
)
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.lessons import Lessons
from ospfd_te.search.moves import new_heat
from ospfd_te.search.pairs import new_rejected
from ospfd_te.search.problem import SLACK, Problem
from ospfd_te.search.proposals import Freedom
from ospfd_te.search.red import new_red
from ospfd_te.search.schedule import Climate, exact_price, tuning_for
from ospfd_te.search.scoring import HARMED, TRANSIT, Limit
from ospfd_te.search.sifting import sifting_for
from ospfd_te.search.task import Pace, Task, new_memory

_MOST_FAILURES = 96
_EXACT_SHARPNESS = 8
"""Weakens the pull towards a lower peak. Under heavy load, the most may arrive with a high one."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Where one line of search stands.

    `bias` makes arcs that stay hot look smaller than they are. That lets a very soft maximum,
    whose landscape is smooth, still aim at the true one. `recent` is the best score of the last
    leg, and `strikes` counts best plans that could not be used. `suspects` are those of `Memory`.
    """

    costs: Ints
    bias: Floats
    suspects: Ints
    recent: float = UNLIMITED
    strikes: int = 0


@dataclass(frozen=True, eq=False)
class Leg:
    """`to_beat` is the best record so far under the `limit`. `depth` chooses among `Depths.goals`.

    If it `is_exact`, moves are judged by the exact RED model, and each counts as several.
    A restart has a `tilt`, which steers it in place of the chain's bias.
    """

    chain: Chain
    moves: int
    climate: Climate
    seed: int
    to_beat: Record | None
    limit: Limit
    lessons: Lessons
    depth: int
    max_changes: int
    is_exact: bool
    tilt: float | None

    @property
    def under_failures(self) -> bool:
        return len(self.lessons.concern) > 0


@dataclass(frozen=True, eq=False)
class LegResult:
    """`seconds` are the time of the moves alone, and all that differs from one run to the next."""

    chain: Chain
    lessons: Lessons
    record: Record | None
    moves: int
    seconds: float


class Brief(NamedTuple):
    """What each worker is given once."""

    problem: Problem
    failing: States


class _Worker:
    """The arrays that one thread reuses from leg to leg."""

    def __init__(self, problem: Problem, failing: States) -> None:
        self.problem, self.judge = problem, Judge(problem, failing)
        self.tuning = tuning_for(problem, under_failures=False)
        rates = engine_rates(problem.scenarios)
        self.routing = allocate(self.judge.routing.graph, rates, 1 + bool(problem.failures))
        self.trying = nested(self.routing)
        self.heat = new_heat(self.routing)
        capacity = self.judge.goal.capacity
        self.widths = np.maximum(capacity / capacity[capacity > 0].min(initial=UNLIMITED), 1)
        self.loss_limit = UNLIMITED
        if not problem.settings.from_scratch:
            self.loss_limit = worst_estimated_loss(self.judge.goal, self.judge.today.load) * SLACK

    def run(self, leg: Leg, halt: Bools | None) -> LegResult:
        task = self._laid_out(leg)
        tuning = (
            tuning_for(self.problem, under_failures=True) if leg.under_failures else self.tuning
        )
        memory = new_memory(self.trying, self.heat, len(task.states), leg.chain.suspects, halt)
        temperature, sharpness = leg.climate
        price = 1
        if leg.is_exact:
            price = exact_price(self.problem, under_failures=leg.under_failures)
            sharpness *= _EXACT_SHARPNESS
        norm = float(sharpness) if task.goal.objective == PEAK else 2.0
        change = task.weights.change + tuning.thrift * temperature
        pulls = Pulls(norm, change, tuning.harm_penalty, leg.limit, tuning.over_limit_penalty)
        sifting = 0.0 if leg.is_exact else sifting_for(self.routing, len(task.states))
        moves = math.ceil(leg.moves / price)
        pace = Pace(moves, temperature, float(sharpness), leg.seed, pulls, sifting)
        started = time.monotonic()
        made = anneal(self.routing, task, self._freedom(leg), tuning.mix, memory, pace)
        seconds = time.monotonic() - started

        costs = self.routing.cost[0].astype(np.int64)
        chain = replace(leg.chain, costs=costs, suspects=memory.suspects)
        if task.is_steered and leg.tilt is None:
            chain = replace(chain, bias=self._new_bias(chain.bias))
        learned = self._concluded(leg, chain, memory.best, task.states)
        return LegResult(*learned, min(made * price, leg.moves), seconds)

    def _laid_out(self, leg: Leg) -> Task:
        """Routes the chain's costs, and chooses the failures to watch."""
        if not np.array_equal(self.routing.cost[0], leg.chain.costs):
            reroute(self.routing, leg.chain.costs)
        states = self.judge.states(under_failures=leg.under_failures)
        watched = leg.lessons.states_to_watch(_MOST_FAILURES)
        if len(watched) > 1:
            copy_intact(self.routing, 1)
        goal, guards = self.judge.depths.goals[leg.depth], self.judge.guards
        scale = 1 + leg.chain.bias if leg.tilt is None else self.widths**leg.tilt
        # A chain that is already above a cap has to be free to move.
        caps = np.maximum(leg.lessons.caps, utilisation_of(goal, self.routing).max(axis=0) * SLACK)
        spared, most_lost = self.judge.spared_losses, self.judge.most_lost
        red = new_red(self.routing, goal, spared, most_lost, in_use=leg.is_exact)
        return Task(
            goal=goal,
            steered=goal._replace(
                per_capacity=goal.per_capacity * scale,
                spared=goal.spared * scale,
                offset=red.offset,
            ),
            is_steered=goal.objective == PEAK and not states.weights.excess,
            weights=states.weights,
            duties=states.duties,
            outages=states.outages,
            states=watched,
            guards=guards._replace(peak_limit=np.minimum(guards.peak_limit, caps)),
            loss_limit=UNLIMITED if leg.is_exact else self.loss_limit,
            red=red,
            rejected=new_rejected(goal, in_use=self.tuning.pairs and not leg.under_failures),
        )

    def _freedom(self, leg: Leg) -> Freedom:
        knobs = self.judge.knobs
        arrays = knobs.today, knobs.twin, knobs.leads
        if self.problem.settings.from_scratch:
            # Costs that drift far apart no longer tie, and ties are what splits traffic.
            roof = self.tuning.roof * int(self.problem.start[knobs.leads].max(initial=1))
            return Freedom(*arrays, knobs.least, min(knobs.most, max(roof, 48)), False, 0)
        budget = max(min(leg.max_changes, len(knobs)), len(knobs.changed_leads(leg.chain.costs)))
        # Moves need not count against a budget that they cannot use up. Records still do.
        counts = leg.max_changes <= len(knobs.today) or self.judge.goal.good_enough > 0
        return Freedom(*arrays, knobs.least, knobs.most, counts, budget)

    def _concluded(
        self, leg: Leg, chain: Chain, costs: Ints, watched: Ints
    ) -> tuple[Chain, Lessons, Record | None]:
        """Tries the leg's best costs on all that the moves did not see, if they may be a record."""
        judge, lessons, best = self.judge, leg.lessons, leg.to_beat
        to_beat = best.rank(leg.limit) if best else (UNLIMITED, UNLIMITED)
        if leg.under_failures and best:
            known = best.figures.copy()
            known[:, [HARMED, TRANSIT]] = 0
            found = judge.guess(costs, watched, known)
        else:
            found = judge.score(costs, under_failures=False)
        if leg.under_failures and found.rank(leg.limit) < to_beat:
            found = judge.score(costs, under_failures=True)
            lessons = lessons.after(found)
        chain = replace(chain, recent=found.score)
        if found.rank(leg.limit) >= to_beat:
            return chain, lessons, None
        if (caps := judge.caps_for(found.costs)) is not None:
            lessons, strikes = lessons.capped(caps), self.tuning.most_strikes
        elif record := judge.with_steps(found):
            return replace(chain, strikes=0), lessons, record
        else:
            strikes = chain.strikes + 1
        return replace(chain, strikes=strikes, recent=UNLIMITED), lessons, None

    def _new_bias(self, bias: Floats) -> Floats:
        """Rises on arcs near the peak and fades on others, like a Lagrange multiplier."""
        goal, tuning = self.judge.goal, self.tuning
        utilisation = utilisation_of(goal, self.routing).max(axis=0)
        utilisation[utilisation <= goal.spared] = 0
        excess = utilisation / (tuning.near_peak * max(utilisation.max(), TINY)) - 1
        moved: Floats = bias + tuning.bias_rate * np.maximum(excess, -0.05)
        return np.clip(moved, 0, tuning.most_bias)


_local = threading.local()


def run_leg(brief: Brief, leg: Leg, halt: Bools | None = None) -> LegResult:
    """`halt` is a flag shared with the caller, for executors that share its memory."""
    worker: _Worker | None = getattr(_local, "worker", None)
    if worker is None or worker.problem.key != brief.problem.key:
        worker = _local.worker = _Worker(*brief)
    return worker.run(leg, halt)
