"""From fractional costs to whole ones, by local search.

Branch and bound can spend minutes on this at 100 routers, because so many conditions are tight.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ospfd_te.model.arrays import Floats


def mend(
    matrix: Any, margins: Floats, start: Floats, least: Floats, most: Floats, steps: int
) -> Floats | None:
    """Moves whole costs by 1 within their limits until `matrix @ costs >= margins`, or gives up.

    Each step takes the move that mends the most weight of conditions, less what it breaks. Where
    no move gains, the broken conditions get heavier.
    """
    costs, size = start.copy(), len(start)
    effects = sparse.vstack([matrix.T, -matrix.T], format="csr")
    mends_and_breaks = sparse.hstack([effects.maximum(0), effects.minimum(0)], format="csr")
    slack = matrix @ costs - margins
    weights = np.ones(len(slack))
    for _ in range(steps):
        if not (broken := slack < 0).any():
            return costs
        gains = mends_and_breaks @ np.concatenate([weights * broken, weights * (slack <= 0)])
        gains[np.concatenate([costs >= most, costs <= least])] = 0
        if gains[move := gains.argmax()] <= 0:
            weights[broken] += 1
            continue
        costs[move % size] += 1 if move < size else -1
        row = slice(effects.indptr[move], effects.indptr[move + 1])
        slack[effects.indices[row]] += effects.data[row]
    return None
