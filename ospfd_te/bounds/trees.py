"""Routes one matrix on the cheapest paths at given prices: the step that both bounds repeat."""

import time
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network


class TreeRouter:
    """Gives each target a shortest-path tree. Demand with no path is left out.

    Prices are per unit of utilisation, by interface, in the order of `ports`.
    """

    def __init__(self, network: Network, matrix: Floats, deadline: float) -> None:
        self._size, self._deadline = len(network.routers), deadline
        self._tails, self._heads = network.tails, network.heads
        self._pairs = self._heads * self._size + self._tails
        hops = dijkstra(self._reversed(np.ones(len(network.arcs)))[0])
        towards = np.where(np.isfinite(hops) & (hops > 0), matrix.T, 0.0)
        self.targets: Ints = np.flatnonzero(towards.any(axis=1))
        self.demand: Floats = towards[self.targets]
        """By target, then source."""
        self.ports: Ints = np.flatnonzero(network.carrying_ports)
        arcs = np.flatnonzero(~network.outside)
        places = arcs, np.searchsorted(self.ports, network.ports[arcs])
        shape = len(network.arcs), len(self.ports)
        self.usage = csr_array((1 / network.capacities[arcs], places), shape)
        """By arc and interface: the utilisation that a unit of load adds."""

    def seconds_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left

    def route(self, prices: Floats) -> Floats:
        """The loads by target and arc. Prices may be zero."""
        self.seconds_left()
        lengths = self.usage @ prices
        graph, arcs = self._reversed(lengths)
        _, parents = dijkstra(graph, indices=self.targets, return_predecessors=True)
        held = _subtree_sums(self.demand, parents)
        loads = np.zeros((len(self.targets), len(lengths)))
        tails = self._tails[arcs]
        loads[:, arcs] = held[:, tails] * (parents[:, tails] == self._heads[arcs])
        return loads

    def _reversed(self, lengths: Floats) -> tuple[csr_array, Ints]:
        """The graph turned round, with the shortest of each set of parallel arcs."""
        order = np.lexsort((lengths, self._pairs))
        arcs = order[np.diff(self._pairs[order], prepend=-1) > 0]
        starts = np.searchsorted(self._heads[arcs], np.arange(self._size + 1))
        entries = (lengths[arcs], self._tails[arcs].astype(np.int32), starts.astype(np.int32))
        return csr_array(entries, shape=(self._size, self._size)), arcs


def blend(here: Floats, there: Floats, gradient: Callable[[Floats], Floats]) -> Floats:
    """The point between two utilisations where a convex function is least: a Frank–Wolfe step."""
    direction, step = there - here, 0.5
    for halving in range(2, 10):
        step -= np.sign(gradient(here + step * direction) @ direction) / 2**halving
    return here + step * direction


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
