"""Traffic at the edges of the model: demand with no path, and demand to and from exits."""

import numpy as np

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.beyond import entry_of, sender_at
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import listing, noted
from ospfd_te.verify.forwarding import distances

_AS_IT_LEAVES = (
    "Traffic from {} is taken to enter by the shortest way, at the costs of the way out."
)


def cut_off_demand(network: Network, traffic: Traffic) -> list[str]:
    lost: Floats = traffic.rates.max(axis=0) * np.isinf(distances(network, network.costs)).T
    sources, targets = np.nonzero(lost)
    if not len(sources):
        return []
    largest_first = np.argsort(-lost[sources, targets], kind="stable")
    pairs = [f"{network.names[sources[i]]}→{network.names[targets[i]]}" for i in largest_first]
    return [
        f"Up to {format_rate(lost.sum())} of demand has no path now, and is left out: "
        f"{listing(pairs)}."
    ]


def exit_caveats(network: Network, traffic: Traffic) -> list[str]:
    """Traffic moves to another border router only if the matrices say where it comes from."""
    areas = {entry_of(name) for area in network.beyond.areas for name in area.inner}
    exits = (it.name for it in network.routers if it.is_entry and it.name not in areas)
    wanted = traffic.rates.sum(axis=(0, 1)) > 0
    leaves = (network.into_exit & wanted[network.heads]).any()
    return noted(_AS_IT_LEAVES, map(sender_at, exits)) + [fixed_entry(network)] * bool(leaves)


def fixed_entry(network: Network) -> str:
    """What is assumed of traffic from outside that the matrices put down to a border router."""
    opening = "Other traffic" if any(it.is_entry for it in network.routers) else "Traffic"
    return f"{opening} from beyond the area is taken to keep entering where it enters today."
