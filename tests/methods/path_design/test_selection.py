from itertools import product

import networkx as nx
import numpy as np
import pytest

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.methods.path_design.realise import realise
from ospfd_te.methods.path_design.selection import largest_demands, throughput_paths, unique_paths
from tests.support import paths as brute
from tests.support.networks import network_of, random_network, random_traffic, traffic_of

AMPLE = 600


@pytest.mark.parametrize("seed", range(15))
def test_unique_paths_serve_as_many_demands_as_brute_force(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6, 3)
    demand = largest_demands(random_traffic(rng, network).rates[0], 4)
    choices = [
        {(), *(way for way, _ in brute.simple_paths(network, *(network.names[r] for r in pair)))}
        for pair in np.argwhere(demand)
    ]

    def score(paths):
        senders = [router for path in paths for router in path[:-1]]
        return len(set(senders)) == len(senders), sum(map(bool, paths)), -len(senders)

    chosen = list(unique_paths(network, demand, AMPLE).rates)
    assert score(chosen) == max(map(score, product(*choices)))
    assert realise(network, chosen, unique=True, w_max=True, seconds=AMPLE).realisable


@pytest.mark.parametrize("seed", range(10))
def test_throughput_to_one_target_is_the_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 9)
    demand = random_traffic(rng, network, mean=40).rates[0] * (np.arange(9) == 0)
    graph = nx.DiGraph()
    for tail, head, capacity in zip(network.tails, network.heads, network.capacities, strict=True):
        known = graph.get_edge_data(tail, head, {"capacity": 0})["capacity"]
        graph.add_edge(tail, head, capacity=known + capacity)
    graph.add_edges_from(("all", r, {"capacity": demand[r, 0]}) for r in range(1, 9))
    carried = sum(throughput_paths(network, demand, AMPLE).rates.values())
    assert carried == pytest.approx(nx.maximum_flow_value(graph, "all", 0))


@pytest.mark.parametrize("seed", range(8))
def test_throughput_paths_can_be_made_explicit(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 8)
    chosen = throughput_paths(network, random_traffic(rng, network, mean=20).rates[0], AMPLE)
    assert realise(network, list(chosen.rates), w_max=True, seconds=AMPLE).realisable


def test_the_interference_example_carries_one_more_than_its_blocks():
    network, paths = brute.interference_example(4)
    demand = traffic_of(network, {("A", "B"): 4, ("C", "D"): 1}).rates[0]
    assert throughput_paths(network, demand, AMPLE).rates == pytest.approx(dict.fromkeys(paths, 1))


@pytest.mark.parametrize("select", [unique_paths, throughput_paths])
def test_no_path_is_chosen_over_a_drain_without_demand_or_without_time(select):
    network = network_of(("a", "b", 60000), ("a", "c", 1), ("c", "b", 1))
    demand = traffic_of(network, {("a", "b"): 5}).rates[0]
    assert select(network, demand, AMPLE).rates == pytest.approx({("a", "c", "b"): 5})
    with pytest.raises(InputError, match="no demand"):
        select(network, demand * 0, AMPLE)
    rng = np.random.default_rng(0)
    larger = random_network(rng, 20)
    with pytest.raises(RefusedError, match="--seconds"):
        select(larger, random_traffic(rng, larger).rates[0], 0)
