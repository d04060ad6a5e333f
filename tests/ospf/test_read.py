import json
import math
from pathlib import Path

import pytest

from ospfd_te.errors import InputError
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.ospf.build import build_network
from ospfd_te.ospf.lsdb import BACKBONE
from ospfd_te.ospf.lsdb import Lsdb as Database
from ospfd_te.ospf.read import is_database, parse_database
from ospfd_te.verify.forwarding import distances, next_hops
from tests.support import databases
from tests.support.databases import (
    PRINTERS,
    Sample,
    as_cisco,
    as_frr,
    as_junos,
    costs_of,
    everything,
    imported,
    rid,
)

CAPTURES = Path(__file__).parent / "frr-8.4"
each_format = pytest.mark.parametrize("printer", PRINTERS)


def captured(*patterns):
    database = Database()
    for path in (path for pattern in patterns for path in sorted(CAPTURES.glob(pattern))):
        database.extend(parse_database(path.read_text(), path.name))
    return build_network(database, area=BACKBONE).network


@each_format
def test_every_format_gives_the_same_network(printer):
    network = imported(everything(), printer, default_capacity="1G").network
    point_to_point = [(1, 2, 10), (2, 1, 20), (1, 2, 30), (2, 1, 30), (2, 3, 5), (3, 2, 5)]
    segment = [(3, 4, 4), (3, 5, 4), (4, 3, 6), (4, 5, 6), (5, 3, 8), (5, 4, 8)]
    exits = [(3, "10.9.0.0/16", 20), (5, "10.9.0.0/16", 25), (3, 9, 7), (5, 9, 3)]
    drain = [(1, 5, 60000), (5, 1, 60000)]
    assert costs_of(network) == sorted(point_to_point + segment + exits + drain, key=str)
    assert network.capacities[:4].tolist() == [100e9, 100e9, 10e9, 10e9]
    assert network == imported(everything(), default_capacity="1G").network


def test_an_imported_network_survives_being_written_and_read():
    network = imported(everything(), default_capacity="1G").network
    again = parse_network(network_to_yaml(network), "yaml")
    assert (again.routers, set(again.arcs)) == (network.routers, set(network.arcs))
    assert not is_database(network_to_yaml(network))


def test_the_model_routes_as_real_frr_does():
    network = captured("fra-database-*.json", "fra-interface.json")
    routes = json.loads((CAPTURES / "fra-route.json").read_text())
    fra = network.index[rid(5)]
    distance, hops = distances(network, network.costs), next_hops(network, network.costs)
    compared = 0
    for target, name in enumerate(network.names):
        route = routes[name if "/" in name else f"{name}/32"]
        if target != fra:
            used = {
                arc.interface
                for i, arc in enumerate(network.arcs)
                if hops[target, i] and arc.source == rid(5)
            }
            assert distance[target, fra] == route["cost"]
            assert used == {hop["via"] for hop in route["nexthops"]}
            compared += 1
    assert compared == 12


def test_frr_text_and_json_agree_and_its_garbled_te_data_gives_capacities():
    from_json = captured("fra-database-*.json")
    assert from_json == captured("vie-database-*.txt", "fra-database-opaque-area.txt")
    assert set(from_json.capacities) == {10e6, 20e6, math.inf}


@each_format
def test_an_aged_out_lsa_takes_its_links_with_it(printer):
    sample = Sample().link(1, 2).link(2, 3)
    sample.router(3).age = 3600
    result = imported(sample, printer)
    assert result.network.names == (rid(1), rid(2))
    assert f"{rid(2)} to {rid(3)}" in result.notes[0]


@each_format
def test_the_newest_instance_of_an_lsa_counts(printer):
    old, new = Sample().link(1, 2, 10), Sample().link(1, 2, 99)
    for lsa in new.lsas:
        lsa.sequence = 5  # Sequence numbers are signed, so this follows 0x80000005.
    assert costs_of(imported(Sample(new.lsas + old.lsas), printer).network)[0] == (1, 2, 99)


def test_an_lsa_that_does_not_age_is_current():
    sample = Sample().link(1, 2)
    sample.router(2).age = 0x8000 + 5
    assert len(imported(sample).network.arcs) == 2
    text = as_cisco(Sample().link(1, 2)).replace("LS age: 100", "LS age: 1 (DoNotAge)")
    assert len(build_network(parse_database(text, "dump")).network.arcs) == 2


def test_a_pager_leaves_no_trace():
    text = as_cisco(everything()).replace("\n    Link", "\n --More-- \b\b\b   \b\b\b    Link")
    network = build_network(parse_database(text, "dump")).network
    assert costs_of(network) == costs_of(imported(everything()).network)


def test_frr_output_under_a_vrf_is_read():
    inner = json.loads(as_frr(Sample().link(1, 2)).partition("\n")[2])
    database = parse_database(json.dumps({"blue": inner}), "dump")
    assert len(build_network(database, process="blue").network.arcs) == 2


def test_one_of_several_processes_has_to_be_chosen():
    text = as_cisco(Sample().link(1, 2, 7), 1) + as_cisco(Sample().link(1, 3, 8), "2, VRF blue")
    database = parse_database(text, "dump")
    with pytest.raises(InputError, match=r'"1", "2/blue"\. Choose'):
        build_network(database)
    assert costs_of(build_network(database, process="2/blue").network) == [(1, 3, 8), (3, 1, 8)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            as_cisco(Sample().link(1, 2)).rpartition("Link connected")[0],
            "announces 2 links but has 1",
        ),
        (as_frr(everything())[:-40], "cut short"),
        (as_junos(everything())[:2000], "not valid XML"),
        (as_junos(everything()).replace("ospf-router-lsa", "other"), "`extensive`"),
        (databases.as_ietf(everything()).replace("ospfv2", "ospfv3"), "OSPFv3"),
        ("\n OSPFv3 Router with ID (10.0.0.1) (Process ID 1)", "OSPFv3"),
        (
            json.dumps(
                {"routerId": rid(1), "areas": {"0.0.0.0": {"routerLinkStates": [{"lsId": 1}]}}}
            ),
            "without their links",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_read_is_refused_with_its_line(text, cause):
    assert is_database(text)
    with pytest.raises(InputError, match=cause) as raised:
        parse_database(text, "dump")
    assert raised.value.file == "dump"
    assert raised.value.line


@pytest.mark.parametrize("spelling", ["ID (", "ID(", "id("])
def test_a_listing_without_links_is_known_for_a_database(spelling):
    assert is_database(f"   OSPF Router with {spelling}192.0.2.1) (Process ID 1)\n")
