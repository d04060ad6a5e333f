"""The Prometheus metrics. docs/monitoring.md says what each is for."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from datetime import datetime

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from ospfd_te import __version__
from ospfd_te.daemon.cycle.result import Congestion, CycleResult, Ending, Fault
from ospfd_te.daemon.present.concerns import ConcernKind, concerns_of
from ospfd_te.daemon.present.now import Now
from ospfd_te.daemon.present.situation import Situation
from ospfd_te.errors import OspfdTeError
from ospfd_te.model.clock import Clock
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.works import WorkStage
from ospfd_te.push.result import Outcome

_PREFIX = "ospfd_te"
_LINK = ("router", "interface", "neighbour")
_SECONDS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)


class Metrics:
    """It counts what the daemon does, and asks for the `situation` each time that it is read.

    `counted_on` is the network for which the last cycle's counts of congestion hold.
    """

    def __init__(
        self, clock: Clock, situation: Callable[[], AbstractContextManager[Situation]]
    ) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._clock, self._situation = clock, situation
        self._congestion = Congestion()
        self.counted_on: Network | None = None
        self._registry = CollectorRegistry()
        self._whole = threading.Lock()
        self._input_times: dict[str, datetime] = {}
        ProcessCollector(namespace=_PREFIX, registry=self._registry)

        self._cycles = self._counter("cycles", "Cycles, by how they ended.", outcome=Ending)
        self.faults = self._counter("faults", "Things that went wrong, by kind.", kind=Fault)
        self.pushes = self._counter("pushes", "Pushes, by how they ended.", result=Outcome)
        self.rollbacks = self._counter("rollbacks", "Pushes that the daemon rolled back.")
        self._duration = Histogram(
            f"{_PREFIX}_cycle_duration_seconds",
            "How long cycles took.",
            buckets=_SECONDS,
            registry=self._registry,
        )
        self._success = self._gauge(
            "last_success_timestamp_seconds", "When a cycle last ended without a fault."
        )
        self._age = self._gauge("input_age_seconds", "The age of each input.", "input")
        self._peak = self._gauge("max_utilisation_ratio", "The peak over all scenarios.", "state")
        self._delivered = self._gauge(
            "delivered_ratio", "The share delivered under RED in the worst scenario.", "state"
        )
        self._utilisation = self._gauge(
            "link_utilisation_ratio", "Offered load over capacity, in the latest matrix.", *_LINK
        )
        self._cost = self._gauge("link_cost", "Each interface's OSPF cost.", *_LINK)
        self.prediction_error = self._gauge(
            "prediction_error_ratio",
            "The largest gap between a link's measured and predicted load, over its capacity.",
        )
        self.prediction_error.set(math.nan)
        self._congested = self._gauge("congested_links", "Links above their ceiling.")
        self._congesting = self._gauge(
            "congesting_failures", "Single failures that would take a link above its ceiling."
        )
        self._congested_now = self._gauge(
            "congested_links_now", "Links above their ceiling on the latest traffic."
        )
        self._congesting_now = self._gauge(
            "congesting_failures_now", "Failures that would congest a link on the latest traffic."
        )
        self._network_age = self._gauge(
            "network_age_seconds", "How long ago the links and their costs were read."
        )
        self._concerns = self._gauge("concerns", "What needs a person, by kind.", "kind")
        self._readable = self._gauge("state_readable", "0 if the state could not be read just now.")
        self._steps = self._gauge("rollout_steps", "The steps of an unfinished push.", "state")
        self._paused = self._gauge("paused", "1 while the daemon is paused.")
        self._waiting = self._gauge("plan_waiting", "1 while a plan waits for approval.")
        self._overrides = self._gauge("overrides", "Costs that differ from the original ones.")
        self._edits = self._gauge("edits", "Costs that someone else changed and has not released.")
        self._flapping = self._gauge("flapping_links", "Links that keep going down and coming up.")
        self._works = self._gauge("works", "Drains and booked windows, by stage.", "stage")
        self._troubled = self._gauge("troubled_works", "Works that are not as they should be.")
        self._held = self._gauge("congestion_held", "1 while it is held from relieving a link.")
        self.lost = self._counter("lost_overrides", "Times that a router has lost overrides.")
        self.new_edits = self._counter("new_edits", "Costs that someone else was seen to change.")
        self.logins = self._counter("router_logins", "Attempts to log in to a router.")
        self._unreachable = self._gauge(
            "unreachable_routers", "Routers that did not answer when they were last asked."
        )
        self._build = self._gauge("build_info", "The version and the mode.", "version", "mode")

    def text(self) -> bytes:
        with self._whole:
            for name, time in self._input_times.items():
                self._age.labels(name).set((self._clock.now() - time).total_seconds())
            try:
                with self._situation() as at:
                    self._show(at)
            except (OspfdTeError, OSError):
                self._readable.set(0)
                self._show_now(None, None)
            return generate_latest(self._registry)

    def show_mode(self, mode: str) -> None:
        with self._whole:
            self._build.clear()
            self._build.labels(__version__, mode).set(1)

    def show_inputs(self, times: Mapping[str, datetime]) -> None:
        with self._whole:
            self._age.clear()
            self._input_times = dict(times)

    def show_plan(self, plan: Plan) -> None:
        with self._whole:
            self._peak.clear()
            for state, value in _peaks(plan):
                self._peak.labels(state).set(value)
            self._delivered.labels("current").set(plan.before.delivered_fraction)
            self._delivered.labels("planned").set(plan.after.delivered_fraction)

    def count_cycle(self, outcome: CycleResult, seconds: float) -> None:
        self._cycles.labels(outcome.ending).inc()
        self._duration.observe(seconds)
        self._held.set(outcome.held_link is not None)
        self._congestion = outcome.congestion or Congestion()
        if outcome.fault is None:
            self._success.set(self._clock.now().timestamp())
        else:
            self.faults.labels(outcome.fault).inc()

    def _show(self, at: Situation) -> None:
        self._readable.set(1)
        self._show_now(at.now, at.fresh)
        seen, push = at.sighting, at.open_push and at.open_push.push
        self._network_age.set((at.time - seen.time).total_seconds() if seen else math.nan)
        kinds = [concern.kind for concern in concerns_of(at)]
        for kind in set(ConcernKind) - {ConcernKind.NOT_RUNNING}:
            self._concerns.labels(kind).set(kinds.count(kind))
        self._steps.labels("landed").set(push.steps_landed if push else 0)
        self._steps.labels("planned").set(push.step_count if push else 0)
        self._paused.set(at.pause is not None)
        self._waiting.set(ConcernKind.APPROVAL in kinds)
        self._overrides.set(len(at.state.journal.overrides()))
        self._edits.set(len(at.state.edits.in_force()))
        self._flapping.set(len(at.state.links.flapping().links))
        self._unreachable.set(len(at.pulse.silent) if at.pulse else 0)
        for stage in WorkStage:
            self._works.labels(stage).set(sum(work.stage is stage for work in at.works.listed))
        self._troubled.set(kinds.count(ConcernKind.MAINTENANCE))

    def _show_now(self, now: Now | None, fresh: Now | None) -> None:
        """Replaces every link's series, so that a link that is down has none."""
        self._utilisation.clear()
        self._cost.clear()
        for arc, used in zip(now.network.arcs, now.utilisation, strict=True) if now else ():
            if math.isfinite(arc.capacity):
                self._utilisation.labels(*arc.owner, arc.target).set(used)
                self._cost.labels(*arc.owner, arc.target).set(arc.cost)
        outlook = fresh.outlook if fresh else None
        self._congested_now.set(len(fresh.congested) if fresh else math.nan)
        self._congesting_now.set(len(outlook.harmful) if outlook and outlook.tried else math.nan)
        still_holds = now is not None and now.sighting.network == self.counted_on
        counted = self._congestion if still_holds else Congestion()
        self._congested.set(counted.links)
        self._congesting.set(counted.failures)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"{_PREFIX}_{name}", meaning, labels, registry=self._registry)

    def _counter(self, name: str, meaning: str, **label: Iterable[str]) -> Counter:
        """Every series starts at zero, or `increase` would miss its first event."""
        counter = Counter(f"{_PREFIX}_{name}", meaning, list(label), registry=self._registry)
        for values in label.values():
            for value in values:
                counter.labels(value)
        return counter


def _peaks(plan: Plan) -> Iterator[tuple[str, float]]:
    yield "current", plan.before.max_utilisation
    yield "planned", plan.after.max_utilisation
    if plan.lower_bound is not None:
        yield "lower_bound", plan.lower_bound.value
    if plan.before.failure_max_utilisation is not None:
        yield "worst_failure", plan.before.failure_max_utilisation
