"""A back-test, as a table and as JSON."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean

from rich.console import Console

from ospfd_te.formats.plan.plan_file import measures_to_document
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.wording import count, percent
from ospfd_te.planning.backtest import Fold, Score
from ospfd_te.report.links import shared_ceiling
from ospfd_te.report.terminal.tables import Cell, heading, line, table, utilisation_cell

_LABELS = {"today": "today's", "inverse_capacity": "inverse capacity", "planned": "planned"}


@dataclass(frozen=True)
class Summary:
    """One set of costs over all scored matrices. The bound says nothing of delivery."""

    mean_max_utilisation: float
    worst_max_utilisation: float
    above_ceiling: int
    mean_delivered_fraction: float | None = None
    worst_delivered_fraction: float | None = None


@dataclass(frozen=True)
class UnderFailures:
    """One set of costs under the failures asked for. The counts are means over the matrices."""

    worst_max_utilisation: float
    mean_congesting_failures: float
    mean_overloading_failures: float
    most_overloading_failures: int


def under_failures(folds: Sequence[Fold]) -> dict[str, UnderFailures]:
    """By set of costs, if any failure was asked for."""
    found = {}
    for costs in _LABELS if folds[0].plan.failures_before else ():
        measures: list[Measures] = [getattr(score, costs) for score in _scores(folds)]
        overloading = [each.overloading_failures or 0 for each in measures]
        found[costs] = UnderFailures(
            max(each.failure_max_utilisation or 0 for each in measures),
            fmean(each.congesting_failures or 0 for each in measures),
            fmean(overloading),
            max(overloading),
        )
    return found


def summaries(folds: Sequence[Fold]) -> dict[str, Summary]:
    """By set of costs, and for the lower bound if every matrix has one."""
    scores, plan, found = _scores(folds), folds[0].plan, {}
    for costs in _LABELS:
        measures: list[Measures] = [getattr(score, costs) for score in scores]
        delivered = [each.delivered_fraction for each in measures]
        peaks = [each.max_utilisation for each in measures]
        above = sum(bool(each.share_above_ceiling) for each in measures)
        found[costs] = Summary(fmean(peaks), max(peaks), above, fmean(delivered), min(delivered))
    bounds = [score.lower_bound for score in scores if score.lower_bound is not None]
    if len(bounds) == len(scores):
        # The bound does not say which link is that full, so only the highest ceiling is certain.
        highest = plan.network.ceilings(plan.settings.ceiling)[plan.network.carrying_ports].max()
        above = sum(bool(bound > highest + NOISE) for bound in bounds)
        found["lower_bound"] = Summary(fmean(bounds), max(bounds), above)
    return found


def backtest_to_document(folds: Sequence[Fold]) -> dict[str, object]:
    return {
        "summary": {costs: asdict(summary) for costs, summary in summaries(folds).items()},
        "failures": len(folds[0].plan.failures_before),
        "under_failures": {costs: asdict(it) for costs, it in under_failures(folds).items()},
        "periods": [
            {
                "planned_on": fold.seen,
                "changes": len(fold.plan.changed_arcs),
                "verified": fold.plan.verified,
                "costs": fold.plan.costs_after,
                "matrices": [
                    {
                        "name": score.matrix,
                        **{costs: measures_to_document(getattr(score, costs)) for costs in _LABELS},
                        "lower_bound": score.lower_bound,
                    }
                    for score in fold.scores
                ],
            }
            for fold in folds
        ],
    }


def print_backtest(folds: Sequence[Fold], console: Console) -> None:
    scores, ceiling, found = _scores(folds), folds[0].plan.settings.ceiling, summaries(folds)
    heading(console, f"Back-test of {count(len(folds), 'plan')}, on traffic that came later")
    line(console, f"First planned on {_span(folds[0].seen)}.")
    line(console, f"Scored on {_span([score.matrix for score in scores])}.")
    console.print()
    level = shared_ceiling(folds[0].plan.network, ceiling) or "ceiling"
    columns = ["Costs", ">Mean peak", ">Worst peak", f">Above {level}", ">Delivered"]
    rows = [_row(costs, summary, ceiling, len(scores)) for costs, summary in found.items()]
    table(console, columns, rows)
    console.print()
    lower, higher = _better_and_worse(scores, lambda measures: measures.max_utilisation)
    changes = max(len(fold.plan.changed_arcs) for fold in folds)
    line(
        console,
        f"With up to {count(changes, 'change')}, the peak is lower than under today's costs in "
        f"{lower:,} of {len(scores):,} matrices, and higher in {higher:,}.",
    )
    lower, higher = _better_and_worse(scores, lambda measures: measures.excess or 0)
    if lower or higher:
        line(
            console,
            "Utilisation above the ceiling, summed over links so that a full one hides no other, "
            f"is lower in {lower:,} and higher in {higher:,}.",
        )
    line(console, "Any routing: the LP bound, which knows each matrix in advance.", "dim")
    line(console, "Delivered: the mean share under the RED model.", "dim")
    if failed := under_failures(folds):
        tried = count(len(folds[0].plan.failures_before), "single failure")
        heading(console, f"Under {tried}, in the same matrices")
        columns = ["Costs", ">Worst peak", ">Congest, mean", ">Overload, mean", ">Overload, most"]
        table(console, columns, [_failure_row(*each, ceiling) for each in failed.items()])
        lower, higher = _better_and_worse(scores, lambda it: it.overloading_failures or 0)
        console.print()
        line(
            console,
            f"Fewer failures overload than under today's costs in {lower:,} of {len(scores):,} "
            f"matrices, and more in {higher:,}.",
        )


def _failure_row(costs: str, failed: UnderFailures, ceiling: float) -> list[Cell]:
    return [
        _LABELS[costs],
        utilisation_cell(failed.worst_max_utilisation, ceiling),
        f"{failed.mean_congesting_failures:,.2f}",
        f"{failed.mean_overloading_failures:,.2f}",
        f"{failed.most_overloading_failures:,}",
    ]


def _better_and_worse(scores: list[Score], figure: Callable[[Measures], float]) -> tuple[int, int]:
    """In how many matrices the planned costs lower this figure, and in how many they raise it."""
    gains = [figure(score.today) - figure(score.planned) for score in scores]
    return sum(gain > NOISE for gain in gains), sum(gain < -NOISE for gain in gains)


def _scores(folds: Sequence[Fold]) -> list[Score]:
    return [score for fold in folds for score in fold.scores]


def _span(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{len(names):,} matrices, {names[0]} to {names[-1]}"


def _row(costs: str, summary: Summary, ceiling: float, matrices: int) -> list[Cell]:
    delivered = summary.mean_delivered_fraction
    return [
        _LABELS.get(costs, "any routing"),
        utilisation_cell(summary.mean_max_utilisation, ceiling),
        utilisation_cell(summary.worst_max_utilisation, ceiling),
        f"{summary.above_ceiling:,} of {matrices:,}",
        "" if delivered is None else percent(delivered, 2),
    ]
