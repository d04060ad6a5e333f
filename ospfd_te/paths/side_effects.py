"""What new costs do besides giving the paths that they were made for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ospfd_te.model.network import Network
from ospfd_te.paths.forwarding import (
    Costs,
    Forwarding,
    distances,
    hop_counts,
    protected,
    tight_arcs,
)
from ospfd_te.paths.pinned import routes_of


@dataclass(frozen=True)
class SideEffects:
    """Counts of (router, destination) pairs. `other_pairs` are those that no path was given for."""

    other_pairs: int
    other_pairs_rerouted: int
    alternates_lost: int
    alternates_gained: int


def side_effects(network: Network, paths: Sequence[Sequence[str]], costs: Costs) -> SideEffects:
    states = [(each, distances(network, each)) for each in (network.costs, costs)]
    old, new = (tight_arcs(network, *state) for state in states)
    before, after = (protected(network, *state) for state in states)
    others = hop_counts(network, old) > 0
    for route in routes_of(network, paths):
        others[route[-1], route[0]] = False
    # A pair is rerouted if any router that its traffic meets today changes its next hops.
    rerouted = (hop_counts(network, old != new) > 0).ravel()
    today = Forwarding(network, old)
    for wave in reversed(today.waves):
        np.logical_or.at(rerouted, today.tails[wave], rerouted[today.heads[wave]])
    counted = others, rerouted & others.ravel(), before & ~after, after & ~before
    return SideEffects(*(int(pairs.sum()) for pairs in counted))
