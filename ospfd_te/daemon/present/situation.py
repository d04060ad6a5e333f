"""Everything that holds at one moment, read from the state in one go."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.policy import Hold, Policy
from ospfd_te.daemon.cycle.topology import is_quiet
from ospfd_te.daemon.present.now import Now, now_in
from ospfd_te.daemon.waiting import WaitingPlan, waiting_plan
from ospfd_te.model.attribution import UNRECORDED, Attribution
from ospfd_te.model.network import Interface
from ospfd_te.model.works import Work, Works, WorkStage
from ospfd_te.push.lock import PushLock
from ospfd_te.store.controls import Pause, Retreat
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.present import Pulse, Sighting
from ospfd_te.store.state import State
from ospfd_te.store.timeline import EventKind


@dataclass(frozen=True)
class OpenPush:
    """A push that has not ended. `router` has the open step, if there is one.

    It `is_cut_short` if no process is pushing.
    """

    push: PushRecord
    who: Attribution
    step: int
    router: str | None
    is_cut_short: bool


@dataclass(frozen=True, eq=False)
class Situation:
    """`pulse` is None if no daemon is running, or if it has yet to give a sign.

    `state` shows the same moment for as long as the block of `situation_in` lasts.
    """

    config: Config
    state: State
    time: datetime
    running: bool
    pulse: Pulse | None
    sighting: Sighting | None
    now: Now | None
    open_push: OpenPush | None
    holds: list[Hold]
    pause: Pause | None
    proposed: WaitingPlan | None
    retreat: Retreat | None
    works: Works

    @property
    def mode(self) -> Mode:
        """A daemon's mode may not be the file's: `run --dry-run`, or a reload still to come."""
        return Mode(self.pulse.mode) if self.pulse else self.config.mode

    @property
    def waiting(self) -> WaitingPlan | None:
        """Whether the plan outlasts an open push is known only once that has ended."""
        return None if self.mode is Mode.DRY_RUN else self.proposed

    @property
    def fresh(self) -> Now | None:
        """The network now, unless its traffic is too old to go by."""
        return self.now if self.now and self.time < self.now.old_at else None

    @property
    def stuck_for(self) -> timedelta | None:
        if self.pulse is None:
            return None
        schedule, span = self.config.schedule, self.time - self.pulse.time
        patience = schedule.stuck_after + (timedelta() if self.pulse.doing else schedule.poll)
        return span if span > patience else None

    def lapses(self, work: Work) -> list[Interface]:
        """The interfaces of a finished drain that were last seen with their drain gone."""
        is_checked = self.sighting is not None and work.stage is WorkStage.DRAINED
        return work.lapses(self.sighting.network) if self.sighting and is_checked else []


@contextmanager
def situation_in(
    config: Config, state: State, *, running: bool, pulse: Pulse | None = None
) -> Iterator[Situation]:
    """The daemon gives its own `pulse`, since it may be the database that it cannot write."""
    orphan, controls = _orphaned_push(state), state.controls
    with state.database.snapshot():
        now = now_in(config, state)
        sighting = now.sighting if now else state.present.network()
        yield Situation(
            config,
            state,
            state.clock.now(),
            running,
            (pulse or state.present.pulse.get()) if running else None,
            sighting,
            now,
            _open_push(state, orphan),
            [*Policy(config.policy, state).holds(), *_doubts(config, state, now)],
            controls.paused(),
            waiting_plan(state),
            controls.retreat.get(),
            state.works.get(),
        )


def _orphaned_push(state: State) -> int | None:
    """The journal is asked again, since a push may end just before its lock is tried."""
    first = state.journal.unfinished_push()
    if first is None or PushLock(state.database.state_dir).is_held():
        return None
    return first.id if state.journal.unfinished_push() == first else None


def _open_push(state: State, orphan: int | None) -> OpenPush | None:
    if (push := state.journal.unfinished_push()) is None:
        return None
    event = next((it for it in state.timeline.of_push(push.id) if it.kind is EventKind.PUSH), None)
    step = state.journal.open_step()
    number = step.number if step else min(push.steps_landed + 1, push.step_count)
    who = event.who if event else UNRECORDED
    return OpenPush(push, who, number, step.router if step else None, push.id == orphan)


def _doubts(config: Config, state: State, now: Now | None) -> list[Hold]:
    """What keeps a cycle from pushing, besides the policy."""
    holds, time, settle = [], state.clock.now(), config.schedule.settle
    shape, trial = state.controls.shape.get(), state.controls.trial.get()
    if shape and shape.changed and not is_quiet(shape, settle, time):
        reason = "the topology has changed, and has yet to settle"
        holds.append(Hold("settling", reason, shape.changed + settle))
    if trial:
        due = trial.pushed + config.self_check.judge_after
        reason = "the effect of the last push has yet to be measured"
        holds.append(Hold("self-check", reason, due if time < due else None))
    if now and now.latest.misfit:
        holds.append(Hold("model", f"the model is wrong: {now.latest.misfit}"))
    return holds
