"""The review page: one HTML file on which an engineer can judge a plan."""

from collections.abc import Mapping
from typing import Any

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.gains import peak_by_changes
from ospfd_te.analysis.reasons import is_drain, reasons
from ospfd_te.analysis.rollout import fullest_moved, moved_links, way_back, way_there
from ospfd_te.devices.inventory import Inventory
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import percent
from ospfd_te.report import failures, figures, verdict
from ospfd_te.report.cautions import cautions
from ospfd_te.report.hours import basis_note, highest
from ospfd_te.report.page.atlas import atlas_of
from ospfd_te.report.page.charts import Chart, Curve, Level
from ospfd_te.report.page.link_chart import ceiling_level, sorted_links
from ospfd_te.report.page.rendering import render
from ospfd_te.report.page.step_lines import step_lines
from ospfd_te.report.page.tiles import tiles
from ospfd_te.report.reasons import added_latency, direction, guard
from ospfd_te.report.splits import split_rows, uneven_hashing
from ospfd_te.verify.rerouting import reusing_routings

_ASSETS = ("page.css", "review.css", "routes.js", "map.js", "panels.js", "review.js")


@reusing_routings()
def render_plan(
    plan: Plan, inventory: Inventory | None = None, *, cycle: Mapping[str, Any] | None = None
) -> str:
    """The page. With the daemon's `cycle`, it also says what became of the plan, and has links.

    Where the `inventory` does not give a router's dialect, the reader chooses one.
    """
    network, means = plan.network, are_means(plan.scenarios.names)
    there, back = (step_lines(plan, way(plan), inventory) for way in (way_there, way_back))
    explained, worst = reasons(plan), failures.worst_failures(plan, 5)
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
        details=verdict.details(plan),
        cautions=cautions(plan),
        tiles=tiles(plan),
        means=means,
        basis_note=basis_note(plan.scenarios, plan.as_measured_before),
        atlas=atlas_of(plan, [reason.arc for reason in explained]),
        reasons=[
            (it, direction(plan, it), is_drain(plan, it), guard(plan, it)) for it in explained
        ],
        latency=added_latency(plan),
        splits=split_rows(plan),
        uneven_hashing=uneven_hashing(plan),
        charts=_charts(plan),
        measures=figures.measures_of(plan),
        bound=figures.distance_to_bound(plan),
        failures=[(row, failures.fate(plan, row)) for row in worst],
        dash_note=failures.dash_note(outcome for row in worst for outcome in row),
        link_column=failures.link_column(plan),
        raised_to=failures.raised_to,
        consequences=failures.consequences,
        port=figures.port,
        named_for_neighbour=figures.named_for_neighbour,
        there=there,
        back=back,
        dialects=list(dict.fromkeys(name for step in there for name in step.lines if name)),
        provenance=figures.provenance(plan),
    )


def _charts(plan: Plan) -> list[Chart]:
    ceiling = ceiling_level(plan.network, plan.settings.ceiling)
    charts = [_sorted_links(plan, ceiling)]
    if not plan.steps or not moved_links(plan).any():
        return charts
    levels, peak = [ceiling], "mean" if are_means(plan.scenarios.names) else "peak"
    if (best := figures.bound_to_compare(plan)) is not None:
        levels.append(Level(f"Best possible {percent(best)}", "bound", best))
    by_step = Curve(peak, "after", list(enumerate(value for _, value in fullest_moved(plan))))
    charts.append(Chart(f"Fullest changed link: {peak} by step", "Steps done", [by_step], levels))
    if plan.kind in (PlanKind.RELIEF, PlanKind.TARGET):
        by_size = Curve(peak, "after", peak_by_changes(plan))
        title = f"Fullest changed link: {peak} by changes"
        charts.append(Chart(title, "Changes, at most", [by_size], levels))
    return charts


def _sorted_links(plan: Plan, ceiling: Level) -> Chart:
    effect = effect_on_links(plan)
    states = [("Today", "before", effect.before)]
    if plan.changed_arcs:
        states.append(("After", "after", effect.after))
    return sorted_links(
        f"Each link’s {highest(effect.means)}, sorted", plan.network, states, ceiling
    )
