"""Plays past traffic and events to the daemon, and scores its costs beside the topology's."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from statistics import median_low
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from ospfd_te.analysis.cut_off import without_a_path
from ospfd_te.analysis.standings import failures_tried, samples
from ospfd_te.config.check import check_plan_names
from ospfd_te.config.daemon import DaemonPlanSettings, HistorySettings, Mode, PolicySettings
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.rehearsal import repeatable, unheard
from ospfd_te.errors import InputError
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.network import Network
from ospfd_te.model.progress import Watcher
from ospfd_te.model.replay import CutOff, Happening, PushedCost, Replay, ReplayedCycle
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.totals import Sample, Totals, stands_for
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import moment
from ospfd_te.push.settings import PushSettings
from ospfd_te.routing.each_matrix import batches
from ospfd_te.simulator.clock import SimulatedClock
from ospfd_te.simulator.replay.daemon import ReplayedDaemon
from ospfd_te.simulator.replay.events import Event, ReplayEvent
from ospfd_te.simulator.replay.world import World
from ospfd_te.sources.settings import TopologySource, TrafficSource
from ospfd_te.store.state import State, open_state

_PLAYING = 0.85
"""The share of the work that comes before the scoring."""


class _Layout(NamedTuple):
    """The arcs that are down, and each side's costs."""

    down: tuple[int, ...]
    static: list[int]
    daemon: list[int]


class _Piece(NamedTuple):
    """A matrix counts from `start`, for `span` or until the next piece."""

    matrix: int
    start: datetime
    span: timedelta
    layout: _Layout


def replay(
    snapshot: Snapshot,
    plan: DaemonPlanSettings,
    policy: PolicySettings,
    events: Sequence[Event],
    watcher: Watcher,
) -> Replay:
    """Stopping ends it after the matrix under way."""
    network, traffic, plan = snapshot.network, snapshot.traffic, repeatable(plan)
    periods = _periods(traffic)
    _check(events, network, periods[0][0], periods[-1][1])
    check_plan_names(plan, network)
    failures = failures_tried(network, plan)
    with TemporaryDirectory(prefix="ospfd-te-replay-") as name, unheard("ospfd_te"):
        config = _config(Path(name), network, plan, policy)
        with open_state(config.state_dir, clock := SimulatedClock(periods[0][0])) as state:
            # No router depends on this journal.
            state.database.query("PRAGMA synchronous = OFF")
            player = _Player(snapshot, config, state, clock, events)
            for matrix, (start, end) in enumerate(periods):
                player.play(matrix, start, end)
                watcher.report(_PLAYING * (matrix + 1) / len(periods), math.nan)
                if watcher.stop.is_set():
                    break
            pause = state.controls.paused()
    timeline, totals = [], Totals(periods[0][0], periods[0][0], failures)
    for sample, span in _scored(snapshot, player.pieces, plan):
        timeline.append((sample, span))
        totals = totals.plus(sample, span)
        watcher.report(_PLAYING + (1 - _PLAYING) * len(timeline) / len(player.pieces), math.nan)
    for cycle in player.cycles:
        totals = totals.plus_push(len(cycle.moves)) if cycle.moves else totals
    played = [Happening(it.time, it.kind, it.name) for it in events if it.time < totals.until]
    paused = (pause.since, pause.reason) if pause else None
    is_cut_short = totals.until < periods[-1][1]
    cut_off = _cut_off(snapshot, player.pieces, plan.scale)
    return Replay(
        network, plan, totals, timeline, player.cycles, played, paused, is_cut_short, cut_off
    )


def _periods(traffic: Traffic) -> list[tuple[datetime, datetime]]:
    """From when to when each matrix counts."""
    times = traffic.times or ()
    if len(times) < 2:
        raise InputError(
            "a replay counts hours, so it needs two or more matrices, each with its time. Give "
            "traffic with a time column."
        )
    steps = [later - time for time, later in pairwise(times)]
    if not all(steps):
        raise InputError(
            f"there are two matrices for {moment(times[steps.index(timedelta())])}, and a replay "
            "takes one at a time. Give the traffic of one scenario."
        )
    usual = median_low(steps)
    spans = [*(stands_for(step, usual) for step in steps), usual]
    return [(time, time + span) for time, span in zip(times, spans, strict=True)]


def _check(events: Sequence[Event], network: Network, start: datetime, end: datetime) -> None:
    world = World(network, SimulatedClock(start))
    for event in events:
        if not start <= event.time < end:
            raise event.error(
                f"{moment(event.time)} is outside the traffic, which runs from {moment(start)} "
                f"until {moment(end)}. Correct the time, or leave the event out."
            )
        world.play(event)
        if np.delete(network.outside, list(world.down())).all():
            raise event.error("this leaves no link up. Cut fewer links or routers at a time.")


def _config(
    folder: Path, network: Network, plan: DaemonPlanSettings, policy: PolicySettings
) -> Config:
    """It names nothing outside the folder."""
    (topology := folder / "topology.yaml").write_text(network_to_yaml(network), "utf-8")
    return Config(
        mode=Mode.AUTO,
        state_dir=folder / "state",
        topology=TopologySource(files=(topology,)),
        traffic=TrafficSource(files=(folder / "recorded",)),
        plan=plan,
        policy=policy,
        push=PushSettings(settle=0),
        history=HistorySettings(min_free_megabytes=0),
    )


class _Player:
    """The daemon's scheduler and its collector. It notes what each matrix is to be scored on."""

    def __init__(
        self,
        snapshot: Snapshot,
        config: Config,
        state: State,
        clock: SimulatedClock,
        events: Sequence[Event],
    ) -> None:
        self.pieces: list[_Piece] = []
        self.cycles: list[ReplayedCycle] = []
        self._network, self._traffic = snapshot.network, snapshot.traffic
        self._config, self._state, self._clock = config, state, clock
        self._static, self._world = World(self._network, clock), World(self._network, clock)
        self._events = deque(events)
        self._is_collecting = True
        self._collected: list[int] = []
        self._were_read = False
        self._next_cycle = self._watch_until = clock.time
        self._daemon = self._start()

    def play(self, matrix: int, start: datetime, end: datetime) -> None:
        """What the daemon pushes once it has seen this matrix counts from the next one."""
        schedule = self._config.schedule
        while self._events and self._events[0].time < start:
            self._wait_until(self._events[0].time)
            self._happen()
        self._wait_until(start)
        while self._events and self._events[0].time == start:
            self._happen()
        costs = self._world.routers.costs()
        self._note(matrix, end, costs)
        if self._is_collecting:
            self._collected = [matrix] if self._were_read else [*self._collected, matrix]
            self._were_read = False
        if self._collected and start >= self._next_cycle - schedule.poll:
            self._next_cycle = start + schedule.every
            self._cycle("schedule")
        while self._events and self._events[0].time < end:
            self._wait_until(self._events[0].time)
            before = self._world.routers.costs()
            self._happen()
            moved = zip(costs, before, self._world.routers.costs(), strict=True)
            costs = [cost if old == new else new for cost, old, new in moved]
            self._note(matrix, end, costs)
        self._wait_until(end)

    def _note(self, matrix: int, end: datetime, costs: list[int]) -> None:
        now = self._clock.time
        if self.pieces and (last := self.pieces[-1]).matrix == matrix:
            self.pieces[-1:] = [last._replace(span=now - last.start)] * (now > last.start)
        layout = _Layout(self._world.down(), self._static.routers.costs(), costs)
        self.pieces.append(_Piece(matrix, now, end - now, layout))

    def _happen(self) -> None:
        event, schedule = self._events.popleft(), self._config.schedule
        self._static.play(event)
        self._world.play(event)
        self._watch_until = event.time + schedule.settle + 2 * schedule.poll
        if event.kind is ReplayEvent.RESTART:
            self._daemon = self._start()
        elif event.kind in (ReplayEvent.COLLECTOR_DOWN, ReplayEvent.COLLECTOR_UP):
            self._is_collecting = event.kind is ReplayEvent.COLLECTOR_UP

    def _wait_until(self, time: datetime) -> None:
        """A poll can find something only soon after an event, or when a hold has ended."""
        clock, poll = self._clock, self._config.schedule.poll
        policy = Policy(self._config.policy, self._state)
        while self._collected and (due := _next_multiple(clock.time, poll)) < time:
            last = self._daemon.last
            if due > self._watch_until and not (last and last.is_deferred):
                break
            clock.time = due
            is_worth_it = due <= self._watch_until or policy.reason_to_hold() is None
            if is_worth_it and (trigger := self._daemon.poll()):
                self._cycle(trigger)
        clock.time = time

    def _cycle(self, trigger: str) -> None:
        routers, time = self._world.routers, self._clock.time
        before = routers.costs()
        result = self._daemon.run_cycle(trigger)
        costs = zip(self._network.arcs, before, routers.costs(), strict=True)
        moves = tuple(PushedCost(arc.owner, old, new) for arc, old, new in costs if old != new)
        self.cycles.append(ReplayedCycle(time, result.ending, result.fault, result.sentence, moves))
        self._clock.time, self._were_read = time, True

    def _start(self) -> ReplayedDaemon:
        def collected() -> Traffic:
            return self._traffic.select(self._collected)

        return ReplayedDaemon(self._config, self._state, self._world.routers, collected)


def _next_multiple(time: datetime, step: timedelta) -> datetime:
    return time + step - timedelta(seconds=time.timestamp()) % step


def _cut_off(snapshot: Snapshot, pieces: list[_Piece], scale: float) -> CutOff:
    span, rate = timedelta(), 0.0
    for down, group in groupby(pieces, lambda piece: piece.layout.down):
        pairs = without_a_path(snapshot.network, down).T
        for piece in group:
            if lost := float(snapshot.traffic.rates[piece.matrix][pairs].sum()):
                span, rate = span + piece.span, max(rate, lost * scale)
    return CutOff(span, rate)


def _scored(
    snapshot: Snapshot, pieces: list[_Piece], settings: PlanSettings
) -> Iterator[tuple[Sample, timedelta]]:
    """Matrices on one layout share the work of routing."""
    network = snapshot.network
    for layout, group in groupby(pieces, lambda piece: piece.layout):
        static, daemon = (network.with_costs(it).without_arcs(layout.down) for it in layout[1:])
        alike = list(group)
        for batch in batches(network, alike):
            matrices = snapshot.traffic.select([it.matrix for it in batch])
            scored = samples(static, daemon, matrices, [it.start for it in batch], settings)
            yield from zip(scored, (it.span for it in batch), strict=True)
