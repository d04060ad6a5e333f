"""The daemon as a process: its schedule, its signals, and its word to systemd.

Cycles, polls and changes of config take turns on one thread, so they never overlap. The main thread
only handles signals and feeds the watchdog, so it answers at once whatever a cycle is doing.
"""

import logging
import math
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, NoReturn

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from ospfd_te import __version__
from ospfd_te.config.cron import cron_trigger
from ospfd_te.config.daemon import ScheduleSettings
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.result import CycleResult, Fault
from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.daemon.http.routes import Site
from ospfd_te.daemon.http.server import serving
from ospfd_te.daemon.process.lock import daemon_lock
from ospfd_te.daemon.process.logs import configure_logging
from ospfd_te.daemon.process.systemd import notify

log = logging.getLogger(__name__)

_DONE = 0
_HEARTBEAT_SECONDS = 1
_GRACE_SECONDS = 0.1
_CLOCK_STEP_SECONDS = 30
_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class Service:
    """`load` reads the config, at the start and again on each SIGHUP."""

    def __init__(self, load: Callable[[], Config]) -> None:
        self._load = load
        self.daemon = Daemon(load())
        self.daemon.next_cycle = self._next_cycle
        configure_logging(self.daemon.config.log)
        # Unlike an Event, this may be used from a signal handler.
        self._messages: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._turn = threading.Lock()
        self._busy_since: float | None = None
        self._is_stopping = self._has_abandoned = False
        self._cycle_job: Any = None
        self._keep_lock: Callable[[], None] = lambda: None
        self._skew = -math.inf
        # By default APScheduler drops a job that starts over a second late.
        self._scheduler = BackgroundScheduler(
            executors={"default": ThreadPoolExecutor(1)},
            job_defaults={"misfire_grace_time": None, "coalesce": True, "max_instances": 1},
            timezone=UTC,
        )

    def run_once(self) -> CycleResult | None:
        """One cycle, and no server. There is no outcome if a signal came before it began."""
        with daemon_lock(self.daemon.config.state_dir), self._signals_as_messages():
            self._add(self._only_cycle)
            self._supervise()
        return self.daemon.last

    def run_forever(self) -> None:
        config = self.daemon.config
        with self._signals_as_messages(), ExitStack() as stack:
            self._keep_lock = stack.enter_context(daemon_lock(config.state_dir))
            listen = config.http.listen
            url = listen and stack.enter_context(serving(listen, Site(self.daemon, self)))
            where = f", at {url}" if url else ""
            log.info("Started ospfd-te %s in %s mode%s.", __version__, config.mode, where)
            self._add(self._cycle, "start")
            self._schedule(config.schedule)
            notify("READY=1")
            self._supervise()
        log.info("Stopped.")

    def exit(self, status: int) -> NoReturn:
        """Python would wait for the threads of a cycle that was abandoned."""
        if self._has_abandoned:
            sys.stdout.flush()
            os._exit(status)
        sys.exit(status)

    def is_stuck(self) -> bool:
        since, most = self._busy_since, self.daemon.config.schedule.stuck_after
        return since is not None and self.daemon.clock.monotonic() - since > most.total_seconds()

    def _next_cycle(self) -> datetime | None:
        return getattr(self._cycle_job, "next_run_time", None)

    def _supervise(self) -> None:
        self._scheduler.start()
        try:
            while (message := self._next_message()) == signal.SIGHUP:
                self._reload()
            if message != _DONE:
                log.info("Stopping on %s, after any open step.", signal.Signals(message).name)
        finally:
            notify("STOPPING=1")
            self._is_stopping = True
            self.daemon.stop()
            # The less that a busy cycle runs meanwhile, the fewer of its long calls hold us up.
            sys.setswitchinterval(1e-4)
            # Waiting in the scheduler would hold the lock that a reload needs for its new jobs.
            while not (self._has_abandoned or self._turn.acquire(timeout=_GRACE_SECONDS)):
                self._has_abandoned = self.daemon.abandon()
            if not self._has_abandoned:
                self._scheduler.shutdown(wait=False)
                self._turn.release()

    def _next_message(self) -> int:
        while True:
            if not self.is_stuck():
                notify("WATCHDOG=1")
            self._follow_the_clock()
            self._keep_lock()
            try:
                return self._messages.get(timeout=_HEARTBEAT_SECONDS)
            except queue.Empty:
                continue

    def _follow_the_clock(self) -> None:
        """The scheduler would wait for a date that it worked out while the clock was ahead."""
        clock = self.daemon.clock
        skew, self._skew = self._skew, clock.now().timestamp() - clock.monotonic()
        if self._cycle_job is not None and self._skew < skew - _CLOCK_STEP_SECONDS:
            log.warning("The clock has been set back, so the schedule starts again.")
            self._schedule(self.daemon.config.schedule)

    @contextmanager
    def _signals_as_messages(self) -> Iterator[None]:
        def handle(number: int, _frame: object) -> None:
            self._messages.put(number)

        previous = {number: signal.signal(number, handle) for number in _SIGNALS}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)

    def _schedule(self, schedule: ScheduleSettings) -> None:
        def every(span: timedelta) -> Any:
            return IntervalTrigger(seconds=span.total_seconds(), timezone=UTC)

        cron = schedule.cron
        trigger = cron_trigger(cron, schedule.timezone) if cron else every(schedule.every)
        self._cycle_job = self._add(self._cycle, "schedule", trigger=trigger, id="cycle")
        self._add(self._poll, trigger=every(schedule.poll), id="poll")

    def _add(self, work: Callable[..., None], *arguments: str, **when: Any) -> Any:
        """Without a trigger, the work is done once, as soon as the thread is free."""

        def job() -> None:
            with self._turn:
                self._busy_since = self.daemon.clock.monotonic()
                try:
                    if not self._is_stopping:
                        work(*arguments)
                finally:
                    self._busy_since = None

        return self._scheduler.add_job(job, replace_existing=True, **when)

    def _cycle(self, trigger: str) -> None:
        notify(f"STATUS={self.daemon.run_cycle(trigger).sentence}")
        self._wake_for_window()

    def _wake_for_window(self) -> None:
        """A window starts and ends on time, however far apart the polls are."""
        if (time := self.daemon.next_window) and self._cycle_job and not self._is_stopping:
            self._add(self._poll, trigger="date", run_date=time, id=f"window at {time}")

    def _only_cycle(self) -> None:
        try:
            self._cycle("once")
        finally:
            self._messages.put(_DONE)

    def _poll(self) -> None:
        if trigger := self.daemon.poll():
            self._cycle(trigger)
        self._wake_for_window()

    def _reload(self) -> None:
        try:
            self.daemon.offer(self._load())
        except Exception as error:  # Whatever is wrong with a config, it must not end the daemon.
            log.error("Refused the new config, and kept the old one: %s", error)
            self.daemon.metrics.faults.labels(Fault.CONFIG).inc()
        else:
            self._add(self._reconfigure)

    def _reconfigure(self) -> None:
        old = self.daemon.config
        self.daemon.reconfigure()
        config = self.daemon.config
        configure_logging(config.log)
        if config.schedule != old.schedule:
            self._schedule(config.schedule)
        log.info("Reloaded the config, in %s mode.", config.mode)
