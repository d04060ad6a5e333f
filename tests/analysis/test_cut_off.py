import networkx as nx
import numpy as np
import pytest

from ospfd_te.analysis.cut_off import forced_load
from tests.support import reference
from tests.support.networks import random_network, random_traffic


@pytest.mark.parametrize("seed", range(8))
def test_forced_load_is_the_demand_that_loses_every_path_and_no_costs_avoid_it(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 8, extra_links=2, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    costs = rng.integers(1, 30, len(network.arcs))[network.ports]
    carried = network.interface_loads(reference.loads(network, costs, traffic)).max(axis=0)
    for arcs in network.interfaces.values():
        graph = nx.empty_graph(len(network.routers), nx.DiGraph)
        graph.add_edges_from(np.delete(np.c_[network.tails, network.heads], arcs, axis=0).tolist())
        lost = [(s, t) for s in graph for t in graph if not nx.has_path(graph, s, t)]
        expected = max(sum(matrix[pair] for pair in lost) for matrix in traffic.rates)
        assert forced_load(network, traffic.rates, arcs[0]) == pytest.approx(expected)
        assert expected <= carried[arcs[0]] + 1e-9
