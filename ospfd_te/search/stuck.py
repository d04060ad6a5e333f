"""Links that cannot be lowered, which must not hide the links that can."""

import numpy as np

from ospfd_te.model.bridges import bridges
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.state import FAR, Routing
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.goal import PEAK, Goal, judge, utilisation_of
from ospfd_te.search.problem import SLACK, Problem

_MOST_DEPTH = 4
_LEAST_GAIN = 1e-3
_DEEPER_WORTH = 0.1
"""What a gain on another link is worth, beside the same gain on the fullest."""


def sparing_spurs(problem: Problem, goal: Goal, today: Routing) -> Goal:
    """Spares each spur whose traffic has no other way. To a sum, only a congested one matters."""
    network = problem.network
    inside = ~network.outside
    spurs = bridges(network.tails[inside], network.heads[inside])
    levels = np.zeros(len(network.arcs))
    highest = utilisation_of(goal, today).max(axis=0)
    for arc in np.flatnonzero(highest).tolist():
        if {network.tails[arc], network.heads[arc]} in spurs:
            set_cost(today, 0, arc, FAR // 2)
            if utilisation_of(goal, today)[:, arc].max() * SLACK >= highest[arc]:
                levels[arc] = highest[arc] * SLACK
            undo(today)
    if goal.objective != PEAK:
        levels[levels <= problem.settings.aims(network)] = 0
    return goal._replace(spared=levels)


class Depths:
    """Goals that spare more and more of today's fullest links, for as long as those do not rise.

    Where it is not proven that the fullest link cannot be lowered, the search finds out by trying.
    """

    def __init__(self, problem: Problem, goal: Goal, today: Routing) -> None:
        settings = problem.settings
        deepens = settings.is_for_peak and not (settings.good_enough or settings.from_scratch)
        self.goals, highest = [goal], utilisation_of(goal, today).max(axis=0)
        for _ in range(_MOST_DEPTH if deepens else 0):
            spared = self.goals[-1].spared
            counted = np.where(highest > spared, highest, 0)
            fullest = counted * (1 + _LEAST_GAIN) >= counted.max(initial=0)
            if not counted[~fullest].any():
                break
            self.goals.append(goal._replace(spared=np.where(fullest, highest * SLACK, spared)))
        self._today = [judge(each, today.load, 0, 1.0).value for each in self.goals]

    def value(self, routing: Routing, plain: float) -> tuple[float, int]:
        """The objective's `plain` value, less a little for the first gain at some depth, and that
        depth. Costs that lower nothing have the greatest.
        """
        for depth, (goal, today) in enumerate(zip(self.goals, self._today, strict=True)):
            gain = 1 - judge(goal, routing.load, 0, 1.0).value / today if today else 0.0
            if abs(gain) > _LEAST_GAIN:
                return plain * (1 - _DEEPER_WORTH * max(gain, 0) * (depth > 0)), depth
        return plain, len(self.goals) - 1
