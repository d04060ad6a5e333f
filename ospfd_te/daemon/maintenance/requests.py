"""Which work a `drain` or an `undrain` means, and whether its window can be kept."""

from dataclasses import replace
from datetime import datetime

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.errors import InputError, RefusedError, quoted
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.wording import listing, moment
from ospfd_te.model.works import Subject, Work, Works, WorkStage
from ospfd_te.store.timeline import EventKind, Timeline


def work_to_drain(
    works: Works,
    subject: Subject,
    who: Attribution,
    at: datetime | None,
    until: datetime | None,
    now: datetime,
) -> Work:
    """The same name with the same ticket is the same work, if it is in force or has that start."""
    mine = (
        it for it in works.listed if it.subject.is_same(subject) and it.who.ticket == who.ticket
    )
    same = next((it for it in mine if (it.at == at if at else it.at <= now)), None)
    if at is not None and at <= now and same is None:
        raise InputError(
            f"--at {moment(at)} is in the past: it is now {moment(now)}. Leave it out to start now."
        )
    if until is not None and until <= max(at or now, now):
        start = f"--at {moment(at)}" if at and at > now else f"the present, {moment(now)}"
        raise InputError(f"--until {moment(until)} has to come after {start}.")
    has_begun = same is not None and same.stage is not WorkStage.BOOKED
    stage = WorkStage.BOOKED if at and not has_begun else WorkStage.DRAINING
    if same is not None:
        return replace(same.entering(stage), who=who, until=until)
    number = max((work.id for work in works.listed), default=0) + 1
    return Work(number, subject, stage, at or now, until, who)


def work_to_end(works: Works, subject: Subject, ticket: str | None, timeline: Timeline) -> Work:
    """One that is in force comes before the next that is booked.

    A new ticket is only for the record. One that has had a drain means that drain, so that to
    repeat an `undrain` never ends a colleague's work.
    """
    named = [work for work in works.listed if work.subject.is_same(subject)]
    if not named:
        listed = listing(list(dict.fromkeys(str(it.subject) for it in works.listed)), 10)
        raise RefusedError(
            f"{subject} was not drained or booked with `drain`. "
            + (f"The works are: {listed}." if listed else "No work is.")
            + " To lift a drain that is not listed, use `ospfd-te plan --target`."
        )
    if ticket is not None:
        named = [work for work in named if work.who.ticket == ticket] or named
    named = [work for work in named if work.stage is not WorkStage.BOOKED] or named
    named = [work for work in named if work.who.ticket == ticket] or named
    if len(tickets := {work.who.ticket for work in named}) > 1:
        choices = listing(sorted(quoted(it) if it else "none" for it in tickets), 10)
        raise RefusedError(
            f"{subject} has works under several tickets: {choices}. Say which with --ticket."
        )
    drains = (event for event in timeline.recent() if event.kind is EventKind.DRAIN)
    if ticket and ticket not in tickets and any(it.who.ticket == ticket for it in drains):
        raise RefusedError(
            f"{subject} has no work under ticket {quoted(ticket)}. To end the one that was asked "
            f"for {named[0].who}, leave out --ticket."
        )
    return named[0]


def check_freezes(work: Work, policy: PolicySettings) -> None:
    """For the start and the end that are left to the daemon."""
    times = {"start": work.at if work.stage is WorkStage.BOOKED else None, "end": work.until}
    for what, time in times.items():
        for freeze in policy.freezes:
            if time and freeze.covers(time) and not work.despite_freeze:
                raise RefusedError(
                    f"the window would {what} at {moment(time)}, when {freeze}. Choose another "
                    "time, or give --despite-freeze."
                )
