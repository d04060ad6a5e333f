"""Compares the model with the routers' counters."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.hot_links import NOTICEABLE
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import limit, percent
from ospfd_te.routing.evaluate import offered_loads
from ospfd_te.store.controls import Trial


def latest_utilisation(snapshot: Snapshot, scale: float, costs: Ints | None = None) -> Floats:
    """Each arc's predicted utilisation under the latest matrix."""
    latest = snapshot.traffic.select([len(snapshot.traffic) - 1]).scaled(scale)
    utilisation: Floats = snapshot.network.utilisation(
        offered_loads(snapshot.network, latest, costs)
    )[0]
    return utilisation


@dataclass(frozen=True, eq=False)
class ModelFit:
    """By arc, the `measured` utilisation, and the model's `errors`. Both are NaN with no counter.

    `worst` says where the model is most wrong.
    """

    measured: Floats
    errors: Floats
    worst: str

    @classmethod
    def of(cls, snapshot: Snapshot, predicted: Floats) -> Self | None:
        network, loads = snapshot.network, snapshot.measured_loads
        measured = np.array([loads.get(arc.owner, np.nan) for arc in network.arcs])
        measured = np.where(network.outside, np.nan, measured / network.capacities)
        if np.isnan(measured).all():
            return None
        # Counters see what is left after drops: no more than a link's capacity, and downstream of
        # an overloaded link less than was offered. Neither is an error of the model.
        errors = measured - np.clip(measured, predicted / max(1, predicted.max()), predicted)
        at = int(np.nanargmax(np.abs(errors)))
        worst = (
            f"{network.label(at)} is measured at {percent(measured[at])} and predicted at "
            f"{percent(predicted[at])}"
        )
        return cls(measured, errors, worst)

    @property
    def error(self) -> float:
        return float(np.nanmax(np.abs(self.errors)))

    def misfit(self, most: float) -> str | None:
        """A clause, if the error is above the most that is allowed."""
        return f"{self.worst}, and max_error is {limit(most)}" if self.error > most else None

    def errors_by_interface(self, network: Network) -> dict[str, float]:
        errors = zip(network.arcs, np.nan_to_num(self.errors).tolist(), strict=True)
        return {str(arc.owner): error for arc, error in errors if error}


class Worsening(NamedTuple):
    """A link as measured, and how full it or the links relieved would be without the push."""

    arc: int
    measured: float
    without: float


def worsening(
    snapshot: Snapshot, fit: ModelFit, plan: Plan, trial: Trial, config: Config
) -> Worsening | None:
    """The fullest link that the push has made too full.

    Each link may be as full as it would be anyway, or as the fullest link that the push relieves.
    So a full link that the push leaves alone excuses nothing.
    """
    network, margin = snapshot.network, config.self_check.max_worsening
    predicted, without = (
        latest_utilisation(snapshot, config.plan.scale, costs)
        for costs in (network.costs, plan.network.costs)
    )
    relieved = predicted < without - NOTICEABLE
    without = without + [trial.errors.get(str(arc.owner), 0.0) for arc in network.arcs]
    without = np.maximum(without, without[relieved].max(initial=0))
    thresholds, planned = (
        network.ceilings(config.policy.threshold),
        np.array(plan.utilisation_after),
    )
    # A plan for failures or for pinned paths may fill a link up to its ceiling on purpose.
    on_purpose = np.minimum(planned + margin, network.ceilings(plan.settings.ceiling))
    bearable = np.maximum(without + margin, np.where(planned > thresholds, on_purpose, thresholds))
    too_full = np.flatnonzero(fit.measured > bearable)
    if not len(too_full):
        return None
    arc = int(too_full[fit.measured[too_full].argmax()])
    return Worsening(arc, float(fit.measured[arc]), float(without[arc]))
