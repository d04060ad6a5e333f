import math

import networkx as nx
import numpy as np
import pytest
from pydantic import ValidationError

from ospfd_te.errors import InputError
from ospfd_te.formats.text.documents import parse_document
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.ospf.overlay import Overlay
from ospfd_te.ospf.template import overlay_template
from ospfd_te.verify.forwarding import distances
from tests.support.databases import (
    P2P,
    PRINTERS,
    STUB,
    TRANSIT,
    VIRTUAL,
    Lsa,
    Sample,
    costs_of,
    everything,
    imported,
    rid,
)


def pairs_of(network):
    return {
        frozenset(network.arcs[arc].interface for arc in arcs) for arcs in network.links.values()
    }


def exits_of(network):
    return [router.name for router in network.routers if router.is_exit]


def test_parallel_links_are_paired_by_subnet_whatever_their_order():
    sample = Sample().link(1, 2).link(1, 2).link(1, 2)
    sample.router(2).body.reverse()
    expected = {frozenset((f"10.0.{n}.1", f"10.0.{n}.2")) for n in (1, 2, 3)}
    assert pairs_of(imported(sample).network) == expected


def test_of_parallel_links_the_one_sided_one_is_left_out():
    result = imported(Sample().link(1, 2, 5, False).link(1, 2, 7))
    assert costs_of(result.network) == [(1, 2, 7), (2, 1, 7)]
    assert "only one side" in result.notes[0]


def test_parallel_unnumbered_links_are_paired_in_order_unless_the_overlay_knows_better():
    sample = Sample().link(1, 2, indexes=(3, 9)).link(1, 2, indexes=(4, 8))
    assert "in the order of their indexes" in imported(sample).notes[0]
    told = imported(sample, interfaces=[{"router": rid(1), "index": 3, "remote_index": 9}])
    assert frozenset(("ifindex-3", "ifindex-9")) in pairs_of(told.network)
    assert not told.notes


def test_links_that_borrow_the_loopback_address_are_separate_interfaces():
    sample = Sample()
    for a, b in ((1, 2), (2, 1), (1, 3), (3, 1)):
        sample.router(a).body.append((P2P, rid(b), rid(a), 10))
    entry = {"router": rid(1), "neighbour": rid(3), "name": "et-3"}
    network = imported(sample, interfaces=[entry]).network
    assert [arc.interface for arc in network.arcs[::2]] == [f"to-{rid(2)}", "et-3"]
    assert network.tunable.all()


def test_a_segment_of_two_is_a_link_and_a_larger_one_is_locked():
    assert imported(Sample().segment({1: 5, 2: 6})).network.tunable.all()
    network = imported(Sample().segment({1: 5, 2: 6, 3: 7})).network
    assert (len(network.arcs), len(network.interfaces), len(network.links)) == (6, 3, 1)
    assert not network.tunable.any()


def test_a_former_designated_routers_lsa_is_ignored():
    sample = Sample().segment({1: 5, 2: 6, 3: 7})
    sample.lsas[-1].body.remove(rid(3))
    sample.lsas.append(Lsa("network", "10.0.1.1", rid(7), [rid(7), rid(1), rid(3)]))
    assert costs_of(imported(sample).network) == [(1, 2, 5), (2, 1, 6)]


def test_dead_routers_stay_without_their_stale_links():
    result = imported(Sample().link(1, 2).link(3, 2, 10, False).link(3, 4).link(4, 5))
    assert len(result.network.routers) == 5
    assert costs_of(result.network) == [(1, 2, 10), (2, 1, 10)]
    assert "cannot be reached" in result.notes[0]


def test_drains_and_stub_routers_are_never_tuned():
    result = imported(Sample().link(1, 2).link(3, 1, 65535, 10).link(3, 2, 65535, 10))
    assert result.network.tunable.tolist() == [True, True, False, False, False, False]
    assert result.notes == (f"These are stub routers, and so drained: {rid(3)}.",)


def test_no_capacity_is_guessed_in_silence():
    sample = Sample().link(1, 2, capacity=40e9).link(2, 3)
    bare = imported(sample)
    assert np.isnan(bare.network.capacities).tolist() == [False, False, True, True]
    assert sum(gap.lacks_capacity for gap in bare.gaps) == 2
    filled = imported(sample, default_capacity="1G")
    assert filled.network.capacities.tolist() == [40e9, 40e9, 1e9, 1e9]
    for words in ("from TE LSAs", "of their far end", "default_capacity"):
        assert any(words in note for note in filled.notes)


def test_the_overlay_goes_before_te_lsas_and_its_interfaces_before_its_links():
    result = imported(
        Sample().link(1, 2, capacity=40e9),
        routers=[{"router_id": rid(1), "name": "ams", "latitude": 52.4, "longitude": 4.9}],
        links=[{"from": rid(2), "to": "ams", "capacity": "10G", "delay_ms": 4, "srlgs": "duct"}],
        interfaces=[
            {"address": "10.0.1.2", "name": "et-0", "capacity": "5G"},
            {"address": "10.0.77.1", "name": "gone"},
        ],
    )
    there, back = result.network.arcs
    assert (there.source, there.capacity, there.delay_ms, there.srlgs) == (
        "ams",
        10e9,
        4,
        ("duct",),
    )
    assert (back.interface, back.capacity, back.srlgs) == ("et-0", 5e9, ("duct",))
    assert result.network.routers[0].latitude == 52.4
    assert result.notes == ("These entries of the overlay match no link that is up: 10.0.77.1.",)


def test_the_overlay_gives_roles_and_ceilings_and_the_written_topology_keeps_them():
    network = imported(
        Sample().link(1, 2).link(2, 3).link(3, 1).segment({1: 5, 2: 6, 4: 7}),
        default_capacity="1G",
        routers=[{"router_id": rid(3), "transit": False}],
        links=[{"from": rid(2), "to": rid(3), "ceiling": "70%"}],
        interfaces=[{"address": f"10.0.{n}.2", "ceiling": n / 4} for n in (1, 2, 4)],
    ).network
    assert network.non_transit.tolist() == [network.index[rid(3)]]
    ceilings = {arc.interface: arc.ceiling for arc in network.arcs}
    assert [ceilings[f"10.0.{n}.{end}"] for n in (1, 2, 3, 4) for end in (1, 2)] == [
        *(0.25, 0.25, 0.7, 0.5, None, None, 1, 1)
    ]
    again = parse_network(network_to_yaml(network), "f")
    assert (again.routers, set(again.arcs)) == (network.routers, set(network.arcs))


def test_the_template_is_an_overlay_that_needs_only_its_blanks_filled():
    text = overlay_template(imported(everything())).replace("capacity: }", "capacity: 2G}")
    overlay = parse_document(text, "template").validate(Overlay)
    result = imported(everything(), **overlay.model_dump(exclude_none=True))
    assert set(result.network.capacities) == {2e9, math.inf}
    assert not result.notes


@pytest.mark.parametrize(
    ("overlay", "cause"),
    [
        ({"links": [{"from": "amz", "to": rid(1)}]}, 'no router is named "amz"'),
        ({"routers": [{"router_id": rid(n), "name": "ams"} for n in (1, 2)]}, 'named "ams"'),
        (
            {"interfaces": [{"address": f"10.0.{n}.1", "name": "e"} for n in (1, 2)]},
            "several links",
        ),
        ({"interfaces": [{"name": "et-0"}]}, "needs an address"),
        ({"interfaces": [{"address": "10.0.1.1"}] * 2}, "has 2 entries"),
        ({"exits": [{"name": "x"}]}, "either a prefix"),
    ],
)
def test_a_wrong_overlay_is_refused(overlay, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        imported(everything(), **overlay)


def two_areas():
    sample = Sample().link(1, 2).link(1, 3).link(2, 9, 5, area=1).link(3, 9, 8, area=1)
    for border in (2, 3):
        sample.router(border).bits = sample.router(border, 1).bits = 1
    return sample


def test_areas_are_never_merged():
    with pytest.raises(InputError, match=r"0\.0\.0\.0, 0\.0\.0\.1\. Choose"):
        imported(two_areas())
    network = imported(two_areas(), area=0).network
    assert exits_of(network) == [rid(9)]
    assert [arc for arc in costs_of(network) if 9 in arc[:2]] == [(2, 9, 5), (3, 9, 8)]
    assert exits_of(imported(two_areas(), area=1).network) == [rid(1)]


def test_prefixes_that_are_routed_alike_are_one_exit():
    sample = Sample().link(1, 2).link(1, 3).summary("10.7.0.0/24", {2: 5, 3: 8})
    sample.summary("10.8.0.0/24", {2: 105, 3: 108}).summary("10.9.0.0/24", {2: 8, 3: 5})
    sample.summary("10.10.0.0/24", {2: 1}).summary("10.11.0.0/24", {2: 1, 3: 0xFFFFFF})
    result = imported(sample)
    assert exits_of(result.network) == ["10.7.0.0/24", "10.9.0.0/24"]
    leads_to = {str(prefix): name for prefix, name in result.addresses}
    assert [leads_to[f"10.{n}.0.0/24"] for n in (8, 10, 11)] == ["10.7.0.0/24", rid(2), rid(2)]


def test_a_prefix_within_the_area_is_no_exit():
    sample = Sample().link(1, 2).link(1, 3).summary("10.7.0.0/24", {2: 1, 3: 1})
    sample.router(1).body.append((STUB, "10.7.0.0", "255.255.255.0", 500))
    assert not exits_of(imported(sample).network)


def test_the_overlay_names_exits_and_declares_those_of_bgp():
    sample = Sample().link(1, 2).link(1, 3).summary("10.255.0.0/16", {2: 70000, 3: 70004})
    network = imported(
        sample.summary("10.7.0.0/24", {2: 9, 3: 0}),
        routers=[{"router_id": rid(9), "name": "edge"}],
        exits=[{"name": "transit", "via": {rid(1): 1, rid(3): 1}}],
        unnamed_exits=False,
    ).network
    outward = [arc for arc in costs_of(network) if isinstance(arc[1], str)]
    assert outward == [(1, "transit", 1), (2, "edge", 1), (3, "edge", 5), (3, "transit", 1)]


def test_border_routers_without_summaries_are_noted():
    sample = Sample().link(1, 2)
    sample.router(2).bits = 1
    assert "no summary LSAs" in imported(sample).notes[0]


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize(
    ("links", "bits", "cause"),
    [
        ([(VIRTUAL, rid(7), "10.0.1.1", 5)], 0, "virtual links are not modelled"),
        ([], 4, "transit areas are not modelled"),
        ([(TRANSIT, "10.0.9.1", "10.0.9.1", 5)], 0, "no network LSAs"),
        ([(P2P, rid(2), "10.0.9.1", 0)], 0, "links of no cost"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(printer, links, bits, cause):
    sample = Sample().link(1, 2)
    sample.router(1).body += links
    sample.router(1).bits = bits
    with pytest.raises(InputError, match=cause):
        imported(sample, printer)


@pytest.mark.parametrize("seed", range(20))
def test_distances_are_those_of_the_graph_that_ospf_builds(seed):
    """OSPF's own graph has a node for each segment, with arcs of no cost out of it."""
    rng, sample, graph = np.random.default_rng(seed), Sample(), nx.MultiDiGraph()
    for link in range(14):
        a = int(rng.integers(1, min(link, 7) + 2))
        b = link + 2 if link < 7 else int(rng.choice([n for n in range(1, 9) if n != a]))
        there, back = rng.integers(1, 20, 2).tolist()
        sample.link(a, b, there, back, indexes=(link + 1, link + 1) if link % 3 else None)
        graph.add_weighted_edges_from([(a, b, there), (b, a, back)])
    members = {int(n): int(rng.integers(1, 20)) for n in rng.choice(8, 4, replace=False) + 1}
    for member, cost in members.items():
        graph.add_weighted_edges_from([(member, "lan", cost), ("lan", member, 0)])
    network = imported(sample.segment(members), PRINTERS[seed % 4]).network
    lengths = dict(nx.all_pairs_dijkstra_path_length(graph))
    expected = [[lengths[a][b] for a in range(1, 9)] for b in range(1, 9)]
    assert distances(network, network.costs).tolist() == expected
