"""The reason for each change, in sentences."""

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.analysis.purposes import Shielded, Spared
from ospfd_te.analysis.reasons import Reason, most_slowed_by
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count, milliseconds, percent


def explain(plan: Plan, reason: Reason) -> list[str]:
    """The reason as sentences: the link relieved, the traffic moved, and the latency added."""
    network = plan.network
    sentences = [*filter(None, [guard(plan, reason)])]
    if not reason.pairs:
        return sentences or ["Moves no traffic by itself once the other changes are in."]
    if shift := reason.relieved:
        when = f", if {reason.failure} fails" if reason.failure else ""
        figures = f"{percent(shift.with_change)} instead of {percent(shift.without)}"
        sentences.append(
            f"Relieves {network.label(shift.arc)}{when}: {figures}{_today(plan, reason)}."
        )
    first = reason.largest[0].label(network)
    whose = first if reason.pairs == 1 else f"{count(reason.pairs, 'demand')}, led by {first}"
    moves = f"Moves {format_rate(reason.moved)} {direction(plan, reason)} this link ({whose})"
    if reason.failure and not reason.relieved:
        moves += f" if {reason.failure} fails"
    if shift := reason.loaded:
        moves += f", and loads {network.label(shift.arc)} to {percent(shift.with_change)}"
    sentences.append(f"{moves}.")
    if slowed := reason.slowed:
        if slowed.value > 0:
            sentences.append(f"Adds up to {milliseconds(slowed.value)} ({slowed.label(network)}).")
        else:
            sentences.append("Adds no latency.")
    return sentences


def guard(plan: Plan, reason: Reason) -> str | None:
    """For a change that is there to keep the others within a limit."""
    match reason.guards:
        case Spared(failure, without, with_change):
            return (
                f"Avoids harm: without it, the overload if {failure} fails would be "
                f"{percent(without)} instead of {percent(with_change)}."
            )
        case Shielded(router, failure):
            when = f" if {failure} fails" if failure else ""
            return (
                f"Avoids transit: without it, {plan.network.names[router]} would carry more of "
                f"other routers’ traffic than today{when}."
            )
    return None


def _today(plan: Plan, reason: Reason) -> str:
    """Shows where a change only undoes the load that the others add."""
    if reason.relieved is None or reason.failure:
        return ""
    today = plan.utilisation_before[reason.relieved.arc]
    return "" if abs(today - reason.relieved.without) < VISIBLE else f" ({percent(today)} today)"


def direction(plan: Plan, reason: Reason) -> str:
    return "off" if plan.costs_after[reason.arc] > plan.network.costs[reason.arc] else "onto"


def added_latency(plan: Plan) -> str | None:
    """What the whole plan does to delays, if links give them."""
    if (slowed := most_slowed_by(plan)) is None:
        return None
    if slowed.value <= 0:
        return "All told, no demand is slower than today."
    delay = f"{milliseconds(slowed.value)} ({slowed.label(plan.network)})"
    return f"All told, the most that a demand slows down is {delay}."
