"""The part of a cycle that reads its input, decides whether to believe it, and remembers it."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.files import keep_inputs, reading_file
from ospfd_te.daemon.cycle.held import fullest_above
from ospfd_te.daemon.cycle.memory import (
    measured_from,
    past_traffic,
    remember,
    scenarios_from,
    times_of,
    with_past_ends,
)
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.other_hands import notice_changes
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.pushing import Pushing
from ospfd_te.daemon.cycle.result import (
    CycleResult,
    Ending,
    Fault,
    Notice,
)
from ospfd_te.daemon.cycle.self_check import ModelFit, latest_utilisation
from ospfd_te.daemon.cycle.topology import is_quiet, record_topology
from ospfd_te.daemon.cycle.trust import half_written, reason_to_distrust, size_of, whole_files
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.present.outlook import keep_outlook
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.widening import widened_snapshot
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import Shape
from ospfd_te.store.journal import last_changed
from ospfd_te.store.present import LatestTraffic
from ospfd_te.store.state import State
from ospfd_te.store.wrong_clock import pull_back

_UNSETTLED = "the topology has changed, and has yet to settle"


@dataclass
class Reading:
    """With what its cycle has. One that `is_recorded` also keeps what people look at later."""

    number: int
    config: Config
    state: State
    sources: Sources
    pushing: Pushing | None
    metrics: Metrics
    notices: list[Notice]
    started: datetime
    is_recorded: bool

    def observe(self) -> Observation | CycleResult:
        """A result holds the cycle."""
        journal, config = self.state.journal, self.config
        ours = journal.set_costs()
        whole = whole_files(config)
        snapshot = self.sources.read(
            self.state.clock.now(), last_changed(ours.values(), self.state.clock.now())
        )
        whole &= whole_files(config)
        # Costs read during an `apply` would look like somebody's edits.
        if journal.open_step() or journal.set_costs() != ours:
            return CycleResult(Ending.HELD, "Held the cycle: a command is pushing.")
        if self.pushing is not None:
            self.pushing.follow_renames(snapshot.network)
        self.metrics.show_inputs(snapshot.input_times)
        self.state.cycles.attach(self.number, reading_file(snapshot))
        believed = self.state.controls.input_size.get()
        cut_short = half_written(config, whole, believed)
        if reason := reason_to_distrust(
            snapshot, cut_short, believed, config.policy, self.state.clock.now()
        ):
            return self._hold_cycle(snapshot, reason, Fault.INPUT)
        database, window, now = self.state.database, config.history.window, self.state.clock.now()
        pull_back(self.state, now)
        snapshot = with_past_ends(widened_snapshot(snapshot, config.plan.nodes()), database, window)
        remember(snapshot, database, window, now)
        past = past_traffic(snapshot, database, window, now)
        self.state.controls.input_size.set(size_of(snapshot, past, whole))
        shape = record_topology(snapshot.network, self.state, config.schedule.settle, self.started)
        # Without routers the costs are a file's, and changing that file is how they are updated.
        if self.pushing is not None:
            self.notices += notice_changes(snapshot, self.state)
        snapshot = self._with_what_is_noted(snapshot)
        utilisation = latest_utilisation(snapshot, config.plan.scale)
        comparison = ModelFit.of(snapshot, utilisation)
        if self.is_recorded:
            self._keep_present(snapshot, comparison)
        self.metrics.prediction_error.set(comparison.error if comparison else math.nan)
        if not is_quiet(shape, config.schedule.settle, self.started):
            held = self._hold_cycle(snapshot, _UNSETTLED)
            # The first wait after a failure is no news. A network that never settles is.
            if self._was_unsettled(shape):
                held = replace(
                    held,
                    held_link=fullest_above(snapshot.network, utilisation, config.plan.ceiling),
                )
            return held
        scenarios = scenarios_from(past, snapshot.traffic, config.plan)
        measured = measured_from(past, snapshot.traffic, config.plan)
        recent = Policy(config.policy, self.state).recently_changed(shape)
        seen = Observation(
            snapshot, measured, scenarios, config.planning, config.policy, shape, recent, comparison
        )
        edited = frozenset(edit.interface for edit in self.state.edits.in_force())
        return replace(seen, flapping=self.state.links.flapping(), edited=edited)

    def _was_unsettled(self, shape: Shape) -> bool:
        """Whether it has changed again since the last cycle, which had to wait for it too."""
        last = next(iter(self.state.cycles.recent(1, before=self.number)), None)
        if last is None or shape.changed is None:
            return False
        return _UNSETTLED in last.sentence and last.started < shape.changed

    def _hold_cycle(
        self, snapshot: Snapshot, reason: str, fault: Fault | None = None
    ) -> CycleResult:
        latest = snapshot.traffic.select(list(range(len(snapshot.traffic)))[-1:])
        if self.is_recorded:
            keep_inputs(
                self.state.cycles, self.number, snapshot.network, latest, self.config.planning
            )
        return CycleResult(Ending.HELD, f"Held the cycle: {reason}.", fault=fault)

    def _with_what_is_noted(self, snapshot: Snapshot) -> Snapshot:
        """Edits and maintenance are locked, and ECMP is off where `preflight` found it so."""
        edited = {edit.interface for edit in self.state.edits.in_force()}
        network = snapshot.network.with_ecmp_off(self.state.controls.without_ecmp.get() or ())
        locks = edited | self.state.works.get().interfaces
        return replace(snapshot, network=network.with_locks(locks) if locks else network)

    def _keep_present(self, snapshot: Snapshot, comparison: ModelFit | None) -> None:
        now = self.state.clock.now()
        matrix = snapshot.traffic.select([-1]).scaled(self.config.plan.scale)
        time = snapshot.input_times.get("traffic", now)
        misfit = comparison.misfit(self.config.self_check.max_error) if comparison else None
        scenario = None if times_of(snapshot, now) else matrix.names[0]
        self.state.present.keep_traffic(LatestTraffic(matrix, time, now, misfit, scenario))
        keep_outlook(self.config, self.state)
