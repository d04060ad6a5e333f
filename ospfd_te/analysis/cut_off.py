"""The demand that has no path once some arcs are down."""

from collections.abc import Collection

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import distances


def cut_off_demand(network: Network, rates: Floats, down: Collection[int]) -> Floats:
    """By [source, target], in the scenario that loses most."""
    cut = without_a_path(network, down).T
    return np.asarray(rates[rates[:, cut].sum(axis=1).argmax()] * cut)


def forced_load(network: Network, rates: Floats, arc: int, down: Collection[int] = ()) -> float:
    """The most traffic in any matrix that has no way but through this arc's interface.

    That is with the arcs in `down` failed.
    """
    return float(forced_loads(network, rates, arc, down).max())


def forced_loads(network: Network, rates: Floats, arc: int, down: Collection[int] = ()) -> Floats:
    """That traffic by matrix."""
    arcs = list(network.interfaces[network.arcs[arc].owner])
    without = [*arcs, *down]
    if not without_a_path(network, without, network.heads[arcs])[:, network.tails[arc]].any():
        return np.zeros(len(rates))
    forced = without_a_path(network, without) & ~without_a_path(network, down)
    return np.asarray(rates[:, forced.T].sum(axis=1))


def without_a_path(network: Network, down: Collection[int], targets: Ints | None = None) -> Bools:
    """By [target, source]."""
    weights = np.ones(len(network.arcs))
    weights[list(down)] = np.inf
    return np.isinf(distances(network, weights, targets))


def whole_links(network: Network, arcs: Collection[int]) -> set[int]:
    return {each for arc in arcs for each in network.links[network.arcs[arc].link]}


def without_traffic_of(rates: Floats, nodes: list[int]) -> Floats:
    others = rates.copy()
    others[:, nodes], others[:, :, nodes] = 0, 0
    return others


def traffic_at(rates: Floats, nodes: list[int]) -> float:
    """The most that starts or ends at these in any matrix."""
    sent = rates[:, nodes]
    both = sent[:, :, nodes].sum(axis=(1, 2))
    return float((sent.sum(axis=(1, 2)) + rates[:, :, nodes].sum(axis=(1, 2)) - both).max())
