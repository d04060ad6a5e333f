"""A leg: one worker's share of one round.

A leg's result depends on its arguments alone. So runs repeat on any executor, and a leg whose
worker is lost can simply be run again.
"""

import threading
from dataclasses import dataclass, replace

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.routing.full import reroute
from ospfd_te.routing.state import DOWN, allocate
from ospfd_te.search.anneal import Freedom, Memory, Pace, anneal
from ospfd_te.search.goal import PEAK, TINY, UNLIMITED, engine_rates, worst_estimated_loss
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.moves import new_heat
from ospfd_te.search.problem import SLACK, Problem
from ospfd_te.search.schedule import Climate, tuning_for

_MOST_LAYER_CELLS = 2e7


@dataclass(frozen=True, eq=False)
class Chain:
    """Where one line of search stands.

    `bias` makes arcs that stay hot look smaller than they are. That lets a very soft maximum,
    whose landscape is smooth, still aim at the true one. `concern` is how near the worst each
    failure has lately been; it is empty in a chain that works on the intact network.
    `recent` is the best score of the last leg, and `strikes` counts records that no safe steps
    could reach.
    """

    costs: Ints
    bias: Floats
    concern: Floats
    recent: float = UNLIMITED
    strikes: int = 0

    @property
    def under_failures(self) -> bool:
        return len(self.concern) > 0


@dataclass(frozen=True, eq=False)
class Leg:
    """`to_beat` is the best score so far, and `intact_limit` holds under failures."""

    chain: Chain
    moves: int
    climate: Climate
    seed: int
    to_beat: float
    intact_limit: float


@dataclass(frozen=True, eq=False)
class LegResult:
    chain: Chain
    record: Record | None
    moves: int


class _Worker:
    """The arrays that one thread reuses from leg to leg."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.judge = problem, Judge(problem)
        self.tuning = tuning_for(problem)
        rates, arcs = engine_rates(problem.scenarios), len(problem.network.arcs)
        room = max(2, int(_MOST_LAYER_CELLS / (rates.size + 2 * rates[0].size)))
        layers = 1 + min(len(problem.failures), self.tuning.critical_failures, room)
        self.routing = allocate(self.judge.routing.graph, rates, layers)
        energy, trial = np.zeros((2, layers))
        changed, best = np.zeros(arcs + 1, np.int64), np.zeros(arcs, np.int64)
        self.memory = Memory(
            new_heat(self.routing), energy, trial, changed, best, np.zeros(1, bool)
        )
        self.freedom = self._freedom()
        self.loss_limit = UNLIMITED
        if not problem.settings.from_scratch:
            self.loss_limit = worst_estimated_loss(self.judge.goal, self.judge.routing.load) * SLACK

    def _freedom(self) -> Freedom:
        knobs, settings, most = self.judge.knobs, self.problem.settings, self.judge.knobs.most
        if settings.from_scratch:
            # Costs that drift far apart no longer tie, and ties are what splits traffic.
            roof = self.tuning.roof * int(self.problem.start[knobs.leads].max(initial=1))
            most = min(most, max(roof, 48))
        arrays = knobs.today, knobs.twin, knobs.leads
        # Moves need not count against a budget that they cannot use up. Records still do.
        can_bind = settings.max_changes <= len(knobs.today)
        counts = can_bind and not settings.from_scratch
        return Freedom(*arrays, knobs.least, most, counts, settings.max_changes if counts else 0)

    def run(self, leg: Leg, halt: Bools | None) -> LegResult:
        chain, goal = leg.chain, self.judge.goal
        if chain.under_failures:
            goal = goal._replace(objective=PEAK, mean=False)
            chain = self._with_concern(chain)
        layers = self._lay_out(chain)
        steered = goal._replace(per_capacity=goal.per_capacity * (1 + chain.bias))
        memory = self.memory if halt is None else self.memory._replace(halt=halt)
        temperature, sharpness = leg.climate
        limits = leg.intact_limit, self.loss_limit, self.tuning.over_limit_penalty
        pace = Pace(leg.moves, temperature, sharpness, leg.seed, layers, *limits)
        guards, mix = self.judge.guards, self.tuning.mix
        moves = anneal(self.routing, goal, steered, guards, self.freedom, mix, memory, pace)

        found = self.judge.score(memory.best.copy(), under_failures=chain.under_failures)
        chain = replace(chain, costs=self.routing.cost[0].astype(np.int64), recent=found.score)
        if goal.objective == PEAK:
            chain = replace(chain, bias=self._new_bias(chain.bias, layers))
        if found.peak > leg.intact_limit:
            return LegResult(replace(chain, recent=UNLIMITED), None, moves)
        if found.score >= leg.to_beat:
            return LegResult(chain, None, moves)
        record = self.judge.with_steps(found)
        if record is None:
            return LegResult(
                replace(chain, strikes=chain.strikes + 1, recent=UNLIMITED), None, moves
            )
        return LegResult(replace(chain, strikes=0), record, moves)

    def _with_concern(self, chain: Chain) -> Chain:
        self.judge.go_to(chain.costs)
        peaks = self.judge.failure_peaks()
        nearness = peaks / max(peaks.max(), TINY)
        return replace(chain, concern=np.maximum(nearness, chain.concern * self.tuning.forgetting))

    def _lay_out(self, chain: Chain) -> int:
        """Routes the intact network and the failures of most concern. Returns how many layers."""
        critical = np.argsort(-chain.concern, kind="stable")[: len(self.routing.cost) - 1]
        down = [(), *(self.problem.failures[failure].arcs for failure in critical)]
        for layer, arcs in enumerate(down):
            costs = chain.costs.copy()
            costs[list(arcs)] = DOWN
            if not np.array_equal(self.routing.cost[layer], costs):
                reroute(self.routing, costs, layer)
        return len(down)

    def _new_bias(self, bias: Floats, layers: int) -> Floats:
        """Rises on arcs near the peak and fades on others, like a Lagrange multiplier."""
        goal, tuning = self.judge.goal, self.tuning
        load = self.routing.load[:layers, : len(goal.scale)].max(axis=(0, 1))
        utilisation = load * goal.per_capacity
        excess = utilisation / (tuning.near_peak * max(utilisation.max(), TINY)) - 1
        moved: Floats = bias + tuning.bias_rate * np.maximum(excess, -0.05)
        return np.clip(moved, 0, tuning.most_bias)


_local = threading.local()


def run_leg(problem: Problem, leg: Leg, halt: Bools | None = None) -> LegResult:
    """`halt` is a flag shared with the caller, for executors that share its memory."""
    worker: _Worker | None = getattr(_local, "worker", None)
    if worker is None or worker.problem.key != problem.key:
        worker = _local.worker = _Worker(problem)
    return worker.run(leg, halt)
