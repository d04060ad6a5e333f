"""How good the search's costs are: from scratch, in ten safe changes, and under failures."""

import statistics
from collections.abc import Iterator

from benchmarks.harness import Table
from benchmarks.repetita import PEER, PLAIN_DESIGN, PLAIN_RELIEF, by_size, network_named
from ospfd_te.bounds.bound import utilisation_bound
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import single_failures
from ospfd_te.model.plan import Plan
from ospfd_te.model.settings import PlanSettings
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate

QUICK = "Abilene", "Geant2012", "Uninett2010", "rf1755"
FAILING = "Geant2012", "rf1755", "rf3967"


def run() -> Iterator[Table]:
    plans: list[Plan] = []
    yield _designs(plans)
    yield _quick_designs(plans)
    yield _reliefs(plans)
    yield _failures(plans)
    yield _timekeeping(plans)


def _plan(plans: list[Plan], name: str, **options: object) -> Plan:
    plans.append(make_plan(network_named(name), PlanSettings(**options)))
    if not plans[-1].verified:
        raise AssertionError(f"the plan for {name} with {options} fails a check")
    return plans[-1]


def _bound(name: str) -> float:
    snapshot = network_named(name)
    return utilisation_bound(snapshot.network, snapshot.traffic).value


def _designs(plans: list[Plan]) -> Table:
    table = Table(
        "Maximum utilisation from scratch",
        [
            *("Network", "Routers / arcs", "Today", "TabuIGPWO, 30 s", "Prototype, 3 s"),
            *("1 s", "10 s", "LP bound", "Gap at 10 s"),
        ],
    )
    gaps, behind_peer, behind_plain = [], [], []
    for name in by_size():
        quick, plan = (_plan(plans, name, from_scratch=True, seconds=s) for s in (1, 10))
        first, peak, bound = quick.after.max_utilisation, plan.after.max_utilisation, _bound(name)
        gaps.append(max(peak / bound - 1, 0))
        behind_peer += [name] * (name in PEER and round(first, 4) > PEER[name])
        behind_plain += [name] * (name in PLAIN_DESIGN and peak > PLAIN_DESIGN[name] + 0.002)
        size = f"{len(plan.network.routers)} / {len(plan.network.arcs)}"
        others = PEER.get(name, "no answer"), PLAIN_DESIGN.get(name, "")
        table.add(
            name, size, plan.before.max_utilisation, *others, first, peak, bound, f"{gaps[-1]:.2%}"
        )
    median, mean = statistics.median(gaps), statistics.fmean(gaps)
    table.target(f"the median gap, {median:.3%}, is under 0.1%", median < 0.001)
    table.target(f"the mean gap, {mean:.2%}, is under 2%", mean < 0.02)
    for claim, figures, behind in (
        ("within 0.002 of the prototype", PLAIN_DESIGN, behind_plain),
        ("in 1 s as good as TabuIGPWO in 30 s", PEER, behind_peer),
    ):
        held = f"on {len(figures) - len(behind)} of the {len(figures)} networks"
        table.target(f"{claim}, {held} for which it has a figure", not behind)
    return table


def _but(names: list[str]) -> str:
    return f", but not on {', '.join(names)}" if names else ", on every network"


def _quick_designs(plans: list[Plan]) -> Table:
    table = Table("From scratch in 5 s", ["Network", "Maximum utilisation", "Gap"])
    gaps = []
    for name in QUICK:
        peak = _plan(plans, name, from_scratch=True, seconds=5).after.max_utilisation
        gaps.append(max(peak / _bound(name) - 1, 0))
        table.add(name, peak, f"{gaps[-1]:.2%}")
    table.target("each is within 1% of the LP bound", max(gaps) < 0.01)
    return table


def _reliefs(plans: list[Plan]) -> Table:
    table = Table(
        "At most ten changes in safe steps, with --protect none, in 10 s, with three seeds",
        ["Network", "Today", "Prototype", "Median", "Worst", "LP bound", "Most steps"],
    )
    behind = []
    for name, plain in PLAIN_RELIEF.items():
        runs = [_plan(plans, name, protect="none", seconds=10, seed=seed) for seed in range(3)]
        _, median, worst = sorted(plan.after.max_utilisation for plan in runs)
        steps = max(len(plan.steps) for plan in runs)
        table.add(name, runs[0].before.max_utilisation, plain, median, worst, _bound(name), steps)
        behind += [name] * (round(median, 3) > plain or steps > 25)
    statement = "the median is at or below the prototype's, in at most 25 steps"
    table.target(f"{statement}{_but(behind)}", not behind)
    return table


def _failures(plans: list[Plan]) -> Table:
    table = Table(
        "Maximum utilisation under the worst link failure, in 30 s",
        [
            *("Network", "Mode", "Today", "Planned for the intact network"),
            *("Planned for failures", "Its intact peak", "Per-failure LP bound", "Gap"),
        ],
    )
    behind = []
    for name in FAILING:
        for mode, from_scratch in ("ten changes", False), ("from scratch", True):
            plan = _plan(plans, name, from_scratch=from_scratch, failures="links", seconds=30)
            intact = _plan(plans, name, from_scratch=from_scratch, seconds=10)
            failures = single_failures(plan.network, FailureKind.LINKS)
            scored = evaluate(plan.network, plan.scenarios, intact.costs_after, failures=failures)
            others = plan.before.failure_max_utilisation, scored.measures.failure_max_utilisation
            worst, bound = plan.after.failure_max_utilisation, _failure_bound(plan)
            gap = f"{max(worst / bound - 1, 0):.2%}"
            table.add(name, mode, *others, worst, plan.after.max_utilisation, bound, gap)
            at_bound = worst < bound * (1 + 1e-5)
            ahead = (at_bound or worst < other - 0.001 for other in others)
            behind += [f"{name} ({mode})"] * (not all(ahead))
    table.target(f"0.001 or more below both others, or at the bound{_but(behind)}", not behind)
    return table


def _failure_bound(plan: Plan) -> float:
    """The highest LP bound of any one failure. None has a bound above its peak in the plan."""
    bound, network = 0.0, plan.network
    for outcome in plan.failures_after:
        if outcome.max_utilisation > bound:
            damaged = network.without_arcs(network.links[outcome.name])
            bound = max(bound, utilisation_bound(damaged, plan.scenarios).value)
    return bound


def _timekeeping(plans: list[Plan]) -> Table:
    table = Table(
        "Keeping to --seconds, in the runs above",
        ["Seconds", "Runs", "Shortest", "Longest", "With the LP bound ready"],
    )
    for seconds in sorted({plan.settings.seconds for plan in plans}):
        same = [plan for plan in plans if plan.settings.seconds == seconds]
        taken = [plan.search.seconds for plan in same]
        ready = sum(plan.lower_bound is not None for plan in same)
        table.add(seconds, len(same), min(taken), max(taken), ready)
    table.target(
        "every search ends within 10% of its budget, unless it is done sooner",
        all(
            (0 if plan.search.ended_early else 0.9)
            <= plan.search.seconds / plan.settings.seconds
            <= 1.1
            for plan in plans
        ),
    )
    return table
