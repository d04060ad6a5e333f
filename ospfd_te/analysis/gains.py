"""How much of a plan's gain a smaller number of its changes would give."""

from itertools import accumulate

import numpy as np

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.analysis.rollout import moved_links
from ospfd_te.model.plan import Plan
from ospfd_te.verify.rerouting import RoutedNetwork

# Trying every change at every size takes this much work at most, in routers × arcs routed.
_WORK = 60_000_000
_MOST_POINTS = 24


def peak_by_changes(plan: Plan) -> list[tuple[int, float]]:
    """(Number, the lowest peak found with at most that many changes), ending with the plan.

    The peak is over the links whose load the plan, or that part of it, changes.
    """
    *fewer, whole = _dropping_changes(plan)
    lowest = accumulate((peak for _, peak in fewer), min)
    return [*zip((size for size, _ in fewer), lowest, strict=True), whole]


def _dropping_changes(plan: Plan) -> list[tuple[int, float]]:
    """(Number of changes, peak), dropping each time the change that is missed least.

    Where that is too much work, the changes that the rollout starts last are dropped first.
    """
    network = plan.network
    finished = RoutedNetwork.under(network, plan.scenarios.rates, plan.costs_after)
    moved, today = moved_links(plan), np.array(plan.utilisation_before)

    def strain(kept: list[int]) -> tuple[float, float]:
        costs = network.costs.copy()
        costs[kept] = finished.costs[kept]
        utilisation = network.utilisation(finished.loads_with(costs))
        peaks = utilisation.max(axis=0)
        counted = peaks[moved | (np.abs(peaks - today) >= VISIBLE)]
        return round(float(counted.max(initial=0)), 9), float((utilisation**8).sum())

    changed = set(plan.changed_arcs)
    started = (change.arc for step in plan.steps for change in step.changes)
    kept = [arc for arc in dict.fromkeys(started) if arc in changed]
    work = len(kept) ** 2 / 2 * len(network.routers) * len(network.arcs)
    if work > _WORK or len(kept) > _MOST_POINTS:
        sizes = np.linspace(0, len(kept), min(len(kept), _MOST_POINTS) + 1).round().astype(int)
        return [(size, strain(kept[:size])[0]) for size in sizes.tolist()]
    points = [(len(kept), strain(kept)[0])]
    while kept:
        smaller = (kept[:i] + kept[i + 1 :] for i in range(len(kept)))
        (peak, _), kept = min((strain(subset), subset) for subset in smaller)
        points.append((len(kept), peak))
    return points[::-1]
