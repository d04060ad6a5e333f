"""Pióro and others' Lagrangean relaxation: the prices of capacity, used as costs."""

import itertools
import math

import numpy as np

from ospfd_te.bounds.dual import dual_bound
from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Floats
from ospfd_te.model.plan import DualBound
from ospfd_te.search.constraints.knobs import Knobs

_COSTS = 1000
_STEPS = 400


def relax(design: Design) -> DualBound:
    """Climbs the dual again and again, each time with other step sizes and rounding.

    Returns the best bounds at the prices where a climb ended. Without the paper's 1 in each
    cost, links that have room do not dilute them, so both are tried.
    """
    peak = overload = 0.0
    rounds = itertools.cycle([design.mirrored, design.knobs])
    while True:
        knobs = next(rounds)
        prices = np.zeros(len(design.network.arcs))
        prices[knobs.arcs] = _climb(design, knobs)[:, None]
        for tried in () if design.stopped else (1 + prices, prices):
            bound = dual_bound(design.network, design.scenarios, tried)
            peak, overload = max(peak, bound.max_utilisation), max(overload, bound.overload)
        if not design.running():
            return DualBound(peak, overload)


def _climb(design: Design, knobs: Knobs) -> Floats:
    """Subgradient steps on the prices π of the capacity limits. A link's cost is 1 + π, scaled.

    The optimal prices leave ties that ECMP splits the wrong way, so every iterate is routed as
    OSPF would, and the best is kept.
    """
    ladder = knobs.ladder(_COSTS)
    base = min(2 ** design.rng.uniform(2, 6), len(ladder) / 4)
    stride = 2 ** design.rng.uniform(-2, 3)
    capacity = design.rng.uniform(0.6, 1)
    prices: Floats = np.zeros(len(knobs))
    for step in range(1, _STEPS + 1):
        rungs = np.rint(base * (1 + prices)).astype(np.int64).clip(1, len(ladder)) - 1
        design.evaluate(knobs.costs(ladder[rungs]), is_start=step == 1)
        if not design.running():
            break
        excess = knobs.highest(design.utilisations().max(axis=0)) / (capacity * design.aim) - 1
        prices = np.maximum(prices + stride / math.sqrt(step) * np.minimum(excess, 1), 0)
    return prices
