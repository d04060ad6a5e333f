import networkx as nx
import numpy as np
import pytest

from ospfd_te.model.traffic import Traffic
from ospfd_te.verify import forwarding
from ospfd_te.verify.delivery import delivered_fractions
from ospfd_te.verify.loops import find_loop
from ospfd_te.verify.rerouting import RoutedNetwork as Routing
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import hop_table


def drawn(seed, mean=3.0):
    """Odd seeds have a segment and an exit; every third has arcs down, and pairs with no path."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, int(rng.integers(4, 11)), segment=seed % 2, with_exit=seed % 2)
    if seed % 3 == 0:
        network = network.without_arcs(rng.choice(len(network.arcs), 6, replace=False).tolist())
    return rng, network, random_traffic(rng, network, 3, mean)


@pytest.mark.parametrize("seed", range(30))
def test_next_hops_loads_and_shares_match_networkx(seed):
    _, network, traffic = drawn(seed)
    costs = network.costs
    expected = reference.loads(network, costs, traffic)
    assert (forwarding.next_hops(network, costs) == hop_table(network, costs)).all()
    assert forwarding.loads(network, costs, traffic.rates) == pytest.approx(expected, abs=1e-9)
    routes = forwarding.Forwarding(network, forwarding.next_hops(network, costs))
    assert (routes.crossing(2).T * traffic.rates[0]).sum() == pytest.approx(expected[0, 2])
    flat = traffic.rates[0].ravel()
    assert forwarding.pair_shares(network, costs) @ flat == pytest.approx(expected[0])
    assert forwarding.pair_shares(network, costs, [4, 1]) @ flat == pytest.approx(
        expected[0, [4, 1]]
    )


def test_scenarios_routed_in_batches_give_the_same_loads(monkeypatch):
    _, network, traffic = drawn(1)
    monkeypatch.setattr(forwarding, "_BATCH_VALUES", 1)
    loads = forwarding.loads(network, network.costs, traffic.rates)
    assert loads == pytest.approx(reference.loads(network, network.costs, traffic))


@pytest.mark.parametrize("seed", range(12))
def test_delivery_matches_the_plain_fixed_point(seed):
    rng, network, plain = drawn(seed, mean=[10, 40, 400][seed // 4])
    weights = rng.uniform(0, 3, plain.rates.shape[1:])
    traffic = Traffic(plain.routers, plain.rates, plain.names, weights=weights)
    routes = forwarding.Forwarding(network, forwarding.next_hops(network, network.costs))
    expected = [
        reference.delivered_fraction(network, network.costs, matrix, weights, 0.8)
        for matrix in traffic.rates
    ]
    assert delivered_fractions(routes, traffic, 0.8) == pytest.approx(expected, abs=1e-10)


def test_delivery_settles_on_a_long_overloaded_ring():
    size = 30
    network = network_of(*((f"r{i}", f"r{(i + 1) % size}", 1) for i in range(size)), one_way=True)
    traffic = traffic_of(network, {(f"r{i}", f"r{(i - 1) % size}"): 8 for i in range(size)})
    routes = forwarding.Forwarding(network, forwarding.next_hops(network, network.costs))
    passed = delivered_fractions(routes, traffic, 0.9)[0] ** (1 / (size - 1))
    offered = 0.08 * sum(passed**hops for hops in range(size - 1))
    assert passed == pytest.approx(1 / (0.1 + offered), abs=1e-10)


def test_a_scenario_without_traffic_is_fully_delivered():
    network = network_of(("a", "b", 1))
    routes = forwarding.Forwarding(network, forwarding.next_hops(network, network.costs))
    traffic = traffic_of(network, {}, {("a", "b"): 190})
    assert delivered_fractions(routes, traffic, 0.9) == pytest.approx([1, 0.5])


@pytest.mark.parametrize("seed", range(10))
def test_a_pairs_delay_is_that_of_its_slowest_shortest_path(seed):
    _, network, _ = drawn(seed)
    delays = forwarding.pair_delays(network, network.costs)
    for target, distance, hops in reference.next_hops(network, network.costs):
        slowest = {}
        for router in sorted(distance, key=distance.get):
            ways = (network.delays[arc] + slowest[network.heads[arc]] for arc in hops[router])
            slowest[router] = max(ways, default=0)
        assert delays[:, target].tolist() == [slowest.get(r, np.inf) for r in range(len(delays))]


@pytest.mark.parametrize("seed", range(20))
def test_replayed_steps_match_networkx_in_loads_and_loops(seed):
    rng, network, traffic = drawn(seed)
    routing = Routing.under(network, traffic.rates, network.costs)
    for _ in range(12):
        costs = routing.costs.copy()
        costs[rng.choice(len(costs), 2)] = rng.integers(1, 12, 2)
        previous, routing = routing, routing.moved_to(costs)
        assert (routing.hops == hop_table(network, costs)).all()
        assert routing.loads == pytest.approx(reference.loads(network, costs, traffic), abs=1e-9)
        unions = [
            nx.DiGraph(zip(network.tails[row], network.heads[row], strict=True))
            for row in previous.hops | routing.hops
        ]
        loop = find_loop(network, previous.hops, routing.hops)
        assert (loop is None) == all(map(nx.is_directed_acyclic_graph, unions))
        if loop:
            assert nx.is_path(unions[loop[0]], [*loop[1], loop[1][0]])
