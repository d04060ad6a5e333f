"""Fortz and Thorup's synthetic networks, and their model of demand."""

import math

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import distance_matrix

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.choices import Family
from ospfd_te.model.network import Arc, Network, Router
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.forwarding import loads

_BACKBONE, _ACCESS = 1000e6, 200e6
_ROUTERS_PER_CLUSTER = 10
_WAXMAN_BETA = 0.2
# The unit square is laid over Europe, so that maps and latency limits have something to work on.
_CORNER, _DEGREES, _SIDE_MS = (40.0, 0.0), (15.0, 22.0), 8.0


def generate(
    family: Family, routers: int, links: int | None = None, *, seed: int = 0, peak: float = 1.2
) -> tuple[Network, Traffic]:
    """A connected network with inverse-capacity costs, and a full matrix that loads it to `peak`.

    By default there are twice as many links as routers, so four times as many arcs.
    """
    rng = np.random.default_rng(seed)
    clusters = _clusters(routers) if family is Family.TWO_LEVEL else [np.arange(routers)]
    most = sum(math.comb(len(cluster), 2) for cluster in clusters) + math.comb(len(clusters), 2)
    links = min(2 * routers, most) if links is None else links
    if not routers - 1 <= links <= most:
        raise InputError(
            f"a {family} network of {routers} routers cannot have {links} links. "
            f"Give from {routers - 1} to {most}."
        )
    if family is Family.TWO_LEVEL:
        places, access, backbone = _two_level(rng, clusters, links)
    else:
        places, access = rng.random((routers, 2)), np.zeros((0, 2), dtype=np.int64)
        backbone = _connect(rng, places, links, by_distance=family is Family.WAXMAN)
    network = _network(places, access, backbone)
    demand = _demand(rng, places)[None]
    scale = peak / network.utilisation(loads(network, network.costs, demand)).max()
    return network, Traffic(network.names, demand * scale, (str(family),))


def _connect(rng: np.random.Generator, places: Floats, links: int, by_distance: bool) -> Ints:
    """Draws this many pairs, each with odds that are equal or Waxman's, that join all places.

    Each pair waits an exponential time at its odds. The earliest pairs are taken, after those of
    the earliest spanning tree.
    """
    apart = distance_matrix(places, places)
    waits = rng.exponential(size=apart.shape)
    if by_distance:
        waits *= np.exp(apart / (_WAXMAN_BETA * apart.max()))
    waits = np.triu(waits + 1, 1)
    waits[minimum_spanning_tree(waits).nonzero()] = 0
    pairs = np.column_stack(np.triu_indices(len(places), 1))
    chosen: Ints = pairs[np.sort(np.argsort(waits[*pairs.T], kind="stable")[:links])]
    return chosen


def _clusters(routers: int) -> list[Ints]:
    return np.array_split(np.arange(routers), max(2, round(routers / _ROUTERS_PER_CLUSTER)))


def _two_level(
    rng: np.random.Generator, clusters: list[Ints], links: int
) -> tuple[Floats, Ints, Ints]:
    """A random graph of clusters, each a random graph itself, both levels about equally dense."""
    sizes = np.array([len(clusters), *map(len, clusters)])
    counts = sizes - 1
    for _ in range(links - counts.sum()):
        counts[np.argmin(np.where(counts < sizes * (sizes - 1) // 2, counts / sizes, np.inf))] += 1
    centres = rng.random((len(clusters), 2))
    spread = 0.5 / math.sqrt(len(clusters))
    places, access = [], []
    for centre, cluster, count in zip(centres, clusters, counts[1:], strict=True):
        places.append(centre * (1 - spread) + spread * rng.random((len(cluster), 2)))
        access.append(cluster[_connect(rng, places[-1], count, by_distance=False)])
    joined = _connect(rng, centres, counts[0], by_distance=False)
    backbone = np.array([[rng.choice(clusters[end]) for end in pair] for pair in joined])
    return np.vstack(places), np.vstack(access), backbone


def _network(places: Floats, access: Ints, backbone: Ints) -> Network:
    routers = tuple(
        Router(f"r{number}", *np.round(_CORNER + place * _DEGREES, 2).tolist())
        for number, place in enumerate(places, start=1)
    )
    arcs = []
    for pairs, capacity in (backbone, _BACKBONE), (access, _ACCESS):
        for first, second in pairs:
            a, b = routers[first].name, routers[second].name
            delay = round(0.1 + _SIDE_MS * math.dist(places[first], places[second]), 2)
            cost = round(_BACKBONE / capacity)
            arcs += [
                Arc(source, target, f"to-{target}", f"{a}-{b}", capacity, cost, delay)
                for source, target in [(a, b), (b, a)]
            ]
    return Network(routers, tuple(arcs))


def _demand(rng: np.random.Generator, places: Floats) -> Floats:
    """How much each end sends and receives, times luck, and more between near routers."""
    size = len(places)
    apart = distance_matrix(places, places)
    demand: Floats = np.outer(rng.random(size), rng.random(size)) * rng.random((size, size))
    demand *= np.exp(-apart / (2 * apart.max()))
    np.fill_diagonal(demand, 0)
    return demand
