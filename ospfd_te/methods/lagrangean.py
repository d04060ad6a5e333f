"""Pióro and others' Lagrangean relaxation: the prices of capacity, used as costs."""

import itertools
import math

import numpy as np

from ospfd_te.methods.designing import Design
from ospfd_te.search.constraints.knobs import Knobs

_COSTS = 1000
_STEPS = 400


def relax(design: Design) -> None:
    """Climbs the dual again and again, each time with other step sizes and rounding."""
    for knobs in itertools.cycle([design.mirrored, design.knobs]):
        _climb(design, knobs)
        if not design.running():
            return


def _climb(design: Design, knobs: Knobs) -> None:
    """Subgradient steps on the prices π of the capacity limits. A link's cost is 1 + π, scaled.

    The optimal prices leave ties that ECMP splits the wrong way, so every iterate is routed as
    OSPF would, and the best is kept.
    """
    ladder = knobs.ladder(_COSTS)
    base = min(2 ** design.rng.uniform(2, 6), len(ladder) / 4)
    stride = 2 ** design.rng.uniform(-2, 3)
    capacity = design.rng.uniform(0.6, 1)
    prices = np.zeros(len(knobs))
    for step in range(1, _STEPS + 1):
        rungs = np.rint(base * (1 + prices)).astype(np.int64).clip(1, len(ladder)) - 1
        design.evaluate(knobs.costs(ladder[rungs]))
        if not design.running():
            return
        excess = knobs.highest(design.utilisations().max(axis=0)) / (capacity * design.aim) - 1
        prices = np.maximum(prices + stride / math.sqrt(step) * np.minimum(excess, 1), 0)
