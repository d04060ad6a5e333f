"""The smooth form of a score, by which moves are judged. It is kept as sums over the states."""

import math
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import HARM
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.search.goal import TINY
from ospfd_te.search.moves import draw
from ospfd_te.search.scoring import (
    CONGESTION,
    ENERGY,
    EXCESS,
    HARMED,
    TRANSIT,
    WORST_CONGESTION,
    Limit,
    Weights,
    passed_by,
)


class Pulls(NamedTuple):
    """The objective over states is a norm of the power `norm`. The others are penalties: for each
    change, for harm, and for each unit by which the intact network passes its `limit`.
    """

    norm: float
    change: float
    harm: float
    limit: Limit
    over_limit: float


class Sums(NamedTuple):
    """Over the states. `powers` are relative to the energy `base`, so that they cannot overflow."""

    base: float
    powers: float
    excess: float
    harm: float


@inline
def _power(figures: Floats, row: int, base: float, pulls: Pulls) -> float:
    return math.exp(min(pulls.norm * (figures[row, ENERGY] - base), 600.0))


@inline
def _harm(figures: Floats, row: int) -> float:
    """A first harm counts double, and new transit like a great harm."""
    harm: float = figures[row, HARMED]
    return harm + (HARM if harm > 0 else 0.0) + float(figures[row, TRANSIT])


@inner
def sums_of(figures: Floats, rows: int, pulls: Pulls) -> Sums:
    base = figures[0, ENERGY]
    for row in range(rows):
        base = max(base, figures[row, ENERGY])
    powers = excess = harm = 0.0
    for row in range(rows):
        powers += _power(figures, row, base, pulls)
        excess, harm = excess + figures[row, EXCESS], harm + _harm(figures, row)
    return Sums(base, powers, excess, harm)


@inner
def replaced(sums: Sums, old: Floats, new: Floats, row: int, pulls: Pulls) -> Sums:
    """The sums with one row's figures replaced."""
    others = max(sums.powers - _power(old, row, sums.base, pulls), 0.0)
    return Sums(
        sums.base,
        others + _power(new, row, sums.base, pulls),
        max(sums.excess - old[row, EXCESS], 0.0) + new[row, EXCESS],
        max(sums.harm - _harm(old, row), 0.0) + _harm(new, row),
    )


@inline
def over_limit(figures: Floats, pulls: Pulls) -> float:
    return passed_by(pulls.limit, figures[0, CONGESTION], figures[0, WORST_CONGESTION])


@inner
def energy_of(sums: Sums, figures: Floats, weights: Weights, pulls: Pulls, changes: int) -> float:
    energy = sums.base + math.log(sums.powers + TINY) / pulls.norm + pulls.change * changes
    energy += math.log1p(weights.excess * sums.excess) + pulls.harm * math.log1p(sums.harm)
    return energy + pulls.over_limit * over_limit(figures, pulls)


@inner
def draw_row(sums: Sums, figures: Floats, rows: int, pulls: Pulls, totals: Floats) -> int:
    """A row to aim moves at, by its shares of the objective, of the excess and of the harm."""
    if rows == 1 or (over_limit(figures, pulls) > 0 and np.random.random() < 0.5):
        return 0
    total = 0.0
    for row in range(rows):
        total += _power(figures, row, sums.base, pulls) / sums.powers
        total += 2 * figures[row, EXCESS] / (sums.excess + TINY)
        totals[row] = total = total + 2 * _harm(figures, row) / (sums.harm + TINY)
    return draw(totals, rows)
