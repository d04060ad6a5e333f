"""Plans on one period of measured traffic, and scores the costs on the next."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from ospfd_te.bounds.bound import BoundSeries
from ospfd_te.errors import InputError
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import Method
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.failures import single_failures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import duration
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.each_matrix import batches, failure_table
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
    folds, bounds = [], BoundSeries(network, _BOUND_SECONDS)
    for done, (past, future) in enumerate(turns):
        seen = traffic.select(past)
        planning, scoring = (watcher.part(2 * done + half, 2 * len(turns)) for half in (0, 1))
        plan = make_plan(Snapshot(network, seen), settings, watcher=planning, with_bounds=False)
        scores: list[Score] = []
        for batch in batches(network, future):
            for score in _scores(traffic.select(batch), inverse, plan, bounds, watcher):
                scores.append(score)
                scoring.report(len(scores) / len(future), math.nan)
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


def _scores(
    unseen: Traffic, inverse: Ints, plan: Plan, bounds: BoundSeries, watcher: Watcher
) -> Iterator[Score]:
    network, unseen = plan.network, unseen.scaled(plan.settings.scale)
    all_costs = network.costs, inverse, np.array(plan.costs_after)
    by_costs = [_measures(network, unseen, costs, plan.settings) for costs in all_costs]
    for name, rates, *measures in zip(unseen.names, unseen.rates, *by_costs, strict=True):
        reached = min(it.max_utilisation for it in measures)
        bound = None if watcher.stop.is_set() else bounds.next(rates, reached)
        today, inverse_capacity, planned = measures
        yield Score(name, today, inverse_capacity, planned, bound)


def _measures(
    network: Network, matrices: Traffic, costs: Ints, settings: PlanSettings
) -> list[Measures]:
    """By matrix. `excess` is the intact network's, with or without failures."""
    red, ceiling = settings.red_threshold, settings.ceiling
    each = (matrices.select([matrix]) for matrix in range(len(matrices)))
    intact = [evaluate(network, it, costs, red_threshold=red, ceiling=ceiling) for it in each]
    if not (failures := single_failures(network, settings.failures)):
        return [it.measures for it in intact]
    table = failure_table(network, matrices.rates, costs, failures, ceiling)
    return [
        replace(
            it.measures,
            failure_max_utilisation=float(peaks.max()),
            congesting_failures=int(congests.sum()),
            overloading_failures=int(overloads.sum()),
        )
        for it, peaks, congests, overloads in zip(intact, *table, strict=True)
    ]
