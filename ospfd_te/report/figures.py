"""A plan's figures as text, the same at the terminal and on the page."""

from typing import NamedTuple

from ospfd_te.formats.units import format_rate
from ospfd_te.model.evaluation import FailureOutcome, Measures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, moment, percent
from ospfd_te.report.hotspots import VISIBLE

KINDS = {
    PlanKind.RELIEF: "Relief plan",
    PlanKind.DESIGN: "Design",
    PlanKind.TARGET: "Plan to target costs",
    PlanKind.DRAIN: "Drain plan",
    PlanKind.RETURN: "Way back",
}


class FailureRow(NamedTuple):
    before: FailureOutcome
    after: FailureOutcome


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


def worst_failures(plan: Plan, most: int = 3) -> list[FailureRow]:
    """The worst under the new costs, the worst today, and those that cut off most demand."""
    before = {outcome.name: outcome for outcome in plan.failures_before}
    after = {outcome.name: outcome for outcome in plan.failures_after}
    chosen = [*plan.failures_after[:most], *plan.failures_before[:most]]
    names = dict.fromkeys(o.name for o in [*chosen, *_cutting_off(plan.failures_after)[:most]])
    return [FailureRow(before[n], after[n]) for n in names if n in before and n in after]


def consequences(network: Network, outcome: FailureOutcome) -> tuple[str, str]:
    """The busiest link in a failure, and the demand that it cuts off."""
    hottest = network.label(outcome.hottest_arc) if outcome.max_utilisation else ""
    return hottest, format_rate(outcome.cut_off) if outcome.cut_off else "nothing"


def _cutting_off(outcomes: tuple[FailureOutcome, ...]) -> list[FailureOutcome]:
    return sorted((o for o in outcomes if o.cut_off > 0), key=lambda o: -o.cut_off)


def cut_off_note(outcomes: tuple[FailureOutcome, ...]) -> str | None:
    if not (cutting := _cutting_off(outcomes)):
        return None
    return (
        f"Demand loses every path in {count(len(cutting), 'failure')} of {len(outcomes):,}, up to "
        f"{format_rate(cutting[0].cut_off)} if {cutting[0].name} fails. The peaks leave it out."
    )


def distance_to_bound(plan: Plan) -> list[str]:
    """Sentences on how near the plan is to the best possible."""
    bound, peak = plan.lower_bound, plan.after.max_utilisation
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
            sentences.append("More changes (max_changes) may narrow the gap.")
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
