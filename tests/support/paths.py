"""Path design by exhaustion, for networks of a few routers."""

from itertools import pairwise, product

import networkx as nx
import numpy as np

from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.pinned import named
from tests.support.networks import network_of


def simple_paths(network, source, target):
    """Every path between two routers, as its routers and its arcs."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(network.names)
    graph.add_edges_from((arc.source, arc.target, i) for i, arc in enumerate(network.arcs))
    return [
        ((source, *(head for _, head, _ in edges)), [arc for _, _, arc in edges])
        for edges in nx.all_simple_edge_paths(graph, source, target)
    ]


def properties(network, paths, costs, joinable=None):
    """Whether the paths are shortest, explicit and unique, for each row of costs."""
    given = {leg for path in joinable or paths for leg in pairwise(path)}
    shortest, explicit, unique = np.ones((3, len(costs)), dtype=bool)
    for path in paths:
        ways = simple_paths(network, path[0], path[-1])
        lengths = np.array([costs[:, arcs].sum(axis=1) for _, arcs in ways])
        best = lengths == lengths.min(axis=0)
        shortest &= best[[way == path for way, _ in ways]].any(axis=0)
        explicit &= ~best[[not given.issuperset(pairwise(way)) for way, _ in ways]].any(axis=0)
        unique &= best.sum(axis=0) == 1
    return shortest, shortest & explicit, shortest & explicit & unique


def all_costs(network, least, most):
    """Every setting in which each arc keeps its cost or, if tunable, has one in the range."""
    choices = [
        sorted({arc.cost, *(range(least, most + 1) if tunable else ())})
        for arc, tunable in zip(network.arcs, network.tunable, strict=True)
    ]
    return np.array(list(product(*choices)), dtype=np.int16)


def all_pairs_paths(network, costs):
    """One shortest path for every pair."""
    paths = []
    for target, used in enumerate(next_hops(network, costs)):
        onward = dict(zip(network.tails[used].tolist(), network.heads[used].tolist(), strict=True))
        for source in onward:
            route = [source]
            while route[-1] != target:
                route.append(onward[route[-1]])
            paths.append(named(network, route))
    return paths


def interference_example(blocks):
    """After Figure 1 of Rétvári, Szabó and Bíró: the network, and the paths that are wanted.

    A sends to B through each block. C reaches D round the blocks, or as cheaply through them all.
    """
    through = ["C", *(str(n) for n in range(1, 2 * blocks + 1)), "D"]
    around = ["C", *(f"a{n}" for n in range(1, 2 * blocks + 1)), "D"]
    crossings = [("A", str(n), str(n + 1), "B") for n in range(1, 2 * blocks, 2)]
    legs = dict.fromkeys(leg for path in [through, around, *crossings] for leg in pairwise(path))
    return network_of(*((a, b, 1, 1) for a, b in legs), one_way=True), [tuple(around), *crossings]
