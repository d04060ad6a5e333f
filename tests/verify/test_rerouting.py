from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.verify.rerouting import RoutedNetwork as Baseline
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
