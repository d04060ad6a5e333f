"""What new costs do besides giving the paths that they were made for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ospfd_te.model.arrays import Bools, Costs
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding, distances, hop_counts, protected, tight_arcs
from ospfd_te.verify.pinned import Route, routes_of, trunks_of


@dataclass(frozen=True)
class SideEffects:
    """Counts of (router, destination) pairs. `other_pairs` are those that no path was given for.

    `pairs_on_joined_paths` have a given path, and also use one formed by joining others.
    """

    pairs_on_joined_paths: int
    other_pairs: int
    other_pairs_rerouted: int
    alternates_lost: int
    alternates_gained: int


def side_effects(network: Network, paths: Sequence[Sequence[str]], costs: Costs) -> SideEffects:
    states = [(each, distances(network, each)) for each in (network.costs, costs)]
    old, new = (tight_arcs(network, *state) for state in states)
    before, after = (protected(network, *state) for state in states)
    others = hop_counts(network, old) > 0
    routes = routes_of(network, paths)
    for route in routes:
        others[route[-1], route[0]] = False
    # A pair is rerouted if any router that its traffic meets today changes its next hops.
    rerouted = (hop_counts(network, old != new) > 0).ravel()
    today = Forwarding(network, old)
    for wave in reversed(today.waves):
        np.logical_or.at(rerouted, today.tails[wave], rerouted[today.heads[wave]])
    counted = others, rerouted & others.ravel(), before & ~after, after & ~before
    return SideEffects(_on_joined_paths(network, routes, new), *(int(n.sum()) for n in counted))


def _on_joined_paths(network: Network, routes: list[Route], hops: Bools) -> int:
    trunks, strays = trunks_of(network), hops.copy()
    for route in routes:
        strays[route[-1], [arc for trunk in pairwise(route) for arc in trunks[trunk]]] = False
    leaves = hop_counts(network, strays) > 0
    return len({(route[0], route[-1]) for route in routes if leaves[route[-1], list(route)].any()})
