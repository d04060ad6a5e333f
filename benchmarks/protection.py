"""What plans do for every failure and every hour, and what protecting them costs.

Searches run a fixed number of evaluations on two workers, so results repeat on any machine.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from statistics import median

from benchmarks.harness import Table, data
from benchmarks.released import COMMIT, TODAY, released_source, run_script
from benchmarks.repetita import by_size, network_named
from ospfd_te import api
from ospfd_te.model.congestion import harmed

MOST_EXCESS = {"backbone": 2.31, "Geant2012": 0, "Renater2010": 0, "rf3967": 2.01, "rf1755": 1.90}
"""What a plain annealer over all failures leaves without harm, to two places."""
EVALUATIONS = {
    "backbone": 200_000,
    "Geant2012": 600_000,
    "Renater2010": 500_000,
    "rf3967": 250_000,
    "rf1755": 300_000,
}
SEEDS = range(3)

_BACKTEST = """
import json, sys
from ospfd_te import api
from ospfd_te.model.progress import Watcher
from ospfd_te.planning.backtest import backtest
snapshot, hours = api.read_snapshot(*sys.argv[2:]), []
for seed in range(3):
    options = json.loads(sys.argv[1])
    settings = api.PlanSettings(evaluations=100_000, workers=2, seed=seed, **options)
    (fold,) = backtest(snapshot, settings, None, Watcher())
    hours.append(sum(score.planned.max_utilisation > 0.9 for score in fold.scores))
print(json.dumps([hours, len(fold.scores)]))
"""
_MEASURED = (
    ("abilene", 12, "week1.csv", "week2.csv"),
    ("geant", 0.35, "days1-4.csv", "days5-7.csv"),
    ("geant", 0.5, "days1-4.csv", "days5-7.csv"),
)


def run() -> Iterator[Table]:
    yield _under_failures()
    yield _default_plans()
    yield _after_a_cut()
    yield _price_of_protection()
    yield _backtests()


@cache
def _network(name: str) -> api.Snapshot:
    if name == "backbone":
        return api.read_snapshot(data(name, "topology.yaml"), data(name, "busy.csv"))
    return api.read_snapshot(data("failures", f"{name}.yaml"), data("failures", f"{name}.csv"))


def _plan(snapshot: api.Snapshot, evaluations: int, **options: object) -> api.Plan:
    plan = api.make_plan(snapshot, api.PlanSettings(evaluations=evaluations, workers=2, **options))
    if not plan.verified:
        raise AssertionError(f"a plan with {options} fails a check")
    return plan


def _without_the_spur(snapshot: api.Snapshot) -> api.Snapshot:
    """Nothing can relieve the backbone's spur, so it is left out of the excess."""
    arcs = tuple(
        replace(arc, ceiling=5.0) if "sylt" in (arc.source, arc.target) else arc
        for arc in snapshot.network.arcs
    )
    return replace(snapshot, network=replace(snapshot.network, arcs=arcs))


def _under_failures() -> Table:
    table = Table(
        "Ten changes in safe steps, planned for failures: the median of three seeds",
        [
            *("Network", "Evaluations", "Seconds", "Congesting failures", "Excess"),
            *("Worst seed's excess", "Most harmed"),
        ],
    )
    behind = []
    for name, plain in MOST_EXCESS.items():
        kind = "all" if name == "backbone" else "links"
        snapshot, options = _network(name), {"failures": kind, "protect": kind}
        plans = [_plan(snapshot, EVALUATIONS[name], seed=seed, **options) for seed in SEEDS]
        today, *ends = (
            api.evaluate(_without_the_spur(snapshot), plans[0].settings, costs=costs).measures
            for costs in (None, *(plan.costs_after for plan in plans))
        )
        _, excess, worst = sorted(end.excess for end in ends)
        harms = max(len(plan.harmed) for plan in plans)
        table.add(
            *(name, f"{EVALUATIONS[name]:,}", round(median(p.search.seconds for p in plans))),
            f"{today.congesting_failures} → {median(end.congesting_failures for end in ends)}",
            *(f"{today.excess:.2f} → {excess:.2f}", f"{worst:.2f}", harms),
        )
        behind += [name] * (round(excess, 2) > plain or harms > 0)
    table.target("no harm, and no more excess than a plain annealer leaves", not behind)
    return table


def _default_plans() -> Table:
    table = Table(
        "A default plan in 100,000 evaluations",
        ["Network", "Changes", "Failures protected", "Harmed", "Harmed with --protect none"],
    )
    harms = []
    for name in MOST_EXCESS:
        plan, free = (_plan(_network(name), 100_000, protect=kind) for kind in ("all", "none"))
        harms.append(len(plan.harmed))
        counts = len(plan.changed_arcs), len(plan.protected_after), harms[-1]
        table.add(name, *counts, _harmed(_network(name), free))
    table.target("no failure is harmed", not any(harms))
    return table


def _harmed(snapshot: api.Snapshot, plan: api.Plan) -> int:
    every = api.PlanSettings(failures="all")
    ends = (api.evaluate(snapshot, every, costs=costs) for costs in (None, plan.costs_after))
    return len(harmed(*(end.failures for end in ends)))


def _after_a_cut() -> Table:
    table = Table(
        "The backbone after a cut, with --good-enough 0.9, in 100,000 evaluations",
        ["Seed", "Changes", "Steps", "Links above 90%", "Harmed"],
    )
    snapshot = api.read_snapshot(data("backbone", "after-a-cut.yaml"), data("backbone", "busy.csv"))
    met = True
    for seed in SEEDS:
        plan = _plan(snapshot, 100_000, good_enough=0.9, seed=seed)
        ends = plan.utilisation_before, plan.utilisation_after
        before, after = (sum(load > 0.9 for load in loads) for loads in ends)
        changes = len(plan.changed_arcs)
        table.add(seed, changes, len(plan.steps), f"{before} → {after}", len(plan.harmed))
        met &= changes <= 3 and after == 1
    table.target("at most three changes relieve all but the spur", met)
    return table


def _price_of_protection() -> Table:
    table = Table(
        "The peak after ten changes, with and without protection, in 100,000 evaluations",
        ["Network", "Today", "Unprotected", "Harmed", "Protected", "Harmed", "Of failures"],
    )
    for name in by_size():
        snapshot = network_named(name)
        free, held = (_plan(snapshot, 100_000, protect=kind) for kind in ("none", "all"))
        table.add(
            *(name, held.before.max_utilisation, free.after.max_utilisation),
            *(_harmed(snapshot, free), held.after.max_utilisation, len(held.harmed)),
            len(held.protected_after),
        )
    return table


def _backtests() -> Table:
    table = Table(
        "Hours above 90% in a default back-test, with three seeds",
        ["Traffic", "Hours scored", COMMIT, "Now", "Now with --protect none"],
    )
    met = True
    with released_source() as released:
        for name, scale, *files in _MEASURED:
            inputs = [data(name, file) for file in ("topology.yaml", *files)]
            (old, hours), (new, _), (free, _) = (
                run_script(source, _BACKTEST, json.dumps({"scale": scale, **options}), *inputs)
                for source, options in ((released, {}), (TODAY, {}), (TODAY, {"protect": "none"}))
            )
            cells = (", ".join(map(str, each)) for each in (old, new, free))
            table.add(f"{name} × {scale}", hours, *cells)
            met &= median(new) <= median(old)
    table.target(f"the median is no more than with {COMMIT}", met)
    return table
