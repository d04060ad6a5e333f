"""The daemon without its timers: it runs a cycle when asked, and survives whatever that does."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

from ospfd_te.config.check import files_named, require_files
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.abandonment import Abandonment
from ospfd_te.daemon.cycle.continuity import Continuity
from ospfd_te.daemon.cycle.dry_run import keep_totals
from ospfd_te.daemon.cycle.policy import DAY, Policy
from ospfd_te.daemon.cycle.pushing import Pushing
from ospfd_te.daemon.cycle.result import (
    FAULTS_THAT_PAUSE,
    CycleResult,
    Ending,
    Fault,
    Notice,
    failed,
)
from ospfd_te.daemon.cycle.stages import Cycle
from ospfd_te.daemon.cycle.triggers import Triggers
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.present.outlook import keep_outlook
from ospfd_te.daemon.present.situation import Situation, situation_in
from ospfd_te.daemon.reporter import Reporter
from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import InputError, OspfdTeError, RefusedError, RouterError
from ospfd_te.memory import out_of_memory
from ospfd_te.model.attribution import by_the_daemon
from ospfd_te.model.clock import Clock
from ospfd_te.model.progress import Watcher
from ospfd_te.sources.reader import Sources, fleet_of
from ospfd_te.sources.settings import SourceSettings
from ospfd_te.store.cycles import UNFINISHED
from ospfd_te.store.damage import is_disk_full, require_sound, require_space, set_aside
from ospfd_te.store.database import CorruptStoreError, StoreError
from ospfd_te.store.matrices import MatrixHistory
from ospfd_te.store.present import Pulse
from ospfd_te.store.routers import remembering
from ospfd_te.store.state import State, open_state, read_state
from ospfd_te.store.timeline import EventKind
from ospfd_te.store.wrong_clock import believed_time

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Setup:
    config: Config
    fleet: Fleet | None
    sources: Sources


class Daemon:
    """Only `offer`, `stop`, `abandon`, `situation` and the metrics are for a second thread.

    `fleet` replaces the routers of the config, for replays on the simulator. `next_cycle` is for
    whoever has the timers to set.
    """

    _kind_of_cycle = Cycle

    def __init__(self, config: Config, *, clock: Clock | None = None, fleet: Fleet | None = None):
        self.clock = clock or Clock()
        self.metrics = Metrics(self.clock, self.situation)
        self._pulse = Pulse(self.clock.now(), config.mode)
        self.next_cycle: Callable[[], datetime | None] = lambda: None
        self.last: CycleResult | None = None
        self.next_window: datetime | None = None
        self._given_fleet = fleet
        self._reporter = Reporter(self.metrics)
        self._is_stopping = False
        self._watcher = Watcher()
        self._abandonment = Abandonment(self._interruption)
        self._concluded: CycleResult | None = None
        self._database_checked = False
        self._continuity = Continuity()
        self._notices: list[Notice] = []
        self._triggers = Triggers()
        self._setup = self._offered = self._set_up(config)
        self.metrics.show_mode(config.mode)

    @property
    def config(self) -> Config:
        return self._setup.config

    def offer(self, config: Config) -> None:
        """Checks a new config. A cycle under way that it might forbid ends as on `stop`."""
        if (config.state_dir, config.http) != (self.config.state_dir, self.config.http):
            raise RefusedError("state_dir and http change only with a restart.")
        # An input that is missing for a moment must not stand in the way of a change of mode.
        require_files(files_named(config) - files_named(self.config))
        # Sources remember what they have read, so they are replaced only if they have to be.
        keys = ("routers", *SourceSettings.model_fields)
        if _differ(config, self.config, *keys):
            self._offered = self._set_up(config)
        else:
            self._offered = replace(self._setup, config=config)
        if self._interruption():
            self._watcher.stop.set()

    def reconfigure(self) -> None:
        """Takes up the config last offered."""
        self._setup = self._offered
        self.metrics.show_mode(self.config.mode)
        self._rest()

    def stop(self) -> None:
        """Ends a search at once, and a rollout after its open step."""
        self._is_stopping = True
        self._watcher.stop.set()

    def abandon(self) -> bool:
        """After `stop`: ends a cycle or poll that only reads and plans, and says whether it did."""
        return self._abandonment.attempt()

    def run_cycle(self, trigger: str = "once") -> CycleResult:
        started, number = self.clock.monotonic(), None
        outcome = self._concluded = None
        try:
            with self._open_state() as state:
                self._beat(state, doing="cycle")
                number = self._begin(state, trigger)
                self._check_continuity(state)
                with self._abandonment.allowed(partial(self._end_unfinished, number, started)):
                    outcome = self._attempt(state, number)
                outcome = self._with_notices(outcome)
                seconds = self.clock.monotonic() - started
                state.cycles.finish(number, outcome.ending, outcome.sentence, seconds)
                self._prune(state, number)
                self._continuity.mark(state)
                self._note_next_window(state)
                sighting = state.present.network()
                self.metrics.counted_on = sighting.network if sighting else None
        except (OspfdTeError, OSError) as error:
            outcome = self._survive_store_failure(error, outcome)
        self._report(outcome, number, started)
        return outcome

    def poll(self) -> str | None:
        """Looks between cycles, and returns the trigger if one should run now."""
        try:
            with self._open_state() as state:
                self._beat(state, doing="poll")
                is_lost = self._check_continuity(state)
                self._note_next_window(state)
                return "lost state" if is_lost else self._look(state)
        except OspfdTeError as error:
            log.debug("Could not look for changes, which the next cycle will report: %s", error)
            return None
        finally:
            self._rest()

    def _look(self, state: State) -> str | None:
        with self._abandonment.allowed(lambda: True), self._asking_routers(state):
            return self._triggers.look(
                self.config,
                state,
                self._setup.sources,
                has_routers=self._setup.fleet is not None,
                is_deferred=self.last is not None and self.last.is_deferred,
            )

    @contextmanager
    def situation(self) -> Iterator[Situation]:
        pulse = replace(self._pulse, next_cycle=self.next_cycle())
        with (
            read_state(self.config.state_dir, self.clock) as state,
            situation_in(self.config, state, running=True, pulse=pulse) as at,
        ):
            yield at

    def _beat(self, state: State | None, doing: str | None) -> None:
        """The commands read the pulse from the state, if that can be written."""
        fleet, next_cycle = self._setup.fleet, self.next_cycle()
        silent = {name: str(error) for name, error in fleet.memory.silent.items()} if fleet else {}
        self._pulse = replace(
            self._pulse,
            time=self.clock.now(),
            mode=self.config.mode,
            doing=doing,
            next_cycle=next_cycle,
            silent=silent,
            unread=self._setup.sources.unread,
        )
        if state is not None:
            with suppress(StoreError):
                state.present.pulse.set(self._pulse)

    def _rest(self) -> None:
        try:
            with self._open_state() as state:
                self._beat(state, doing=None)
        except (OspfdTeError, OSError):
            self._beat(None, doing=None)

    def _open_state(self) -> AbstractContextManager[State]:
        return open_state(self.config.state_dir, self.clock)

    def _sources(self, config: Config, fleet: Fleet | None) -> Sources:
        return Sources(config, fleet=fleet)

    def _with_notices(self, outcome: CycleResult) -> CycleResult:
        told = (it.sentence for it in self._notices if it.event != "edit")
        return replace(outcome, sentence=" ".join([outcome.sentence, *told]))

    def _report(self, outcome: CycleResult, number: int | None, started: float) -> None:
        self.last = outcome
        ended = self.clock.now()
        self._pulse = replace(
            self._pulse, cycle_ended=ended, fault=outcome.fault, sentence=outcome.sentence
        )
        self._rest()
        notices, self._notices = self._notices, []
        seconds = self.clock.monotonic() - started
        self._reporter.report(self.config, outcome, notices, number, seconds)

    def _end_unfinished(self, number: int, started: float) -> bool:
        """False while a push is open, since the cycle may be recovering it.

        A cycle that has only the totals of a dry run left to count keeps its own ending.
        """
        sentence = f"Stopped the search: {self._interruption()}."
        outcome = self._with_notices(self._concluded or CycleResult(Ending.STOPPED, sentence))
        with suppress(OspfdTeError, OSError), self._open_state() as state:
            if state.journal.unfinished_push():
                return False
            seconds = self.clock.monotonic() - started
            state.cycles.finish(number, outcome.ending, outcome.sentence, seconds)
        self._report(outcome, number, started)
        return True

    def _check_continuity(self, state: State) -> bool:
        if sentence := self._continuity.check(state):
            self._notices.append(Notice("failure", sentence))
            self.metrics.faults.labels(Fault.DATABASE).inc()
        return sentence is not None

    def _set_up(self, config: Config) -> _Setup:
        fleet = self._given_fleet or fleet_of(config.routers)
        return _Setup(config, fleet, self._sources(config, fleet))

    @contextmanager
    def _asking_routers(self, state: State) -> Iterator[None]:
        """What is read of the network meanwhile goes into the present state."""
        fleet, sources = self._setup.fleet, self._setup.sources
        before, sources.present = fleet.logins if fleet else 0, state.present
        try:
            with remembering(fleet.memory, state.database) if fleet else nullcontext():
                yield
        finally:
            sources.present = None
            self.metrics.logins.inc(fleet.logins - before if fleet else 0)
            if not self._is_stopping:
                keep_outlook(self.config, state)

    def _interruption(self) -> str | None:
        if self._is_stopping:
            return "the daemon is shutting down"
        if _differ(self._offered.config, self.config, "mode", "planning", "policy"):
            return "the config has changed"
        return None

    def _begin(self, state: State, trigger: str) -> int:
        require_space(self.config.state_dir, self.config.history.min_free_megabytes)
        if not self._database_checked:
            require_sound(state.database)
            self._database_checked = True
        with state.database.transaction():
            for last in state.cycles.recent(1) if self.last is None else ():
                if last.outcome == UNFINISHED:
                    sentence = f"Started again, after a crash or a kill in cycle {last.id}."
                    state.timeline.record(EventKind.CRASH, by_the_daemon(), sentence)
            return state.cycles.begin(self.clock.now(), trigger)

    def _attempt(self, state: State, number: int) -> CycleResult:
        try:
            with self._asking_routers(state):
                cycle = self._new_cycle(state, number)
                outcome = self._concluded = cycle.run()
            keep_totals(cycle)
        except StoreError:
            raise
        except OspfdTeError as error:
            outcome = failed(error, _fault_of(error))
        except MemoryError:
            outcome = failed(out_of_memory(), Fault.INTERNAL)
        except Exception as error:
            log.exception("A cycle met an unexpected error. Please report this traceback.")
            outcome = failed(OspfdTeError(f"unexpected {type(error).__name__}."), Fault.INTERNAL)
        return (
            self._count_failure(state, outcome) if outcome.fault in FAULTS_THAT_PAUSE else outcome
        )

    def _count_failure(self, state: State, outcome: CycleResult) -> CycleResult:
        policy = Policy(self.config.policy, state)
        reason = policy.reason_to_pause()
        policy.count_failure()
        if reason is None:
            return outcome
        state.controls.pause(reason, self.clock.now())
        return replace(outcome, sentence=f"{outcome.sentence} Paused after {reason}.")

    def _new_cycle(self, state: State, number: int) -> Cycle:
        config, fleet, sources = self.config, self._setup.fleet, self._setup.sources
        metrics, interruption = self.metrics, self._interruption
        self._watcher = Watcher()
        if interruption():
            self._watcher.stop.set()
        pushing = None
        if fleet is not None:
            pushing = Pushing(
                config, state, sources, fleet, metrics, self._abandonment.reason_not_to_push
            )
        controls = self._watcher, interruption, self._notices
        return self._kind_of_cycle(number, config, state, sources, pushing, metrics, *controls)

    def _survive_store_failure(
        self, error: OspfdTeError | OSError, so_far: CycleResult | None
    ) -> CycleResult:
        if isinstance(error, CorruptStoreError):
            failure = self._replace_database(error)
        elif isinstance(error, OSError):
            failure = failed(OspfdTeError(f"{error}."), Fault.DATABASE)
        else:
            failure = failed(error, Fault.DISK_FULL if is_disk_full(error) else Fault.DATABASE)
        if so_far is None:
            return failure
        return replace(failure, sentence=f"{so_far.sentence} {failure.sentence}", plan=so_far.plan)

    def _replace_database(self, error: CorruptStoreError) -> CycleResult:
        self._database_checked = False
        self._continuity.forget()
        try:
            folder = set_aside(self.config.state_dir, self.clock.now())
        except (OspfdTeError, OSError) as obstacle:
            remedy = f"It could not be moved aside: {obstacle}"
        else:
            remedy = f"It is kept in {folder}, and the daemon has paused."
        return failed(OspfdTeError(f"{error} {remedy}"), Fault.CORRUPT_DATABASE)

    def _prune(self, state: State, number: int) -> None:
        history, controls = self.config.history, state.controls
        now = believed_time(state, self.clock.now(), history.retention)
        in_use = [slot.get() for slot in (controls.proposal, controls.trial)]
        spared = [number, *state.cycles.holding_plans(it.cycle for it in in_use if it)]
        with state.database.transaction():
            state.cycles.prune(now - history.retention, history.max_megabytes * 1e6, spared)
            # The hold-down and the daily cap are counted from the journal.
            kept = max(
                history.audit_retention, history.retention, self.config.policy.hold_down + DAY
            )
            state.journal.prune(now - kept)
            state.timeline.prune(now - kept)
            state.present.prune(now - history.retention)
            MatrixHistory(state.database, history.window).prune(now)

    def _note_next_window(self, state: State) -> None:
        self.next_window = state.works.get().next_time(self.clock.now())


def _differ(one: Config, other: Config, *keys: str) -> bool:
    return any(getattr(one, key) != getattr(other, key) for key in keys)


def _fault_of(error: OspfdTeError) -> Fault:
    if isinstance(error, InputError):
        return Fault.INPUT
    return Fault.ROUTER if isinstance(error, RouterError) else Fault.SEARCH
