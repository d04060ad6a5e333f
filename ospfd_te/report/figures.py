"""A plan's figures as text, the same at the terminal and on the page."""

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.analysis.leftovers import leftovers
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.choices import Method
from ospfd_te.model.evaluation import AsMeasured, Measures
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.periods import are_means, kind_of_means
from ospfd_te.model.plan import Bound, DualBound, EarlyEnd, Plan, PlanKind
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, extent, listing, moment, percent
from ospfd_te.report.hours import highest, time_above

KINDS = {
    PlanKind.RELIEF: "Relief plan",
    PlanKind.DESIGN: "Design",
    PlanKind.TARGET: "Plan to target costs",
    PlanKind.DRAIN: "Drain plan",
    PlanKind.RETURN: "Way back",
}
_DELIVERED, FORTZ_THORUP = "Delivered under RED", "Fortz–Thorup cost"
MEANINGS = {
    _DELIVERED: "The share of the traffic that arrives if each queue starts to drop packets as its "
    "link nears full (random early detection). It is a score for comparing costs, not a forecast.",
    FORTZ_THORUP: "One score for the load on all links, which climbs steeply as any of them "
    "fills. Lower is better, and from 1 up the network counts as congested.",
}
_ENDINGS = {
    EarlyEnd.BOUND: "having met the LP bound",
    EarlyEnd.GOOD_ENOUGH: "since every link that costs can relieve is good enough",
    EarlyEnd.STALLED: "since it had long stopped finding better costs for this small network",
}


def scaling(settings: ScenarioSettings) -> str | None:
    return None if settings.factor == 1 else f"{settings.factor:g} times the traffic"


def coverage(network: Network, scenarios: Traffic, settings: ScenarioSettings) -> str:
    scaled = scaling(settings)
    return extent(network, scenarios) + (f", at {scaled}" if scaled else "")


def named_for_neighbour(arc: Arc) -> bool:
    """Whether the interface has the default name, which says no more than the link's does."""
    return arc.interface == f"to-{arc.target}"


def port(arc: Arc) -> str:
    """An interface, and where it leads."""
    return arc.interface if named_for_neighbour(arc) else f"{arc.interface} to {arc.target}"


def measures(values: Measures, hours: AsMeasured | None, scenarios: Traffic) -> dict[str, str]:
    """The figures as measured, then those of the scenarios."""
    means, texts = are_means(scenarios.names), {}
    if hours and (measured := kind_of_means(hours.peaked_in)) != "three-hour":
        texts["Highest hourly mean" if measured else "Peak utilisation"] = percent(max(hours.peaks))
        if hours.matrices > 1:
            texts["Some link above its ceiling"] = time_above(hours, hours.matrices_above)
    if means:
        name = f"Highest {kind_of_means(scenarios.names)} mean"
        texts.setdefault(name, percent(values.max_utilisation))
    elif hours is None:
        texts["Peak utilisation"] = percent(values.max_utilisation)
    elif hours.matrices > len(scenarios):
        texts["Peak in the scenarios"] = percent(values.max_utilisation)
    texts |= {
        "Mean load above capacity" if means else "Load above capacity": format_rate(
            values.overload
        ),
        _DELIVERED: percent(values.delivered_fraction, 2),
        FORTZ_THORUP: f"{values.fortz_thorup:,.3f}",
    }
    if (failing := values.failure_max_utilisation) is not None:
        texts[f"{highest(means).capitalize()} in the worst failure"] = percent(failing)
    return texts


def measures_of(plan: Plan) -> tuple[dict[str, str], dict[str, str]]:
    """Today, and after the plan."""
    return (
        measures(plan.before, plan.as_measured_before, plan.scenarios),
        measures(plan.after, plan.as_measured_after, plan.scenarios),
    )


def was_searched(plan: Plan) -> bool:
    """Whether the costs come from the search that relieves every link, and not from a rule."""
    return plan.kind in (PlanKind.RELIEF, PlanKind.DESIGN) and plan.settings.method is Method.ANNEAL


def stops_at_good_enough(plan: Plan) -> float | None:
    return plan.settings.good_enough if was_searched(plan) else None


def bound_to_compare(plan: Plan) -> float | None:
    """The LP bound, where it is the measure of the plan's peak.

    It is for the scenarios, with every link in service and transit through every router, and tells
    only of the fullest link.
    """
    bound, effect, peak = plan.lower_bound, effect_on_links(plan), plan.after.max_utilisation
    if bound is None or not peak or plan.kind is PlanKind.DRAIN or stops_at_good_enough(plan):
        return None
    if plan.measured is not None or plan.measured_left_out or _says_little(plan, bound):
        return None
    barred = not all(router.transit for router in plan.network.routers)
    if barred and peak - bound.value >= VISIBLE:
        return None
    return bound.value if effect.is_told_by_peak or not plan.changed_arcs else None


def _says_little(plan: Plan, bound: Bound) -> bool:
    """Whether links that the plan leaves alone hold the bound, and hide others that matter."""
    effect, holding = effect_on_links(plan), set(bound.bottlenecks)
    if not holding or holding & set(effect.changed):
        return False
    reached = plan.after.max_utilisation - bound.value < VISIBLE
    return reached and bool(effect.changed or set(effect.hot_after) - holding)


def distance_to_bound(plan: Plan) -> list[str]:
    """Sentences on how near the plan is to the best possible."""
    bound = plan.lower_bound
    # Plans that follow orders rather than search have no use for a missing bound.
    if bound is None and plan.kind not in (PlanKind.RELIEF, PlanKind.DESIGN):
        return []
    if bound is None:
        sentences = ["The LP bound was not computed, so the best possible peak is unknown."]
    else:
        sentences = [_beside_the_bound(plan, bound), *_advice(plan, bound)]
    if plan.objective_bound is not None:
        sentences.append(f"No routing has a Fortz–Thorup cost under {plan.objective_bound:,.3f}.")
    if plan.search.proven_gap is not None:
        gap = plan.search.proven_gap
        sentences.append(f"The solver proved its result within {percent(gap)} of the best.")
    if dual := plan.search.dual_bound:
        sentences.append(proven_by_dual(dual, plan.scenarios))
    if plan.search.interrupted:
        sentences.append("The search was stopped early: a full one may do better.")
    elif plan.search.ended_early:
        sentences.append(f"The search ended early, {_ENDINGS[plan.search.ended_early]}.")
    return sentences


def proven_by_dual(dual: DualBound, scenarios: Traffic) -> str:
    peak = f"the {highest(are_means(scenarios.names))} under {percent(dual.max_utilisation)}"
    overload = f", or the overload under {format_rate(dual.overload)}" if dual.overload >= 1 else ""
    return f"The Lagrangean dual proves that no routing gets {peak}{overload}."


def _beside_the_bound(plan: Plan, bound: Bound) -> str:
    peak = highest(are_means(plan.scenarios.names))
    least = f"No routing at all gets the {peak} under {percent(bound.value)} (the LP bound)."
    if _says_little(plan, bound):
        links = listing([plan.network.label(arc) for arc in bound.bottlenecks])
        return f"{least} That is set by {links}, and says nothing about the other links."
    gap = plan.after.max_utilisation - bound.value
    near = "reaches it" if gap < VISIBLE else f"is {100 * gap:.1f} points above it"
    return f"{least} {'The plan' if plan.changed_arcs else f'Today’s {peak}'} {near}."


def _advice(plan: Plan, bound: Bound) -> list[str]:
    spent = plan.kind is PlanKind.RELIEF and len(plan.changed_arcs) >= plan.settings.max_changes
    if not spent or stops_at_good_enough(plan):
        return []
    if plan.after.max_utilisation - bound.value > 0.01:
        return ["Allowing more changes (--max-changes) may narrow the gap."]
    if leftovers(plan).unrelieved:
        return ["Allowing more changes (--max-changes) may relieve more links."]
    return []


def provenance(plan: Plan) -> dict[str, str]:
    search, settings = plan.search, plan.settings
    facts = {"Digest": plan.digest, "Made": moment(plan.created)}
    if plan.steps:
        facts["Expires"] = moment(plan.expires)
    if plan.kind in (PlanKind.RELIEF, PlanKind.DESIGN):
        facts["Search"] = (
            f"{settings.method} for {settings.objective}: "
            f"{count(search.evaluations, 'evaluation')} in {search.seconds:.1f} s, "
            f"seed {search.seed}, {count(search.workers, 'worker')}"
        )
    return facts
