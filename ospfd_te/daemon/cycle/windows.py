"""The part of a cycle that starts and ends windows, and mends a drain that is not whole."""

from dataclasses import replace
from datetime import datetime, timedelta

from ospfd_te.config.daemon import Event, Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import CycleResult, Ending, Fault, Notice
from ospfd_te.daemon.cycle.topology import record_topology
from ospfd_te.daemon.maintenance.execution import Maintenance
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.errors import OspfdTeError
from ospfd_te.model.network import Network
from ospfd_te.model.progress import Watcher
from ospfd_te.model.works import Work, Works, WorkStage
from ospfd_te.push.lock import PushLock
from ospfd_te.push.result import Outcome, Result
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.report import works as wording
from ospfd_te.store.database import StoreError
from ospfd_te.store.state import State

_RETRY = timedelta(minutes=5)


def calls_for_cycle(config: Config, state: State, network: Network | None = None) -> bool:
    """Whether a work cannot wait for the schedule. Only with the network is a lost drain seen."""
    now = state.clock.now()
    for work in state.works.get().listed:
        if (due := _due(work, now, network)) is None:
            continue
        if _is_missed(work, now):
            return True
        if hold := _hold(config, state, work):
            if work.trouble != wording.held(due, hold):
                return True
        elif due.tried is None or not due.tried <= now < due.tried + _RETRY:
            return not _is_pushing(config, state)
    return False


def _due(work: Work, now: datetime, network: Network | None) -> Work | None:
    """The work in the stage that the daemon has to carry out, if there is one."""
    if work.is_over(now) and work.stage is not WorkStage.LIFTING:
        return work.entering(WorkStage.LIFTING)
    if work.halted or (work.stage is WorkStage.BOOKED and now < work.at):
        return None
    if work.stage is WorkStage.LIFTING:
        return work
    is_whole = work.stage is WorkStage.DRAINED and not (network and work.lapses(network))
    return None if is_whole and not work.trouble else replace(work, stage=WorkStage.DRAINING)


def _in_turn(works: Works, now: datetime) -> list[Work]:
    """Ends come before starts, but a window that follows one for the same thing leaves no gap."""
    ending = [work for work in works.listed if work.is_over(now)]

    def turn(work: Work) -> int:
        follows = any(work.subject.is_same(it.subject) for it in ending)
        return 1 if work in ending else 0 if follows else 2

    return sorted(works.listed, key=turn)


def _is_missed(work: Work, now: datetime) -> bool:
    return work.stage is WorkStage.BOOKED and work.is_over(now)


def _is_pushing(config: Config, state: State) -> bool:
    """Whether a command is. A push that is unfinished and has no process needs a cycle."""
    return bool(state.journal.unfinished_push()) and PushLock(config.state_dir).is_held()


def _hold(config: Config, state: State, work: Work) -> str | None:
    if config.mode is Mode.DRY_RUN:
        return "the mode is dry-run"
    return Policy(config.policy, state).reason_to_stop(despite_freeze=work.despite_freeze)


class Windows:
    """Neither the hold-down, the daily cap nor doubt about the traffic holds a window."""

    def __init__(self, maintenance: Maintenance, watcher: Watcher, interruption: ShouldStop):
        self._maintenance, self._watcher, self._interruption = maintenance, watcher, interruption
        self._config, self._state = maintenance.config, maintenance.state

    def run(self, metrics: Metrics) -> CycleResult | None:
        """Ends the cycle only if it has touched a router."""
        works, now, results = self._state.works.get(), self._state.clock.now(), []
        if not works.listed or self._state.journal.unfinished_push():
            return None
        network = self._maintenance.pusher.sources.read_network(now) if works.in_force else None
        if network is not None:
            # A cycle that is held never gets as far as seeing that a link has stopped flapping.
            record_topology(network, self._state, self._config.schedule.settle, now)
        for work in _in_turn(works, now):
            # An earlier work of this cycle may have taken a long time.
            now = self._state.clock.now()
            if _is_missed(work, now):
                self._drop(work)
            elif (due := _due(work, now, network)) and (result := self._attempt(work, due)):
                metrics.pushes.labels(result.outcome).inc()
                results.append(result)
        if not results:
            return None
        sentence = " ".join(text for it in results for text in (it.sentence, *it.notes))
        if failed := next((it for it in results if it.outcome is not Outcome.DONE), None):
            ending = Ending.STOPPED if failed.outcome is Outcome.STOPPED else Ending.FAILED
            return CycleResult(ending, sentence, failed.plan, Fault.MAINTENANCE, failed.exit_status)
        return CycleResult(Ending.PUSHED, sentence, results[-1].plan)

    def _attempt(self, work: Work, due: Work) -> Result | None:
        """A result only if a router was touched. All else is a notice."""
        maintenance = self._maintenance
        if hold := _hold(self._config, self._state, work):
            self._tell(work, due, wording.held(due, hold), is_held=True)
            return None
        try:
            intents = maintenance.intents()
            if work not in intents.works.listed:
                return None
            intent = intents.unattended(due, self._watcher)
        except StoreError:
            raise
        except OspfdTeError as error:
            self._tell(work, due, wording.held(due, str(error)))
            return None
        result = maintenance.carry_out(
            intent, lambda: self._interruption() or _hold(self._config, self._state, work)
        )
        if result.outcome is Outcome.REFUSED:
            self._tell(work, due, wording.held(due, result.sentence))
            return None
        notes = list(intent.notes)
        if work.stage is WorkStage.BOOKED and result.outcome is Outcome.DONE:
            notes += wording.at_start(work, intent.work, intent.exposure)
        result = replace(result, notes=(*notes, *result.notes))
        if result.push is not None:
            return result
        if result.outcome is Outcome.DONE or result.sentence != work.trouble:
            event: Event = "push" if result.outcome is Outcome.DONE else "failure"
            maintenance.notices.append(Notice(event, " ".join([result.sentence, *result.notes])))
        return None

    def _tell(self, work: Work, due: Work, sentence: str, *, is_held: bool = False) -> None:
        """Once for each hold, and once for each run of failed attempts."""
        maintenance, now = self._maintenance, self._state.clock.now()
        has_ended = due.stage is WorkStage.LIFTING and work.stage is not WorkStage.LIFTING
        if has_ended:
            maintenance.amend(work, lambda it: due if it == work else it)
        if has_ended or (sentence != work.trouble and (is_held or work.tried is None)):
            maintenance.notices.append(Notice("failure", sentence))
            maintenance.record(due, sentence)
        tried = None if is_held else now
        maintenance.amend(work, lambda it: replace(it, trouble=sentence, tried=tried))

    def _drop(self, work: Work) -> None:
        sentence = f"The window of {work.subject} {wording.span(work)} has passed, and never began."
        with self._state.database.transaction():
            self._state.works.change(lambda works: works.without(work))
            self._maintenance.record(work, sentence)
        self._maintenance.notices.append(Notice("failure", sentence))
