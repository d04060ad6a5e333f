from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ospfd_te.model.plan import PlanKind, Split
from ospfd_te.verify.splits import new_splits, uneven_peaks
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import plan_of


def designed(network, traffic, costs):
    return plan_of(network, traffic, dict(enumerate(costs)), kind=PlanKind.DESIGN, protect="none")


def carried(network, traffic, table, weights):
    """The loads towards one destination, with these weights on some routers' next hops."""
    target, distance, hops = table
    held, loads = traffic.rates[:, :, target].T.copy(), np.zeros((len(traffic), len(network.arcs)))
    for router in sorted(distance, key=distance.get, reverse=True):
        shares = np.array(weights.get(router, [1] * len(hops[router])))
        for arc, share in zip(hops[router], shares / max(shares.sum(), 1), strict=True):
            loads[:, arc] += share * held[router]
            held[network.heads[arc]] += share * held[router]
    return loads


def sparse_case(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6, max_cost=3, segment=seed % 2, with_exit=seed % 3 == 0)
    traffic = random_traffic(rng, network, 2)
    traffic = replace(traffic, rates=traffic.rates * (rng.random(traffic.rates.shape) < 0.3))
    drawn = rng.integers(1, 3, len(network.arcs))
    return network, traffic, np.where(network.tunable, drawn, network.costs)


@pytest.mark.parametrize("seed", range(30))
def test_new_splits_are_those_that_networkx_finds(seed):
    network, traffic, costs = sparse_case(seed)
    expected = designed(network, traffic, costs).new_splits
    found = new_splits(network, traffic.rates, costs)
    assert {split.arcs: split.rate for split in found} == pytest.approx(
        {split.arcs: split.rate for split in expected}
    )
    assert all(network.arcs[arc].source == split.router for split in found for arc in split.arcs)
    assert (np.diff([split.rate for split in found]) < 1e-6).all()


@pytest.mark.parametrize("seed", range(30))
def test_uneven_peaks_are_the_worst_of_all_choices_of_a_favoured_next_hop(seed):
    network, traffic, costs = sparse_case(seed)
    plan = designed(network, traffic, costs)
    new, peaks = {split.arcs for split in plan.new_splits}, uneven_peaks(plan)
    assert (peaks is None) == (not new)
    even = network.utilisation(reference.loads(network, costs, traffic))
    for peak, (favoured, other) in zip(peaks or (), [(60, 40), (1, 0)], strict=False):
        worst = 0
        for table in reference.next_hops(network, costs):
            choices = [
                [(router, [favoured if arc == pick else other for arc in arcs]) for pick in arcs]
                for router, arcs in table[2].items()
                if tuple(arcs) in new
            ]
            loads = (carried(network, traffic, table, dict(it)) for it in product(*choices))
            worst += np.max([network.utilisation(each) for each in loads], axis=0)
        raised = (worst > even + 1e-9).any(axis=0)
        assert peak.utilisation == pytest.approx(worst[:, raised].max())
        assert peak.utilisation == pytest.approx(worst[:, peak.arc].max())


def test_a_full_spur_does_not_hide_what_uneven_hashing_does():
    square = ("a", "b", 10), ("b", "d", 10, 80), ("a", "c", 15), ("c", "d", 15)
    network = network_of(*square, ("d", "spur", 1, 10))
    traffic = traffic_of(network, {("a", "d"): 90, ("a", "spur"): 30})
    plan = designed(network, traffic, [20, *network.costs[1:]])
    assert plan.new_splits == (Split("a", (0, 4), 120),)
    assert uneven_peaks(plan) == ((2, pytest.approx(0.9)), (2, pytest.approx(1.5)))
