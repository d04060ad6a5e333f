"""Plans made on measured traffic, scored on the period that followed."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks.harness import Table, data
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.backtest import Fold, backtest
from ospfd_te.report.terminal.backtest import summaries
from ospfd_te.sources.files import read_snapshot

MEASURED = {
    "abilene": (["week1.csv", "week2.csv"], 12),
    "geant": (["days1-4.csv", "days5-7.csv"], 0.5),
}
"""Each network's files, and a scale that congests it."""
RED_SCALES = 12, 20, 30, 45


def run() -> Iterator[Table]:
    yield _peaks()
    yield _delivery()


def measured(name: str) -> Snapshot:
    files = [data(name, file) for file in MEASURED[name][0]]
    return read_snapshot(data(name, "topology.yaml"), files)


def _folds(name: str, **options: object) -> list[Fold]:
    return backtest(measured(name), PlanSettings(seconds=3, **options), None, Watcher())


def _peaks() -> Table:
    table = Table(
        "Ten changes planned on the first half of the hourly matrices, scored on the second",
        ["Traffic", "Costs", "Mean peak", "Worst peak", "Hours above 90%"],
    )
    for name, (_, scale) in MEASURED.items():
        folds = _folds(name, scale=scale)
        found = summaries(folds)
        for costs, summary in found.items():
            peaks = summary.mean_max_utilisation, summary.worst_max_utilisation
            hours = f"{summary.above_ceiling} of {len(folds[0].scores)}"
            table.add(f"{name} × {scale}", costs.replace("_", " "), *peaks, hours)
        others = (found[costs].mean_max_utilisation for costs in ("today", "inverse_capacity"))
        table.target(
            f"on {name}, a lower mean peak than today's and inverse-capacity costs",
            found["planned"].mean_max_utilisation < min(others),
        )
    return table


def _delivery() -> Table:
    table = Table(
        "Delivery under RED on Abilene's second week, by a single-path design for the first",
        [
            *("Scale", "Today", "Inverse capacity", "Planned"),
            *("Mean gain over today", "Mean gain over inverse capacity"),
        ],
    )
    policy = {"objective": "delivered", "from_scratch": True, "single_path": True}
    for scale in RED_SCALES:
        (fold,) = _folds("abilene", scale=scale, **policy)
        today, inverse, planned = (
            [getattr(score, costs).delivered_fraction for score in fold.scores]
            for costs in ("today", "inverse_capacity", "planned")
        )
        gains = (
            fmean(new / old for new, old in zip(planned, other, strict=True)) - 1
            for other in (today, inverse)
        )
        shares = (f"{fmean(each):.2%}" for each in (today, inverse, planned))
        table.add(scale, *shares, *(f"{gain:+.1%}" for gain in gains))
    return table
