import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import single_failures
from tests.support.networks import network_of, random_network


def test_a_drain_in_one_direction_freezes_both():
    network = network_of(("a", "b", 1), ("b", "c", 1), ("c", "a", 1, 100, {"locked": True}))
    drained = network.with_costs([60000, 1, 1, 1, 1, 1])
    assert drained.drained.tolist() == [True, False, False, False, False, False]
    assert drained.tunable.tolist() == [False, False, True, True, False, False]


def test_loads_add_up_on_a_broadcast_interface():
    network = random_network(np.random.default_rng(0), 4, segment=True)
    loads = network.interface_loads(np.ones((1, len(network.arcs))))[0]
    assert loads.tolist() == [2 if arc.link == "lan" else 1 for arc in network.arcs]


def test_parallel_links_keep_their_own_reverse_and_label():
    network = network_of(("a", "b", 1), ("a", "b", 1), ("b", "c", 1))
    assert network.reverse.tolist() == [1, 0, 3, 2, 5, 4]
    assert [network.label(arc) for arc in (0, 2, 4)] == ["a→b (e0)", "a→b (e1)", "b→c"]


def test_a_misspelt_router_gets_a_suggestion():
    with pytest.raises(InputError, match='Did you mean "fra"'):
        network_of(("ams", "fra", 1)).index_of("frankfurt")


def test_a_shared_risk_takes_down_all_its_links():
    duct = {"srlgs": ("duct",)}
    network = network_of(("a", "b", 1, 100, duct), ("b", "c", 1), ("c", "a", 1, 100, duct))
    (failure,) = single_failures(network, FailureKind.SRLGS)
    assert (failure.name, failure.arcs) == ("duct", (0, 1, 4, 5))
