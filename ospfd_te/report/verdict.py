"""A plan in a sentence: what is wrong, what changes, what that gains, and what is possible."""

from ospfd_te.analysis.drains import drained_arcs
from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.failures import tally, worst_asked_for
from ospfd_te.analysis.hotspots import VISIBLE, above, busiest
from ospfd_te.analysis.leftovers import leftovers
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.choices import Objective
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, limit, listing, percent
from ospfd_te.report.drains import drained_names
from ospfd_te.report.links import links_at, links_moved


def refusal(plan: Plan) -> str | None:
    if plan.verified:
        return None
    failed = [check.name for check in plan.checks if not check.passed]
    if not failed:
        return "Do not push this plan: it has not been verified."
    return f"Do not push this plan: it fails {count(len(failed), 'check')} ({', '.join(failed)})."


def summary(plan: Plan) -> str:
    if not plan.changed_arcs:
        return f"{_why_no_change(plan)}{_nearness(plan)}."
    # The bound is for the network with every link in service.
    nearness = "" if plan.kind is PlanKind.DRAIN else _nearness(plan)
    return f"{_trouble(plan)}; {_action(plan)} {_peak_after(plan)}{nearness}."


def _trouble(plan: Plan) -> str:
    network, peak = plan.network, plan.before.max_utilisation
    if peak == 0:
        return "No link carries traffic"
    hottest = network.label(busiest(network, plan.utilisation_before)[0])
    hot = above(network, plan.utilisation_before, plan.settings.ceiling)
    ceiling = f"the {limit(plan.settings.ceiling)} ceiling"
    if not hot:
        return f"The busiest link, {hottest}, peaks at {percent(peak)}, within {ceiling}"
    if len(hot) == 1:
        return f"1 link is above {ceiling}, {hottest} at {percent(peak)}"
    return f"{len(hot):,} links are above {ceiling}, led by {hottest} at {percent(peak)}"


def _why_no_change(plan: Plan) -> str:
    trouble = _trouble(plan)
    trouble = trouble[0].lower() + trouble[1:]
    if plan.kind is not PlanKind.RELIEF and plan.kind is not PlanKind.DESIGN:
        return f"No change is needed: the costs are already as asked, and {trouble}"
    if plan.before.max_utilisation <= plan.settings.ceiling + VISIBLE:
        return f"No change is needed: {trouble}"
    return f"No change: the search found no safe improvement, although {trouble}"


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


def _peak_after(plan: Plan) -> str:
    before, after = plan.before.max_utilisation, plan.after.max_utilisation
    if abs(after - before) < VISIBLE:
        return f"leaves the peak at {percent(after)}"
    return f"{'lowers' if after < before else 'raises'} the peak to {percent(after)}"


def _nearness(plan: Plan) -> str:
    if plan.lower_bound is None or plan.after.max_utilisation == 0:
        return ""
    best = plan.lower_bound.value
    if plan.after.max_utilisation - best < VISIBLE:
        return ", which no routing can beat"
    return f", where the best possible is {percent(best)}"


def other_gains(plan: Plan) -> str:
    """What the plan was asked to improve, where that is not the peak."""
    before, after = plan.before, plan.after
    moves = []
    match plan.settings.objective if plan.kind in (PlanKind.RELIEF, PlanKind.DESIGN) else None:
        case Objective.FORTZ_THORUP:
            costs = f"{before.fortz_thorup:.3g}", f"{after.fortz_thorup:.3g}"
            moves.append(("The Fortz–Thorup cost", *costs))
        case Objective.DELIVERED:
            shares = percent(before.delivered_fraction, 2), percent(after.delivered_fraction, 2)
            moves.append(("Delivery under RED", *shares))
        case Objective.OVERLOAD:
            moves.append(("Overload", format_rate(before.overload), format_rate(after.overload)))
    if before.failure_max_utilisation is not None and after.failure_max_utilisation is not None:
        peaks = percent(before.failure_max_utilisation), percent(after.failure_max_utilisation)
        moves.append(("The peak in the worst failure", *peaks))
    return " ".join(f"{what} goes from {old} to {new}." for what, old, new in moves if old != new)


def effect_of(plan: Plan) -> str:
    """A clause for the log: "changing 2 costs in 3 steps takes a→b from 120.0% to 60.0%"."""
    costs, steps = count(len(plan.changed_arcs), "cost"), count(len(plan.steps), "step")
    action = "restoring the original" if plan.kind is PlanKind.RETURN else "changing"
    clauses = [f"{action} {costs} in {steps} {links_moved(effect_on_links(plan))}"]
    if worst := _worst_failure_moves(plan):
        clauses.append(f"takes the worst failure from {worst[0]} to {worst[1]}")
    if plan.failures_after and (failures := tally(plan)) and failures.before != failures.after:
        congesting = count(failures.after, "congesting failure")
        clauses.append(f"leaves {congesting} in place of {failures.before:,}")
    if plan.harmed:
        clauses.append(f"harms {count(len(plan.harmed), 'failure')} ({listing(plan.harmed)})")
    *first, last = clauses
    return ", and ".join(filter(None, [", ".join(first), last]))


def _worst_failure_moves(plan: Plan) -> tuple[str, str] | None:
    if (worst := worst_asked_for(plan)) is None:
        return None
    old, new = (percent(outcome.raised_utilisation) for outcome in worst)
    return None if old == new else (old, new)


def capacity_needed(plan: Plan) -> str | None:
    """A clause for the log, where it is proven: "c→spur at 130.0% needs capacity"."""
    left = leftovers(plan)
    if not (arcs := left.forced + left.bottlenecks):
        return None
    links = links_at(plan.network, arcs, effect_on_links(plan).after)
    return f"{links} {'needs' if len(arcs) == 1 else 'need'} capacity"
