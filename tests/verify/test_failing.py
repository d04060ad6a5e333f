from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.verify.failing import FailureRouter
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.transit import transit_traffic
from tests.support import reference
from tests.support.networks import (
    network_of,
    random_network,
    random_traffic,
    traffic_of,
    with_ducts,
    without_transit,
)


def routed(network, traffic):
    return RoutedNetwork(network, network.costs, traffic.rates)


def assert_agrees_with_the_reference(network, traffic, failures):
    failed = FailureRouter(routed(network, traffic)).under(failures)
    for at, failure in enumerate(failures):
        loads, cut_off = reference.under_failure(network, network.costs, traffic, failure.arcs)
        left = network.without_arcs(failure.arcs)
        transit = reference.transit(left, left.costs, traffic)[..., network.non_transit]
        np.testing.assert_allclose(failed.loads[at], loads, atol=1e-9)
        np.testing.assert_allclose(failed.transit[at], transit, atol=1e-9)
        assert failed.cut_off[at].max() == pytest.approx(cut_off)


@pytest.mark.parametrize("seed", range(30))
def test_every_failure_has_the_loads_and_transit_of_routing_it_afresh(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 9, seed % 9, 1 + seed % 7, segment=True, with_exit=True)
    network = without_transit(with_ducts(rng, network), *network.names[: seed % 10])
    if seed % 4 == 0:
        network = network.without_arcs(rng.choice(16, 3, replace=False).tolist())
    traffic = random_traffic(rng, network, 1 + seed % 3)
    assert_agrees_with_the_reference(network, traffic, single_failures(network, "all"))
    passing = transit_traffic(network, routed(network, traffic).hops, traffic.rates)
    np.testing.assert_allclose(passing, reference.transit(network, network.costs, traffic))


def border_network():
    """`near` keeps to its own exit, but draws a's traffic only by its short way through `far`."""
    links = [("a", "near", 1), ("a", "far", 4), ("near", "far", 1), ("near", "out", 9)]
    network = network_of(*links, ("far", "out", 1), one_way=True)
    routers = tuple(replace(router, is_exit=router.name == "out") for router in network.routers)
    return replace(network, routers=routers)


def test_a_failure_that_only_sets_a_border_routers_distance_still_reroutes():
    network = border_network()
    traffic = traffic_of(network, {("a", "out"): 10})
    failed = FailureRouter(routed(network, traffic)).under([Failure("near-far", (2,))])
    assert failed.loads.tolist() == [[[0, 10, 0, 0, 10]]]


def test_a_failure_that_cuts_no_way_changes_nothing():
    network = without_transit(border_network(), "near")
    traffic = traffic_of(network, {("a", "out"): 10})
    assert_agrees_with_the_reference(network, traffic, [Failure("unused", (1,))])


def test_transit_includes_a_routers_own_exit_but_not_its_own_traffic():
    network = border_network()
    traffic = traffic_of(network, {("a", "out"): 10, ("near", "out"): 5, ("a", "near"): 3})
    passing = transit_traffic(network, routed(network, traffic).hops, traffic.rates)
    assert passing[0, network.index["out"], network.index["near"]] == passing.sum() == 10
