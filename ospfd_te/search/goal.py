"""Scores a layer's loads against an objective, in one pass over the arcs."""

import math
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Floats3D
from ospfd_te.model.choices import Aggregate, Delivery, Objective
from ospfd_te.model.fortz_thorup import BREAKPOINTS, SLOPE_RISES, psi
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.state import Routing, quantum_for

PEAK, FORTZ_THORUP, DELIVERED, OVERLOAD = range(4)
_CODES = {
    Objective.MAX_UTILISATION: PEAK,
    Objective.FORTZ_THORUP: FORTZ_THORUP,
    Objective.DELIVERED: DELIVERED,
    Objective.OVERLOAD: OVERLOAD,
}
TINY, UNLIMITED = 1e-300, 1e300
_PEAK_PULL = 0.3


class Goal(NamedTuple):
    """An objective to minimise, in the engine's units.

    A scenario's value is `offset + scale × its raw figure`. For `delivered` that is the share
    lost, estimated from lossless loads; `weighted` is then where the weighted copy of scenario 0
    sits among the loads. By arc, `capacity` is in quanta, and zero where no load counts.

    An arc counts only above the utilisation `spared[arc]`, so one that cannot be lowered hides no
    other. Nothing is gained below `good_enough`.
    """

    objective: int
    mean: bool
    weighted: int
    capacity: Floats
    per_capacity: Floats
    headroom: Floats
    scale: Floats
    offset: Floats
    per_sent: Floats
    spared: Floats
    good_enough: float


class Judgement(NamedTuple):
    """`value` is the objective. `energy` is a smooth logarithm of it, for judging moves."""

    energy: float
    value: float
    peak: float


def engine_rates(scenarios: Traffic) -> Floats:
    """The matrices for the engine to carry: each scenario, then weighted copies if any."""
    if scenarios.weights is None:
        return scenarios.rates
    weights = scenarios.weights / max(scenarios.weights.max(), TINY)
    return np.concatenate([scenarios.rates, scenarios.rates * weights])


def goal_of(network: Network, scenarios: Traffic, settings: PlanSettings) -> Goal:
    """The goal for a routing that carries `engine_rates(scenarios)`."""
    rates, count = engine_rates(scenarios), len(scenarios)
    quantum, totals = quantum_for(rates), rates.sum(axis=(1, 2))
    sent = np.maximum(totals[-count:], quantum)
    mean = settings.aggregate is Aggregate.MEAN
    scale, offset = np.ones(count), np.zeros(count)
    if settings.objective is Objective.FORTZ_THORUP:
        scale = quantum / psi(network, scenarios)
    elif settings.objective is Objective.OVERLOAD:
        scale *= quantum / max(totals.max(), quantum)
    elif settings.objective is Objective.DELIVERED and settings.delivery is Delivery.ABSOLUTE:
        # The shortfall against the lightest scenario, as a share of it.
        scale = sent / (sent.mean() if mean else sent.min())
        offset = offset if mean else 1 - scale
    counted = network.carrying_ports
    return Goal(
        objective=_CODES[settings.objective],
        mean=mean,
        weighted=len(rates) - count,
        capacity=np.where(counted, network.capacities / quantum, 0.0),
        per_capacity=np.where(counted, quantum / network.capacities, 0.0),
        headroom=1 - network.red_thresholds(settings.red_threshold),
        scale=scale,
        offset=offset,
        per_sent=quantum / sent,
        spared=np.zeros(len(counted)),
        good_enough=settings.good_enough or 0.0,
    )


@kernel
def judge(goal: Goal, load: Floats3D, layer: int, sharpness: float) -> Judgement:
    """Judges `load[layer]`. The energy nears the logarithm of the value as sharpness grows.

    The maximum alone is flat under nearly every move, so the energy uses a soft one. Objectives
    that reach zero get a pull towards a lower peak, which leads the search across their plateaus.
    """
    count = len(goal.scale)
    worst = total = highest = smooth_total = 0.0
    for scenario in range(count):
        peak = peak_of(goal, load, layer, scenario)
        highest = max(highest, peak)
        if goal.objective == PEAK and not goal.mean:
            value = smooth = peak
        elif goal.objective == PEAK:
            value = peak
            smooth = _soft_peak(goal, load, layer, scenario, scenario + 1, peak, sharpness)
        else:
            raw = _raw_value(goal, load, layer, scenario)
            value = smooth = max(goal.offset[scenario] + goal.scale[scenario] * raw, 0.0)
        worst, total, smooth_total = max(worst, value), total + value, smooth_total + smooth
    smooth = smooth_total / count if goal.mean else worst
    if goal.objective == PEAK and not goal.mean:
        smooth = _soft_peak(goal, load, layer, 0, count, highest, sharpness)
    elif goal.objective != PEAK and (goal.objective != FORTZ_THORUP or goal.good_enough > 0):
        soft = _soft_peak(goal, load, layer, 0, count, highest, sharpness)
        smooth += _PEAK_PULL / sharpness * min(soft, 1 + math.log(max(soft, 1.0)))
    energy = math.log(smooth + TINY)
    return Judgement(energy, total / count if goal.mean else worst, highest)


@inline
def judge_good_enough(goal: Goal, sharpness: float) -> Judgement:
    """The judgement of any loads that are good enough."""
    floor = goal.good_enough
    if goal.objective == PEAK:
        return Judgement(math.log(floor), floor, floor)
    return Judgement(math.log(_PEAK_PULL / sharpness * min(floor, 1.0)), 0.0, floor)


@inline
def counted_utilisation(goal: Goal, load: Floats, layer: int, scenario: int, arc: int) -> float:
    utilisation: float = load[layer, scenario, arc] * goal.per_capacity[arc]
    return utilisation if utilisation > goal.spared[arc] else 0.0


@inline
def peak_of(goal: Goal, load: Floats, layer: int, scenario: int) -> float:
    peak = 0.0
    for arc in range(len(goal.capacity)):
        peak = max(peak, counted_utilisation(goal, load, layer, scenario, arc))
    return peak


@inner
def _soft_peak(
    goal: Goal, load: Floats, layer: int, first: int, end: int, peak: float, sharpness: float
) -> float:
    """Like the p-norm of utilisations for p = sharpness, but by squaring, which vectorises."""
    slope, total = sharpness / 256 / (peak + TINY), TINY
    for scenario in range(first, end):
        for arc in range(len(goal.capacity)):
            below = peak - counted_utilisation(goal, load, layer, scenario, arc)
            term = max(1 - slope * below, 0.25)
            for _ in range(8):
                term *= term
            total += term
    return peak * math.exp(math.log(total) / sharpness)


@inner
def _raw_value(goal: Goal, load: Floats, layer: int, scenario: int) -> float:
    if goal.objective == DELIVERED:
        return estimated_loss(goal, load, layer, scenario)
    total = 0.0
    for piece in range(len(BREAKPOINTS)):
        start = BREAKPOINTS[piece]
        if goal.objective == OVERLOAD and start != 1:
            continue
        above = 0.0
        for arc in range(len(goal.capacity)):
            from_here = max(start, goal.good_enough, goal.spared[arc])
            excess = load[layer, scenario, arc] - from_here * goal.capacity[arc]
            above += excess if excess > 0 and goal.capacity[arc] > 0 else 0.0
        total += above if goal.objective == OVERLOAD else above * SLOPE_RISES[piece]
    return total


@kernel
def estimated_loss(goal: Goal, load: Floats3D, layer: int, scenario: int) -> float:
    """The weighted share that RED drops, if no loss lightened another arc. Never too low."""
    lost = 0.0
    for arc in range(len(goal.capacity)):
        pressure = goal.headroom[arc] + counted_utilisation(goal, load, layer, scenario, arc)
        lost += load[layer, goal.weighted + scenario, arc] * (1 - 1 / max(pressure, 1.0))
    share: float = lost * goal.per_sent[scenario]
    return share


@kernel
def worst_estimated_loss(goal: Goal, load: Floats3D) -> float:
    """The highest estimated loss of any scenario in layer 0."""
    worst = 0.0
    for scenario in range(len(goal.scale)):
        worst = max(worst, estimated_loss(goal, load, 0, scenario))
    return worst


def utilisation_of(goal: Goal, routing: Routing) -> Floats:
    """By scenario and arc. It is zero but on the first arc of each interface."""
    return np.asarray(routing.load[0, : len(goal.scale)] * goal.per_capacity)
