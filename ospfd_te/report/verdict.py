"""A plan in a few sentences: what is wrong, what changes, what that gains, and what is possible."""

from ospfd_te.analysis.delivery import absolute_delivery
from ospfd_te.analysis.drains import drained_arcs
from ospfd_te.analysis.effect import Effect, effect_on_links
from ospfd_te.analysis.failures import worst_asked_for
from ospfd_te.analysis.hotspots import VISIBLE, above, busiest
from ospfd_te.analysis.leftovers import leftovers
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.choices import Aggregate, Delivery, Objective
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, limit, links_are, listing, percent
from ospfd_te.report.drains import drained_names
from ospfd_te.report.failures import failures_counted, raised_to
from ospfd_te.report.figures import bound_to_compare, stops_at_good_enough
from ospfd_te.report.hours import during, highest_of, hours_of, on_means, peak_in_time
from ospfd_te.report.links import if_means, links_at, links_moved, their_ceiling


def refusal(plan: Plan) -> str | None:
    causes = []
    if plan.supposes:
        causes.append(f"it is for a network that does not exist, with {listing(plan.supposes, 6)}")
    if failed := [check.name for check in plan.checks if not check.passed]:
        causes.append(f"it fails {count(len(failed), 'check')} ({', '.join(failed)})")
    elif not plan.verified:
        causes.append("it has not been verified")
    return f"Do not push this plan: {', and '.join(causes)}." if causes else None


def summary(plan: Plan) -> str:
    """By the network's peak where the plan moves it, and otherwise by the links that it changes."""
    effect = effect_on_links(plan)
    if not plan.changed_arcs:
        sentence = f"{_why_no_change(plan, effect)}{_nearness(plan)}"
    elif _is_for_failures(plan):
        failures = f"takes the worst failure {_worst_failure_moves(plan)}"
        sentence = f"{_action(plan)} {failures}; with nothing down, it {links_moved(effect)}"
    elif effect.is_told_by_peak:
        sentence = f"{_trouble(effect)}; {_action(plan)} {_peak_after(effect)}{_nearness(plan)}"
    else:
        lead = "" if effect.changed else f"{_trouble(effect)}; "
        sentence = f"{lead}{_action(plan)} {links_moved(effect)}"
    sentence = f"{sentence[0].upper()}{sentence[1:]}."
    return " ".join(filter(None, [plan.search.found_nothing, sentence]))


def details(plan: Plan) -> list[str]:
    """What follows the summary: when the peak came, the other gains, and the failures."""
    gains = " ".join(filter(None, [other_gains(plan), _worst_gain(plan)]))
    return list(filter(None, [hours_above(plan), gains, failures_counted(plan)]))


def other_gains(plan: Plan) -> str:
    """Where the search stopped, and what it gained besides a lower peak. It may be empty."""
    return " ".join(filter(None, [_good_enough(plan), _objective_gain(plan)]))


def effect_of(plan: Plan) -> str:
    """A clause for the log: "changing 2 costs in 3 steps takes a→b from 120.0% to 60.0%"."""
    costs, steps = count(len(plan.changed_arcs), "cost"), count(len(plan.steps), "step")
    action = "restoring the original" if plan.kind is PlanKind.RETURN else "changing"
    clauses = [f"{action} {costs} in {steps} {links_moved(effect_on_links(plan))}"]
    if worst := _worst_failure_moves(plan):
        clauses.append(f"takes the worst failure {worst}")
    if plan.harmed:
        clauses.append(f"harms {count(len(plan.harmed), 'failure')} ({listing(plan.harmed)})")
    *first, last = clauses
    return ", and ".join(filter(None, [", ".join(first), last]))


def capacity_needed(plan: Plan) -> str | None:
    """A clause for the log, where it is proven: "c→spur at 130.0% needs capacity"."""
    left = leftovers(plan)
    if not (arcs := left.forced + left.bottlenecks):
        return None
    effect = effect_on_links(plan)
    links = links_at(plan.network, arcs, effect.after) + if_means(effect, after=arcs)
    return f"{links} {'needs' if len(arcs) == 1 else 'need'} capacity"


def _trouble(effect: Effect) -> str:
    network, hot = effect.network, effect.hot_before
    if not effect.before.any():
        return "no link carries traffic"
    shown = hot or busiest(network, effect.before)[:1]
    ceiling = their_ceiling(network, effect.ceiling, shown)
    if not hot:
        is_of_means = if_means(effect, before=shown)
        reaches = f"has {effect.means} means of up to" if is_of_means else "peaks at"
        peak = percent(effect.before[shown[0]])
        return f"the busiest link, {network.label(shown[0])}, {reaches} {peak}, within {ceiling}"
    ceiling += if_means(effect, before=hot)
    worst = f"{'led by ' if hot[1:] else ''}{links_at(network, hot[:1], effect.before)}"
    return f"{links_are(len(hot))} above {ceiling}, {worst}"


def _why_no_change(plan: Plan, effect: Effect) -> str:
    trouble = _trouble(effect)
    if plan.search.found_nothing:
        return trouble
    if plan.kind is not PlanKind.RELIEF and plan.kind is not PlanKind.DESIGN:
        return f"No change is needed: the costs are already as asked, and {trouble}"
    if effect.hot_after != (left := leftovers(plan)).tolerated:
        scope = " for what is not yet good enough" if left.tolerated else ""
        scope += on_means(plan.scenarios) if left.unseen else ""
        return f"No change: the search found no safe improvement{scope}, although {trouble}"
    if any(outcome.congests for outcome in plan.failures_after):
        return (
            f"No change: the search found no safe improvement for the failures; intact, {trouble}"
        )
    return f"No change is needed{', although' if effect.hot_after else ':'} {trouble}"


def _action(plan: Plan) -> str:
    costs, steps = count(len(plan.changed_arcs), "cost"), count(len(plan.steps), "step")
    changing = f"changing {costs} in {steps}"
    match plan.kind:
        case PlanKind.RELIEF:
            return changing
        case PlanKind.DESIGN:
            return f"a design from scratch, with {costs} changed,"
        case PlanKind.TARGET:
            return f"moving {costs} to the target in {steps}"
        case PlanKind.RETURN:
            return f"putting {costs} back in {steps}"
        case PlanKind.DRAIN:
            if not (drained := drained_arcs(plan)):
                return changing
            others = len(plan.changed_arcs) - len(drained)
            helped = f", with {count(others, 'other cost')} changed," if others else ""
            return f"draining {drained_names(plan)} in {steps}{helped}"


def _peak_after(effect: Effect) -> str:
    before, after, peak = effect.before.max(), effect.after.max(), highest_of(effect)
    if abs(after - before) < VISIBLE:
        return f"leaves the {peak} at {percent(after)}"
    return f"{'lowers' if after < before else 'raises'} the {peak} to {percent(after)}"


def _nearness(plan: Plan) -> str:
    if (best := bound_to_compare(plan)) is None:
        return ""
    if plan.after.max_utilisation - best < VISIBLE:
        return ", which no routing can beat"
    return f", where the best possible is {percent(best)}"


def hours_above(plan: Plan) -> str | None:
    """For the link that the summary leads with."""
    if (hours := hours_of(plan)) is None:
        return None
    effect, (before, after) = effect_on_links(plan), hours
    arc = (effect.leading() or effect.hot_before or busiest(plan.network, effect.before))[0]
    if not before.peaks[arc]:
        return None
    label, matrices = plan.network.label(arc), plan.measured or plan.scenarios
    sentence = peak_in_time(label, before, arc, matrices, plan.settings.timezone)
    if not plan.changed_arcs or not (before.above[arc] or after.above[arc]):
        return f"{sentence}."
    later = during(after, after.above[arc]) if after.above[arc] else "never"
    if not before.above[arc]:
        return f"{sentence}. After the plan, that link is above its ceiling {later}."
    return f"{sentence} today, and {later} after the plan."


def _good_enough(plan: Plan) -> str | None:
    if (level := stops_at_good_enough(plan)) is None:
        return None
    sentence = f"{limit(level)} is set as good enough, so no cost is changed to get a link lower."
    effect = effect_on_links(plan)
    # Links above their ceiling have cautions of their own.
    short = [arc for arc in above(plan.network, effect.after, level) if arc not in effect.hot_after]
    if not short:
        return sentence
    links = links_at(plan.network, short, effect.after, most=1)
    left = f"{count(len(short), 'link')} above that{if_means(effect, after=short)}"
    return f"{sentence} The plan leaves {left}: {links}."


def _objective_gain(plan: Plan) -> str | None:
    """What the plan was asked to improve, where that is not the peak."""
    ends = plan.before, plan.after
    match plan.settings.objective if plan.kind in (PlanKind.RELIEF, PlanKind.DESIGN) else None:
        case Objective.FORTZ_THORUP:
            what, (old, new) = "The Fortz–Thorup cost", (f"{at.fortz_thorup:.3g}" for at in ends)
        case Objective.DELIVERED if plan.settings.delivery is Delivery.ABSOLUTE:
            what, (old, new) = _what_is_delivered(plan), map(format_rate, absolute_delivery(plan))
            if old == new:
                return f"{what} is {new}{on_means(plan.scenarios)}."
        case Objective.DELIVERED:
            what, (old, new) = (
                "Delivery under RED",
                (percent(at.delivered_fraction, 2) for at in ends),
            )
        case Objective.OVERLOAD:
            what, (old, new) = "Overload", (format_rate(at.overload) for at in ends)
        case _:
            return None
    return None if old == new else f"{what} goes from {old} to {new}{on_means(plan.scenarios)}."


def _what_is_delivered(plan: Plan) -> str:
    traffic = "traffic" if plan.scenarios.weights is None else "weighted traffic"
    if plan.settings.aggregate is Aggregate.MEAN:
        return f"The mean {traffic} delivered"
    return f"The least {traffic} delivered in a scenario"


def _is_for_failures(plan: Plan) -> bool:
    """Whether its story is in the failures, since it has no congested link to relieve."""
    if plan.kind is not PlanKind.RELIEF or effect_on_links(plan).relieved:
        return False
    return _worst_failure_moves(plan) is not None


def _worst_gain(plan: Plan) -> str | None:
    moves = _worst_failure_moves(plan)
    return f"The worst failure goes {moves}." if moves and not _is_for_failures(plan) else None


def _worst_failure_moves(plan: Plan) -> str | None:
    if (worst := worst_asked_for(plan)) is None or any(o.raised_arc is None for o in worst):
        return None
    old, new = map(raised_to, worst)
    return None if old == new else f"from {old} to {new}{on_means(plan.scenarios)}"
