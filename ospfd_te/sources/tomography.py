"""Finds the matrix that is nearest to a gravity model among those that explain the counters.

This is tomogravity (Zhang, Roughan, Duffield and Greenberg), with relative entropy as the distance,
so that no demand turns negative.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from ospfd_te.bounds.linear import picking
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.sources.fluctuation import size_factors
from ospfd_te.verify.forwarding import distances, pair_shares

# Counters are never read at one instant, so each may be missed, at a price of 1 / _SLACK.
_SLACK = 1e-4
# The share of a typical counter below which a rate counts as nothing.
_FLOOR = 1e-3
_MOST_STEPS = 60


class Tomography:
    """One routing of a network, as the linear map from demands to counters.

    A *reading* is one vector: the rate sent on each arc's interface (at its first arc), then what
    enters at each router, then what leaves at each. NaN is a counter that was not collected.
    Traffic for an exit is counted as leaving at the border router that it takes.
    """

    def __init__(self, network: Network, local_traffic: bool) -> None:
        """With `local_traffic`, edge counters also count what leaves where it entered."""
        self.network = network
        size, arcs = len(network.routers), len(network.arcs)
        self._inner = ~network.is_exit
        reachable = np.isfinite(distances(network, network.costs)).T & self._inner[:, None]
        self._affinity = reachable * np.where(np.eye(size), 1.0 if local_traffic else _FLOOR, 1.0)
        sources, targets = np.divmod(np.arange(size**2), size)
        counted_at = np.where(network.into_exit, arcs + size + network.tails, network.ports)
        height = arcs + 2 * size
        self._map = sparse.csr_array(
            picking(counted_at, height).T @ pair_shares(network, network.costs)
            + picking(arcs + sources, height).T
            + picking(arcs + size + targets, height).T * self._inner[targets]
        )

    def predict(self, matrix: Floats) -> Floats:
        """The reading that a matrix would give."""
        return np.asarray(self._map @ matrix.ravel())

    def gravity(self, reading: Floats) -> Floats:
        """The matrix in which a source spreads its traffic over targets by what each receives."""
        entering, leaving = self._edges(reading)
        # A border router's counter does not tell its own traffic from that of its exits.
        outward = self.network.into_exit
        borders, exits = self.network.tails[outward], self.network.heads[outward]
        leaving = leaving / (1 + np.bincount(borders, minlength=len(leaving)))
        np.add.at(leaving, exits, leaving[borders])
        prior = np.outer(entering, leaving) * self._affinity
        return np.asarray(prior * entering.sum() / max(prior.sum(), np.finfo(float).tiny))

    def _edges(self, reading: Floats) -> tuple[Floats, Floats]:
        """What enters and leaves at each router. A missing counter follows from the others."""
        network, size = self.network, len(self.network.routers)
        sent, entering, leaving = np.split(reading, [len(network.arcs), len(network.arcs) + size])
        neighbours = np.bincount(network.ports)[network.ports]
        loads = np.nan_to_num(sent[network.ports]) / neighbours * ~network.into_exit
        out, into = (np.bincount(ends, loads, size) for ends in (network.tails, network.heads))
        # Beside routers that have edge counters, one without is likely to be a core router.
        own = np.minimum(out, into) * (0.5 if np.isnan(entering + leaving).all() else 0.05)
        guesses = (
            (
                entering,
                np.where(np.isnan(leaving), own + np.maximum(out - into, 0), leaving + out - into),
            ),
            (
                leaving,
                np.where(
                    np.isnan(entering), own + np.maximum(into - out, 0), entering + into - out
                ),
            ),
        )
        floor = _FLOOR * _typical(reading)
        entering, leaving = (
            np.maximum(np.where(np.isnan(known), guess, known), floor) * self._inner
            for known, guess in guesses
        )
        return entering, leaving

    def emphasis(self, readings: Floats, mean: Floats) -> Floats:
        """Factors on gravity, from how a series of readings varies about its mean."""
        first = self.fit(mean, self.gravity(mean))
        return size_factors(self._map, readings, first.ravel()).reshape(first.shape)

    def fit(self, reading: Floats, prior: Floats) -> Floats:
        """The matrix nearest to the prior that gives this reading. Its diagonal is local."""
        unit = _typical(reading)
        if unit == 0:
            return np.zeros_like(prior)
        known = np.flatnonzero(~np.isnan(reading))
        rows = self._map if len(known) == len(reading) else self._map[known]
        demands = _least_divergent(rows, reading[known] / unit, prior.ravel() / unit)
        return demands.reshape(prior.shape) * unit


def _typical(reading: Floats) -> float:
    return float(np.nanmean(reading))


def _least_divergent(rows: Any, wanted: Floats, prior: Floats) -> Floats:
    """Minimises KL(x, prior) + Σ (rows·x − wanted)² / 2·slack, by Newton's method on the dual.

    The solution is prior · exp(rowsᵀ·prices), with one price for each counter.
    """
    slack = _SLACK * (wanted + _FLOOR)
    columns = rows.T.tocsr()
    prices, demands = np.zeros(len(wanted)), prior
    for _ in range(_MOST_STEPS):
        gradient = rows @ demands - wanted + slack * prices
        if np.abs(gradient).max() < _SLACK * _FLOOR:
            break
        curvature = ((rows * demands).tocsr() @ columns).toarray()
        curvature[np.diag_indices_from(curvature)] += slack
        factors = linalg.cho_factor(curvature, overwrite_a=True, check_finite=False)
        step = -linalg.cho_solve(factors, gradient, check_finite=False)
        growth, descent = columns @ step, gradient @ step
        length = 1 / max(1.0, growth[demands > 0].max(initial=0) / 10)
        growth = np.where(demands > 0, growth, 0)
        # The dual's change is its slope plus a convex rest; the rest may undo most of the descent.
        while (
            demands @ (np.expm1(length * growth) - length * growth)
            + length**2 * (slack @ step**2) / 2
            > -0.9 * length * descent
        ) and length > 1e-12:
            length /= 2
        prices, demands = prices + length * step, demands * np.exp(length * growth)
    return demands
