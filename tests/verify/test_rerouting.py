import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.verify.rerouting import RoutedNetwork as Baseline
from ospfd_te.verify.rerouting import reusing_routings
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of


@pytest.mark.parametrize("seed", range(25))
def test_a_variation_has_the_loads_of_routing_it_afresh(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 8, extra_links=5, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    arcs = rng.permutation(len(network.arcs)).tolist()
    already_down, down, changed = arcs[: seed % 3], arcs[3 : 3 + seed % 4], arcs[6:9]
    costs = network.costs.copy()
    costs[changed] = rng.integers(1, 8, len(changed))

    loads = Baseline(network, network.costs, traffic.rates, already_down).loads_with(costs, down)

    left = network.with_costs(costs).without_arcs(already_down + down)
    kept = np.delete(np.arange(len(costs)), already_down + down)
    assert loads[:, kept] == pytest.approx(reference.loads(left, left.costs, traffic), abs=1e-9)
    assert loads[:, already_down + down] == pytest.approx(0, abs=1e-9)


def test_a_cost_that_only_sets_a_border_routers_distance_still_reroutes():
    links = [("a", "near", 1), ("a", "far", 4), ("near", "far", 1), ("near", "out", 9)]
    network = network_of(*links, ("far", "out", 1), one_way=True)
    routers = tuple(replace(router, is_exit=router.name == "out") for router in network.routers)
    network = replace(network, routers=routers)
    traffic = traffic_of(network, {("a", "out"): 10})
    costs = np.array([1, 4, 5, 9, 1])
    loads = Baseline(network, network.costs, traffic.rates).loads_with(costs)
    assert loads == pytest.approx(reference.loads(network, costs, traffic))


def drawn(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 9, 6, 3, segment=True, with_exit=True)
    return rng, network, random_traffic(rng, network, 2)


def a_way(rng, network, steps):
    """Small costs, so that steps often make and break ties."""
    way, costs = [], network.costs
    for _ in range(steps):
        costs = costs.copy()
        arcs = rng.choice(len(costs), rng.integers(1, 4), replace=False)
        costs[arcs] = rng.integers(1, 5, len(arcs))
        way.append(costs)
    return way


@pytest.mark.parametrize("seed", range(12))
def test_each_state_of_a_walk_is_as_if_routed_afresh(seed):
    rng, network, traffic = drawn(seed)
    today, way = Baseline(network, network.costs, traffic.rates), a_way(rng, network, 8)
    highest = []
    for costs, routing in zip(way, today.walk(way), strict=True):
        afresh = Baseline(network, costs, traffic.rates)
        loads = reference.loads(network, costs, traffic)
        np.testing.assert_array_equal(routing.distance, afresh.distance)
        np.testing.assert_array_equal(routing.hops, afresh.hops)
        np.testing.assert_allclose(routing.loads, loads, atol=1e-9)
        assert routing.splitting.keys() == afresh.splitting.keys()
        highest.append(network.utilisation(loads).max(axis=0))
    np.testing.assert_allclose(today.highest_along(way[::-1]), highest[::-1], atol=1e-9)


def test_a_routing_is_reused_only_for_the_same_network_traffic_and_costs():
    rng, network, traffic = drawn(0)
    rates, costs = traffic.rates, network.costs
    others = [
        (network, rates, a_way(rng, network, 5)[-1]),
        (network, rates * 2, costs),
        (network.with_costs(costs), rates, costs),
    ]
    with reusing_routings():
        first = Baseline.under(network, rates, costs)
        for other in others:
            assert Baseline.under(*other) is not first
            with reusing_routings():
                assert Baseline.under(network, rates, costs.tolist()) is first
    gone = weakref.ref(first)
    del first
    gc.collect()
    assert gone() is None
