"""The charts of the review page."""

from datetime import timedelta

from ospfd_te.analysis.effect import effect_on_links, fullest_by_matrix
from ospfd_te.analysis.gains import peak_by_changes
from ospfd_te.analysis.rollout import fullest_moved, moved_links
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import percent
from ospfd_te.report.figures import bound_to_compare
from ospfd_te.report.hours import highest, hours_of, is_timed
from ospfd_te.report.page.charts import Chart, Curve, Level, TimeChart, over_time
from ospfd_te.report.page.link_chart import ceiling_level, sorted_links


def hours_chart(plan: Plan) -> TimeChart | None:
    """None unless the plan holds a series of matrices with their times."""
    series, hours = plan.measured or plan.scenarios, hours_of(plan)
    if hours is None or not is_timed(hours[0]) or not series.times or plan.measured_left_out:
        return None
    changed, span = effect_on_links(plan).changed, timedelta(seconds=hours[0].interval or 0)
    states = [("Today", "before", tuple(plan.network.costs)), ("After", "after", plan.costs_after)]
    curves = []
    for name, style, costs in states[: 2 if plan.changed_arcs else 1]:
        fullest = zip(series.times, fullest_by_matrix(plan, costs, changed), strict=True)
        curves.append(Curve(name, style, over_time([(t, span, at) for t, at in sorted(fullest)])))
    title = "The fullest of the links whose load changes" if changed else "The fullest link"
    ceiling = ceiling_level(plan.network, plan.settings.ceiling)
    return TimeChart(title, "UTC", curves, [ceiling], from_zero=True)


def gain_charts(plan: Plan) -> list[Chart]:
    ceiling = ceiling_level(plan.network, plan.settings.ceiling)
    charts = [_sorted_links(plan, ceiling)]
    if not plan.steps or not moved_links(plan).any():
        return charts
    levels, peak = [ceiling], highest(are_means(plan.scenarios.names))
    if (best := bound_to_compare(plan)) is not None:
        levels.append(Level(f"Best possible {percent(best)}", "bound", best))
    by_step = Curve(peak, "after", list(enumerate(value for _, value in fullest_moved(plan))))
    charts.append(Chart(f"Changed links: {peak} after each step", "Steps done", [by_step], levels))
    if plan.kind in (PlanKind.RELIEF, PlanKind.TARGET):
        by_size = Curve(peak, "after", peak_by_changes(plan))
        title = f"Changed links: {peak} with fewer changes"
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
