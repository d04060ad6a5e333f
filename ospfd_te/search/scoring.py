"""The figures of the intact network and of each failure, and the one score that they add up to.

A *state* is the intact network, which is state 0, or one failure. A table of figures has a row
for each state that was tried, the intact network's first.
"""

import math
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Floats2D
from ospfd_te.model.congestion import HARM, NOISE
from ospfd_te.routing.kernel import inner, kernel
from ospfd_te.routing.state import Routing
from ospfd_te.search.constraints.transit import Transit, carries_new_transit
from ospfd_te.search.goal import (
    PEAK,
    TINY,
    UNLIMITED,
    Goal,
    Judgement,
    judge,
    judge_good_enough,
)
from ospfd_te.search.problem import Problem

ENERGY, VALUE, FULLEST, EXCESS, CONGESTION, WORST_CONGESTION, OVERLOADED, HARMED, TRANSIT = range(9)
"""The first three are the goal's judgement. `EXCESS` is above the aims, and `CONGESTION` above the
ceilings, summed over links. `HARMED` is the rise in overload, where that is harm."""
COLUMNS = 9

_CHANGE_COST = 2e-4
"""A change has to improve the objective by this share to be worth making."""
_GOOD_ENOUGH_CHANGE_COST = 3e-3
_TIE_BREAK = 1e-7
"""The weight of the peak in a score, so that ties go to the lower utilisation."""
_PER_LINK = 0.04
"""Added to the excess for each link that has any, so that it pays to clear the last of it."""
_HARM_TIER, _CONGESTION_TIER, _TRANSIT_TIER = 100.0, 3e3, 1e4
"""A score is a logarithm, so each of these outweighs all that come before it."""
_EXCESS_BESIDE_PEAK, _EXCESS_BESIDE_SUM, _EXCESS_UNDER_FAILURES = 0.03, 0.3, 2.0
_EXCESS_OF_LOW_CEILING = 30.0
"""No objective sees a link that is above only its own low ceiling, so the excess has to lead."""


class Weights(NamedTuple):
    """By arc, the `aim` and the `ceiling`. Each unit of excess makes a score `excess` times worse,
    and each change `change` times.
    """

    aim: Floats
    ceiling: Floats
    excess: float
    change: float


def weights_of(problem: Problem, goal: Goal, *, under_failures: bool) -> Weights:
    """The excess weighs most where every link is asked for, and nothing in a plain design."""
    network, settings = problem.network, problem.settings
    aim = np.maximum(settings.aims(network), goal.spared)
    ceiling = np.maximum(network.ceilings(settings.ceiling), aim)
    if under_failures and problem.asked:
        excess = _EXCESS_UNDER_FAILURES
    elif goal.good_enough:
        excess = 1.0
    elif (ceiling < settings.ceiling).any():
        excess = _EXCESS_OF_LOW_CEILING
    elif settings.from_scratch:
        excess = 0.0
    else:
        excess = _EXCESS_BESIDE_PEAK if goal.objective == PEAK else _EXCESS_BESIDE_SUM
    change = _GOOD_ENOUGH_CHANGE_COST if goal.good_enough else _CHANGE_COST
    return Weights(aim, ceiling, excess, change)


class Duties(NamedTuple):
    """By state: whether it is `asked` to improve, and the most `overload` and `transit`."""

    asked: Bools
    overload: Floats
    transit: Transit


class Limit(NamedTuple):
    """The congestion that the intact network may have: in all, and on any one link."""

    congestion: float = UNLIMITED
    worst: float = UNLIMITED


@kernel
def passed_by(limit: Limit, congestion: float, worst: float) -> float:
    return max(congestion - limit.congestion, 0.0) + max(worst - limit.worst, 0.0)


@kernel
def assess(
    routing: Routing,
    goal: Goal,
    weights: Weights,
    duties: Duties,
    layer: int,
    state: int,
    sharpness: float,
    figures: Floats2D,
    row: int,
) -> None:
    """Fills in a row of figures for the state that a layer holds."""
    _sum_over_links(goal, weights, routing.load, layer, figures, row)
    if not duties.asked[state]:
        judged, figures[row, EXCESS] = Judgement(-UNLIMITED, 0.0, 0.0), 0.0
    elif goal.good_enough > 0:
        judged = judge_good_enough(goal, sharpness)
        if figures[row, EXCESS] > 0:
            energy, value, peak = judge(goal, routing.load, layer, sharpness)
            judged = Judgement(max(energy, judged[0]), max(value, judged[1]), max(peak, judged[2]))
    else:
        judged = judge(goal, routing.load, layer, sharpness)
    figures[row, ENERGY], figures[row, VALUE], figures[row, FULLEST] = judged
    rise = figures[row, OVERLOADED] - duties.overload[state]
    figures[row, HARMED] = rise if rise > HARM + NOISE / 2 else 0.0
    figures[row, TRANSIT] = state > 0 and carries_new_transit(duties.transit, routing, layer, state)


@inner
def _sum_over_links(
    goal: Goal, weights: Weights, load: Floats, layer: int, figures: Floats, row: int
) -> None:
    excess = congestion = worst = overload = 0.0
    for arc in range(len(goal.capacity)):
        highest = load[layer, 0, arc]
        for scenario in range(1, len(goal.scale)):
            highest = max(highest, load[layer, scenario, arc])
        highest *= goal.per_capacity[arc]
        if highest > weights.aim[arc] + NOISE / 2:
            excess += highest - weights.aim[arc] + _PER_LINK
        if highest > weights.ceiling[arc] + NOISE / 2:
            congestion += highest - weights.ceiling[arc]
            worst = max(worst, highest - weights.ceiling[arc])
        overload += max(highest - 1, 0.0)
    figures[row, EXCESS], figures[row, OVERLOADED] = excess, overload
    figures[row, CONGESTION], figures[row, WORST_CONGESTION] = congestion, worst


@kernel
def score_of(goal: Goal, weights: Weights, figures: Floats2D, rows: int, changes: int) -> float:
    """What plans are compared by: congestion now, then harm, then the objective and the changes.

    Over several states the objective is the worst peak, or the root of the sum of squares of any
    other. The excess, as a sum, keeps a hopeless link or failure from hiding the rest.
    """
    worst = squares = fullest = excess = harm = transit = 0.0
    for row in range(rows):
        worst, squares = max(worst, figures[row, VALUE]), squares + figures[row, VALUE] ** 2
        fullest, excess = max(fullest, figures[row, FULLEST]), excess + figures[row, EXCESS]
        harm, transit = harm + figures[row, HARMED], transit + figures[row, TRANSIT]
    value = worst if goal.objective == PEAK else math.sqrt(squares)
    score = math.log(value + _TIE_BREAK * (fullest + figures[0, FULLEST]) + TINY)
    score += math.log1p(weights.excess * excess) + weights.change * changes
    score += _HARM_TIER * (1 + math.log1p(harm)) * (harm > 0) + _TRANSIT_TIER * transit
    congested = weights.excess > 0 and figures[0, CONGESTION] > 0
    return score + (_CONGESTION_TIER if congested else 0.0)
