"""Plans on one period of measured traffic, and scores the costs on the next."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

from ospfd_te.bounds.bound import utilisation_bound
from ospfd_te.errors import InputError
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import Method
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import duration
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate

_BOUND_SECONDS = 10.0


@dataclass(frozen=True)
class Score:
    """One matrix that the plan had not seen, under each set of costs."""

    matrix: str
    today: Measures
    inverse_capacity: Measures
    planned: Measures
    lower_bound: float | None


@dataclass(frozen=True)
class Fold:
    """A plan, the matrices that it was made on, and its scores in the period after them."""

    plan: Plan
    seen: tuple[str, ...]
    scores: tuple[Score, ...]


def backtest(
    snapshot: Snapshot, settings: PlanSettings, period: timedelta | None, watcher: Watcher
) -> list[Fold]:
    """Each period's plan starts from today's costs. Without a period, there are two halves.

    The margin for growth applies to planning alone. Stopping ends with the fold under way.
    """
    network, traffic = snapshot.network, snapshot.traffic
    rule = PlanSettings(method=Method.INVERSE_CAPACITY)
    inverse, _ = design_costs(network, traffic, rule)
    turns = list(pairwise(_periods(traffic, period)))
    folds = []
    for done, (past, future) in enumerate(turns):
        seen = traffic.select(past)
        own = watcher.part(done, len(turns))
        plan = make_plan(Snapshot(network, seen), settings, watcher=own)
        unseen = (traffic.select([matrix]).scaled(settings.scale) for matrix in future)
        scores = (_score(network, matrix, inverse, plan, watcher) for matrix in unseen)
        folds.append(Fold(plan, seen.names, tuple(scores)))
        if watcher.stop.is_set():
            break
    return folds


def _periods(traffic: Traffic, period: timedelta | None) -> list[list[int]]:
    if len(traffic) < 2:
        raise InputError(
            "a back-test needs a matrix to plan on and a later one to score. "
            "Give traffic with a time or scenario column."
        )
    if period is None:
        half = len(traffic) // 2
        return [list(range(half)), list(range(half, len(traffic)))]
    if traffic.times is None:
        raise InputError("--period needs traffic with a time column. Without it, use two halves.")
    periods = defaultdict(list)
    for matrix, time in enumerate(traffic.times):
        periods[(time - traffic.times[0]) // period].append(matrix)
    if len(periods) < 2:
        span = duration(traffic.times[-1] - traffic.times[0])
        raise InputError(f"the traffic spans {span}, so no period follows. Shorten --period.")
    return list(periods.values())


def _score(network: Network, matrix: Traffic, inverse: Ints, plan: Plan, watcher: Watcher) -> Score:
    red, ceiling = plan.settings.red_threshold, plan.settings.ceiling
    today, inverse_capacity, planned = (
        evaluate(network, matrix, costs, red_threshold=red, ceiling=ceiling).measures
        for costs in (network.costs, inverse, plan.costs_after)
    )
    bound = None if watcher.stop.is_set() else utilisation_bound(network, matrix, _BOUND_SECONDS)
    return Score(matrix.names[0], today, inverse_capacity, planned, bound.value if bound else None)
