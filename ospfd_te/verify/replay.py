"""Plays a plan's steps on the model, one routing after another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding, distances, hop_counts, tight_arcs


@dataclass(frozen=True, eq=False)
class Routing:
    """One set of costs, its tables by destination, and its loads by [scenario, arc]."""

    network: Network
    rates: Floats
    costs: Ints
    distance: Floats
    hops: Bools
    loads: Floats

    @classmethod
    def under(cls, network: Network, rates: Floats, costs: Ints) -> Self:
        distance = distances(network, costs)
        hops = tight_arcs(network, costs, distance)
        return cls(network, rates, costs, distance, hops, Forwarding(network, hops).loads(rates))

    @cached_property
    def utilisation(self) -> Floats:
        return self.network.utilisation(self.loads)

    @property
    def peaks(self) -> Floats:
        """The highest utilisation in each scenario."""
        return np.asarray(self.utilisation.max(axis=1, initial=0))

    @cached_property
    def hop_counts(self) -> Ints:
        return hop_counts(self.network, self.hops)

    def moved_to(self, costs: Ints) -> "Routing":
        """The routing under other costs. Redoes only the destinations that they can affect."""
        network = self.network
        changed = np.flatnonzero(costs != self.costs)
        onward = self.distance[:, network.heads[changed]] + np.minimum(costs, self.costs)[changed]
        rows = np.flatnonzero((onward <= self.distance[:, network.tails[changed]]).any(axis=1))
        distance, hops, loads = self.distance.copy(), self.hops.copy(), self.loads
        distance[rows] = distances(network, costs, rows)
        hops[rows] = tight_arcs(network, costs, distance[rows])
        if len(rows := rows[(hops[rows] != self.hops[rows]).any(axis=1)]):
            old, new = (Forwarding(network, table[rows], rows) for table in (self.hops, hops))
            loads = loads + (new.loads(self.rates) - old.loads(self.rates))
        return Routing(network, self.rates, costs, distance, hops, loads)


def find_loop(network: Network, old: Bools, new: Bools) -> tuple[int, list[int]] | None:
    """A destination and routers that can loop while some use old next hops and some new ones."""
    size = len(network.routers)
    destinations = np.flatnonzero((new & ~old).any(axis=1))
    if not len(destinations):
        return None
    rows, arcs = np.nonzero(old[destinations] | new[destinations])
    tails, heads = rows * size + network.tails[arcs], rows * size + network.heads[arcs]
    nodes = len(destinations) * size
    union = sparse.csr_matrix((np.ones(len(arcs)), (tails, heads)), shape=(nodes, nodes))
    count, component = connected_components(union, connection="strong")
    if count == nodes:
        return None
    looping = np.flatnonzero(component[tails] == component[heads])
    looping = looping[rows[looping] == rows[looping[0]]]
    cycle = nx.find_cycle(nx.DiGraph(zip(tails[looping], heads[looping], strict=True)))
    return int(destinations[rows[looping[0]]]), [int(tail) % size for tail, _ in cycle]
