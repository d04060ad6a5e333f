"""Traffic at the edges of the model: demand with no path, and demand to and from exits."""

from dataclasses import replace

import numpy as np

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.arrays import Floats
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import listing, noted
from ospfd_te.verify.forwarding import distances

FIXED_ENTRY = "Traffic from beyond the area is taken to keep entering where it enters today."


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


def enter_at_borders(network: Network, traffic: Traffic) -> tuple[Traffic, list[str]]:
    """Moves the traffic from each exit to the border routers on its shortest way in."""
    sending = traffic.rates.sum(axis=(0, 2)) > 0
    exits = np.unique(network.heads[network.into_exit & sending[network.heads]])
    if not len(exits):
        return traffic, []
    distance, rates = distances(network, network.costs), traffic.rates.copy()
    for source in exits:
        arcs = np.flatnonzero(network.heads == source)
        borders = network.tails[arcs]
        through = (distance[:, borders] + network.costs[arcs]).T
        nearest = through == through.min(axis=0)
        for border, share in zip(borders, nearest / nearest.sum(axis=0), strict=True):
            rates[:, border] += rates[:, source] * share
        rates[:, source] = 0
    rates *= 1 - np.eye(len(network.routers))
    sentence = "Traffic from {} is taken to enter by the shortest way, at the costs of the way out."
    return replace(traffic, rates=rates), noted(sentence, (network.names[i] for i in exits))


def exit_caveats(network: Network, traffic: Traffic) -> list[str]:
    """The model moves traffic that leaves the area, but not traffic that enters it."""
    wanted = traffic.rates.sum(axis=(0, 1)) > 0
    if not (network.into_exit & wanted[network.heads]).any():
        return []
    return [FIXED_ENTRY]
