"""Two areas with external and anycast routes, and each router's own route calculation.

It follows RFC 2328 section 16 on networkx, and shares nothing with the product.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from tests.support.databases import STUB, Sample, rid

BACKBONE, INNER = list(range(1, 8)), list(range(11, 16))


@dataclass
class TwoAreas:
    """`externals` are (router, metric, type) by prefix, `anycast` costs by prefix and router."""

    backbone: nx.DiGraph
    other: nx.DiGraph
    borders: list
    externals: dict
    anycast: dict

    def database(self):
        """As a border router holds it, without the summaries that it sends into the other area."""
        sample = Sample()
        for area, graph in enumerate((self.backbone, self.other)):
            for a, b, cost in graph.edges(data="weight"):
                if a < b:
                    sample.link(a, b, cost, graph[b][a]["weight"], area=area)
        for prefix, costs in self.anycast.items():
            for router, cost in costs.items():
                sample.router(router).body.append((STUB, prefix[:-3], "255.255.255.255", cost))
        for router in INNER:
            costs = {border: _length(self.other, border, router) for border in self.borders}
            sample.summary(f"{rid(router)}/32", costs).boundary(router, costs)
        for prefix, announced in self.externals.items():
            for router, metric, kind in announced:
                sample.external(prefix, router, metric, kind)
        return sample

    @property
    def targets(self):
        return [*map(rid, BACKBONE + INNER), *self.externals, *self.anycast]

    def next_hops(self, target, rfc1583=False):
        """A graph of every router's next hops. With `rfc1583`, border routers go by cost alone."""
        ends, hops = self._ends(target), nx.DiGraph()
        ours = {at: cost for at, cost in ends.items() if at in BACKBONE}
        theirs = {at: cost for at, cost in ends.items() if at in INNER}
        summarised = {it: _best(self.other, it, theirs) for it in self.borders if theirs}
        for router in BACKBONE:
            if router not in ours and router not in summarised:
                hops.add_edges_from(_hops(self.backbone, router, _least(ours, summarised)))
        told = {it: _best(self.backbone, it, ours) for it in self.borders if ours}
        for router, cost in summarised.items() if rfc1583 else ():
            if router not in ours and cost <= told.get(router, math.inf):
                hops.add_edges_from(_hops(self.other, router, theirs))
            if router not in ours and cost >= told.get(router, math.inf):
                hops.add_edges_from(_hops(self.backbone, router, ours))
        for router in set(INNER) - theirs.keys():
            hops.add_edges_from(_hops(self.other, router, _least(theirs, told)))
        return hops

    def _ends(self, target):
        if target in self.anycast:
            return self.anycast[target]
        if target not in self.externals:
            return {int(target.rpartition(".")[2]): 0}
        announced = self.externals[target]
        if first := {router: metric for router, metric, kind in announced if kind == 1}:
            return first
        least = min(metric for _, metric, _ in announced)
        return {router: 0 for router, metric, _ in announced if metric == least}


def random_areas(rng, borders=2, boundaries=BACKBONE + INNER):
    def joined(routers, extra):
        order, graph = rng.permutation(routers).tolist(), nx.DiGraph()
        pairs = [rng.choice(routers, 2, replace=False).tolist() for _ in range(extra)]
        for a, b in [*pairwise(order), *pairs]:
            graph.add_weighted_edges_from(
                [(a, b, int(rng.integers(1, 12))), (b, a, int(rng.integers(1, 12)))]
            )
        return graph

    def some(routers):
        return rng.choice(routers, rng.integers(2, 4), replace=False).tolist()

    edge = BACKBONE[:borders]
    externals = {
        prefix: [
            (router, int(rng.integers(1, 3) if kind == 2 else rng.integers(0, 9)), kind)
            for router in some(boundaries)
        ]
        for prefix, kind in {"0.0.0.0/0": 2, "198.51.100.0/24": 1, "203.0.113.0/24": 1}.items()
    }
    anycast = {"192.0.2.53/32": {router: int(rng.integers(0, 6)) for router in some(BACKBONE)}}
    return TwoAreas(joined(BACKBONE, 4), joined(edge + INNER, 3), edge, externals, anycast)


def _length(graph, source, target):
    return nx.dijkstra_path_length(graph, source, target)


def _best(graph, source, ends):
    return min(_length(graph, source, end) + cost for end, cost in ends.items())


def _least(first, second):
    return {at: min(first.get(at, math.inf), second.get(at, math.inf)) for at in first | second}


def _hops(graph, router, ends):
    best = _best(graph, router, ends)
    return [
        (router, hop)
        for hop in graph[router]
        if graph[router][hop]["weight"] + _best(graph, hop, ends) == best
    ]
