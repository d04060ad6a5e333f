import numpy as np
import pytest

from ospfd_te.routing.full import routed
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.state import DOWN, graph_of
from ospfd_te.routing.undo_log import commit, undo
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic


def walk(rng, routing, moves, down_share=0.0):
    """Random moves of one to three changes, each kept or undone. Returns the costs kept."""
    kept = routing.cost[0].copy()
    for _ in range(moves):
        tried = kept.copy()
        for arc in rng.integers(len(kept), size=rng.integers(1, 4)).tolist():
            tried[arc] = DOWN if rng.random() < down_share else rng.integers(1, 7)
            set_cost(routing, 0, arc, int(tried[arc]))
        if rng.random() < 0.5:
            commit(routing)
            kept = tried
        else:
            undo(routing)
    return kept


def assert_same_as_full_routing(routing, rates, costs):
    fresh = routed(routing.graph, rates, costs)
    for field in ("cost", "dist", "hops", "held", "load"):
        np.testing.assert_array_equal(getattr(routing, field), getattr(fresh, field), field)


@pytest.mark.parametrize("seed", range(20))
def test_loads_agree_with_networkx_after_thousands_of_moves_and_undos(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 4 + seed, segment=seed % 2, with_exit=seed % 3 == 0)
    traffic = random_traffic(rng, network, matrices=1 + seed % 3)
    routing = routed(graph_of(network), traffic.rates, network.costs)
    for moves in (0, 10, 3000):
        costs = walk(rng, routing, moves)
        expected = network.interface_loads(reference.loads(network, costs, traffic))
        loads = routing.load[0][:, network.ports] * routing.quantum
        np.testing.assert_allclose(loads, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_state_depends_on_the_costs_alone_even_as_arcs_fail_and_return(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12, extra_links=6, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    routing = routed(graph_of(network), traffic.rates, network.costs)
    for _ in range(50):
        assert_same_as_full_routing(routing, traffic.rates, walk(rng, routing, 20, down_share=0.3))


def test_a_router_may_have_more_arcs_than_a_mask_word_has_bits():
    rng = np.random.default_rng(0)
    spokes = [("hub", f"r{i % 10}", 1 + i % 3) for i in range(100)]
    network = network_of(*spokes, *((f"r{i}", f"r{i + 1}", 1) for i in range(9)))
    traffic = random_traffic(rng, network)
    routing = routed(graph_of(network), traffic.rates, network.costs)
    costs = walk(rng, routing, 2000)
    expected = reference.loads(network, costs, traffic)
    np.testing.assert_allclose(routing.load[0] * routing.quantum, expected, rtol=1e-9, atol=1e-9)
