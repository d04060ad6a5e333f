"""How much of a plan's gain is kept when interface counters are all that is known."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from benchmarks.backtest import MEASURED, measured
from benchmarks.harness import Table
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.sources.estimation import estimate_traffic
from ospfd_te.sources.settings import EstimateSettings
from tests.support.counters import counters_of

HOURS = 12
SETTINGS = PlanSettings(evaluations=100_000)


def run() -> Iterator[Table]:
    table = Table(
        "Ten changes planned from counters alone: the peak under the true traffic",
        ["Traffic", "Planned for", "Today", "From the matrices", "From counters", "Gain kept"],
    )
    for name, (_, scale) in MEASURED.items():
        snapshot = measured(name)
        traffic = snapshot.traffic.scaled(scale)
        hours = np.linspace(0, len(traffic) - 1, HOURS).astype(int)
        cases = {
            "all hours, by time of day": [traffic],
            f"{HOURS} single hours, on average": [traffic.select([hour]) for hour in hours],
        }
        for case, truths in cases.items():
            peaks = (_peaks(snapshot.network, truth) for truth in truths)
            today, informed, estimated = map(fmean, zip(*peaks, strict=True))
            kept = (today - estimated) / (today - informed)
            table.add(f"{name} × {scale}", case, today, informed, estimated, f"{kept:.0%}")
            table.target(f"{name}, {case}: at least 80% of the gain is kept", kept >= 0.8)
    yield table


def _peaks(network: Network, truth: Traffic) -> tuple[float, float, float]:
    """Under today's costs, those planned from the truth, and those planned from its counters."""
    informed = make_plan(Snapshot(network, truth), SETTINGS)
    estimate = estimate_traffic([(network, counters_of(network, truth))], EstimateSettings())
    costs = make_plan(Snapshot(network, estimate.traffic), SETTINGS).costs_after
    scored = evaluate(network, informed.scenarios, costs).measures
    return informed.before.max_utilisation, informed.after.max_utilisation, scored.max_utilisation
