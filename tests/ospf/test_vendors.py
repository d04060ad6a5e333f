"""Each vendor's text and model gives the same LSAs, of every type."""

import re
from collections import Counter
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

import pytest
import yaml

from ospfd_te.errors import InputError
from ospfd_te.ospf import lsdb
from ospfd_te.ospf.area import split_areas
from ospfd_te.ospf.build import build_network
from ospfd_te.ospf.lsdb import BACKBONE, BoundaryBody, ExternalBody, LinkType, Lsdb, RouterBody
from ospfd_te.ospf.overlay import Overlay
from ospfd_te.ospf.read import is_database, parse_database
from ospfd_te.ospf.template import overlay_template
from tests.support.database_texts import TEXT_PRINTERS, as_bird, as_junos_text, as_routeros
from tests.support.databases import (
    PRINTERS,
    STUB,
    Lsa,
    Sample,
    as_cisco,
    as_frr,
    as_ietf,
    costs_of,
    every_type,
    everything,
    imported,
    rid,
)
from tests.support.state_replies import STATE_PRINTERS, as_iosxe

ALL = list(dict.fromkeys([*PRINTERS, *STATE_PRINTERS.values(), *TEXT_PRINTERS]))
# Four routers of BIRD 2.0.12 and one of FRR 8.4, with an NSSA and a third area.
MIXED = Path(__file__).parent / "mixed"


def read(text):
    assert is_database(text)
    return parse_database(text, "dump")


def lsas_of(text):
    return {
        (it.area, it.id, it.router, it.age, it.sequence, it.body) for it in read(text).current()
    }


def meaning_of(text):
    """What is left without ids and link data, which BIRD does not print."""
    found = Counter()
    for lsa in read(text).current():
        body = lsa.body
        if isinstance(body, RouterBody):
            far = [it.id if it.type is not LinkType.TRANSIT else None for it in body.links]
            links = Counter(zip(far, (it.cost for it in body.links), strict=True))
            body = frozenset(links.items()), body.is_border
        found[lsa.area, lsa.router, body, isinstance(body, BoundaryBody) and lsa.id] += 1
    return found


def test_externals_and_boundary_routers_have_their_values():
    lsas = read(as_frr(every_type())).current()
    via, nssa_via = IPv4Address("10.9.0.77"), IPv4Address("10.0.4.2")
    assert {(int(it.area), it.body) for it in lsas if isinstance(it.body, ExternalBody)} == {
        (0, ExternalBody(IPv4Network("0.0.0.0/0"), 12, 2)),
        (0, ExternalBody(IPv4Network("198.51.100.0/24"), 70000, 1, via)),
        (7, ExternalBody(IPv4Network("203.0.113.128/25"), 45, 2, nssa_via, nssa=True)),
    }
    assert [(str(it.id), it.body.cost) for it in lsas if isinstance(it.body, BoundaryBody)] == [
        (rid(9), 31)
    ]
    assert {str(it.id) for it in lsas if getattr(it.body, "is_boundary", 0)} == {rid(1), rid(6)}


@pytest.mark.parametrize("printer", ALL)
def test_every_reader_gives_every_type_of_lsa(printer):
    compared = meaning_of if printer is as_bird else lsas_of
    assert compared(printer(every_type())) == compared(as_frr(every_type()))


@pytest.mark.parametrize("printer", TEXT_PRINTERS)
def test_every_text_gives_the_costs_of_each_direction(printer):
    sample = Sample().link(1, 2, 10).link(2, 3, 20).segment({3: 35, 1: 30})
    expected = [(1, 2, 10), (1, 3, 30), (2, 1, 10), (2, 3, 20), (3, 1, 35), (3, 2, 20)]
    assert costs_of(imported(sample, printer).network) == expected


def test_real_bird_and_real_frr_show_one_database():
    text, json, backbone, nssa = (
        (MIXED / name).read_text()
        for name in ("frr.txt", "frr.json", "bird-backbone.txt", "bird-nssa.txt")
    )
    assert {it[:3] + it[4:] for it in lsas_of(text)} == {it[:3] + it[4:] for it in lsas_of(json)}
    assert meaning_of(backbone + nssa) == meaning_of(json)
    kinds = Counter(type(lsa.body) for lsa in read(backbone + nssa).current())
    assert (kinds[ExternalBody], kinds[BoundaryBody]) == (7, 1)


def test_junos_text_gives_capacities():
    assert imported(everything(), as_junos_text, default_capacity="1G").network == (
        imported(everything(), default_capacity="1G").network
    )


def test_the_parallel_links_of_bird_are_paired_by_cost_and_can_be_given_capacities():
    sample = Sample().link(1, 2, 10).link(1, 2, 50, 55).link(1, 2, 10).segment({2: 4, 3: 4})
    sample.router(2).body.reverse()
    bare = imported(sample, as_bird)
    costs = {}
    for arc in bare.network.arcs:
        costs.setdefault(arc.link, []).append(arc.cost)
    assert sorted(costs.values()) == [[4, 4], [10, 10], [10, 10], [50, 55]]
    assert any("paired by their costs" in note for note in bare.notes)
    filled = yaml.safe_load(overlay_template(bare).replace("capacity: }", "capacity: 7G}"))
    overlay = Overlay.model_validate(filled)
    network = build_network(read(as_bird(sample)), overlay).network
    assert network.capacities.tolist() == [7e9] * 8


def with_names(text, *labels):
    pattern = rf"({'|'.join(labels)})(: | \()10\.255\.0\.(\d+)"
    return re.sub(pattern, r"\1\2R\3.example", text)


def test_host_names_stand_for_the_ids_that_their_router_lsas_give():
    text = with_names(as_cisco(every_type()), "Router", "Router ID", "with ID")
    named = read(text.replace("R9.example", rid(9)))
    rest = {(it.area, it.id, it.router, it.age, it.sequence, it.body) for it in named.lsas}
    assert {it for it in rest if not isinstance(it[-1], lsdb.Hostname)} == lsas_of(
        as_cisco(every_type())
    )
    routers = build_network(named, area=BACKBONE).network.routers
    assert (routers[1].name, routers[1].router_id) == ("R2.example", rid(2))


def test_host_names_without_ids_are_read_and_counted():
    database = read(with_names(as_cisco(Sample().link(1, 2, 10, 20)), "Router", "ID"))
    assert costs_of(build_network(database).network) == [
        ("R1.example", "R2.example", 10),
        ("R2.example", "R1.example", 20),
    ]
    assert database.unread.count("router ids that are given only as host names") == 2


@pytest.mark.parametrize(
    "text",
    [
        with_names(as_cisco(Sample().link(1, 2)), "Router").replace("R2.", "R1."),
        with_names(as_cisco(Sample().external("0.0.0.0/0", 1, 1)), "Router"),
    ],
    ids=["one name for two", "no router LSAs"],
)
def test_host_names_that_cannot_be_resolved_are_refused(text):
    with pytest.raises(InputError, match="name-lookup"):
        read(text)


def test_routeros_areas_get_their_ids_from_the_list_of_areas():
    text = as_routeros(every_type()).replace("area7", '"north ring"')
    with pytest.raises(InputError, match=r'"north ring" is not known.*area print'):
        read(text)
    listed = ' 1 name="north ring" instance=default-v2 area-id=0.0.0.7 type=nssa\n'
    assert lsas_of(text + listed) == lsas_of(as_frr(every_type()))


def test_the_ospfv3_instance_of_routeros_is_passed_over():
    v3 = re.sub(rf"  id={rid('.')} ", "  id=0.0.0.0 ", as_routeros(Sample().link(1, 2), "v3"))
    assert lsas_of(v3 + as_routeros(every_type())) == lsas_of(as_frr(every_type()))
    with pytest.raises(InputError, match="OSPFv3"):
        read(v3)


@pytest.mark.parametrize("printer", [as_cisco, as_bird])
def test_two_segments_with_one_address_are_both_read_and_named(printer):
    sample = Sample().segment({2: 10, 1: 10})
    sample.subnets = 0
    sample.segment({4: 30, 3: 30}).link(2, 3, 20)
    sample.lsas[-1].id = "10.0.1.2"
    for router, own in ((3, "10.0.1.1"), (4, "10.0.1.2")):
        sample.router(router).body[0] = (2, "10.0.1.2", own, 30)
    result = imported(sample, printer)
    assert [it for it in costs_of(result.network) if it[0] < it[1]] == [
        (1, 2, 10),
        (2, 3, 20),
        (3, 4, 30),
    ]
    assert any(re.match(r"Two segments use one address.*10\.0\.1\.", it) for it in result.notes)


@pytest.mark.parametrize("printer", [it for it in ALL if it is not as_bird])
def test_opaque_lsas_that_steer_traffic_are_counted(printer):
    sample = Sample().link(1, 2)
    sample.lsas += [Lsa("opaque", f"{kind}.0.0.1", rid(1), None) for kind in (3, 4, 7, 8, 200)]
    unread = Counter(it for it in read(printer(sample)).unread if it != lsdb.OTHER_METRICS)
    assert unread == {"segment routing LSAs": 2, "opaque LSAs of unknown types": 1}


@pytest.mark.parametrize(("printer", "count"), [(as_cisco, 5), (as_ietf, 5), (as_iosxe, 1)])
def test_metrics_of_other_topologies_are_counted(printer, count):
    sample = Sample().link(1, 2).summary("10.9.0.0/16", {2: 5})
    if printer is as_cisco:
        sample.router(1).body.append((STUB, rid(1), "255.255.255.255", 1))
    assert read(printer(sample)).unread == [lsdb.OTHER_METRICS] * count


def test_lsas_that_only_a_short_listing_has_are_counted_until_another_file_has_them():
    database = Lsdb()
    database.extend(read((MIXED / "frr-headers.txt").read_text()))
    whole = (MIXED / "frr.txt").read_text()
    database.extend(read(whole[: whole.index("AS External Link States")]))
    assert database.unread == ["LSAs that are listed by their headers only"] * 7
    database.extend(read(whole))
    assert database.unread == []


def test_segments_without_their_network_lsas_are_named():
    sample = Sample().link(1, 2).segment({2: 5, 3: 5}).external("0.0.0.0/0", 1, 1)
    sample.lsas = [lsa for lsa in sample.lsas if lsa.kind != "network"]
    result = imported(sample)
    assert costs_of(result.network) == [(1, 2, 10), (2, 1, 10)]
    assert re.match(r"There are no network LSAs.*: 10\.0\.2\.2\.", result.notes[0])


def test_junos_text_that_was_shortened_by_hand_is_read_and_its_gaps_counted():
    text = as_junos_text(Sample().link(1, 2))
    database = read(re.sub(r".*Type Stub.*\n.*\n", "", text))
    assert database.unread == ["links that a router LSA counts and the file lacks"] * 2
    with pytest.raises(InputError, match="announces 2 links but has 1"):
        read(text.rpartition("  id ")[0])


@pytest.mark.parametrize(
    ("name", "area", "counts"),
    [
        ("nycmesh-bird.txt", 0, (591, 1150, 123621)),
        ("three-areas-ios.txt", 0, (11, 18, 5390)),
        ("three-areas-ios.txt", 1, (4, 5, 100)),
        ("three-areas-ios.txt", 2, (2, 1, 20)),
        ("junos-text.txt", 1, (4, 3, 6)),
        ("externals-ios.txt", 0, (4, 2, 40)),
    ],
)
def test_real_databases_have_their_routers_links_and_costs(shared_data, name, area, counts):
    database = read((shared_data / "databases" / name).read_text())
    chosen = split_areas(database, None)[IPv4Address(area)]
    links = chosen.adjacencies().links
    costs = sum(end.link.cost for ends in links for end in ends)
    assert (len(chosen.routers), len(links), costs) == counts
    network = build_network(database, area=chosen.id).network
    assert set(map(str, chosen.routers)) <= set(network.names)
