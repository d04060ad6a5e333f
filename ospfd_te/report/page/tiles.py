"""The figures at the top of the review page."""

from typing import NamedTuple

from ospfd_te.analysis.effect import Effect, effect_on_links
from ospfd_te.analysis.failures import tally, worst_asked_for
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import percent
from ospfd_te.report.failures import raised_to
from ospfd_te.report.figures import bound_to_compare
from ospfd_te.report.hours import highest, on_means
from ospfd_te.report.links import shared_ceiling


class Tile(NamedTuple):
    title: str
    before: str
    after: str
    note: str
    over: bool = False


def tiles(plan: Plan) -> list[Tile]:
    effect = effect_on_links(plan)
    failures = [*filter(None, [_congesting(plan), _worst_failure(plan)])]
    return [_peak(plan, effect), _links_above(effect), *(failures or [_delivered(plan)])]


def _peak(plan: Plan, effect: Effect) -> Tile:
    """The network's, or the leading link's where a link that the plan leaves holds the peak."""
    network, peak = plan.network, highest(effect.means)
    fullest = network.label(busiest(network, effect.after)[0])
    if effect.changed and not effect.is_told_by_peak:
        arc = effect.leading()[0]
        return Tile(
            f"{peak.capitalize()} on {network.label(arc)}",
            percent(effect.before[arc]),
            percent(effect.after[arc]),
            f"the fullest is {fullest}, at {percent(effect.after.max())}",
            arc in effect.hot_after,
        )
    best = bound_to_compare(plan)
    return Tile(
        f"{peak.capitalize()} utilisation",
        percent(effect.before.max()),
        percent(effect.after.max()),
        f"on {fullest}" if best is None else f"best possible {percent(best)}",
        bool(effect.hot_after),
    )


def _links_above(effect: Effect) -> Tile:
    level = shared_ceiling(effect.network, effect.ceiling) or "their ceilings"
    note = f"{'means, ' if effect.means else ''}counting each direction"
    before, after = len(effect.hot_before), len(effect.hot_after)
    return Tile(f"Links above {level}", f"{before:,}", f"{after:,}", note, after > 0)


def _congesting(plan: Plan) -> Tile | None:
    if (counts := tally(plan)) is None:
        return None
    note = f"of {counts.tried:,}{' on means' if are_means(plan.scenarios.names) else ''}"
    note += f", {len(plan.harmed) or 'none'} harmed" if plan.changed_arcs else ""
    before, after = f"{counts.before:,}", f"{counts.after:,}"
    return Tile("Failures that congest", before, after, note, bool(plan.harmed))


def _worst_failure(plan: Plan) -> Tile | None:
    if (worst := worst_asked_for(plan)) is None:
        return None
    title = f"{'Mean in' if are_means(plan.scenarios.names) else 'In'} the worst failure"
    note = f"if {worst.after.name} fails"
    return Tile(title, raised_to(worst.before), raised_to(worst.after), note, worst.after.overloads)


def _delivered(plan: Plan) -> Tile:
    before, after = (percent(at.delivered_fraction, 2) for at in (plan.before, plan.after))
    note = f"a score{on_means(plan.scenarios)}, not a forecast"
    return Tile("Delivered under RED", before, after, note)
