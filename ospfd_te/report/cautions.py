"""What a plan leaves unsolved, which its reader has to know before the details."""

from dataclasses import dataclass

from ospfd_te.analysis.hotspots import VISIBLE, above
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import limit, links_are, listing, percent
from ospfd_te.report.drains import stranded
from ospfd_te.report.failures import failure_verdict

_MOST_BOTTLENECKS = 8


@dataclass(frozen=True)
class Caution:
    """One that is not `grave` only informs."""

    topic: str
    text: str
    grave: bool = True


def cautions(plan: Plan) -> list[Caution]:
    texts = {"shortage": _shortage(plan)}
    if plan.kind is PlanKind.DRAIN:
        texts |= {"stranded": stranded(plan), "congestion": _congestion_while_drained(plan)}
    found = [Caution(topic, text) for topic, text in texts.items() if text]
    if outcomes := plan.failures_after:
        when = " after the plan" if plan.changed_arcs else ""
        grave = outcomes[0].max_utilisation > 1 + VISIBLE or any(o.cut_off for o in outcomes)
        found.append(Caution("failing", failure_verdict(plan.network, outcomes, when), grave))
    return found


def _shortage(plan: Plan) -> str | None:
    bound, ceiling = plan.lower_bound, plan.settings.ceiling
    if bound is None or bound.value <= ceiling + VISIBLE:
        return None
    sentence = (
        f"Costs alone cannot cure this: no routing gets under {percent(bound.value)}, and the "
        f"ceiling is {limit(ceiling)}. That takes more capacity"
    )
    links = listing([plan.network.label(arc) for arc in bound.bottlenecks], _MOST_BOTTLENECKS)
    return f"{sentence} at the bottleneck: {links}." if links else f"{sentence}."


def _congestion_while_drained(plan: Plan) -> str | None:
    network, ceiling, after = plan.network, plan.settings.ceiling, plan.utilisation_after
    if not (hot := above(network, after, ceiling)):
        return None
    links = listing([f"{network.label(arc)} at {percent(after[arc])}" for arc in hot])
    return (
        f"During the work, {links_are(len(hot))} above the {limit(ceiling)} ceiling: {links}. "
        "If the work fits in a quieter time, plan it on that time’s traffic."
    )
