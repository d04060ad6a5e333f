"""Ties on which routers disagree: two equally cheap ways onto a router's own broadcast segment.

One is its own interface, and the other leads through another member. RFC 2328 (16.1) splits
traffic over both, and so does the model. FRR keeps only its own interface.
"""

import numpy as np

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import distances


def segment_ties(network: Network, costs: Ints) -> Bools:
    """For each of `segment_arcs`, whether its tail gets on as cheaply by way of its head."""
    arcs = network.segment_arcs
    if not len(arcs):
        return np.zeros(0, np.bool_)
    to_head = distances(network, costs)[network.heads[arcs], network.tails[arcs]]
    tied: Bools = to_head + costs[network.reverse[arcs]] == costs[arcs]
    return tied


def tie_notes(network: Network, *all_costs: Ints) -> list[str]:
    """A sentence for each tie under any of these costs."""
    tied = np.logical_or.reduce([segment_ties(network, costs) for costs in all_costs])
    return [
        f"Whether {arc.source} also sends onto {arc.link} by way of {arc.target}, which costs the "
        "same as its own interface. The figures assume so, and FRR does not."
        for arc in map(network.arcs.__getitem__, network.segment_arcs[tied].tolist())
    ]
