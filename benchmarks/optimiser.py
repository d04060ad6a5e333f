"""How good the search's costs are: from scratch, in ten safe changes, and under failures."""

import statistics
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Table
from benchmarks.repetita import Peer, by_size, network_named, peer_results
from ospfd_te.bounds.bound import utilisation_bound
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import single_failures
from ospfd_te.model.plan import Plan
from ospfd_te.model.settings import PlanSettings
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate

SEEDS = range(3)
RELIEVED = {
    "Geant2012": 1.01,
    "Renater2010": 0.979,
    "rf3967": 0.766,
    "rf1755": 0.894,
    "Deltacom": 1.024,
}
"""The peaks that a plain annealer leaves with ten changes in safe steps, to three places."""
FAILING = "Geant2012", "rf1755", "rf3967"


def run() -> Iterator[Table]:
    plans: list[Plan] = []
    yield _designs(plans)
    yield _reliefs(plans)
    yield _failures(plans)
    yield _timekeeping(plans)


def _plan(plans: list[Plan], name: str, folder: str = "repetita", **options: object) -> Plan:
    plans.append(make_plan(network_named(name, folder), PlanSettings(**options)))
    if not plans[-1].verified:
        raise AssertionError(f"the plan for {name} with {options} fails a check")
    return plans[-1]


def _bound(plan: Plan) -> float:
    return (plan.lower_bound or utilisation_bound(plan.network, plan.scenarios)).value


def _designs(plans: list[Plan]) -> Table:
    table = Table(
        "Maximum utilisation from scratch. For the zoo, 1 s is the worst of three seeds",
        [
            *("Network", "Routers / arcs", "Today", "TabuIGPWO, 30 s", "TabuIGPWO, 30 minutes"),
            *("1 s", "10 s", "LP bound", "Gap at 10 s"),
        ],
    )
    peers = peer_results()
    for folder, seeds in ("repetita", SEEDS[:1]), ("zoo", SEEDS):
        gaps, behind, compared = [], [], 0
        for name in by_size(folder):
            design = partial(_plan, plans, name, folder, from_scratch=True)
            quick = max(design(seconds=1, seed=seed).after.max_utilisation for seed in seeds)
            plan, peer = design(seconds=10), peers.get(name, Peer())
            peak, bound = plan.after.max_utilisation, _bound(plan)
            gaps.append(max(peak / bound - 1, 0))
            if known := [figure for figure in peer if figure is not None]:
                compared += 1
                behind += [name] * (round(quick, 4) > min(known))
            figures = plan.before.max_utilisation, *peer, quick, peak, bound
            table.add(
                name if folder == "repetita" else f"{name} ({folder})",
                f"{len(plan.network.routers)} / {len(plan.network.arcs)}",
                *("" if figure is None else f"{figure:.4f}" for figure in figures),
                f"{gaps[-1]:.2%}",
            )
        claim = f"1 s is at or below TabuIGPWO's best, known for {compared} networks of {folder}/"
        table.target(f"{claim}{_but(behind)}", compared > 0 and not behind)
        if folder == "repetita":
            # The zoo was picked for being hard, and part of its gaps may be beyond any costs.
            median, mean = statistics.median(gaps), statistics.fmean(gaps)
            table.target(f"the median gap there, {median:.3%}, is under 0.1%", median < 0.001)
            table.target(f"the mean gap there, {mean:.2%}, is under 2%", mean < 0.02)
    return table


def _but(names: list[str]) -> str:
    return f", but not on {', '.join(names)}" if names else ", on every network"


def _reliefs(plans: list[Plan]) -> Table:
    table = Table(
        "At most ten changes in safe steps, with --protect none, in 10 s, with three seeds",
        ["Network", "Today", "Median", "Worst", "LP bound", "Most steps"],
    )
    behind = []
    for name, plain in RELIEVED.items():
        runs = [_plan(plans, name, protect="none", seconds=10, seed=seed) for seed in SEEDS]
        _, median, worst = sorted(plan.after.max_utilisation for plan in runs)
        steps = max(len(plan.steps) for plan in runs)
        table.add(name, runs[0].before.max_utilisation, median, worst, _bound(runs[0]), steps)
        behind += [name] * (round(median, 3) > plain or steps > 25)
    statement = "the median is at or below a plain annealer's, in at most 25 steps"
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
