"""Compares the model with the routers' counters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import percent
from ospfd_te.routing.evaluate import offered_loads
from ospfd_te.store.controls import Trial


def latest_utilisation(snapshot: Snapshot, scale: float, costs: Ints | None = None) -> Floats:
    """Each arc's predicted utilisation under the latest matrix."""
    latest = snapshot.traffic.select([len(snapshot.traffic) - 1]).scaled(scale)
    utilisation: Floats = snapshot.network.utilisation(
        offered_loads(snapshot.network, latest, costs)
    )[0]
    return utilisation


@dataclass(frozen=True)
class ModelFit:
    """Utilisations of the arcs that have counters.

    `hottest` is the arc with the measured peak, and `worst` says where the model is most wrong.
    """

    arcs: Sequence[int]
    hottest: int
    measured_peak: float
    predicted_peak: float
    error: float
    worst: str

    @classmethod
    def of(cls, snapshot: Snapshot, predicted: Floats) -> Self | None:
        network, loads = snapshot.network, snapshot.measured_loads
        arcs = [i for i, arc in enumerate(network.arcs) if arc.owner in loads]
        arcs = [i for i in arcs if not network.into_exit[i]]
        if not arcs:
            return None
        measured = np.array([loads[network.arcs[i].owner] for i in arcs]) / network.capacities[arcs]
        # Counters see what is left after drops: no more than a link's capacity, and downstream of
        # an overloaded link less than was offered. Neither is an error of the model.
        offered = predicted[arcs]
        errors = np.abs(measured - np.clip(measured, offered / max(1, predicted.max()), offered))
        at = int(errors.argmax())
        worst = (
            f"{network.label(arcs[at])} is measured at {percent(measured[at])} and predicted at "
            f"{percent(offered[at])}"
        )
        peaks = float(measured.max()), float(offered.max())
        return cls(arcs, arcs[int(measured.argmax())], *peaks, float(errors[at]), worst)

    def peak_without(self, trial: Trial, predicted_without: Floats) -> float:
        """What the measured peak would be now without the push: as before, grown with traffic."""
        if trial.predicted <= 0:
            return trial.measured
        return trial.measured * float(predicted_without[self.arcs].max()) / trial.predicted
