"""What one cycle knows, once its input is believed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

import numpy as np

from ospfd_te.daemon.cycle.self_check import ModelFit
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.evaluation import Evaluation
from ospfd_te.model.failures import single_failures
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.settings import AS_THEY_ARE, PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.store.controls import Shape
from ospfd_te.verify.forwarding import loads
from ospfd_te.verify.pinned import path_text, verify_paths


@dataclass(frozen=True, eq=False)
class Observation:
    """`snapshot` is as it was read, with other people's edits locked.

    `past` is the traffic remembered, as it was read. `scenarios` are already scaled, and end with
    the latest matrix. `recent` are the interfaces that were changed too recently to change again.
    """

    snapshot: Snapshot
    past: Traffic
    scenarios: Traffic
    configured: PlanSettings
    shape: Shape
    recent: set[Interface]
    comparison: ModelFit | None

    @cached_property
    def settings(self) -> PlanSettings:
        """For planning on `scenarios` as they are, with the pinned paths that are up."""
        paths = tuple(path for path in self.configured.paths if path not in self._paths_down)
        as_given = AS_THEY_ARE | {"paths": paths}
        return PlanSettings.model_validate(self.configured.model_dump() | as_given)

    @cached_property
    def for_planning(self) -> Snapshot:
        notes = (
            f"The pinned path {path_text(path)} is down or drained, so it is not kept."
            for path in self._paths_down
        )
        return replace(
            self.snapshot,
            network=self.snapshot.network.with_locks(self.recent),
            traffic=self.scenarios,
            notes=(*self.snapshot.notes, *notes),
        )

    @cached_property
    def today(self) -> Evaluation:
        return self.evaluate(self.snapshot.network.costs)

    def evaluate(self, costs: Ints) -> Evaluation:
        network, settings = self.snapshot.network, self.settings
        return evaluate(
            network,
            self.scenarios,
            costs,
            red_threshold=settings.red_threshold,
            failures=single_failures(network, settings.failures),
        )

    def past_peaks(self, costs: Ints, since: datetime | None = None) -> Floats:
        """What each remembered hour's peak would have been, with these costs on today's links."""
        network, times = self.snapshot.network, self.past.times or ()
        hours = len([time for time in times if since is None or time >= since])
        if not hours:
            return np.zeros(0)
        utilisation = network.utilisation(loads(network, costs, self.past.rates[-hours:]))
        return np.asarray(utilisation.max(axis=1) * self.configured.scale)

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
