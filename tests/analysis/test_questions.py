"""What-ifs and explanations."""

import networkx as nx
import numpy as np
import pytest
from rich.console import Console

from ospfd_te.analysis.explanations import explain_link, explain_pair
from ospfd_te.analysis.what_if import what_if
from ospfd_te.errors import InputError
from ospfd_te.model.naming import find_arc, find_arcs
from ospfd_te.model.network import MAX_COST
from ospfd_te.report.terminal.explanations import print_pair
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of

DUCT = {"srlgs": ("duct",)}
NETWORK = network_of(
    ("new-york", "San Jose, CA", 5, 100, DUCT),
    ("new-york", "b", 5),
    ("new-york", "b", 5),
    ("b", "San Jose, CA", 5, 100, DUCT),
)


@pytest.mark.parametrize(
    ("name", "arc"),
    [
        ("new-york-San Jose, CA", 0),
        ("San Jose, CA→new-york", 1),
        ("new-york:e2", 4),
        (NETWORK.label(5), 5),
    ],
)
def test_a_link_is_found_whatever_its_routers_names_hold(name, arc):
    assert find_arc(NETWORK, name) == arc


def test_parallel_links_have_to_be_told_apart():
    with pytest.raises(InputError, match=r'fits 2 links\. Name one of them: "b:e1" or "b:e2"'):
        find_arcs(NETWORK, "b-new-york")
    assert what_if(NETWORK, fail=["l1"]).phrases == ("l1 (e1) down",)


def test_a_link_a_router_or_a_shared_risk_can_fail():
    failed = [sorted(what_if(NETWORK, fail=[name]).down) for name in ("b:e2", "b", "duct")]
    assert failed == [[4, 5], [2, 3, 4, 5, 6, 7], [0, 1, 6, 7]]


def test_a_router_is_drained_outwards_and_a_link_both_ways():
    def drained(name):
        return np.flatnonzero(what_if(NETWORK, drain=[name]).network.costs == MAX_COST).tolist()

    assert (drained("b"), drained("b:e1")) == ([3, 5, 6], [2, 3])


@pytest.mark.parametrize("setting", ["b:e1", "b:e1=0", "b:e1=65536", "b:e1=1.5", "=3", "b:e1=-1"])
def test_a_cost_has_to_be_a_whole_number_in_range(setting):
    with pytest.raises(InputError, match="write FROM-TO=COST, with a cost from 1 to 65535"):
        what_if(NETWORK, set_cost=[setting])


def test_failing_everything_or_explaining_what_is_down_is_refused():
    with pytest.raises(InputError, match="leave no link up"):
        what_if(NETWORK, fail=["b", "new-york"])
    with pytest.raises(InputError, match="--fail takes it down"):
        what_if(NETWORK, fail=["b"]).find("b:e1")


def test_traffic_splits_per_hop_and_not_per_path():
    links = ["sa", "sb", "at", "bc", "bd", "ct", "dt"]
    network = network_of(*((x, y, 2 if x + y == "at" else 1) for x, y in links))
    pair = explain_pair(network, traffic_of(network, {}), 0, network.index["t"], top=5)
    shares = [("".join(path["routers"]), path["share"]) for path in pair["paths"]]
    assert shares == [("sat", 0.5), ("sbct", 0.25), ("sbdt", 0.25)]


def test_paths_over_parallel_links_are_told_apart(capsys):
    pair = explain_pair(NETWORK, traffic_of(NETWORK, {}), 0, NETWORK.index["b"], top=5)
    print_pair(pair, str, 0.9, Console(width=100))
    text = capsys.readouterr().out
    assert "new-york (e1) → b" in text
    assert "new-york (e2) → b" in text


def test_a_grids_paths_are_counted_without_being_listed():
    network = network_of(*((str(a), str(b), 1) for a, b in nx.grid_2d_graph(14, 14).edges))
    pair = explain_pair(network, traffic_of(network, {}), 0, network.index["(13, 13)"], top=3)
    assert (pair["path_count"], len(pair["paths"])) == (10_400_600, 3)


@pytest.mark.parametrize("seed", range(5))
def test_the_demands_on_a_link_add_up_to_its_interfaces_load(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    expected = network.interface_loads(reference.loads(network, network.costs, traffic)).max(axis=0)
    for arc, load in enumerate(expected):
        demands = explain_link(network, traffic, arc, top=100)["demands"]
        assert sum(demand["rate"] for demand in demands) == pytest.approx(load)
