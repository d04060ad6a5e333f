"""How much traffic arrives when every interface drops by RED."""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.forwarding import Forwarding

_CONVERGED = 1e-12
_MOST_ROUNDS = 2000


def delivered_fractions(routes: Forwarding, scenarios: Traffic, red_threshold: float) -> Floats:
    """Weighted delivery over weighted demand in each scenario, at the RED fixed point."""
    thresholds = routes.network.red_thresholds(red_threshold)
    fractions = []
    for rates in routes.batches(scenarios.rates):
        demand = routes.inject(rates)
        passed = _passed_shares(routes, demand, thresholds)
        if scenarios.weights is not None:
            demand = routes.inject(rates * scenarios.weights)
        offered, arrived = demand.sum(axis=1), routes.carry(demand, passed)[1]
        fractions.append(np.divide(arrived, offered, out=np.ones(len(rates)), where=offered > 0))
    return np.concatenate(fractions)


def _passed_shares(routes: Forwarding, demand: Floats, thresholds: Floats) -> Floats:
    """The share that each arc passes, by [scenario, arc], once drops upstream are counted.

    More drops upstream mean fewer downstream, so plain iteration overshoots. Each round goes only
    as far as the last two rounds suggest.
    """
    passed = np.ones((len(demand), len(thresholds)))
    pace = np.ones((len(demand), 1))
    last_gap = np.zeros_like(passed)
    for _ in range(_MOST_ROUNDS):
        utilisation = routes.network.utilisation(routes.carry(demand, passed)[0])
        gap = 1 / np.maximum(1, 1 - thresholds + utilisation) - passed
        if np.abs(gap).max(initial=0) < _CONVERGED:
            break
        turn = gap - last_gap
        swing = (turn * turn).sum(axis=1, keepdims=True)
        along = -(last_gap * turn).sum(axis=1, keepdims=True)
        pace = np.clip(np.divide(pace * along, swing, out=pace, where=along > 0), 0.05, 1)
        passed += pace * gap
        last_gap = gap
    return passed
