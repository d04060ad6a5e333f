"""Fortz and Thorup's convex cost of load, Φ, and its normaliser, Ψ."""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic

# From each utilisation on, a unit of load costs the slope beside it.
BREAKPOINTS = (0.0, 1 / 3, 2 / 3, 0.9, 1.0, 1.1)
SLOPES = (1.0, 3.0, 10.0, 70.0, 500.0, 5000.0)
SLOPE_RISES = tuple(np.diff(SLOPES, prepend=0.0).tolist())

_COST_AT_CAPACITY = 32 / 3


def phi(network: Network, loads: Floats) -> Floats:
    """Φ of each scenario, given `loads[scenario, arc]`."""
    counted = network.carrying_ports
    load, capacity = network.interface_loads(loads)[:, counted], network.capacities[counted]
    total = np.zeros(len(loads))
    for start, rise in zip(BREAKPOINTS, SLOPE_RISES, strict=True):
        total += rise * np.maximum(load - start * capacity, 0).sum(axis=1)
    return total


def psi(network: Network, scenarios: Traffic) -> Floats:
    """Ψ of each scenario: Φ if all demand took the fewest hops over exactly full links.

    It is 1 for a scenario that loads no link, so that Φ/Ψ is always defined.
    """
    hops = (
        np.nan_to_num(network.fewest_hops, posinf=0) - network.is_exit - network.is_entry[:, None]
    )
    cost = _COST_AT_CAPACITY * (scenarios.rates * np.maximum(hops, 0)).sum(axis=(1, 2))
    return np.where(cost > 0, cost, 1.0)
