"""The review page: one HTML file on which an engineer can judge a plan."""

from collections.abc import Mapping
from typing import Any

from ospfd_te.analysis.gains import peak_by_changes
from ospfd_te.analysis.hotspots import above, busiest
from ospfd_te.analysis.reasons import is_drain, reasons
from ospfd_te.analysis.rollout import peaks, way_back, way_there
from ospfd_te.devices.inventory import Inventory
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import limit, percent
from ospfd_te.report import figures, verdict
from ospfd_te.report.cautions import cautions
from ospfd_te.report.failures import consequences, worst_failures
from ospfd_te.report.page.atlas import atlas_of
from ospfd_te.report.page.charts import Chart, Curve, Level
from ospfd_te.report.page.rendering import render
from ospfd_te.report.page.step_lines import step_lines
from ospfd_te.report.reasons import added_latency, direction

_ASSETS = ("page.css", "review.css", "routes.js", "map.js", "panels.js", "review.js")


def render_plan(
    plan: Plan, inventory: Inventory | None = None, *, cycle: Mapping[str, Any] | None = None
) -> str:
    """The page. With the daemon's `cycle`, it also says what became of the plan, and has links.

    Where the `inventory` does not give a router's dialect, the reader chooses one.
    """
    network, ceiling = plan.network, plan.settings.ceiling
    there, back = (step_lines(plan, way(plan), inventory) for way in (way_there, way_back))
    explained = reasons(plan)
    return render(
        "review.html",
        _ASSETS,
        plan=plan,
        network=network,
        cycle=cycle,
        kind=figures.KINDS[plan.kind],
        extent=figures.coverage(network, plan.scenarios, plan.settings),
        refusal=verdict.refusal(plan),
        summary=verdict.summary(plan),
        gains=verdict.other_gains(plan),
        cautions=cautions(plan),
        hot_before=len(above(network, plan.utilisation_before, ceiling)),
        hot_after=len(above(network, plan.utilisation_after, ceiling)),
        atlas=atlas_of(plan, [reason.arc for reason in explained]),
        reasons=[(reason, direction(plan, reason), is_drain(plan, reason)) for reason in explained],
        latency=added_latency(plan),
        charts=_charts(plan),
        measures=(figures.measures(plan.before), figures.measures(plan.after)),
        bound=figures.distance_to_bound(plan),
        failures=worst_failures(plan, 5),
        consequences=consequences,
        port=figures.port,
        named_for_neighbour=figures.named_for_neighbour,
        there=there,
        back=back,
        dialects=list(dict.fromkeys(name for step in there for name in step.lines if name)),
        provenance=figures.provenance(plan),
    )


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
        Curve(name, style, list(enumerate((values[a] for a in busiest(plan.network, values)), 1)))
        for name, style, values in states
    ]
    charts = [Chart("Utilisation, sorted", "Interfaces, busiest first", ranked, [ceiling], True)]
    if plan.steps:
        by_step = Curve("Peak", "after", list(enumerate(peaks(plan))))
        charts.append(Chart("The peak at each step", "Steps done", [by_step], levels))
    if plan.steps and plan.kind in (PlanKind.RELIEF, PlanKind.TARGET):
        by_size = Curve("Peak", "after", peak_by_changes(plan))
        charts.append(Chart("Gain by number of changes", "Changes, at most", [by_size], levels))
    return charts
