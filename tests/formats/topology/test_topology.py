import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

from ospfd_te.formats.topology.read import parse_network, read_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.network import Arc, Router
from tests.support.files import SAMPLES, refusal, sample_network
from tests.support.networks import network_of, random_network

SPEED = "capacity: 1G, cost: 1"


def links(*entries, routers="a, b, c"):
    """A topology whose first link is on line 3."""
    return f"routers: [{routers}]\nlinks:\n" + "".join(f"  - {{{entry}}}\n" for entry in entries)


def test_a_link_is_two_arcs_with_the_forward_one_first():
    shared = {"delay_ms": 4.1, "srlgs": ("duct-7",), "locked": True}
    assert sample_network().arcs[:4] == (
        Arc("ams", "fra", "to-fra", "ams-fra", 1e11, 10),
        Arc("fra", "ams", "to-ams", "ams-fra", 1e11, 10),
        Arc("ams", "fra", "et-0/0/1", "ams-fra#2", 1e10, 10, **shared),
        Arc("fra", "ams", "et-0/0/7", "ams-fra#2", 1e10, 20, **shared),
    )


def test_a_segment_gives_each_member_one_locked_interface():
    network = sample_network()
    arcs = [network.arcs[i] for i in network.interfaces["vie", "ae0"]]
    assert [(arc.target, arc.cost, arc.capacity) for arc in arcs] == [
        ("fra", 7, 40e9),
        ("zürich", 7, 40e9),
    ]
    assert len(network.links["lan"]) == 6
    assert not network.tunable[list(network.links["lan"])].any()


def test_an_exit_has_locked_unlimited_arcs_into_it():
    network = sample_network()
    assert network.routers[-1] == Router("transit", is_exit=True)
    assert network.arcs[-2:] == (
        Arc("ams", "transit", "to-transit", "ams-transit", math.inf, 100, locked=True),
        Arc("vie", "transit", "to-transit", "vie-transit", math.inf, 1, locked=True),
    )


def test_a_drained_router_has_the_highest_cost_on_its_way_out():
    text = links(f"from: a, to: b, {SPEED}", routers="{name: a, drained: true}, b")
    assert parse_network(text, "f").costs.tolist() == [65535, 1]


@pytest.mark.parametrize(
    ("written", "ceiling"), [("0.8", 0.8), ("57%", 0.57), ("120 %", 1.2), ("'0,75'", 0.75)]
)
def test_roles_and_ceilings_are_read_and_written_back(written, ceiling):
    entries = f"from: a, to: b, {SPEED}, ceiling: {written}", f"from: b, to: c, {SPEED}"
    text = links(*entries, routers="a, {name: b, transit: no}, c")
    text += f"segments: [{{name: s, {SPEED}, ceiling: 0.5, members: [a, b, c]}}]"
    network = parse_network(text, "f")
    assert [router.transit for router in network.routers] == [True, False, True]
    assert [arc.ceiling for arc in network.arcs] == [ceiling] * 2 + [None] * 2 + [0.5] * 6
    assert parse_network(network_to_yaml(network), "f") == network


def test_json_other_letter_case_and_stray_spaces_give_the_same_network():
    text = (SAMPLES / "topology.yaml").read_text(encoding="utf-8")
    untidy = text.replace("from: ams", "From: ' AMS '").replace("reverse_cost", "Reverse-Cost")
    for variant in (json.dumps(yaml.safe_load(text)), untidy.replace("100G", "100 Gbps")):
        assert parse_network(variant, "f") == sample_network()


def test_names_that_yaml_takes_for_something_else_stay_names():
    text = f"links: [{{from: no, to: 010, {SPEED}}}, {{from: 1.10, to: 1.1, {SPEED}}}]"
    network = parse_network(text, "f")
    assert network.names == ("no", "010", "1.10", "1.1")
    written = yaml.safe_load(network_to_yaml(network))
    assert tuple(router["name"] for router in written["routers"]) == network.names


def test_another_link_shifts_no_default_names():
    parallel = [f"from: a, to: b, {SPEED}", f"from: b, to: a, {SPEED}"]
    before = parse_network(links(*parallel), "f")
    after = parse_network(links(f"from: a, to: c, {SPEED}", *parallel), "f")
    assert after.arcs[2:] == before.arcs
    assert [arc.interface for arc in before.arcs] == ["to-b", "to-a", "to-a-2", "to-b-2"]


def test_default_names_keep_clear_of_all_others():
    ends = ["from: a, to: b", "from: a, to: b", "from: a, to: b-2", "from: a-b, to: 2"]
    ends.append("from: a, to: 2, name: a-b, from_interface: to-b")
    network = parse_network(
        links(*(f"{e}, {SPEED}" for e in ends), routers="a, b, b-2, a-b, 2"), "f"
    )
    assert (len(network.links), len(network.interfaces)) == (5, 10)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (f"from: a, to: cc, {SPEED}", 'no router is named "cc". Did you mean "c"?'),
        (f"from: a, to: a, {SPEED}", "to itself"),
        ("from: a, to: c, capacity: 0, cost: 1", "capacity is zero"),
        ("from: a, to: c, capacity: -1G, cost: 1", "negative"),
        ("from: a, to: c, capacity: null, cost: 1", "capacity: this is empty"),
        ("from: a, to: c, capacity: 1G", '"cost" is missing'),
        *(
            (f"from: a, to: c, capacity: 1G, cost: {cost}", "1..65535")
            for cost in (0, 65536, -1, 1.5, "true", "[]", "1.000")
        ),
        (f"from: a, to: c, {SPEED}, cost: 2", 'duplicate key "cost"'),
        (f"from: a, to: c, {SPEED}, Cost: 2", 'duplicate key "Cost"'),
        (f"from: a, to: c, {SPEED}, lockd: true", 'Did you mean "locked"?'),
        (f"from: a, to: c, {SPEED}, from_interface: e0", 'uses the interface "e0" on line 3'),
        (f"from: a, to: c, {SPEED}, name: l0", 'line 3 is named "l0" too'),
        (f"from: a, to: c, {SPEED}, one_way: true, reverse_cost: 2", "no way back"),
        (f"from: a, to: c, {SPEED}, delay_ms: .nan", "not a number"),
        (f"from: a, to: c, {SPEED}, ceiling: 80", "Write 0.8 or 80%"),
        *(
            (f"from: a, to: c, {SPEED}, ceiling: {ceiling}", "not a share of the capacity")
            for ceiling in (0, -0.5, "0%", "600%", "8G", ".nan", "[1]", "true")
        ),
    ],
)
def test_a_bad_link_is_refused_with_its_line(entry, cause):
    text = links(f"from: a, to: b, {SPEED}, name: l0, from_interface: e0", entry)
    error = refusal(parse_network, text, "f")
    assert cause in error.cause
    assert error.line == 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("routers: [a, b]", "no links"),
        ("source,target,rate\na,b,1\n", "not a topology"),
        (links(f"from: a, to: b, {SPEED}", routers="a, b, a"), "already a router"),
        (links(f"from: a, to: x, {SPEED}") + "exits: [{name: x, via: a}]", "is an exit"),
        ("segments: [{name: s, cost: 1, members: [a, b, c]}]", "no capacity"),
        (f"segments: [{{name: s, {SPEED}, members: [a, b, a]}}]", "twice"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused(text, cause):
    assert cause in refusal(parse_network, text, "f").cause


def lopsided(rng, network):
    """With locks, delays and capacities that differ by direction, and some arcs down."""
    changes = [{}, {}, {"locked": True}, {"delay_ms": None}, {"delay_ms": 0.0}, {"srlgs": ("no",)}]
    changes.append({"capacity": rng.random() * 1e10})
    changes.append({"ceiling": 2 * rng.random()})
    arcs = [
        replace(arc, **rng.choice(changes)) if arc.link not in ("lan",) and not into else arc
        for arc, into in zip(network.arcs, network.into_exit, strict=True)
    ]
    down = rng.choice(len(arcs), 2)
    return replace(network, arcs=tuple(arcs), drain_cost=999).without_arcs(down.tolist())


@pytest.mark.parametrize("seed", range(40))
def test_any_network_reads_back_as_it_was_written(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6, segment=True, with_exit=True)
    for each in (network, lopsided(rng, network)):
        assert parse_network(network_to_yaml(each), "f") == each


def test_written_names_stay_text():
    names = ["a: b", "#1", "null", "[x], y", "'q\"", "*", "é😀", "<<"]
    network = network_of(*((name, "hub", 1) for name in names))
    assert parse_network(network_to_yaml(network), "f") == network


def test_an_unknown_capacity_is_written_for_the_user_to_fill_in():
    text = network_to_yaml(network_of(("a", "b", 1, math.nan)))
    assert "capacity: null" in text.splitlines()[refusal(parse_network, text, "f").line - 1]


def test_public_topologies_read_back_as_they_were_written(shared_data):
    for name in ("abilene/topology.yaml", "repetita/Geant2012.graph", "repetita/rf3967.graph"):
        network = read_network(shared_data / name)
        assert parse_network(network_to_yaml(network), "f") == network
