"""Shortest-path trees under real lengths, and the loads of routing one matrix along them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network


class Trees(NamedTuple):
    """One tree for each target: `distances[target, router]` and `loads[target, arc]`."""

    distances: Floats
    loads: Floats


class TreeRouter:
    """Routes one matrix on single shortest paths. Demand with no path is left out."""

    def __init__(self, network: Network, matrix: Floats) -> None:
        self._size = len(network.routers)
        self._tails, self._heads = network.tails, network.heads
        self._pairs = self._heads * self._size + self._tails
        hops = dijkstra(self._reversed(np.ones(len(network.arcs)))[0])
        towards = np.where(np.isfinite(hops) & (hops > 0), matrix.T, 0.0)
        self.targets: Ints = np.flatnonzero(towards.any(axis=1))
        self.demand: Floats = towards[self.targets]
        """By target, then source."""

    def route(self, lengths: Floats) -> Trees:
        """The trees under these lengths by arc, which may be zero."""
        graph, arcs = self._reversed(lengths)
        distances, parents = dijkstra(graph, indices=self.targets, return_predecessors=True)
        held = _subtree_sums(self.demand, parents)
        loads = np.zeros((len(self.targets), len(lengths)))
        tails = self._tails[arcs]
        loads[:, arcs] = held[:, tails] * (parents[:, tails] == self._heads[arcs])
        return Trees(distances, loads)

    def _reversed(self, lengths: Floats) -> tuple[csr_array, Ints]:
        """The graph turned round, with the shortest of each set of parallel arcs."""
        order = np.lexsort((lengths, self._pairs))
        arcs = order[np.diff(self._pairs[order], prepend=-1) > 0]
        starts = np.searchsorted(self._heads[arcs], np.arange(self._size + 1))
        entries = (lengths[arcs], self._tails[arcs].astype(np.int32), starts.astype(np.int32))
        return csr_array(entries, shape=(self._size, self._size)), arcs


def _subtree_sums(values: Floats, parents: Ints) -> Floats:
    """Each node's value plus its descendants', by doubling the reach of every parent pointer."""
    nowhere = values.size
    offsets = np.arange(len(values))[:, None] * values.shape[1]
    above = np.append(np.where(parents >= 0, parents + offsets, nowhere), nowhere)
    sums = np.append(values, 0.0)
    while above.min() < nowhere:
        sums += np.bincount(above, sums)
        above = above[above]
    return sums[:-1].reshape(values.shape)
