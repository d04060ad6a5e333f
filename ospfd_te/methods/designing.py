"""What the papers' methods share: the costs that they may set, the budget and the best so far."""

import time
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.choices import Objective
from ospfd_te.model.network import Network
from ospfd_te.model.plan import DualBound, SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.full import reroute, routed
from ospfd_te.routing.state import graph_of, used_arcs
from ospfd_te.search.constraints.knobs import Knobs
from ospfd_te.search.goal import Judgement, engine_rates, goal_of, judge
from ospfd_te.verify.forwarding import hop_counts

SHARPNESS = 32.0
_REPORT_EVERY = 0.1


class Standing(NamedTuple):
    """Lower is better. `faults` counts splits past the ECMP limit, and drains that gain load."""

    faults: int
    value: float
    peak: float


class Design:
    """One run of a method. The clock starts at the first `running()`, so compile before that."""

    def __init__(
        self, network: Network, scenarios: Traffic, settings: PlanSettings, watcher: Watcher
    ) -> None:
        self.network, self.scenarios, self.settings = network, scenarios, settings
        self.knobs = Knobs(network, settings)
        self.rng = np.random.default_rng(settings.seed)
        self.goal = goal_of(network, scenarios, settings)
        self.routing = routed(graph_of(network), engine_rates(scenarios), network.costs)
        self.max_paths = 1 if settings.single_path else settings.max_paths
        self.evaluations = 0
        self.best_costs = network.costs
        self.best = Standing(np.iinfo(np.int64).max, np.inf, np.inf)
        self.has_result = False
        """Whether the best costs are the method's own work, and not one of its starts."""
        self.drains = np.flatnonzero(network.drained & network.carrying_ports)
        self.drain_limits = self.utilisations()[:, self.drains]
        """The utilisation of each drained interface today, by scenario."""
        self._watcher = watcher
        self._reported = 0.0
        judge(self.goal, self.routing.load, 0, SHARPNESS)

    @cached_property
    def _started(self) -> float:
        return time.monotonic()

    @property
    def seconds(self) -> float:
        return -self._started + time.monotonic()

    @property
    def evaluations_left(self) -> int:
        limit = self.settings.evaluations
        return np.iinfo(np.int32).max if limit is None else limit - self.evaluations

    @property
    def seconds_left(self) -> float:
        timed = self.settings.evaluations is None
        return max(self.settings.seconds - self.seconds, 0.0) if timed else np.inf

    @property
    def solver_options(self) -> dict[str, Any]:
        """For HiGHS, each of whose nodes counts as an evaluation."""
        nodes = min(self.evaluations_left, 2**31 - 1)
        return {"mip_max_nodes": nodes, "random_seed": self.settings.seed % 2**31}

    def running(self) -> bool:
        """Whether there is budget left, and something to spend it on. Keeps the watcher posted."""
        limit, seconds = self.settings.evaluations, self.seconds
        spent = (
            seconds / self.settings.seconds if limit is None else self.evaluations / max(limit, 1)
        )
        if seconds > self._reported + _REPORT_EVERY:
            self._reported = seconds
            self._watcher.report(min(spent, 1.0), self.best.value)
        return spent < 1 and limit != 0 and len(self.knobs) > 0 and not self.stopped

    def route(self, costs: Ints, *, is_start: bool = False, is_fresh: bool = False) -> Judgement:
        """Routes under these costs, and keeps them if they are the best so far.

        Fresh costs owe nothing to the start, so they are a result even if they only equal it.
        """
        reroute(self.routing, costs)
        judgement = judge(self.goal, self.routing.load, 0, SHARPNESS)
        wins_tie = is_fresh and not self.has_result
        if wins_tie or self.could_be_best(judgement.value, judgement.peak):
            standing = Standing(self._faults(), judgement.value, judgement.peak)
            if standing < self.best or (wins_tie and standing == self.best):
                self.best, self.best_costs, self.has_result = standing, costs.copy(), not is_start
        return judgement

    def evaluate(self, costs: Ints, *, is_start: bool = False) -> Judgement:
        """`route`, paid for from the budget."""
        self.evaluations += 1
        return self.route(costs, is_start=is_start)

    def could_be_best(self, value: float, peak: float) -> bool:
        return Standing(0, value, peak) < self.best

    def utilisations(self) -> Floats:
        """By scenario and arc, under the costs last routed; zero but on each interface's port."""
        return self.routing.load[0, : len(self.scenarios)] * self.goal.per_capacity

    @property
    def aim(self) -> float:
        """The utilisation that counts as full, for methods that only know how to avoid overload.

        It is 1 while there is overload to remove. Otherwise it stays just under the best peak.
        """
        if self.settings.objective is not Objective.MAX_UTILISATION and self.best.peak > 1:
            return 1.0
        return 0.97 * self.best.peak or 1.0

    @cached_property
    def mirrored(self) -> Knobs:
        """Symmetric knobs if links and traffic are the same both ways; otherwise the usual."""
        network, rates = self.network, self.scenarios.rates
        same = (
            (network.tunable & (network.reverse >= 0)).all()
            and np.array_equal(network.capacities, network.capacities[network.reverse])
            and np.array_equal(rates, rates.transpose(0, 2, 1))
        )
        symmetric = self.settings.model_copy(update={"symmetric": True})
        return Knobs(network, symmetric) if same else self.knobs

    @property
    def stopped(self) -> bool:
        return self._watcher.stop.is_set()

    def record(self, gap: float | None = None, dual: DualBound | None = None) -> SearchRecord:
        seed = self.settings.seed
        return SearchRecord(self.evaluations, self.seconds, seed, 1, self.stopped, gap, dual)

    def _faults(self) -> int:
        faults = (self.utilisations()[:, self.drains] > self.drain_limits * (1 + 1e-9)).sum()
        if self.max_paths is not None:
            counts = hop_counts(self.network, used_arcs(self.routing))
            faults += (counts[:, ~self.network.is_entry] > self.max_paths).sum()
        return int(faults)
