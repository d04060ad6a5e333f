"""How hot the search is, and for how long.

A run explores for most of its evaluations and quenches for the rest. Exploring depends
only on the evaluations spent so far, never on the clock or on the total. So a timed run can
choose when to quench, and its total alone repeats it exactly.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ospfd_te.model.choices import Objective
from ospfd_te.search.moves import Mix
from ospfd_te.search.problem import Problem

QUENCH_SHARE = 11
"""One in this many evaluations goes to the quench. It cannot follow the clock, so it is short
enough that a timed run ends within 10% of its budget even if the quench runs at half the pace
of exploring."""
_LONGEST_LEG = 20_000
_FEWEST_QUENCH_LEGS = 10
_ROUTERS_PER_GROWTH, _MOST_GROWTH = 60, 5
_USUAL_ARCS, _SHORTEST_CYCLE = 300, 1_000
_LEG_WORK, _TINY_LEG = 40_000, 1_000
"""A design's leg has at least this many moves times arcs, or this many moves. In a shorter one,
the Python between legs takes about as long as the moves."""
_RESTART_MOVES, _MOST_RESTART_ARCS, _RESTART_LEG_PER_ARC = 60_000, 200, 20
_ROUTERS_PER_PRICE, _ROUTERS_PER_PRICE_UNDER_FAILURES = 8, 24


class Climate(NamedTuple):
    temperature: float
    sharpness: float

    def towards(self, other: "Climate", share: float) -> "Climate":
        """Geometric interpolation."""
        return Climate(*(a * (b / a) ** share for a, b in zip(self, other, strict=True)))

    def heated(self, factor: float) -> "Climate":
        return Climate(self.temperature * factor, self.sharpness)


class Restarts(NamedTuple):
    """Short cycles, hot and sharp, that follow each long one on a small network.

    There the soft maximum leads every long cycle to the same few plans, and the best plan is often
    not among them. Each restart has a leg of `leg` moves per worker at each of the `climates`.
    The first run of restarts has about `moves` in all, and later ones grow as the cycles do.
    """

    moves: int
    leg: int
    climates: tuple[Climate, ...]
    tilts: tuple[float, ...] = (0.15, 0.05, 0.2, 0.1, 0.0)
    """Restarts take turns at these, and keep them for their first `tilted_legs`."""
    tilted_legs: int = 2


@dataclass(frozen=True)
class Tuning:
    """Each cycle cools from `hot` to `cool`, and the quench from `warm` to `cold`.

    The first cycle has `first_cycle` moves per worker, and each later one is `growth` times
    longer. `fresh_starts` says that every other cycle begins from the start, not from the best.
    A `bend` below 1 cools fastest at first, so that a run that ends inside its first cycle has
    still cooled. Cycles take turns at the `reheats`, which multiply the hot temperature.
    Where the intact network stays congested, `margin` is the share of its peak that may be given
    up for the sake of failures. Each change adds `thrift` times the temperature to the energy.
    Legs soon grow from `shortest_leg` to at least `grown_leg`.
    With `pairs`, a rejected move may be tried again together with another.
    """

    hot: Climate
    cool: Climate
    warm: Climate
    cold: Climate
    first_cycle: int
    growth: float
    fresh_starts: bool
    bend: float = 1.0
    reheats: tuple[float, ...] = (1.0,)
    mix: Mix = field(default_factory=Mix)
    bias_rate: float = 0.5
    most_bias: float = 1.0
    near_peak: float = 0.95
    roof: int = 3
    harm_penalty: float = 0.25
    over_limit_penalty: float = 1.0
    thrift: float = 0.0
    margin: float = 0.05
    shortest_leg: int = 100
    grown_leg: int = 0
    share_every: int = 8
    most_strikes: int = 3
    leg_share: int = 32
    pairs: bool = False
    restarts: Restarts | None = None


DESIGN = Tuning(
    hot=Climate(4.5e-4, 6),
    cool=Climate(3e-5, 18),
    warm=Climate(8e-5, 16),
    cold=Climate(1.5e-5, 48),
    first_cycle=400_000,
    growth=1.2,
    fresh_starts=False,
    bend=0.5,
    reheats=(1, 4, 16, 2, 64),
    mix=Mix(guided=0.45, upstream=0.65, leave=0.15, rise=0.3, downstream=0.35),
    most_bias=2.0,
    share_every=32,
    leg_share=48,
)
"""For a network of `_USUAL_ARCS`."""
_TINY_SIZE = 0.2
_STEEP_DESIGN = replace(DESIGN, reheats=(1, 1024, 16, 1024, 256, 2))
"""On a tiny network, one move can multiply the Fortz-Thorup cost, so its valleys are deep."""
_RESTART_CLIMATES = tuple(Climate(2.5e-3, 20).towards(Climate(2e-4, 300), n / 4) for n in range(5))
"""For a network of `_USUAL_ARCS`."""
RELIEF = Tuning(
    hot=Climate(1.7e-2, 6),
    cool=Climate(3e-4, 40),
    warm=Climate(3e-3, 32),
    cold=Climate(1e-4, 128),
    first_cycle=5_000,
    growth=1.4,
    fresh_starts=True,
    over_limit_penalty=12.0,
    margin=0.01,
)
"""Under failures, a chain that has spent its changes above the intact limit seldom gets back below
it, and its results are lost. So the limit pulls hard here. A design does better with a light pull.
"""


def tuning_for(problem: Problem, *, under_failures: bool) -> Tuning:
    """A leg under failures may end by trying them all, so it has to be long enough for that."""
    tuning = _for_design(problem) if problem.settings.from_scratch else RELIEF
    if not under_failures:
        return _for_peak(problem, tuning) if problem.settings.from_scratch else tuning
    if tuning is RELIEF and problem.asked:
        tuning = replace(tuning, hot=tuning.hot.heated(2))
    elif tuning is RELIEF:
        # A hot chain fills its budget with idle changes, and then has none left to undo harm.
        tuning = replace(tuning, thrift=2.0)
    leg = min(max(tuning.shortest_leg, len(problem.failures)), _LONGEST_LEG)
    # The larger the network, the more sifted moves fit into the time of trying all failures.
    factor = min(len(problem.network.routers) // _ROUTERS_PER_GROWTH, _MOST_GROWTH)
    grown = factor * leg if factor > 1 else 0
    cycle = max(tuning.first_cycle, 8 * leg, 3 * grown)
    return replace(tuning, shortest_leg=leg, grown_leg=grown, first_cycle=cycle)


def _for_design(problem: Problem) -> Tuning:
    """A larger network has more costs to settle, and one move changes its energy less."""
    size = max(len(problem.network.arcs), 1) / _USUAL_ARCS
    is_steep = problem.settings.objective is Objective.FORTZ_THORUP and size <= _TINY_SIZE
    return replace(
        _STEEP_DESIGN if is_steep else DESIGN,
        hot=DESIGN.hot.heated(1 / size),
        cool=DESIGN.cool.heated(1 / size),
        warm=DESIGN.warm.heated(1 / size),
        cold=DESIGN.cold.heated(1 / size),
        first_cycle=max(int(DESIGN.first_cycle * size**2), _SHORTEST_CYCLE),
    )


def _for_peak(problem: Problem, tuning: Tuning) -> Tuning:
    """What a design adds if the peak of the intact network is all that it lowers."""
    settings, network = problem.settings, problem.network
    has_low_ceiling = (network.ceilings(settings.ceiling) < settings.ceiling).any()
    if (
        settings.objective is not Objective.MAX_UTILISATION
        or settings.good_enough
        or has_low_ceiling
    ):
        return tuning
    arcs = max(len(network.arcs), _TINY_LEG // _RESTART_LEG_PER_ARC)
    leg = min(max(_LEG_WORK // arcs, tuning.shortest_leg), _TINY_LEG)
    climates = tuple(each.heated(_USUAL_ARCS / arcs) for each in _RESTART_CLIMATES)
    restarts = Restarts(_RESTART_MOVES, _RESTART_LEG_PER_ARC * arcs, climates)
    is_small = arcs <= _MOST_RESTART_ARCS
    return replace(tuning, pairs=True, shortest_leg=leg, restarts=restarts if is_small else None)


def exact_price(problem: Problem, *, under_failures: bool) -> int:
    """The evaluations that a move counts as if the exact RED model judges it.

    That is about how much longer it takes, so a timed run keeps its pace. Such a move carries all
    of the traffic again, where any other carries only what it shifts.
    """
    routers = _ROUTERS_PER_PRICE_UNDER_FAILURES if under_failures else _ROUTERS_PER_PRICE
    return math.ceil(len(problem.network.routers) / routers)


class Stage(NamedTuple):
    """One round's moves per worker, its climate, and the cycle that it belongs to.

    In a round that `is_restart`, no arc has a bias. Instead each looks fuller by its capacity to
    the power `tilt`. A thin link adds as much to a soft maximum as a thick one, and carries less,
    so without a tilt the search seldom fills it.
    """

    moves: int
    climate: Climate
    cycle: int
    is_restart: bool = False
    tilt: float = 0.0


def exploring(tuning: Tuning, spent: int) -> Stage:
    """The next round, after this many moves per worker."""
    cycle, turn, start, length = 0, 0, 0, tuning.first_cycle
    while start + length <= spent:
        cycle, start, length = cycle + 1, start + length, int(length * tuning.growth)
        if restarts := tuning.restarts:
            each = restarts.leg * len(restarts.climates)
            count = round(restarts.moves * tuning.growth**turn / each)
            if spent < start + count * each:
                return _restarting(restarts, cycle, spent - start)
            cycle, start = cycle + count, start + count * each
        turn += 1
    hot = tuning.hot.heated(tuning.reheats[turn % len(tuning.reheats)])
    climate = hot.towards(tuning.cool, ((spent - start) / length) ** tuning.bend)
    moves = min(length, spent + min(length // 4, 2_500)) // tuning.leg_share
    moves = min(max(moves, tuning.shortest_leg, min(tuning.grown_leg, spent)), _LONGEST_LEG)
    return Stage(moves - moves % (QUENCH_SHARE - 1), climate, cycle)


def _restarting(restarts: Restarts, first: int, spent: int) -> Stage:
    """The next round, `spent` moves into a run of restarts that begins with the cycle `first`."""
    done, leg = divmod(spent // restarts.leg, len(restarts.climates))
    tilt = restarts.tilts[done % len(restarts.tilts)] if leg < restarts.tilted_legs else 0.0
    return Stage(restarts.leg, restarts.climates[leg], first + done, True, tilt)


def quenching(tuning: Tuning, explored: int, spent: int, length: int) -> Stage:
    """The next round, `spent` moves per worker into a quench of that length.

    Chains that are still in their first descent carry on with it. Others go back to the best.
    """
    last = exploring(tuning, explored)
    carries_on = last.cycle == 0 and not tuning.fresh_starts
    start = last.climate if carries_on else tuning.warm
    end, restarts = tuning.cold, None if carries_on else tuning.restarts
    if restarts:
        start, end = restarts.climates[-2:]
    # A grown leg may be all of the quench, so it takes the climate of its middle.
    climate = start.towards(
        end, (spent + min(tuning.grown_leg, length - spent) / 2) / max(length, 1)
    )
    # Legs as long as before keep the pace by which a timed run chose when to quench.
    moves = min(
        last.moves, max(length // _FEWEST_QUENCH_LEGS, tuning.shortest_leg, tuning.grown_leg)
    )
    return Stage(moves, climate, 0 if carries_on else -1, restarts is not None)
