"""What one cycle knows, once its input is believed."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from ospfd_te.analysis.cut_off import forced_load
from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.hot_links import HotLinks
from ospfd_te.daemon.cycle.self_check import ModelFit
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.evaluation import Evaluation
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.flapping import Flapping
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.periods import is_mean
from ospfd_te.model.settings import AS_THEY_ARE, PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import noted
from ospfd_te.routing.evaluate import evaluate, offered_loads
from ospfd_te.routing.failures import each_failed
from ospfd_te.routing.full import routed
from ospfd_te.routing.state import graph_of
from ospfd_te.store.controls import Shape
from ospfd_te.store.links import Links
from ospfd_te.verify.pinned import path_text, verify_paths

_HOURLY_MEANS = "Bursts within the hours of which the daemon remembers only the mean."
_NO_SHARED_RISK = "No link that is up is in a shared-risk group, so no such failure was tried."
_FLAPPING = "These links flap. The figures hold for one of their states, the steps for both: {}."


@dataclass(frozen=True, eq=False)
class Observation:
    """`snapshot` is as it was read, with other people's edits locked.

    `measured` is the traffic remembered and just read, and `scenarios` are made from it. Both are
    already scaled, and end with the latest matrix. `recent` are the interfaces that were changed
    too recently to change again.
    """

    snapshot: Snapshot
    measured: Traffic
    scenarios: Traffic
    configured: PlanSettings
    policy: PolicySettings
    shape: Shape
    recent: set[Interface]
    comparison: ModelFit | None
    flapping: Flapping = field(default_factory=Flapping)
    edited: frozenset[Interface] = frozenset()

    def on(self, network: Network) -> "Observation":
        return replace(self, snapshot=replace(self.snapshot, network=network))

    def damped(self) -> "Observation":
        """With the flapping links down, unless links are hot only with them up, or as they are."""
        if not self.flapping.links:
            return self
        ways = self.flapping.down, self.flapping.up, self.flapping.as_in
        states = [self.on(way(self.snapshot.network)) for way in ways]
        return next((it for it in states if it.to_relieve.any()), states[0])

    @cached_property
    def settings(self) -> PlanSettings:
        """For planning on `scenarios` as they are, with the pinned paths that are up."""
        paths = tuple(path for path in self.configured.paths if path not in self._paths_down)
        as_given = AS_THEY_ARE | {"paths": paths}
        return PlanSettings.model_validate(self._possible.model_dump() | as_given)

    @cached_property
    def _possible(self) -> PlanSettings:
        return self.configured.possible_in(self.snapshot.network)

    @property
    def untried(self) -> list[str]:
        """A sentence, if the config asks for failures of a kind that cannot happen now."""
        asked, possible = ((it.failures, it.protect) for it in (self.configured, self._possible))
        return [_NO_SHARED_RISK] * (asked != possible)

    def down(self, links: Links) -> set[Interface]:
        """What a push that is made now is made for."""
        return {*self.snapshot.live.down, *links.down(), *self.flapping.interfaces}

    @cached_property
    def for_planning(self) -> Snapshot:
        notes = [
            f"The pinned path {path_text(path)} is down or drained, so it is not kept."
            for path in self._paths_down
        ]
        notes += noted(_FLAPPING, self.flapping.names) + self.untried
        if any(map(is_mean, self.measured.names)):
            notes.append(_HOURLY_MEANS)
        is_same = np.array_equal(self.measured.rates, self.scenarios.rates)
        return replace(
            self.snapshot,
            network=self.snapshot.network.with_locks(self.recent),
            traffic=self.scenarios,
            measured=None if is_same else self.measured,
            notes=(*self.snapshot.notes, *notes),
        )

    @cached_property
    def today(self) -> Evaluation:
        return self.evaluate(self.snapshot.network.costs)

    def evaluate(self, costs: Ints) -> Evaluation:
        network, settings = self.snapshot.network, self.settings
        asked, protected = settings.failures_in(network)
        return evaluate(
            network,
            self.scenarios,
            costs,
            red_threshold=settings.red_threshold,
            ceiling=settings.ceiling,
            failures=asked,
            protected=protected,
        )

    def utilisation(self, traffic: Traffic, costs: Ints) -> Floats:
        """By matrix and arc, with these costs on today's links."""
        network = self.snapshot.network
        return network.utilisation(offered_loads(network, traffic, costs))

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        """Those that are planned for. One that is only protected calls for no action."""
        return single_failures(self.snapshot.network, self.settings.failures)

    @cached_property
    def states(self) -> Floats:
        return self.states_with(self.snapshot.network.costs)

    def states_with(self, costs: Ints) -> Floats:
        """Each arc's highest utilisation over the scenarios: intact, then in each of `failures`."""
        network = self.snapshot.network
        routing = routed(graph_of(network), self.scenarios.rates, costs)
        states = chain([None], each_failed(routing, self.failures))
        loads = np.array([routing.load[0].max(axis=0) for _ in states])
        return np.asarray(loads * routing.quantum / network.capacities)

    @cached_property
    def hot_links(self) -> HotLinks:
        return HotLinks(self.snapshot.network, self.policy)

    @cached_property
    def stuck(self) -> list[int]:
        """The hot links that no cost can relieve, since their traffic has no other way."""
        network, intact = self.snapshot.network, self.states[0]
        return [
            arc
            for arc in np.flatnonzero(self.hot_links.above(intact)).tolist()
            if forced_load(network, self.scenarios.rates, arc) / network.capacities[arc]
            >= intact[arc] - NOISE
        ]

    @cached_property
    def to_relieve(self) -> Bools:
        """By state and arc, the hot links for which a search is worth making."""
        hot = self.hot_links.of(self.states)
        hot[0, self.stuck] = False
        return hot

    def keeps_pinned_paths(self, costs: Ints | None = None) -> bool:
        paths = self.settings.paths
        return not paths or verify_paths(self.snapshot.network, paths, costs).explicit

    @cached_property
    def _paths_down(self) -> list[tuple[str, ...]]:
        return [path for path in self.configured.paths if not _is_up(self.snapshot.network, path)]


def _is_up(network: Network, path: Sequence[str]) -> bool:
    arcs = zip(network.arcs, network.drained, strict=True)
    usable = {(arc.source, arc.target) for arc, drained in arcs if not drained}
    return usable.issuperset(pairwise(path))
