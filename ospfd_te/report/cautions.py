"""What a plan makes worse or leaves unsolved, which its reader has to know before the details."""

from dataclasses import dataclass

from ospfd_te.analysis.effect import Effect, effect_on_links
from ospfd_te.analysis.failures import rows_asked_for
from ospfd_te.analysis.leftovers import Leftovers, bound_above_ceiling, leftovers
from ospfd_te.analysis.transit import first_transit
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.periods import are_means
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, links_are, listing, percent
from ospfd_te.report.drains import stranded
from ospfd_te.report.failures import failure_verdict, harm
from ospfd_te.report.figures import was_searched
from ospfd_te.report.hours import hidden_peaks, on_means
from ospfd_te.report.links import if_means, links_at, shared_ceiling, their_ceiling
from ospfd_te.verify.rules import FORCED_KINDS

_MOST_NAMED = 8


@dataclass(frozen=True)
class Caution:
    """One that is not `grave` only informs."""

    topic: str
    text: str
    grave: bool = True


def cautions(plan: Plan) -> list[Caution]:
    effect, left = effect_on_links(plan), leftovers(plan)
    texts = {"follows": follows(plan), "harm": harm(plan), "transit": _transit(plan)}
    if plan.kind is PlanKind.DRAIN:
        texts |= {"stranded": stranded(plan), "congestion": _congestion_while_drained(effect)}
    else:
        texts |= {"added": _added(effect), "unrelieved": _unrelieved(plan, effect, left)}
        if left.unseen:
            texts["unseen"] = hidden_peaks(plan.network, left.unseen, effect.after, plan.scenarios)
        texts["shortage"] = " ".join(filter(None, [_forced(effect, left), _shortage(plan, left)]))
    found = [Caution(topic, text) for topic, text in texts.items() if text]
    if outcomes := [row.after for row in rows_asked_for(plan)]:
        when = " after the plan" if plan.changed_arcs else ""
        text = failure_verdict(plan.network, plan.scenarios, outcomes, when)
        found.append(Caution("failing", text, any(outcome.overloads for outcome in outcomes)))
    return found


def follows(plan: Plan) -> str | None:
    return plan.follows and (
        f"This plan starts from the costs of {plan.follows}, which “today” and “now” mean here. "
        "It can be applied only once the routers have them."
    )


def _transit(plan: Plan) -> str | None:
    if not (carried := first_transit(plan)):
        return None
    mean = "a mean of " if are_means(plan.scenarios.names) else ""
    routers = [
        f"{plan.network.names[at]} ({mean}{format_rate(rate)})" for at, rate in carried.items()
    ]
    carry, them = ("carries", "it") if len(routers) == 1 else ("carry", "a router")
    sentence = (
        f"The plan sends transit traffic through {listing(routers, _MOST_NAMED)}, "
        f"which {carry} none today."
    )
    routers_used = [plan.network.routers[at] for at in carried]
    if barred := [router.name for router in routers_used if not router.transit]:
        return f"{sentence} That is despite transit: false on {listing(barred, _MOST_NAMED)}."
    pinned = {name for path in plan.settings.paths for name in path[1:-1]}
    if plan.kind in FORCED_KINDS or all(router.name in pinned for router in routers_used):
        return sentence
    return f"{sentence} To forbid that, give {them} transit: false in the topology."


def _above(effect: Effect, arcs: list[int]) -> str:
    """Such as "above the 90% ceiling: a→b at 95.0%"."""
    ceiling = their_ceiling(effect.network, effect.ceiling, arcs)
    ceiling += if_means(effect, after=arcs)
    return f"above {ceiling}: {links_at(effect.network, arcs, effect.after)}"


def _added(effect: Effect) -> str | None:
    if not (arcs := effect.newly_hot):
        return None
    sentence = f"The plan puts {count(len(arcs), 'link')} newly {_above(effect, arcs)}."
    before, after = len(effect.hot_before), len(effect.hot_after)
    if not 0 < before < after:
        return sentence
    return f"{sentence} That makes {after:,}, against {before:,} today."


def _unrelieved(plan: Plan, effect: Effect, left: Leftovers) -> str | None:
    """The summary of a plan that changes nothing says as much, unless it is about other links."""
    arcs = left.unrelieved
    if not arcs or (not plan.changed_arcs and arcs == effect.hot_after):
        return None
    sentence = f"{links_are(len(arcs))} still {_above(effect, arcs)}."
    if not was_searched(plan):
        return sentence
    them = "it" if len(arcs) == 1 else "them"
    further = " further" if set(arcs) & set(effect.relieved) else ""
    return (
        f"{sentence} The search found no way to relieve {them}{further} within the plan’s limits."
    )


def _forced(effect: Effect, left: Leftovers) -> str | None:
    if not left.forced:
        return None
    links = links_at(effect.network, left.forced, effect.after, _MOST_NAMED)
    need, them = ("needs", "it") if len(left.forced) == 1 else ("need", "them")
    links += if_means(effect, after=left.forced)
    return f"{links} {need} capacity: too much of the traffic on {them} has no other way."


def _shortage(plan: Plan, left: Leftovers) -> str | None:
    network, bound = plan.network, bound_above_ceiling(plan)
    if bound is None or (bound.bottlenecks and set(bound.bottlenecks) <= set(left.forced)):
        return None
    shared = shared_ceiling(network, plan.settings.ceiling, bound.bottlenecks)
    sentence = (
        f"Costs alone cannot cure this: no routing gets under {percent(bound.value)}"
        f"{on_means(plan.scenarios)}, and the ceiling is {shared or 'lower'}. "
        "That takes more capacity"
    )
    links = listing([network.label(arc) for arc in bound.bottlenecks], _MOST_NAMED)
    return f"{sentence} at the bottleneck: {links}." if links else f"{sentence}."


def _congestion_while_drained(effect: Effect) -> str | None:
    if not (hot := effect.hot_after):
        return None
    return (
        f"During the work, {links_are(len(hot))} {_above(effect, hot)}. "
        "If the work fits in a quieter time, plan it on that time’s traffic."
    )
