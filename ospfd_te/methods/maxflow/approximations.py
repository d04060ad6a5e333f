"""The paper's two polynomial approximations. Each gives a configuration, and its guarantee."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.special import digamma

from ospfd_te.methods.maxflow.commodity import Commodity
from ospfd_te.model.arrays import Bools, Floats, Ints

_MOST_THRESHOLDS = 8


class Attempt(NamedTuple):
    """Arcs that carry at least the share `guarantee` of the ordinary maximum flow."""

    hops: Bools
    guarantee: float


def disjoint_paths(commodity: Commodity) -> Iterator[Attempt]:
    """Theorem 2: as many paths as share no interface, which split evenly wherever they meet."""
    capacities = commodity.network.capacities
    widest = capacities[commodity.carrying].max()
    for rank, threshold in enumerate(_thresholds(commodity)):
        flow = commodity.free_flow(1.0 * (capacities >= threshold))
        yield Attempt(flow.loads > 0.5, 0.0 if rank else threshold / widest)


def sampled_flow(commodity: Commodity) -> Iterator[Attempt]:
    """Theorems 4 and 5: a whole maximum flow, cut back level by level until it splits evenly."""
    capacities = np.where(commodity.carrying, commodity.network.capacities, 0)
    for rank, unit in enumerate(_thresholds(commodity)):
        units = np.floor(capacities / unit * (1 + 1e-12))
        flow = commodity.free_flow(units)
        sampler = _Sampler(commodity, flow.loads)
        harmonic = digamma(units.max() + 1) + np.euler_gamma
        rounding = 1.0 if np.allclose(units * unit, capacities, rtol=1e-11, atol=0) else 0.5
        guarantee = float(rounding * harmonic ** -len(sampler.levels))
        yield Attempt(sampler.balanced() > 0, 0.0 if rank else guarantee)


def _thresholds(commodity: Commodity) -> Floats:
    """The least capacity, as in the paper. Then higher ones, which leave thin links out."""
    distinct = np.unique(commodity.network.capacities[commodity.carrying])
    places = np.linspace(0, len(distinct) - 1, _MOST_THRESHOLDS).round().astype(np.int64)
    return distinct[np.unique(places)]


class _Sampler:
    """A whole flow with no loop. `levels` hold the routers that send, by their longest way in."""

    def __init__(self, commodity: Commodity, loads: Floats) -> None:
        self._loads: Ints = np.rint(loads).astype(np.int64)
        self._tails, heads = commodity.network.tails.tolist(), commodity.network.heads.tolist()
        self._out: dict[int, list[int]] = defaultdict(list)
        self._in: dict[int, list[int]] = defaultdict(list)
        graph = nx.DiGraph()
        for arc in np.flatnonzero(self._loads).tolist():
            self._out[self._tails[arc]].append(arc)
            self._in[heads[arc]].append(arc)
            graph.add_edge(self._tails[arc], heads[arc])
        self.levels: list[list[int]] = list(nx.topological_generations(graph))[:-1]

    def balanced(self) -> Ints:
        """Loads that are equal on each router's arcs. Traffic downstream may be less than that."""
        for level in reversed(self.levels):
            for router in level:
                if arcs := self._out[router]:
                    self._balance(arcs)
                    self._cut_upstream(router)
        return self._loads

    def _balance(self, arcs: list[int]) -> None:
        """Lemma 1: the one load that keeps the most, on all the arcs that have that much."""
        loads = self._loads[arcs]
        descending = np.sort(loads)[::-1]
        load = descending[np.argmax(descending * np.arange(1, len(arcs) + 1))]
        self._loads[arcs] = np.where(loads >= load, load, 0)

    def _cut_upstream(self, router: int) -> None:
        """Takes away what a router can no longer pass on, the thinnest tributaries first."""
        while (excess := -self._sent(router)) > 0:
            path, at = [], router
            while self._sent(at) <= 0:
                arc = min(filter(self._loads.item, self._in[at]), key=self._loads.item)
                path.append(arc)
                at = self._tails[arc]
            self._loads[path] -= min(excess, self._sent(at), self._loads[path].min())

    def _sent(self, router: int) -> int:
        return int(self._loads[self._out[router]].sum() - self._loads[self._in[router]].sum())
