"""Which links are the busy ones."""

import numpy as np
from numpy.typing import ArrayLike

from ospfd_te.model.network import Network

# Utilisations closer than this print alike, so no sentence calls one higher than the other.
VISIBLE = 5e-4


def busiest(network: Network, utilisation: ArrayLike) -> list[int]:
    """One arc for each interface inside the area, the most utilised first."""
    order = np.argsort(-np.asarray(utilisation, dtype=np.float64), kind="stable")
    return [int(arc) for arc in order if network.carrying_ports[arc]]


def above(network: Network, utilisation: ArrayLike, ceiling: float) -> list[int]:
    """The interfaces above their own ceiling, or else above this one, the most utilised first."""
    values, ceilings = np.asarray(utilisation, dtype=np.float64), network.ceilings(ceiling)
    return [arc for arc in busiest(network, values) if values[arc] > ceilings[arc] + VISIBLE]
