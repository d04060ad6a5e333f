"""The demand that has no path once some arcs are down."""

from collections.abc import Collection

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import distances


def cut_off_demand(network: Network, rates: Floats, down: Collection[int]) -> Floats:
    """By [source, target], in the scenario that loses most."""
    weights = np.ones(len(network.arcs))
    weights[list(down)] = np.inf
    lost = rates * np.isinf(distances(network, weights)).T
    return np.asarray(lost[lost.sum(axis=(1, 2)).argmax()])
