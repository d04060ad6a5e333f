from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.methods.path_design.all_pairs import all_pairs_costs, check_all_pairs
from ospfd_te.model.plan import PlanKind
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import hop_table, plan_of

AMPLE = 600


@pytest.mark.parametrize("seed", range(8))
def test_costs_are_found_again_from_the_paths_alone(seed):
    network = random_network(np.random.default_rng(seed), 12, max_cost=50000)
    hops = hop_table(network, network.costs)
    costs = all_pairs_costs(network, hops, 65535, AMPLE)
    found = hop_table(network, costs)
    for target, arc in np.argwhere(hops):
        parallel = (network.tails == network.tails[arc]) & (network.heads == network.heads[arc])
        assert found[target, parallel].any()
    assert costs.max() < 100


def test_the_bound_on_costs_decides():
    ring = network_of(("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("a", "d", 9))
    hops = hop_table(ring, ring.costs)
    assert all_pairs_costs(ring, hops, 2, AMPLE) is None
    assert all_pairs_costs(ring, hops, 3, AMPLE).tolist() == [1, 1, 1, 1, 1, 1, 3, 3]


@pytest.mark.parametrize("seconds", [0, AMPLE])
def test_a_design_passes_whether_or_not_there_is_time_to_solve(seconds):
    rng = np.random.default_rng(1)
    network = random_network(rng, 8, max_cost=50000, with_exit=True)
    plan = plan_of(network, random_traffic(rng, network), kind=PlanKind.DESIGN, single_path=True)
    check = check_all_pairs(plan, seconds)
    assert check.passed
    assert ("paths alone" in check.detail) == bool(seconds)


@pytest.mark.parametrize("seconds", [0, AMPLE])
@pytest.mark.parametrize("detours", [{"c": (0, 2), "b": (4, 3)}, {"c": (0, 1)}])
def test_next_hops_that_no_costs_give_fail(detours, seconds):
    """From a, to c by way of b and to b by way of c; or a loop between a and b."""
    network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "c", 1))
    plan = plan_of(network, traffic_of(network, {("a", "b"): 1}), kind=PlanKind.DESIGN)
    hops = plan.next_hops.copy()
    for target, arcs in detours.items():
        hops[network.index[target]] = np.isin(np.arange(6), arcs)
    assert not check_all_pairs(replace(plan, next_hops=hops), seconds).passed
