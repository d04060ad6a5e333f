"""The textbook multi-commodity flow LP, one commodity per pair: the yardstick for the bounds."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

# Φ of an arc is the largest of slope × load − offset × capacity.
PHI_LINES = [(1, 0), (3, 2 / 3), (10, 16 / 3), (70, 178 / 3), (500, 1468 / 3), (5000, 16318 / 3)]


def least_peak(network, matrix):
    loading, capacities, flows = _flows(network, matrix)
    return _solve(sparse.hstack([loading, -capacities[:, None]]), 0 * capacities, flows)


def least_phi(network, matrix):
    loading, capacities, flows = _flows(network, matrix)
    phi = -sparse.eye_array(len(capacities))
    rows = sparse.vstack([sparse.hstack([slope * loading, phi]) for slope, _ in PHI_LINES])
    return _solve(rows, np.concatenate([offset * capacities for _, offset in PHI_LINES]), flows)


def _flows(network, matrix):
    size, arcs = len(network.routers), np.arange(len(network.arcs))
    graph = nx.DiGraph(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    graph.add_nodes_from(range(size))
    pairs = [(s, t) for s, t in np.argwhere(matrix > 0).tolist() if nx.has_path(graph, s, t)]
    incidence = np.zeros((size, len(arcs)))
    incidence[network.tails, arcs], incidence[network.heads, arcs] = 1, -1
    supply = np.concatenate([matrix[s, t] * (np.eye(size)[s] - np.eye(size)[t]) for s, t in pairs])
    owned = [a for a in network.interfaces.values() if np.isfinite(network.capacities[a[0]])]
    member = np.array([np.isin(arcs, interface) for interface in owned], dtype=float)
    return (
        sparse.kron(np.ones((1, len(pairs))), member),
        network.capacities[[interface[0] for interface in owned]],
        (sparse.kron(sparse.eye_array(len(pairs)), incidence), supply),
    )


def _solve(rows, limits, flows):
    balance, supply = flows
    extra = rows.shape[1] - balance.shape[1]
    costs = np.append(np.zeros(balance.shape[1]), np.ones(extra))
    balance = sparse.hstack([balance, sparse.csr_array((len(supply), extra))])
    return linprog(costs, rows, limits, balance, supply).fun
