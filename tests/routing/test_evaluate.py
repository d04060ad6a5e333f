from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.routing.evaluate import evaluate, intended_next_hops
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of


def test_ecmp_splits_per_hop_not_per_path():
    links = [
        ("s", "a"),
        ("s", "b"),
        ("a", "c"),
        ("b", "d"),
        ("b", "e"),
        *zip("cde", "ttt", strict=True),
    ]
    network = network_of(*((a, b, 1) for a, b in links), one_way=True)
    loads = evaluate(network, traffic_of(network, {("s", "t"): 120})).loads[0]
    assert loads[-3:].tolist() == [60, 30, 30]


def test_parallel_links_share_traffic_equally():
    network = network_of(("a", "b", 1, 100), ("a", "b", 1, 10))
    result = evaluate(network, traffic_of(network, {("a", "b"): 30}))
    assert result.loads[0].tolist() == [15, 0, 15, 0]
    assert (result.measures.max_utilisation, result.measures.overload) == (1.5, 5)


def test_a_full_shortest_path_has_a_normalised_cost_of_one():
    network = network_of(("a", "b", 1), ("b", "c", 1))
    measures = evaluate(network, traffic_of(network, {("a", "c"): 100})).measures
    assert measures.fortz_thorup == pytest.approx(1)


def test_red_losses_compound_and_lighten_the_next_link():
    network = network_of(("a", "b", 1), ("b", "c", 1))
    measures = evaluate(network, traffic_of(network, {("a", "c"): 190})).measures
    after_first = 190 * 100 / (100 - 90 + 190)
    arrived = after_first * 100 / (100 - 90 + after_first)
    assert measures.delivered_fraction == pytest.approx(arrived / 190, abs=1e-12)


def test_demand_with_no_path_is_reported_and_left_out():
    network = network_of(("a", "b", 1), one_way=True)
    result = evaluate(network, traffic_of(network, {("a", "b"): 10, ("b", "a"): 7}))
    assert (result.cut_off, result.measures.delivered_fraction) == (7, 1)


@pytest.mark.parametrize("seed", range(12))
def test_loads_next_hops_and_delivery_agree_with_networkx(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 9, segment=seed % 2, with_exit=seed % 3 == 0)
    network = replace(
        network, arcs=(replace(network.arcs[0], red_threshold=0.3), *network.arcs[1:])
    )
    traffic = random_traffic(rng, network, matrices=2, mean=3 * 1.6**seed)
    traffic = replace(traffic, weights=rng.uniform(0, 3, traffic.rates.shape[1:]))
    result = evaluate(network, traffic, red_threshold=0.8)
    np.testing.assert_allclose(result.loads, reference.loads(network, network.costs, traffic), 1e-9)
    for matrix, measures in zip(traffic.rates, result.by_scenario, strict=True):
        expected = reference.delivered_fraction(
            network, network.costs, matrix, traffic.weights, threshold=0.8
        )
        assert measures.delivered_fraction == pytest.approx(expected, abs=1e-9)
    used = intended_next_hops(network, network.costs)
    for target, _, hops in reference.next_hops(network, network.costs):
        assert set(np.flatnonzero(used[target])) == {arc for arcs in hops.values() for arc in arcs}


@pytest.mark.parametrize("kind", [FailureKind.LINKS, FailureKind.ROUTERS])
def test_each_failure_is_the_network_without_its_arcs(kind):
    rng = np.random.default_rng(1)
    network = random_network(rng, 10, extra_links=3, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    failures = single_failures(network, kind)
    outcomes = {o.name: o for o in evaluate(network, traffic, failures=failures).failures}
    assert any(outcome.cut_off for outcome in outcomes.values())
    for failure in failures:
        rest = network.without_arcs(failure.arcs)
        peak = rest.utilisation(reference.loads(rest, rest.costs, traffic)).max()
        lost = max(m.sum() - reference.route(rest, rest.costs, m)[1] for m in traffic.rates)
        assert outcomes[failure.name].max_utilisation == pytest.approx(peak, rel=1e-9)
        assert outcomes[failure.name].cut_off == pytest.approx(lost, abs=1e-9)


def test_a_border_router_that_loses_its_own_exit_sends_to_another():
    """Even though its own arc was never the shortest way."""
    network = network_of(("a", "b", 1), ("a", "out", 9), ("b", "out", 1), one_way=True)
    way_out = replace(network.routers[2], is_exit=True)
    network = replace(network, routers=(*network.routers[:2], way_out))
    traffic = traffic_of(network, {("a", "out"): 50})
    result = evaluate(network, traffic, failures=[Failure("a to out", (1,))])
    assert result.loads[0].tolist() == [0, 50, 0]
    assert (result.failures[0].max_utilisation, result.failures[0].cut_off) == (0.5, 0)
