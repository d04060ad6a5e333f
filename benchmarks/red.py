"""Designs for the objective `delivered`, from light load to heavy."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Table, data
from benchmarks.released import COMMIT, TODAY, released_source, run_script
from ospfd_te.analysis.delivery import absolute_delivery
from ospfd_te.model.settings import PlanSettings
from ospfd_te.planning.planner import make_plan
from ospfd_te.sources.files import read_snapshot

EVALUATIONS = 200_000
MEASURED = {"abilene": "week1.csv", "geant": "days1-4.csv"}
SCALES = {"abilene": (12, 30, 45), "geant": (0.5, 6), "Geant2012": (1, 3), "rf1755": (1, 4)}

_DESIGN = """
import json, sys
from ospfd_te import api
snapshot, options = api.read_snapshot(*sys.argv[2:]), json.loads(sys.argv[1])
plans = [api.make_plan(snapshot, api.PlanSettings(seed=seed, **options)) for seed in range(3)]
shares = sorted(plan.after.delivered_fraction for plan in plans)
print(json.dumps([plans[0].before.delivered_fraction, shares]))
"""


def run() -> Iterator[Table]:
    yield _by_load()
    yield _robust()


def _files(name: str) -> list[Path]:
    if name in MEASURED:
        return [data(name, "topology.yaml"), data(name, MEASURED[name])]
    return [data("repetita", f"{name}.{kind}") for kind in ("graph", "demands")]


def _options(name: str, scale: float) -> dict[str, object]:
    """Measured traffic gets single paths, as in Liu and Dimitrov's policy."""
    design = {"objective": "delivered", "from_scratch": True, "single_path": name in MEASURED}
    return {**design, "scale": scale, "evaluations": EVALUATIONS, "workers": 2}


def _by_load() -> Table:
    table = Table(
        f"The least share delivered under RED, by a design of {EVALUATIONS:,} evaluations",
        ["Traffic", "Today", COMMIT, "Now", "Worst seed"],
    )
    worst, gains = {}, []
    with released_source() as released:
        for name, scale in ((name, scale) for name, scales in SCALES.items() for scale in scales):
            options = json.dumps(_options(name, scale))
            (_, old), (today, new) = (
                run_script(source, _DESIGN, options, *_files(name)) for source in (released, TODAY)
            )
            table.add(f"{name} × {scale}", *(f"{it:.2%}" for it in (today, old[1], new[1], new[0])))
            worst[name, scale] = new[0]
            gains.append(round(new[1] - old[1], 4))
    table.target("on abilene × 45, at least 53.7% with each seed", worst["abilene", 45] >= 0.537)
    table.target(f"at no load less than with {COMMIT}", min(gains) >= 0)
    return table


def _robust() -> Table:
    table = Table(
        "Liu and Dimitrov's objective: the least Gbit/s delivered in any three-hour mean",
        ["Traffic", "Today", "With --delivery absolute", "Gain"],
    )
    for name in MEASURED:
        topology, *traffic = _files(name)
        snapshot = read_snapshot(topology, traffic)
        for scale in SCALES[name]:
            settings = PlanSettings(delivery="absolute", **_options(name, scale))
            today, after = absolute_delivery(make_plan(snapshot, settings, with_bounds=False))
            table.add(f"{name} × {scale}", today / 1e9, after / 1e9, f"{after / today - 1:+.1%}")
    return table
