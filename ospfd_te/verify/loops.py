"""Whether a step can form a micro-loop while routers learn of it."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ospfd_te.model.arrays import Bools
from ospfd_te.model.network import Network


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
