"""The review page: one HTML file on which an engineer can judge a plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import extent, limit, percent
from ospfd_te.netconf.dialects.base import Scope
from ospfd_te.netconf.dialects.registry import DIALECTS
from ospfd_te.netconf.inventory import Inventory
from ospfd_te.report import figures, verdict
from ospfd_te.report.atlas import atlas_of
from ospfd_te.report.charts import Chart, Level, Series
from ospfd_te.report.documents import render
from ospfd_te.report.gains import peak_by_changes
from ospfd_te.report.hotspots import above, busiest
from ospfd_te.report.reasons import added_latency, direction, reasons
from ospfd_te.report.rollout import Commit, peaks, way_back, way_there

_ASSETS = ("page.css", "review.css", "routes.js", "map.js", "review.js")
# A longer rollout shows one dialect's lines only, to keep the file small.
_MOST_STEPS_WITH_A_CHOICE = 100


@dataclass(frozen=True)
class _Commands:
    """A step, with its configuration lines by dialect, or under None if its router's is known."""

    commit: Commit
    lines: Mapping[str | None, list[str]]


def render_plan(
    plan: Plan, inventory: Inventory | None = None, *, cycle: Mapping[str, Any] | None = None
) -> str:
    """The page. With the daemon's `cycle`, it also says what became of the plan, and has links.

    Where the `inventory` does not give a router's dialect, the reader chooses one.
    """
    network, ceiling = plan.network, plan.settings.ceiling
    dialects = list(DIALECTS)[: None if len(plan.steps) <= _MOST_STEPS_WITH_A_CHOICE else 1]
    there, back = (
        [_commands(plan, commit, inventory, dialects) for commit in commits]
        for commits in (way_there(plan), way_back(plan))
    )
    explained = reasons(plan)
    return render(
        "review.html",
        _ASSETS,
        plan=plan,
        network=network,
        cycle=cycle,
        kind=figures.KINDS[plan.kind],
        extent=extent(network, plan.scenarios),
        refusal=verdict.refusal(plan),
        summary=verdict.summary(plan),
        shortage=verdict.shortage(plan),
        hot_before=len(above(network, plan.utilisation_before, ceiling)),
        hot_after=len(above(network, plan.utilisation_after, ceiling)),
        atlas=atlas_of(plan, [reason.arc for reason in explained]),
        reasons=[(reason, direction(plan, reason)) for reason in explained],
        latency=added_latency(plan),
        charts=_charts(plan),
        measures=(figures.measures(plan.before), figures.measures(plan.after)),
        bound=figures.distance_to_bound(plan),
        failures=figures.worst_failures(plan, 5),
        consequences=figures.consequences,
        cut_off=figures.cut_off_note(plan.failures_after),
        there=there,
        back=back,
        dialects=dialects if any(None not in step.lines for step in there) else [],
        provenance=figures.provenance(plan),
    )


def _commands(
    plan: Plan, commit: Commit, inventory: Inventory | None, dialects: list[str]
) -> _Commands:
    costs = {plan.network.arcs[edit.arc].interface: edit.new for edit in commit.edits}
    settings = inventory.settings_of(commit.router) if inventory else None
    scope = settings.scope if settings else Scope()
    if settings and settings.dialect:
        return _Commands(commit, {None: DIALECTS[settings.dialect]().cli_lines(scope, costs)})
    return _Commands(commit, {name: DIALECTS[name]().cli_lines(scope, costs) for name in dialects})


def _charts(plan: Plan) -> list[Chart]:
    ceiling = Level(f"Ceiling {limit(plan.settings.ceiling)}", "ceiling", plan.settings.ceiling)
    levels = [ceiling]
    if plan.lower_bound:
        best = plan.lower_bound.value
        levels.append(Level(f"Best possible {percent(best)}", "bound", best))
    states = [("Today", "before", plan.utilisation_before)]
    if plan.changed_arcs:
        states.append(("After", "after", plan.utilisation_after))
    ranked = [
        Series(name, style, list(enumerate((values[a] for a in busiest(plan.network, values)), 1)))
        for name, style, values in states
    ]
    charts = [Chart("Utilisation, sorted", "Interfaces, busiest first", ranked, [ceiling], True)]
    if plan.steps:
        by_step = Series("Peak", "after", list(enumerate(peaks(plan))))
        charts.append(Chart("The peak at each step", "Steps done", [by_step], levels))
    if plan.steps and plan.kind in (PlanKind.RELIEF, PlanKind.TARGET):
        by_size = Series("Peak", "after", peak_by_changes(plan))
        charts.append(Chart("Gain by number of changes", "Changes kept", [by_size], levels))
    return charts
