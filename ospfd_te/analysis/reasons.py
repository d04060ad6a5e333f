"""Why each change is in a plan: the finished plan, compared with the plan less that change.

Changes interact, so comparing each with today would miss those that only make room for another.
A drain's costs are left out together: any one left low would draw all of a router's traffic.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ospfd_te.analysis.drains import drained_arcs
from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.analysis.purposes import Purposes, Shielded, Spared
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.verify.forwarding import Forwarding
from ospfd_te.verify.rerouting import RoutedNetwork

_MOST_REASONS = 40
# Some relief of a hot link counts for more than emptying a cool one.
_STEEPNESS = 4


@dataclass(frozen=True)
class Shift:
    """An arc's peak utilisation without the change, and with it."""

    arc: int
    without: float
    with_change: float


@dataclass(frozen=True)
class PairFigure:
    source: int
    target: int
    value: float

    def label(self, network: Network) -> str:
        return f"{network.names[self.source]} to {network.names[self.target]}"


@dataclass(frozen=True)
class Reason:
    """What one change does: on the intact network, or in the `failure` where it does most.

    `moved` is the traffic that leaves or joins the changed arc, of which `largest` are the main
    demands. `slowed` is the pair that gains most delay, or None where links give no delays.
    `guards` is the limit that the plan would break without a change that it needs for no more.
    """

    arc: int
    failure: str | None
    relieved: Shift | None
    loaded: Shift | None
    moved: float
    pairs: int
    largest: tuple[PairFigure, ...]
    slowed: PairFigure | None
    guards: Spared | Shielded | None = None


def reasons(plan: Plan) -> list[Reason]:
    """For up to _MOST_REASONS changes, drains and then the greatest relief first.

    A design has none.
    """
    arcs = plan.changed_arcs[:_MOST_REASONS]
    if plan.kind is PlanKind.DESIGN or not arcs:
        return []
    finished = RoutedNetwork.under(plan.network, plan.scenarios.rates, plan.costs_after)
    purposes = Purposes(plan, len(arcs))
    found = [_best_reason(plan, arc, finished, purposes) for arc in arcs]
    return sorted(found, key=lambda r: (is_drain(plan, r), _relief(r)), reverse=True)


def _best_reason(plan: Plan, arc: int, finished: RoutedNetwork, purposes: Purposes) -> Reason:
    """In the order of what a plan is for: congestion now, its objective, then its limits."""
    network, intact = plan.network, _reason(plan, arc, finished, None)
    shift, aims = intact.relieved, plan.settings.aims(network)
    if is_drain(plan, intact) or (shift and shift.without > aims[shift.arc] + VISIBLE):
        return intact
    costs = _without(plan, arc)
    outcomes = purposes.outcomes(costs)
    if failure := purposes.improved(outcomes):
        failed = RoutedNetwork(network, finished.costs, finished.rates, failure.arcs)
        return max(intact, _reason(plan, arc, failed, failure.name), key=_relief)
    if shift and _holds_the_gain(plan, shift):
        return intact
    return replace(intact, guards=purposes.spared(outcomes) or purposes.shielded(costs))


def _holds_the_gain(plan: Plan, shift: Shift) -> bool:
    """Whether the link would be fuller without the change than any that the plan changes is."""
    before, after = np.array(plan.utilisation_before), np.array(plan.utilisation_after)
    return bool(shift.without > after[np.abs(after - before) >= VISIBLE].max(initial=0) + VISIBLE)


def _without(plan: Plan, arc: int) -> Ints:
    costs, drain = np.array(plan.costs_after), drained_arcs(plan)
    left_out = drain if arc in drain else [arc]
    costs[left_out] = plan.network.costs[left_out]
    return costs


def _relief(reason: Reason) -> tuple[float, bool]:
    if (shift := reason.relieved) is None:
        return 0.0, reason.pairs > 0
    return shift.without**_STEEPNESS - shift.with_change**_STEEPNESS, True


def _reason(plan: Plan, arc: int, finished: RoutedNetwork, failure: str | None) -> Reason:
    drain = drained_arcs(plan)
    if (rerouting := finished.rerouting(_without(plan, arc))) is None:
        return Reason(arc, failure, None, None, 0.0, 0, (), None)
    relieved, loaded = _shifts(plan.network, finished.loads_after(rerouting), finished.loads)
    if arc in drain:
        relieved = loaded = None
    new, old = rerouting
    targets = new.destinations
    demand = plan.scenarios.rates[:, :, targets].transpose(0, 2, 1)
    leaving = (old.crossing(arc) - new.crossing(arc)).round(12)
    moves = demand * (np.maximum(leaving, 0) if arc in drain else np.abs(leaving))
    moved = moves[moves.sum(axis=(1, 2)).argmax()]
    pairs = int(np.count_nonzero(moved))
    largest = tuple(_highest(moved, targets, min(pairs, 3)))
    slowed = _most_slowed(old, new, moves.max(axis=0) > 0)
    return Reason(arc, failure, relieved, loaded, float(moved.sum()), pairs, largest, slowed)


def _most_slowed(old: Forwarding, new: Forwarding, counted: Bools) -> PairFigure | None:
    with np.errstate(invalid="ignore"):
        added = np.where(counted, new.delays() - old.delays(), -np.inf).round(9)
    known = counted.any() and not np.isnan(added).any()
    return next(_highest(added, new.destinations, 1)) if known else None


def _shifts(network: Network, *loads: Floats) -> tuple[Shift | None, Shift | None]:
    """From loads without a change and with it: the arcs that it relieves most, and loads most."""
    without, now = (network.utilisation(load).max(axis=0) for load in loads)
    eased = np.where(np.abs(without - now) < VISIBLE, 0, without**_STEEPNESS - now**_STEEPNESS)
    most, least = (
        Shift(int(arc), float(without[arc]), float(now[arc]))
        for arc in (eased.argmax(), eased.argmin())
    )
    return most if eased.max() > 0 else None, least if eased.min() < 0 else None


def _highest(values: Floats, targets: Ints, most: int) -> Iterator[PairFigure]:
    """The highest of values by [row of `targets`, source]."""
    if not most:
        return
    flat = values.ravel()
    cells = np.flatnonzero(flat >= np.partition(flat, -most)[-most])
    for cell in cells[np.argsort(flat[cells], kind="stable")[::-1][:most]]:
        row, source = divmod(int(cell), values.shape[1])
        yield PairFigure(source, int(targets[row]), float(values[row, source]))


def most_slowed_by(plan: Plan) -> PairFigure | None:
    """The demand to which the whole plan adds most delay, if any moves and links give delays."""
    network, rates = plan.network, plan.scenarios.rates
    if np.isnan(network.delays).all():
        return None
    today, end = (
        RoutedNetwork.under(network, rates, at) for at in (network.costs, plan.costs_after)
    )
    touched = (today.hops != end.hops).any(axis=1, keepdims=True)
    return _most_slowed(today.routes, end.routes, (rates.max(axis=0) > 0).T & touched)


def is_drain(plan: Plan, reason: Reason) -> bool:
    return plan.costs_after[reason.arc] >= plan.network.drain_cost
