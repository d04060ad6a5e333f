"""Small networks and traffic, written by hand or drawn at random."""

import math
from dataclasses import replace

import numpy as np

from ospfd_te.model.network import Arc, Network, Router
from ospfd_te.model.traffic import Traffic


def network_of(*links, one_way=False):
    """Each link is (from, to, cost), then optionally capacity and a dict of other arc fields."""
    names, arcs = {}, []
    for number, (a, b, cost, *rest) in enumerate(links):
        capacity = float(rest[0]) if rest else 100.0
        fields = rest[1] if len(rest) > 1 else {}
        names.update({a: None, b: None})
        for source, target in [(a, b)] if one_way else [(a, b), (b, a)]:
            arcs.append(Arc(source, target, f"e{number}", f"l{number}", capacity, cost, **fields))
    return Network(tuple(Router(name) for name in names), tuple(arcs))


def traffic_of(network, *matrices):
    """Each matrix is a dict from (source, target) to rate."""
    size = len(network.routers)
    rates = np.zeros((len(matrices), size, size))
    for number, matrix in enumerate(matrices):
        for (source, target), rate in matrix.items():
            rates[number, network.index[source], network.index[target]] = rate
    return Traffic(network.names, rates, tuple(f"m{number}" for number in range(len(matrices))))


def random_network(rng, size, extra_links=None, max_cost=5, segment=False, with_exit=False):
    """A connected multigraph with asymmetric costs, small enough in range to have many ties."""
    names = [f"r{i}" for i in range(size)]
    pairs = [(int(rng.integers(i)), i) for i in range(1, size)]
    for _ in range(size if extra_links is None else extra_links):
        pairs.append(tuple(rng.choice(size, 2, replace=False)))
    network = network_of(
        *(
            (names[a], names[b], 1, rng.choice([40, 100]), {"delay_ms": float(rng.integers(1, 9))})
            for a, b in pairs
        )
    )

    def cost():
        return int(rng.integers(1, max_cost + 1))

    routers = list(network.routers)
    arcs = [replace(arc, cost=cost()) for arc in network.arcs]
    if segment:
        members = [str(name) for name in rng.choice(names, 3, replace=False)]
        for source in members:
            arc = Arc(source, "", "lan", "lan", 100.0, cost(), delay_ms=1.0, locked=True)
            arcs += [replace(arc, target=target) for target in members if target != source]
    if with_exit:
        routers.append(Router("out", is_exit=True))
        for source in map(str, rng.choice(names, 2, replace=False)):
            arcs.append(Arc(source, "out", "out", f"{source}-out", math.inf, cost(), locked=True))
    return Network(tuple(routers), tuple(arcs))


def with_ducts(rng, network):
    """The same network with three shared-risk groups of two links each."""
    links = [name for name, arcs in network.links.items() if not network.into_exit[arcs[0]]]
    groups = {f"duct{number}": rng.choice(links, 2, replace=False) for number in range(3)}
    arcs = (
        replace(arc, srlgs=tuple(name for name, members in groups.items() if arc.link in members))
        for arc in network.arcs
    )
    return replace(network, arcs=tuple(arcs))


def without_transit(network, *names):
    routers = (replace(router, transit=router.name not in names) for router in network.routers)
    return replace(network, routers=tuple(routers))


def random_traffic(rng, network, matrices=1, mean=3.0):
    size = len(network.routers)
    rates = rng.exponential(mean, (matrices, size, size)) * (1 - np.eye(size))
    rates[:, [router.is_exit for router in network.routers], :] = 0
    return Traffic(network.names, rates, tuple(f"m{number}" for number in range(matrices)))
