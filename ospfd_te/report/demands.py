"""Demands as they appear in sentences."""

import numpy as np

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.wording import listing


def largest_demands(network: Network, demand: Floats) -> str:
    """Such as "a to b (2 Gbit/s), c to b (1 Gbit/s) and 5 more"."""
    sources, targets = np.nonzero(demand)
    rates = demand[sources, targets]
    named = [
        f"{network.names[sources[i]]} to {network.names[targets[i]]} ({format_rate(rates[i])})"
        for i in np.argsort(-rates, kind="stable")
    ]
    return listing(named, most=2)
