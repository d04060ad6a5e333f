"""How hot the search is, and for how long.

A run explores for four fifths of its evaluations and quenches for the rest. Exploring depends
only on the evaluations spent so far, never on the clock or on the total. So a timed run can
choose when to quench, and its total alone repeats it exactly.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from ospfd_te.model.settings import PlanSettings
from ospfd_te.search.moves import Mix

QUENCH_SHARE = 5
"""One in this many evaluations goes to the quench."""
_SHORTEST_LEG, _LONGEST_LEG = 100, 20_000


class Climate(NamedTuple):
    temperature: float
    sharpness: float

    def towards(self, other: "Climate", share: float) -> "Climate":
        """Geometric interpolation."""
        return Climate(*(a * (b / a) ** share for a, b in zip(self, other, strict=True)))


@dataclass(frozen=True)
class Tuning:
    """Each cycle cools from `hot` to `cool`, and the quench from `warm` to `cold`.

    The first cycle has `first_cycle` moves per worker, and each later one is `growth` times
    longer. `fresh_starts` says that every other cycle begins from the start, not from the best.
    """

    hot: Climate
    cool: Climate
    warm: Climate
    cold: Climate
    first_cycle: int
    growth: float
    fresh_starts: bool
    mix: Mix = field(default_factory=Mix)
    bias_rate: float = 0.5
    most_bias: float = 1.0
    near_peak: float = 0.95
    roof: int = 8
    critical_failures: int = 12
    forgetting: float = 0.99
    share_every: int = 8
    most_strikes: int = 3
    leg_share: int = 32


DESIGN = Tuning(
    hot=Climate(1e-3, 4),
    cool=Climate(1e-4, 8),
    warm=Climate(2e-4, 8),
    cold=Climate(1e-5, 64),
    first_cycle=10_000,
    growth=2,
    fresh_starts=False,
)
RELIEF = Tuning(
    hot=Climate(2e-2, 8),
    cool=Climate(3e-4, 64),
    warm=Climate(3e-3, 32),
    cold=Climate(1e-4, 128),
    first_cycle=5_000,
    growth=1.3,
    fresh_starts=True,
    bias_rate=0,
)


def tuning_for(settings: PlanSettings) -> Tuning:
    return DESIGN if settings.from_scratch else RELIEF


class Stage(NamedTuple):
    """One round's moves per worker, its climate, and the cycle that it belongs to."""

    moves: int
    climate: Climate
    cycle: int


def exploring(tuning: Tuning, spent: int) -> Stage:
    """The next round, after this many moves per worker."""
    cycle, start, length = 0, 0, tuning.first_cycle
    while start + length <= spent:
        cycle, start, length = cycle + 1, start + length, int(length * tuning.growth)
    climate = tuning.hot.towards(tuning.cool, (spent - start) / length)
    return Stage(_leg(tuning, min(length, spent + length // 4)), climate, cycle)


def quenching(tuning: Tuning, spent: int, length: int) -> Stage:
    """The next round, this many moves per worker into a quench of that length."""
    climate = tuning.warm.towards(tuning.cold, spent / max(length, 1))
    return Stage(_leg(tuning, length), climate, -1)


def _leg(tuning: Tuning, length: int) -> int:
    moves = min(max(length // tuning.leg_share, _SHORTEST_LEG), _LONGEST_LEG)
    return moves - moves % (QUENCH_SHARE - 1)
