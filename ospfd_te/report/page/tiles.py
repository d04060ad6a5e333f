"""The figures at the top of the review page."""

from typing import NamedTuple

from ospfd_te.analysis.effect import Effect, effect_on_links
from ospfd_te.analysis.failures import tally, worst_asked_for
from ospfd_te.analysis.hotspots import busiest
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count, percent
from ospfd_te.report.failures import raised_to
from ospfd_te.report.hours import highest_of, hours_of, is_timed, time_above
from ospfd_te.report.links import shared_ceiling

_MOST_LINKS = 5


class Tile(NamedTuple):
    """One with no `before` is not a comparison. `section` is the id of the part that tells more."""

    title: str
    before: str | None
    after: str
    note: str
    over: bool = False
    section: str | None = None


class ChangedLink(NamedTuple):
    """`time_above` is the link's time above its ceiling, today and after, if it has any."""

    arc: int
    before: float
    after: float
    over: bool
    time_above: tuple[str, ...]


def changing_links(plan: Plan) -> list[ChangedLink]:
    """The links that the verdict names, then the fullest of the others whose load changes."""
    effect, hours = effect_on_links(plan), hours_of(plan) or ()
    return [
        ChangedLink(
            arc,
            effect.before[arc],
            effect.after[arc],
            arc in effect.hot_after,
            tuple(time_above(at, at.above[arc]) if at.above[arc] else "none" for at in hours)
            if any(at.above[arc] for at in hours)
            else (),
        )
        for arc in list(dict.fromkeys(effect.leading() + effect.changed))[:_MOST_LINKS]
    ]


def tiles(plan: Plan) -> list[Tile]:
    effect = effect_on_links(plan)
    intact = [_peak(effect), _links_above(effect), _time_above(plan)]
    failures = [_congesting(plan), _worst_failure(plan)]
    return list(filter(None, [*intact, *failures, _changes(plan), _splits(plan), _checks(plan)]))


def _peak(effect: Effect) -> Tile:
    """The network's, or the leading link's where a link that the plan leaves holds the peak."""
    network, peak = effect.network, highest_of(effect).capitalize()
    today, after = (network.label(busiest(network, at)[0]) for at in (effect.before, effect.after))
    if effect.changed and not effect.is_told_by_peak:
        arc = effect.leading()[0]
        return Tile(
            f"{highest_of(effect, arc).capitalize()} on {network.label(arc)}",
            percent(effect.before[arc]),
            percent(effect.after[arc]),
            f"{after} is fullest, at {percent(effect.after.max())}",
            arc in effect.hot_after,
        )
    return Tile(
        f"{peak} utilisation",
        percent(effect.before.max()),
        percent(effect.after.max()),
        f"on {after}" if today == after else f"{today} today, {after} after",
        bool(effect.hot_after),
    )


def _links_above(effect: Effect) -> Tile:
    level = shared_ceiling(effect.network, effect.ceiling) or "their ceilings"
    note = f"{'means, ' if effect.means else ''}counting each direction"
    before, after = len(effect.hot_before), len(effect.hot_after)
    return Tile(f"Links above {level}", f"{before:,}", f"{after:,}", note, after > 0)


def _time_above(plan: Plan) -> Tile | None:
    if (hours := hours_of(plan)) is None:
        return None
    level = shared_ceiling(plan.network, plan.settings.ceiling) or "its ceiling"
    before, after = (time_above(at, at.matrices_above) for at in hours)
    note = f"of {time_above(hours[1], hours[1].matrices)} measured"
    if not is_timed(hours[1]):
        before, after = (f"{at.matrices_above:,}" for at in hours)
        note = f"of {hours[1].matrices:,} matrices"
    return Tile(
        f"Some link above {level}", before, after, note, hours[1].matrices_above > 0, "hours"
    )


def _congesting(plan: Plan) -> Tile | None:
    if (counts := tally(plan)) is None:
        return None
    note = f"of {counts.tried:,}{' on means' if are_means(plan.scenarios.names) else ''}"
    note += f", {len(plan.harmed) or 'none'} harmed" if plan.changed_arcs else ""
    before, after = f"{counts.before:,}", f"{counts.after:,}"
    return Tile("Failures that congest", before, after, note, bool(plan.harmed), "if-it-fails")


def _worst_failure(plan: Plan) -> Tile | None:
    if (worst := worst_asked_for(plan)) is None:
        return None
    title = f"{'Mean in' if are_means(plan.scenarios.names) else 'In'} the worst failure"
    today, after = (outcome.name for outcome in worst)
    note = f"if {after} fails" if today == after else f"{today} today, {after} after"
    return Tile(
        title,
        raised_to(worst.before),
        raised_to(worst.after),
        note,
        worst.after.overloads,
        "if-it-fails",
    )


def _changes(plan: Plan) -> Tile:
    if not plan.changed_arcs:
        return Tile("Changes", None, "None", "nothing to push")
    routers = {plan.router_of(step) for step in plan.steps}
    steps = f"{count(len(plan.steps), 'step')} on {count(len(routers), 'router')}"
    costs = count(len(plan.changed_arcs), "cost")
    return Tile("Changes", None, costs, steps if routers else "nothing to push", section="changes")


def _splits(plan: Plan) -> Tile | None:
    if not plan.new_splits:
        return None
    routers = {split.router for split in plan.new_splits}
    note = f"at {next(iter(routers)) if len(routers) == 1 else count(len(routers), 'router')}"
    return Tile("New equal-cost splits", None, f"{len(plan.new_splits):,}", note, section="splits")


def _checks(plan: Plan) -> Tile:
    passed = f"{sum(check.passed for check in plan.checks)} of {len(plan.checks)}"
    note = f"{count(len(plan.not_checked), 'thing')} not checked"
    return Tile("Checks passed", None, passed, note, not plan.verified, "checks")
