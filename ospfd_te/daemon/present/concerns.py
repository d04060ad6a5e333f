"""What needs a person, each with what to do about it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from ospfd_te.config.daemon import Mode
from ospfd_te.daemon.cycle.result import Fault
from ospfd_te.daemon.present.situation import Situation
from ospfd_te.errors import printable
from ospfd_te.model.wording import (
    count,
    duration,
    first_sentences,
    listing,
    moment,
    percent,
    roughly,
)
from ospfd_te.model.works import Work, WorkStage
from ospfd_te.push.result import plan_name


class ConcernKind(StrEnum):
    """The gravest comes first."""

    NOT_RUNNING = "not_running"
    STUCK = "stuck"
    CUT_SHORT = "cut_short"
    NETWORK_UNREAD = "network_unread"
    INPUT = "input"
    FAILED_CYCLE = "failed_cycle"
    UNREACHABLE = "unreachable"
    MODEL_WRONG = "model_wrong"
    PAUSED = "paused"
    ROLLBACK_DUE = "rollback_due"
    MAINTENANCE = "maintenance"
    APPROVAL = "approval"
    CONGESTION = "congestion"

    @property
    def is_of_the_daemon(self) -> bool:
        """Whether the daemon is not well, as against well and in need of a decision."""
        kinds = list(ConcernKind)
        return kinds.index(self) <= kinds.index(ConcernKind.PAUSED)


@dataclass(frozen=True)
class Concern:
    """`command` can be pasted as it stands. `cycle` is one whose page has more."""

    kind: ConcernKind
    title: str
    sentence: str
    command: str | None = None
    cycle: int | None = None


def concerns_of(at: Situation) -> list[Concern]:
    sources = (_process, _push, _input, _last_cycle, _routers, _controls, _works, _congestion)
    found = (replace(it, sentence=printable(it.sentence)) for each in sources for it in each(at))
    return sorted(found, key=lambda it: list(ConcernKind).index(it.kind))


def _process(at: Situation) -> Iterator[Concern]:
    if not at.running:
        seen = f" It was last read at {moment(at.sighting.time)}." if at.sighting else ""
        sentence = f"Nothing watches the network, and the routers keep their costs.{seen}"
        yield Concern(ConcernKind.NOT_RUNNING, "It is not running", sentence)
    elif at.pulse and (span := at.stuck_for):
        what = f"A {at.pulse.doing} has run" if at.pulse.doing else "It has done nothing"
        most = duration(at.config.schedule.stuck_after)
        sentence = f"{what} for {roughly(span)}, and stuck_after is {most}. Restart the daemon."
        yield Concern(ConcernKind.STUCK, "It is stuck", sentence)


def _push(at: Situation) -> Iterator[Concern]:
    if (it := at.open_push) and it.is_cut_short:
        open_step = f" Step {it.step} may or may not be in force on {it.router}." * bool(it.router)
        recovers = at.running and at.mode is not Mode.DRY_RUN
        then = "The next cycle" if recovers else "The next run, apply or rollback"
        sentence = (
            f"The push of {plan_name(it.push.digest)} stopped after {it.push.steps_landed} of "
            f"{count(it.push.step_count, 'step')}.{open_step} {then} recovers it, and takes no "
            "further step."
        )
        yield Concern(ConcernKind.CUT_SHORT, "A push was cut short", sentence)
    if at.retreat and not at.open_push:
        name = plan_name(at.retreat.digest)
        sentence = f"The push of {name} has yet to be undone: {at.retreat.cause}."
        command = at.config.command("rollback")
        yield Concern(ConcernKind.ROLLBACK_DUE, "A rollback is due", sentence, command)


def _input(at: Situation) -> Iterator[Concern]:
    if (pulse := at.pulse) is None:
        return
    if pulse.fault == Fault.INPUT and pulse.sentence:
        can_accept = "accept-input" in pulse.sentence and at.state.controls.input_size.get()
        command = at.config.command("accept-input") if can_accept else None
        yield Concern(ConcernKind.INPUT, "Its input is stale or broken", pulse.sentence, command)
    elif at.now and not at.fresh:
        sentence = f"No cycle has read new traffic since {moment(at.now.latest.read)}."
        yield Concern(ConcernKind.INPUT, "Its traffic is old", sentence)
    if at.now and (misfit := at.now.latest.misfit):
        sentence = f"{misfit}. Nothing is pushed until the counters and the model agree."
        yield Concern(ConcernKind.MODEL_WRONG, "The counters disagree with it", sentence)


def _last_cycle(at: Situation) -> Iterator[Concern]:
    """Of the other faults, the state says whether they still hold."""
    told_apart = (None, Fault.INPUT, Fault.HARM, Fault.MAINTENANCE)
    pulse = at.pulse
    if pulse is None or pulse.fault in told_apart or not pulse.sentence:
        return
    if not (pulse.unread and pulse.unread in pulse.sentence):
        yield Concern(ConcernKind.FAILED_CYCLE, "Its last cycle failed", pulse.sentence)


def _routers(at: Situation) -> Iterator[Concern]:
    if (pulse := at.pulse) is None:
        return
    if pulse.unread:
        seen = f" It was last read at {moment(at.sighting.time)}." if at.sighting else ""
        title = "It cannot read the network"
        yield Concern(ConcernKind.NETWORK_UNREAD, title, f"{pulse.unread}{seen}")
    if names := sorted(pulse.silent):
        causes = " ".join(first_sentences([pulse.silent[name] for name in names], 3))
        sentence = f"{causes} It changes no cost on a router that does not answer."
        title = f"It cannot reach {count(len(names), 'router')}"
        yield Concern(
            ConcernKind.UNREACHABLE, title, sentence, at.config.command("preflight", *names)
        )


def _controls(at: Situation) -> Iterator[Concern]:
    if pause := at.pause:
        sentence = f"The pause began at {moment(pause.since)} ({pause.reason})."
        yield Concern(ConcernKind.PAUSED, "It is paused", sentence, at.config.command("resume"))
    if (
        not at.open_push
        and (waiting := at.waiting)
        and (plan := waiting.proposal).approved_by is None
    ):
        effect = (at.state.controls.effect.get() or {}).get(waiting.checked.id)
        sentence = " ".join(
            [
                f"Plan {plan.digest[:12]} waits until {moment(plan.expires)}.",
                *[f"In the scenarios that it is planned for, {effect}."] * bool(effect),
                waiting.age_of_figures,
            ]
        )
        command = at.config.command("approve", plan.digest[:12])
        yield Concern(
            ConcernKind.APPROVAL, "A plan waits for approval", sentence, command, plan.cycle
        )


def _works(at: Situation) -> Iterator[Concern]:
    for work in at.works.listed:
        if sentence := _amiss(at, work):
            lifts = work.stage is WorkStage.LIFTING or work.is_over(at.time)
            is_ours = work.halted or not at.running
            command = at.config.command("undrain" if lifts else "drain", work.subject.name)
            title = f"See to the work on {work.subject}"
            yield Concern(ConcernKind.MAINTENANCE, title, sentence, command if is_ours else None)


def _amiss(at: Situation, work: Work) -> str | None:
    if work.trouble:
        return work.trouble
    if lapses := at.lapses(work):
        return f"It is no longer drained on {listing([str(it) for it in lapses])}."
    if at.running or (at.open_push and not at.open_push.is_cut_short):
        return None
    if work.until and work.is_over(at.time):
        return f"Its window ended at {moment(work.until)}, and no daemon is running to end it."
    if work.stage is WorkStage.BOOKED:
        is_due = work.at <= at.time
        return f"No daemon is running to start it. It was due at {moment(work.at)}." * is_due
    if work.stage is not WorkStage.DRAINED:
        return f"It was left {work.stage}, and no daemon is running to finish that."
    age = f"{roughly(at.time - at.sighting.time)} ago" if at.sighting else "at an unknown time"
    return (
        f"The routers were last read {age}. With no daemon running, a drain that a reboot has "
        "lost since then still shows as drained. This command checks it, and mends it."
    )


def _congestion(at: Situation) -> Iterator[Concern]:
    """Only if nothing is on its way, and the daemon has had its turn."""
    now = at.fresh
    if not (now and now.congested) or at.open_push or at.waiting:
        return
    holds = [it for it in at.holds if it.kind != "settling"]
    since, ended = now.congested_since, at.pulse and at.pulse.cycle_ended
    if not at.running:
        why = "no daemon is running"
    elif at.mode is Mode.DRY_RUN:
        why = "the mode is dry-run"
    elif holds:
        why = holds[0].reason
    elif at.holds or not (since and ended and since <= ended):
        return
    else:
        why = "the last cycle did not relieve it"
    arc = now.congested[0]
    sentence = f"{now.network.label(arc)} is at {percent(now.utilisation[arc])}, and {why}."
    yield Concern(ConcernKind.CONGESTION, "Congestion is not being relieved", sentence)
