"""Maintenance in sentences."""

from collections.abc import Collection, Sequence
from zoneinfo import ZoneInfo

from ospfd_te.analysis.effect import effect_on_links
from ospfd_te.analysis.exposure import Exposure
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count, links_are, listing, moment, noted
from ospfd_te.model.works import Subject, Work, WorkStage
from ospfd_te.push.result import size_of
from ospfd_te.report.demands import largest_demands
from ospfd_te.report.links import links_at, links_moved


def span(work: Work) -> str:
    return f"from {moment(work.at)}{_until(work)}"


def _until(work: Work) -> str:
    return f" until {moment(work.until) if work.until else '`ospfd-te undrain`'}"


def local_times(work: Work, timezone: str) -> list[str]:
    """For someone who thinks in that zone, and may have typed a time without an offset."""
    times = {"starts": work.at if work.stage is WorkStage.BOOKED else None, "ends": work.until}
    local = {what: it.astimezone(ZoneInfo(timezone)) for what, it in times.items() if it}
    if work.stage is WorkStage.LIFTING or not any(it.utcoffset() for it in local.values()):
        return []
    clauses = (f"{what} on {time:%A %Y-%m-%d at %H:%M %Z}" for what, time in local.items())
    return [f"In {timezone}, it {' and '.join(clauses)}."]


def whose(work: Work) -> str:
    return f"That drain was asked for {work.who}."


def among_overrides(works: Collection[Work]) -> str:
    return (
        f"These include the costs for the maintenance of {named(works)}. Whatever keeps a copy of "
        "them would drain that again after `ospfd-te undrain`."
    )


def named(works: Collection[Work]) -> str:
    return listing([str(work.subject) for work in works], 5)


def doing(work: Work) -> str:
    lifts = work.stage is WorkStage.LIFTING
    return f"Lifting the drain of {work.subject}" if lifts else f"Draining {work.subject}"


def summary(work: Work, plan: Plan) -> str:
    lifts, is_booked = work.stage is WorkStage.LIFTING, work.stage is WorkStage.BOOKED
    opening = f"{doing(work)} {span(work)}" if is_booked else doing(work)
    if not plan.steps:
        return f"{opening} changes no cost{'' if is_booked else ' now'}."
    helping = {it.interface for it in work.helping if not lifts}
    helping &= {plan.network.arcs[arc].owner for arc in plan.changed_arcs}
    helped = f", with {count(len(helping), 'helping change')} among them" * bool(helping)
    return f"{opening} changes {size_of(plan)}{helped}, and {links_moved(effect_on_links(plan))}."


def booked(work: Work) -> str:
    return f"Booked the drain of {work.subject} {span(work)}."


def carried_out(work: Work, plan: Plan, alongside: Collection[Work]) -> str:
    changes = f"changed {size_of(plan)}" if plan.steps else "no cost had to change"
    if work.stage is not WorkStage.LIFTING:
        return f"Drained {work.subject}{_until(work)}: {changes}."
    whole = [it for it in alongside if it.stage is WorkStage.DRAINED and not it.trouble]
    still = noted("Still drained: {}.", (it.subject for it in whole))
    still += noted("Unfinished: {}.", (it.subject for it in alongside if it not in whole))
    return " ".join([f"Lifted the drain of {work.subject}: {changes}.", *still])


def what_next(work: Work, *, running: bool, paused: str | None) -> list[str]:
    """For the person whose command has left the work like this."""
    if work.halted:
        return ["It stays as it is until `drain` or `undrain` is run again."]
    tasks = ["start it"] * (work.stage is WorkStage.BOOKED) + ["finish it"] * bool(work.trouble)
    tasks += ["lift it"] * (work.until is not None and work.stage is not WorkStage.LIFTING)
    if not tasks:
        return []
    sentences = [f"The daemon has to {listing(tasks)}, which it does not do while it is paused."]
    if paused:
        sentences.append(f"It is paused now ({paused}): run `ospfd-te resume`.")
    if not running:
        sentences.append("No daemon is running now: start `ospfd-te run`.")
    return sentences + ["The same command also finishes it."] * bool(work.trouble)


def after_rollback(works: Collection[Work]) -> str:
    return (
        f"A rollback leaves the maintenance of {named(works)} as it is: `ospfd-te undrain` ends "
        "that. While the daemon is paused, it starts and ends no window."
    )


def so_far(plan: Plan) -> str:
    return f"For the rest, changed {size_of(plan)}." if plan.steps else ""


def trouble(work: Work, end: Network, waiting: Collection[Interface]) -> str | None:
    """Why a work whose plan is done is not."""
    names = listing([str(it) for it in waiting], 5)
    if work.stage is WorkStage.LIFTING:
        up = [it for it in waiting if it in end.interfaces]
        causes = ["is down"] * (len(up) < len(waiting)) + ["flaps or does not answer"] * bool(up)
        why = f"the costs of {names} stay, as a link or router {', or '.join(causes)}"
        return f"The drain of {work.subject} is not wholly lifted: {why}." if waiting else None
    if not (lapses := work.lapses(end)):
        return None
    why = "its router does not answer" if waiting else "someone has set its cost"
    names = listing([str(it) for it in lapses], 5)
    return f"The drain of {work.subject} is not whole: {names} can carry traffic, as {why}."


def held(work: Work, cause: str) -> str:
    """For a work in the stage that it could not enter."""
    what = "lifted" if work.stage is WorkStage.LIFTING else "in place"
    return f"The drain of {work.subject} is due, and is not {what}: {cause.removesuffix('.')}."


def cut_off(work: Work, others: Collection[Work] | None, network: Network, lost: Floats) -> str:
    """A clause. There are no `others` if the work does it alone."""
    company = [
        f"{it.subject}{f' (booked {span(it)})' * (it.stage is WorkStage.BOOKED)}"
        for it in others or ()
    ]
    together = f"together with {listing(company) or 'what is drained by hand'} " * (
        others is not None
    )
    return (
        f"{work.subject}: {together}it cuts off up to {format_rate(lost.sum())}, which has no "
        f"other path: {largest_demands(network, lost)}"
    )


def left_alone(interfaces: Sequence[Interface], network: Network, *, lifts: bool) -> list[str]:
    costs = (f"{it} at {network.costs[network.interfaces[it][0]]}" for it in interfaces)
    stay = "stay" if lifts else "stay, also after the work"
    return noted(f"These costs were not set for this work, and {stay}: {{}}.", costs)


def forgotten(interfaces: Sequence[Interface]) -> list[str]:
    return noted("These keep the costs that they have, and are no longer followed: {}.", interfaces)


def not_up(subject: Subject, network: Network) -> list[str]:
    down = (it for it in subject.interfaces if it not in network.interfaces)
    return noted("These are down. The daemon, or the same command, drains them once up: {}.", down)


def at_start(as_booked: Work, as_started: Work, exposure: Exposure | None) -> list[str]:
    afresh = ["Its helping changes were planned afresh."] * (
        as_booked.helping != as_started.helping
    )
    return [*afresh, *([*congestion(exposure), hazards(exposure)] if exposure else [])]


def unmoved(exposure: Exposure) -> list[str]:
    """Sentences on the traffic that stays on a drained router."""
    sentences = []
    if exposure.own:
        behind = f", or at {listing(exposure.behind)} behind it" if exposure.behind else ""
        sentences.append(
            f"Up to {format_rate(exposure.own)} starts or ends at a router under work{behind}. "
            "No drain moves that, and it is lost while the router is down."
        )
    if exposure.at_exits:
        sentences.append(
            f"Up to {format_rate(exposure.at_exits)} uses an exit at a router under work. It moves "
            "to the exit's other routers only when that router withdraws the route or goes down."
        )
    return sentences


def congestion(exposure: Exposure) -> list[str]:
    hot = exposure.congested
    links = links_at(exposure.network, hot, exposure.peaks)
    return [f"With the work really out, {links_are(len(hot))} congested: {links}."] * bool(hot)


def hazards(exposure: Exposure) -> str:
    tried = f"Of {count(exposure.tried, 'further single failure')} during the work"
    if not exposure.hazards:
        return f"{tried}, none congests a link or cuts off traffic."
    new = [it.outcome.name for it in exposure.hazards if it.is_new]
    worse = f"The work causes that for {len(new):,} of them: {listing(new)}."
    return f"{tried}, {len(exposure.hazards):,} would congest a link or cut off traffic. " + (
        worse if new else "They would do so without the work too."
    )
