"""When a timed search has nothing left to do.

Ending early only starts the quench sooner, as the clock would. So the run's count of evaluations
repeats it, although a bound may arrive at any moment. For the same reason a search that is given
a count spends all of it.
"""

from collections.abc import Callable

import numpy as np

from ospfd_te.model.congestion import NOISE
from ospfd_te.model.plan import Bounds, EarlyEnd
from ospfd_te.search.goal import FORTZ_THORUP, PEAK, utilisation_of
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.scoring import EXCESS, FULLEST, VALUE

_AT_BOUND = 1e-5
"""A figure this share above a bound meets it. The bound itself is solved to a millionth."""
_LEAST_GAIN = 1e-6
"""A score that falls by less has only broken a tie."""
_TINY_ROUTERS = 20
_MOVES_PER_COST, _MOVES_PER_COST_CUBED = 500, 20
"""Each worker's moves without a gain that end a search: at its aim, and stalled."""
_FEWEST_MOVES, _MOVES_PER_CHANGE = 10_000, 50_000
"""A way to do with one change less is often found only after many fresh starts."""
_LATE_GAIN_FACTOR = 2
"""A search also goes on for this many times the moves that its last gain took."""


class Referee:
    """Follows a search's best plans. `bounds` gives those that are known by now."""

    def __init__(self, judge: Judge, workers: int, bounds: Callable[[], Bounds]) -> None:
        self._judge, self._bounds = judge, bounds
        self._ranks = np.zeros((0, 2))
        self._gained_at = 0
        self._known: tuple[Record, Bounds, bool] | None = None
        # One worker has to make up for the variety that a second would give.
        self._chains = max(workers, 2)

    def ending(self, best: Record, ranks: list[tuple[float, float]], spent: int) -> EarlyEnd | None:
        """Why the search can end on `best`, if it can. `ranks` are the best of each team."""
        now = np.array(ranks)
        if now.shape != self._ranks.shape or (abs(now - self._ranks) > _LEAST_GAIN).any():
            self._ranks, self._gained_at = now, spent
        costs, idle = len(self._judge.knobs), (spent - self._gained_at) / self._chains
        waited = idle >= max(
            _FEWEST_MOVES,
            _MOVES_PER_COST * costs,
            _MOVES_PER_CHANGE * (best.changes - 1),
            _LATE_GAIN_FACTOR * self._gained_at / self._chains,
        )
        # No plan but today's has fewer changes than one, and that has been scored.
        is_smallest = best.changes <= 1
        if self._judge.goal.good_enough and best.is_within_aims and (is_smallest or waited):
            return EarlyEnd.GOOD_ENOUGH
        if best.is_harmless and not self._judge.problem.asked:
            bounds = self._bounds()
            if is_smallest and self._is_optimal(best, bounds):
                return EarlyEnd.BOUND
            if waited and self._leaves_only_bottlenecks(best, bounds):
                return EarlyEnd.BOUND
        is_tiny = len(self._judge.problem.network.routers) < _TINY_ROUTERS
        has_stalled = is_tiny and waited and idle >= _MOVES_PER_COST_CUBED * costs**3
        return EarlyEnd.STALLED if has_stalled else None

    def _is_optimal(self, best: Record, bounds: Bounds) -> bool:
        """Whether the objective is at its bound, and the score has no other part to lower."""
        goal, weights = self._judge.goal, self._judge.states(under_failures=False).weights
        if best.depth or (weights.excess and best.figures[0, EXCESS]):
            return False
        # A link that sets the bound may be one that the objective leaves out.
        return self._meets(best, bounds) and (
            goal.objective == FORTZ_THORUP or goal.spared.max() < _peak(bounds) * (1 - _AT_BOUND)
        )

    def _leaves_only_bottlenecks(self, best: Record, bounds: Bounds) -> bool:
        """Whether the bound is met, and no link below it is congested."""
        if not self._meets(best, bounds):
            return False
        if self._known is None or self._known[0] is not best or self._known[1] != bounds:
            judge = self._judge
            judge.go_to(best.costs)
            highest = utilisation_of(judge.goal, judge.routing).max(axis=0)
            aim = judge.states(under_failures=False).weights.aim
            others = (highest > aim + NOISE) & (highest < _peak(bounds) * (1 - _AT_BOUND))
            self._known = best, bounds, not others.any()
        return self._known[2]

    def _meets(self, best: Record, bounds: Bounds) -> bool:
        """Both bounds are on the hardest scenario, so they say nothing of a mean."""
        goal, (value, peak) = self._judge.goal, best.figures[0, [VALUE, FULLEST]]
        if goal.mean and len(goal.scale) > 1:
            return False
        if goal.objective == FORTZ_THORUP:
            is_whole = not (goal.good_enough or goal.spared.any())
            return is_whole and bool(value <= (bounds.fortz_thorup or 0.0) * (1 + _AT_BOUND))
        # Where nothing is lost or overloaded, those objectives go on to lower the peak.
        is_for_peak = goal.objective == PEAK or value == 0
        return is_for_peak and bool(0 < _peak(bounds) * (1 + _AT_BOUND) >= peak)


def _peak(bounds: Bounds) -> float:
    return bounds.utilisation.value if bounds.utilisation else 0.0
