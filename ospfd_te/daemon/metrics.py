"""The Prometheus metrics. docs/monitoring.md says what each is for."""

import math
import threading
from collections.abc import Iterable, Iterator, Mapping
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
from ospfd_te.model.arrays import Floats
from ospfd_te.model.clock import Clock
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.works import Works, WorkStage
from ospfd_te.push.result import Outcome

_PREFIX = "ospfd_te"
_LINK = ("router", "interface", "neighbour")
_SECONDS = (0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)


class Metrics:
    def __init__(self, clock: Clock) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._clock = clock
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
        self._show_congestion(Congestion())
        self.paused = self._gauge("paused", "1 while the daemon is paused.")
        self.waiting = self._gauge("plan_waiting", "1 while a plan waits for approval.")
        self.overrides = self._gauge("overrides", "Costs that differ from the original ones.")
        self.edits = self._gauge("edits", "Costs that someone else changed and has not released.")
        self.flapping = self._gauge("flapping_links", "Links that keep going down and coming up.")
        self._works = self._gauge("works", "Drains and booked windows, by stage.", "stage")
        self._troubled = self._gauge("troubled_works", "Works that are not as they should be.")
        self._held = self._gauge("congestion_held", "1 while it is held from relieving a link.")
        self.lost = self._counter("lost_overrides", "Times that a router has lost overrides.")
        self.new_edits = self._counter("new_edits", "Costs that someone else was seen to change.")
        self.logins = self._counter("router_logins", "Attempts to log in to a router.")
        self.unreachable = self._gauge(
            "unreachable_routers", "Routers that did not answer when they were last asked."
        )
        self._build = self._gauge("build_info", "The version and the mode.", "version", "mode")

    def text(self) -> bytes:
        with self._whole:
            for name, time in self._input_times.items():
                self._age.labels(name).set((self._clock.now() - time).total_seconds())
            return generate_latest(self._registry)

    def show_mode(self, mode: str) -> None:
        with self._whole:
            self._build.clear()
            self._build.labels(__version__, mode).set(1)

    def show_inputs(self, times: Mapping[str, datetime]) -> None:
        with self._whole:
            self._age.clear()
            self._input_times = dict(times)

    def show_links(self, network: Network, utilisation: Floats) -> None:
        """Replaces every link's series, so that a link that is down has none."""
        with self._whole:
            self._utilisation.clear()
            self._cost.clear()
            for arc, used in zip(network.arcs, utilisation, strict=True):
                if math.isfinite(arc.capacity):
                    self._utilisation.labels(*arc.owner, arc.target).set(used)
                    self._cost.labels(*arc.owner, arc.target).set(arc.cost)

    def show_works(self, works: Works) -> None:
        for stage in WorkStage:
            self._works.labels(stage).set(sum(work.stage is stage for work in works.listed))
        self._troubled.set(sum(work.trouble is not None for work in works.listed))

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
        self._show_congestion(outcome.congestion or Congestion())
        if outcome.fault is None:
            self._success.set(self._clock.now().timestamp())
        else:
            self.faults.labels(outcome.fault).inc()

    def _show_congestion(self, congestion: Congestion) -> None:
        self._congested.set(congestion.links)
        self._congesting.set(congestion.failures)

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
