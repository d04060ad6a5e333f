"""A plan's figures as text, the same at the terminal and on the page."""

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, extent, moment, percent

KINDS = {
    PlanKind.RELIEF: "Relief plan",
    PlanKind.DESIGN: "Design",
    PlanKind.TARGET: "Plan to target costs",
    PlanKind.DRAIN: "Drain plan",
    PlanKind.RETURN: "Way back",
}


def scaling(settings: ScenarioSettings) -> str | None:
    factor = settings.scale * (1 + settings.growth)
    return None if factor == 1 else f"{factor:g} times the traffic"


def coverage(network: Network, scenarios: Traffic, settings: ScenarioSettings) -> str:
    scaled = scaling(settings)
    return extent(network, scenarios) + (f", at {scaled}" if scaled else "")


def named_for_neighbour(arc: Arc) -> bool:
    """Whether the interface has the default name, which says no more than the link's does."""
    return arc.interface == f"to-{arc.target}"


def port(arc: Arc) -> str:
    """An interface, and where it leads."""
    return arc.interface if named_for_neighbour(arc) else f"{arc.interface} to {arc.target}"


def measures(values: Measures) -> dict[str, str]:
    texts = {
        "Peak utilisation": percent(values.max_utilisation),
        "Load above capacity": format_rate(values.overload),
        "Delivered under RED": percent(values.delivered_fraction, 2),
        "Fortz–Thorup cost": f"{values.fortz_thorup:,.3f}",
    }
    if values.failure_max_utilisation is not None:
        texts["Peak in the worst failure"] = percent(values.failure_max_utilisation)
    return texts


def distance_to_bound(plan: Plan) -> list[str]:
    """Sentences on how near the plan is to the best possible."""
    bound, peak = plan.lower_bound, plan.after.max_utilisation
    # Plans that follow orders rather than search have no use for a missing bound.
    if bound is None and plan.kind not in (PlanKind.RELIEF, PlanKind.DESIGN):
        return []
    if bound is None:
        sentences = ["The LP bound was not computed, so the best possible peak is unknown."]
    else:
        gap = peak - bound.value
        near = "reaches it" if gap < VISIBLE else f"is {100 * gap:.1f} points above it"
        sentences = [
            f"No routing at all gets the peak under {percent(bound.value)} (the LP bound). "
            f"{'The plan' if plan.changed_arcs else 'Today’s peak'} {near}."
        ]
        if gap > 0.01 and _spends_its_budget(plan):
            sentences.append("Allowing more changes (--max-changes) may narrow the gap.")
    if plan.objective_bound is not None:
        sentences.append(f"No routing has a Fortz–Thorup cost under {plan.objective_bound:,.3f}.")
    if plan.search.proven_gap is not None:
        gap = plan.search.proven_gap
        sentences.append(f"The solver proved its result within {percent(gap)} of the best.")
    if plan.search.interrupted:
        sentences.append("The search was stopped early: a full one may do better.")
    return sentences


def _spends_its_budget(plan: Plan) -> bool:
    return plan.kind is PlanKind.RELIEF and len(plan.changed_arcs) >= plan.settings.max_changes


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
