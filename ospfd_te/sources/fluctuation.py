"""Finds the pairs that carry more or less than gravity says, from how the counters move together.

A large demand fluctuates more than a small one, and moves every counter on its path at once. So the
counters' covariance tells each pair's variance, and that its size (after Cao, Davis, Vander Wiel
and Yu).
"""

from typing import Any

import numpy as np
from scipy import linalg

from ospfd_te.model.arrays import Floats

# A demand's variance grows as this power of its mean.
_POWER = 1.6
# The share of each counter's variance that is taken for noise of its own.
_NOISE = 0.01
# Stopping early keeps the variances near their start, where the samples say little.
_STEPS = 15
_MOST_WEIGHT, _HALFWAY_SAMPLES = 0.7, 24
_FEWEST_SAMPLES = 12
_MOST_WORK, _PAIRS_AT_ONCE = 5e8, 4096


def weight_of(samples: int) -> float:
    """How far a series of this length is trusted over the first estimate, from 0 to 1."""
    return _MOST_WEIGHT * samples / (samples + _HALFWAY_SAMPLES) * (samples >= _FEWEST_SAMPLES)


def size_factors(rows: Any, samples: Floats, demands: Floats) -> Floats:
    """What to multiply each of the first estimate's `demands` by.

    `rows` maps demands to counters, and `samples` has the counters' values in time order.
    """
    known = np.isnan(samples).mean(axis=0) < 0.1
    samples = samples[:, known]
    samples = samples[np.nan_to_num(samples.sum(axis=1)) > 0]
    rows = rows[np.flatnonzero(known)]
    factors, weight = np.ones(len(demands)), weight_of(len(samples))
    if not weight or rows.nnz * rows.shape[0] > _MOST_WORK:
        return factors
    # Shares of the total leave out the daily swell that all demands have in common.
    changes = np.diff(samples / samples.mean(axis=1, keepdims=True), axis=0)
    pairs = np.flatnonzero((demands > 0) & (rows.sum(axis=0) > 0))
    if np.abs(changes).max() < 1e-6 or not len(pairs):
        return factors
    start = (demands[pairs] / demands.max()) ** _POWER
    growth = _variance_growth(rows[:, pairs], changes / changes.std(), start)
    factors[pairs] = growth ** (weight / _POWER)
    return np.asarray(factors * demands.sum() / (factors @ demands))


def _variance_growth(rows: Any, changes: Floats, start: Floats) -> Floats:
    """Raises the likelihood of the changes under independent Gaussian demands, step by step."""
    columns = rows.T.tocsr()
    observed = (changes**2).mean(axis=0)
    start = start * observed.sum() / (rows.power(2) @ start).sum()
    sample_covariance = changes.T @ changes / len(changes)
    growth = np.ones(len(start))
    for _ in range(_STEPS):
        covariance = ((rows * (start * growth)).tocsr() @ columns).toarray()
        covariance[np.diag_indices_from(covariance)] += _NOISE * observed + 1e-9
        precision = linalg.inv(covariance, overwrite_a=True, check_finite=False)
        seen = precision @ sample_covariance @ precision
        for first in range(0, len(start), _PAIRS_AT_ONCE):
            some = slice(first, first + _PAIRS_AT_ONCE)
            found, expected = (_quadratic(columns[some], each) for each in (seen, precision))
            growth[some] *= np.sqrt(np.maximum(found / expected, 1e-6))
    return growth


def _quadratic(vectors: Any, matrix: Floats) -> Floats:
    """vᵀ·matrix·v for each sparse row v."""
    return np.asarray(vectors.multiply(vectors @ matrix).sum(axis=1))
