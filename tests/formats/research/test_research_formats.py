from datetime import UTC, datetime

import pytest

from ospfd_te.formats.topology.read import parse_network, read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.network import Arc, Router
from tests.support.files import SAMPLES, demands_in, refusal, saved


def edited(name, *replacements):
    text = (SAMPLES / name).read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


def test_repetita_arcs_keep_their_order_and_pair_up_into_links():
    network = read_network(SAMPLES / "triangle.graph")
    assert network.routers[0] == Router("ams", latitude=52.4, longitude=4.9)
    assert network.arcs[0] == Arc("ams", "fra", "to-fra", "ams-fra", 1e11, 10, delay_ms=1.8)
    assert network.costs.tolist() == [10, 30, 15, 10, 30, 10]
    assert network.links == {"ams-fra": (0, 2), "ams-vie": (1, 4), "fra-vie": (3, 5)}


def test_repetita_files_from_defo_have_milliseconds_and_no_places():
    text = edited("triangle.graph", ("edge_", "Link_"), ("1800", "2"), ("48.2", "148.2"))
    network = parse_network(text, "f")
    assert (network.arcs[0].delay_ms, network.routers[0]) == (2, Router("ams"))


def test_a_repetita_edge_from_a_router_to_itself_is_left_out_with_a_warning(caplog):
    network = parse_network(edited("triangle.graph", ("edge_5 2 1", "edge_5 2 2")), "f")
    assert len(network.arcs) == 5
    assert "1 edge from a router to itself, first in f line 14" in caplog.text


def test_repetita_demands_are_in_kilobits_and_add_up():
    network = read_network(SAMPLES / "triangle.graph")
    traffic = read_traffic([SAMPLES / "triangle.demands"], network)
    assert demands_in(traffic) == {("ams", "fra"): 41.5e9, ("vie", "ams"): 1.5e6}


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_both_sndlib_notations_give_the_network_and_its_matrix(name, caplog):
    network = read_network(SAMPLES / name)
    assert network.routers[2] == Router("vie", latitude=48.2, longitude=16.4)
    assert network.arcs[1::2] == (
        Arc("fra", "ams", "to-ams", "L1", 100e9, 10),
        Arc("vie", "fra", "to-fra", "L2", 40e9, 20),
    )
    assert "largest module" in caplog.text
    traffic = read_traffic([SAMPLES / name], network)
    assert demands_in(traffic) == {("ams", "fra"): 41.5e9, ("vie", "ams"): 1.5e6}
    assert traffic.times == (datetime(2026, 3, 1, 12, tzinfo=UTC),)


def test_sndlib_costs_that_ospf_cannot_use_become_one_with_a_warning(caplog):
    network = parse_network(edited("sndlib.txt", ("20.00", "0.00")), "f")
    assert network.costs.tolist() == [1, 1, 1, 1]
    assert "the cost 1" in caplog.text


def test_an_sndlib_period_is_not_a_time(tmp_path):
    path = saved(tmp_path, edited("sndlib.xml", ("20260301-1200", "2026.03.01-2026.03.08")))
    assert read_traffic([path], read_network(path)).times is None


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        ("triangle.graph", "edge_1 0 2", "edge_1 0 3", 10, "from 0 to 2"),
        ("triangle.graph", "0 2 30", "0 2 70000", 10, "1..65535"),
        ("triangle.graph", "0 2 30 10000000", "0 2 30 0", 10, "capacity is zero"),
        ("triangle.graph", "EDGES 6", "EDGES 7", 7, "cut short"),
        ("triangle.graph", "EDGES 6", "EDGES 5", 14, "more rows"),
        ("triangle.graph", "fra 8.7", "ams 8.7", 4, 'line 3 has "ams" too'),
        ("sndlib.txt", "L2 ( fra vie )", "L2 ( fra wie )", 17, 'Did you mean "vie"'),
        ("sndlib.txt", "100000.00", "0.00", 16, "capacity is zero"),
        ("sndlib.txt", "MBITPERSEC", "ERLANG", 6, "not a unit"),
        ("sndlib.txt", "type: network", "type: solution", 1, "not of the type network"),
        ("sndlib.txt", "  )\n)\n", "", 25, "never closed"),
        ("sndlib.xml", "<source>fra</source>", "", 15, "has no source"),
        ("sndlib.xml", "</nodes>", "</node>", 9, "not valid XML"),
        ("sndlib.xml", "<network ", "<!DOCTYPE network []>\n<network ", 2, "DOCTYPE"),
        ("sndlib.xml", "<meta>", "<a>" * 300, 3, "depth"),
    ],
)
def test_a_bad_network_is_refused_with_its_line(name, old, new, line, cause):
    error = refusal(parse_network, edited(name, (old, new)), "f")
    assert cause in error.cause
    assert error.line == line


def test_public_repetita_demands_add_up_to_their_last_column(shared_data):
    for name in ("Abilene", "rf1755", "synth50"):
        path = shared_data / "repetita" / f"{name}.demands"
        rows = [line.split() for line in path.read_text().splitlines()[2:] if line]
        total = sum(1000 * int(rate) for _, source, target, rate in rows if source != target)
        assert read_traffic([path], read_network(path.with_suffix(".graph"))).rates.sum() == total
