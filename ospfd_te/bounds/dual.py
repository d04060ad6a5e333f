"""Pióro and others' Lagrangean dual, whose value at any prices bounds every routing."""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.plan import DualBound
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.forwarding import distances


def dual_bound(network: Network, scenarios: Traffic, prices: Floats) -> DualBound:
    """The bounds at these prices of a bit/s, by arc. An interface's is that of its first arc.

    Their V of (3.14) is what the demand pays on the cheapest paths, less the price of all
    capacity. No routing pays less, so any has at least V's worth of load above capacity.
    """
    prices = np.where(network.carrying_ports, prices, 0.0)
    if not prices.any():
        return DualBound(0.0, 0.0)
    cheapest = np.nan_to_num(distances(network, prices[network.ports]), posinf=0)
    paid = float(np.einsum("nst,ts->n", scenarios.rates, cheapest).max())
    worth = float(prices[prices > 0] @ network.capacities[prices > 0])
    return DualBound(paid / worth, max(paid - worth, 0.0) / float(prices.max()))
