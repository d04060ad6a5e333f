"""The best that any routing can do, if routers could split traffic as they liked."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from ospfd_te.exact.decomposition import Decomposition, Goal, OutOfTimeError, Terms
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.fortz_thorup import BREAKPOINTS, SLOPES, psi
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Bound
from ospfd_te.model.traffic import Traffic

_KINKS = np.array(BREAKPOINTS[1:])
_RISES = np.diff(SLOPES)


def utilisation_bound(
    network: Network, scenarios: Traffic, seconds: float | None = None
) -> Bound | None:
    """The least maximum utilisation in the hardest scenario, or None if time runs out.

    The value is proven, and within a millionth of the optimum. A bottleneck on a broadcast
    segment is named by the first arc of its interface.
    """
    hardest = _hardest(network, scenarios, lambda _: _Peak(), seconds)
    if hardest is None:
        return None
    prices = hardest.prices
    tight = (prices > 1e-3 * prices.max(initial=0)) & (hardest.utilisation > 0.999 * hardest.lower)
    if tight.any():
        with suppress(
            OutOfTimeError
        ):  # Without the prices that only broke ties, it is often exact.
            hardest.offer(prices * tight)
    order = np.argsort(-prices, kind="stable")
    ports = np.flatnonzero(network.carrying_ports)
    return Bound(hardest.lower, tuple(ports[order[tight[order]]].tolist()))


def fortz_thorup_bound(
    network: Network, scenarios: Traffic, seconds: float | None = None
) -> float | None:
    """The least Φ/Ψ in the hardest scenario, to a thousandth, or None if time runs out."""
    capacities = network.capacities[network.carrying_ports]
    references = psi(network, scenarios)
    hardest = _hardest(
        network, scenarios, lambda i: _Congestion(capacities / references[i]), seconds
    )
    return None if hardest is None else hardest.lower


def _hardest(
    network: Network, scenarios: Traffic, goal: Callable[[int], Goal], seconds: float | None
) -> Decomposition | None:
    """Solves the heaviest scenario first, and another only until it is shown to be easier."""
    deadline = math.inf if seconds is None else time.monotonic() + seconds
    hardest = None
    try:
        for scenario in np.argsort(-scenarios.rates.sum(axis=(1, 2))).tolist():
            problem = Decomposition(network, scenarios.rates[scenario], goal(scenario), deadline)
            problem.solve(floor=hardest.lower if hardest else 0.0)
            if hardest is None or problem.lower > hardest.lower:
                hardest = problem
    except OutOfTimeError:
        return None
    return hardest


class _Peak:
    """The maximum utilisation. Its prices add up to 1."""

    tolerance = 1e-6
    groups = 12

    def value(self, utilisation: Floats) -> float:
        return float(utilisation.max())

    def smooth_prices(self, utilisation: Floats, sharpness: float) -> Floats:
        heat: Floats = np.exp(sharpness * (utilisation / utilisation.max() - 1)) + 1e-12
        return heat / float(heat.sum())

    def proven(self, prices: Floats, paid: float) -> float:
        return paid / float(prices.sum())

    def terms(self, columns: Floats, rows: Ints) -> Terms:
        peak = sparse.csc_array(np.ones((len(rows), 1)))
        return Terms(np.zeros(len(columns)), 0.0, peak, np.ones(1), np.full(1, np.inf))

    def prices(self, duals: Floats) -> Floats:
        return duals

    def pressing(self, utilisation: Floats, rows: Bools, margin: float) -> Bools:
        return utilisation > float(utilisation[rows].max()) * (1 + 1e-8 - margin)


class _Congestion:
    """Φ/Ψ: a convex, piecewise linear cost of each interface's utilisation, times its weight."""

    tolerance = 1e-3
    groups = 48

    def __init__(self, weights: Floats) -> None:
        self._weights = weights

    def value(self, utilisation: Floats) -> float:
        above = np.maximum(utilisation[:, None] - _KINKS, 0)
        return float(self._weights @ (utilisation + above @ _RISES))

    def smooth_prices(self, utilisation: Floats, sharpness: float) -> Floats:
        if not sharpness:
            return self._weights
        passed = np.clip(0.5 + sharpness * (utilisation[:, None] - _KINKS), 0, 1)
        prices: Floats = self._weights * (1 + passed @ _RISES)
        return prices

    def proven(self, prices: Floats, paid: float) -> float:
        """Takes off the convex conjugate: the most that paying these prices can exceed Φ by."""
        surplus = (prices - self._weights)[:, None] * _KINKS
        surplus -= self._weights[:, None] * (np.maximum(_KINKS[:, None] - _KINKS, 0) @ _RISES)
        return paid - float(np.maximum(surplus.max(axis=1), 0).sum())

    def terms(self, columns: Floats, rows: Ints) -> Terms:
        pieces = sparse.kron(sparse.eye_array(len(rows)), np.ones((1, len(_KINKS))), format="csc")
        weights = self._weights / self._weights.mean()
        return Terms(
            columns @ weights,
            _KINKS[0],
            pieces,
            np.outer(weights[rows], np.cumsum(_RISES)).ravel(),
            np.tile(np.diff(_KINKS, append=np.inf), len(rows)),
        )

    def prices(self, duals: Floats) -> Floats:
        return self._weights + duals * float(self._weights.mean())

    def pressing(self, utilisation: Floats, rows: Bools, margin: float) -> Bools:
        return utilisation > float(_KINKS[0]) * (1 - margin)
