"""The model of every destination and of other areas, against each router's own calculation."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest

from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.beyond import entry_of, sender_at
from ospfd_te.model.widening import narrowed, widened
from ospfd_te.routing.full import routed
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.loops import can_loop
from ospfd_te.routing.loops_beyond import LoopsBeyond
from ospfd_te.routing.state import graph_of
from ospfd_te.routing.undo_log import undo
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.loops import first_loop, tables_under
from tests.support.databases import STUB, Sample, as_cisco, imported, rid
from tests.support.ospf_routers import BACKBONE, INNER, random_areas

DEFAULT = "0.0.0.0/0"


def number(name):
    return int(sender_at(name).rpartition(".")[2])


def network_of(sample, area=0, **overlay):
    return imported(sample, as_cisco, area, default_capacity="1G", **overlay).network


def ways(network, prefix):
    """The cost from each router that announces a prefix, above the least."""
    name = dict(network.beyond.prefixes)[prefix]
    via = {it.name: it.via for it in network.beyond.destinations}.get(name)
    costs = {number(way.router): way.cost for way in via} if via else {number(name): 0}
    return {router: cost - min(costs.values()) for router, cost in costs.items()}


def says(network, words):
    return [sentence for sentence in network.beyond.left_out if words in sentence]


def test_next_hops_are_those_that_each_router_would_work_out():
    exact = 0
    for seed in range(40):
        shape = 2 + (seed % 4 == 1), BACKBONE + INNER * (seed % 4 == 2)
        areas = random_areas(np.random.default_rng(seed), *shape)
        network = network_of(areas.database())
        leads = dict(network.beyond.prefixes)
        network = widened(network, [*leads.values(), entry_of(rid(INNER[0]))])
        hops, (area,) = next_hops(network, network.costs), network.beyond.areas
        is_exact = not says(network, "passes another")
        exact += is_exact
        apart = area.kept_inside | {origin.name for origin in area.origins}
        for target in areas.targets:
            name = leads.get(target, target)
            routers = BACKBONE + INNER * (is_exact and name not in apart)
            arcs = (network.arcs[arc] for arc in np.flatnonzero(hops[network.index[name]]))
            inside = (arc for arc in arcs if not network.routers[network.index[arc.target]].is_exit)
            found = {(number(arc.source), number(arc.target)) for arc in inside}
            expected = set(areas.next_hops(target).edges)
            assert {hop for hop in found ^ expected if hop[0] in routers} == set(), (seed, target)
    assert exact > 15


def test_every_loop_that_routers_could_form_is_found_by_the_verifier_and_the_search():
    seen = set()
    for seed in range(30):
        rng = np.random.default_rng(seed)
        areas = random_areas(rng, borders=2 + seed % 2)
        network = network_of(areas.database())
        size, today = len(network.routers), tables_under(network, network.costs)
        routing = routed(graph_of(network), np.zeros((1, size, size)), network.costs)
        before = {it: areas.next_hops(*it) for it in product(areas.targets, (False, True))}
        before = {it: hops for it, hops in before.items() if nx.is_directed_acyclic_graph(hops)}
        for arc in rng.choice(np.flatnonzero(network.tunable), 5).tolist():
            costs, backbone = network.costs.copy(), areas.backbone.copy()
            costs[arc] = rng.integers(1, 25)
            source, target = number(network.arcs[arc].source), number(network.arcs[arc].target)
            backbone[source][target]["weight"] = costs[arc]
            after = replace(areas, backbone=backbone)
            unions = [nx.compose(hops, after.next_hops(*it)) for it, hops in before.items()]
            loop = first_loop(network, [today, tables_under(network, costs)])
            assert loop or all(map(nx.is_directed_acyclic_graph, unions)), (seed, arc)
            set_cost(routing, 0, arc, costs[arc])
            assert (can_loop(routing) or LoopsBeyond(network).can_loop(routing)) == bool(loop)
            undo(routing)
            seen.add(loop and (bool(loop.area), loop.destination in network.index))
    assert seen >= {None, (False, False), (False, True), (True, True)}


@pytest.mark.parametrize("seed", range(5))
def test_a_topology_file_keeps_all_that_lies_beyond(seed):
    network = network_of(random_areas(np.random.default_rng(seed)).database())
    wide = widened(network, [DEFAULT, entry_of(rid(INNER[0])), entry_of(DEFAULT)])
    assert (narrowed(wide), narrowed(wide).beyond) == (network, network.beyond)
    assert parse_network(network_to_yaml(wide), "yaml").beyond == network.beyond


def chain():
    return Sample().link(1, 2).link(2, 3).link(3, 4)


def test_type_1_adds_its_metric_and_beats_type_2():
    sample = chain().external(DEFAULT, 1, 5, 1).external(DEFAULT, 4, 12, 1).external(DEFAULT, 2, 0)
    assert ways(network_of(sample), DEFAULT) == {1: 0, 4: 7}


def test_of_type_2_only_the_lowest_metric_counts_and_the_rest_are_named():
    sample = chain().external(DEFAULT, 1, 20).external(DEFAULT, 4, 20).external(DEFAULT, 2, 21)
    network = network_of(sample)
    assert ways(network, DEFAULT) == {1: 0, 4: 0}
    assert DEFAULT in says(network, "take over")[0]


def test_a_route_inside_the_area_beats_a_summary_which_beats_an_external():
    sample = chain().summary("10.7.0.0/24", {1: 50, 4: 60}).summary("10.8.0.0/24", {1: 1, 4: 1})
    for router in (2, 3):
        sample.external("10.7.0.0/24", router, 1, 1)
    for router, cost in ((1, 100), (3, 104)):
        sample.router(router).body.append((STUB, "10.8.0.0", "255.255.255.0", cost))
    network = network_of(sample, unnamed_exits=False)
    assert ways(network, "10.7.0.0/24") == {1: 0, 4: 10}
    assert ways(network, "10.8.0.0/24") == {1: 0, 3: 4}


def test_a_forwarding_address_leads_to_its_subnet_whose_links_are_locked():
    network = network_of(chain().link(4, 5, 7).external(DEFAULT, 1, 1, via="10.0.3.2"))
    assert ways(network, DEFAULT) == {3: 0, 4: 0}
    assert {arc.source for arc in network.arcs if arc.locked} == {rid(3), rid(4)}
    assert says(network, "forwarding address")


@pytest.mark.parametrize(("router", "via"), [(9, "0.0.0.0"), (1, "192.0.2.1")])
def test_an_external_route_that_cannot_be_reached_is_named(router, via):
    network = network_of(chain().external(DEFAULT, router, 1, via=via))
    assert not network.beyond.prefixes
    assert DEFAULT in says(network, "no way to")[0]


def test_a_boundary_router_without_external_routes_shows_an_incomplete_database():
    sample = chain()
    sample.router(3).bits = 2
    assert rid(3) in imported(sample).notes[0]


def test_an_nssa_takes_its_own_externals_and_no_others():
    sample = Sample().link(1, 2).link(2, 3, area=1).link(3, 4, area=1).link(4, 5, area=1)
    sample.external(DEFAULT, 3, 1, nssa=1).external(DEFAULT, 5, 1, nssa=1)
    network = network_of(sample.external("198.51.100.0/24", 2, 1), area=1)
    assert ways(network, DEFAULT) == {3: 0, 5: 0}
    assert "198.51.100.0/24" not in dict(network.beyond.prefixes)


def test_thousands_of_destinations_add_no_node_and_those_alike_are_one():
    sample = chain()
    for n in range(1200):
        prefix = f"100.{64 + n // 256}.{n % 256}.0/24"
        sample.external(prefix, 1, n, 1).external(prefix, 4, n + n % 300, 1)
        sample.summary(prefix.replace("100.", "101.", 1), {2: 1, 3: 1 + n % 200})
    network = network_of(sample)
    assert (len(network.routers), len(network.beyond.destinations)) == (4, 500)
    assert len(network.beyond.prefixes) == 2400


def ring_with_area():
    sample = Sample().link(1, 2).link(1, 3).link(2, 8, area=1).link(8, 9, area=1)
    sample.link(9, 3, area=1).summary(f"{rid(8)}/32", {2: 10, 3: 20})
    sample.router(1).body.append((STUB, rid(1), "255.255.255.255", 0))
    return sample


def told(sample, prefix, costs):
    """Summaries into the other area."""
    sample.summary(prefix, costs)
    for lsa in sample.lsas[-len(costs) :]:
        lsa.area = 1
    return sample


def test_an_area_range_is_named():
    exact = network_of(told(ring_with_area(), f"{rid(1)}/32", {2: 10, 3: 10}))
    assert not says(exact, "area range")
    ranged = network_of(told(ring_with_area(), "10.255.0.0/29", {2: 10, 3: 10}))
    assert rid(1) in says(ranged, "area range")[0]


def test_an_area_with_only_a_default_route_enters_by_that_whatever_our_costs():
    network = network_of(told(ring_with_area(), DEFAULT, {2: 50, 3: 1}))
    network = widened(network, [entry_of(rid(8))])
    costs = [arc.cost * (99 if arc.source == rid(3) else 1) for arc in network.arcs]
    used = np.flatnonzero(next_hops(network, costs)[network.index[rid(1)]])
    hops = {(number(network.arcs[arc].source), number(network.arcs[arc].target)) for arc in used}
    assert hops == {(8, 9), (9, 3), (3, 1), (2, 1)}


def test_the_overlay_says_whether_an_area_prefers_its_own_boundary_router():
    sample = ring_with_area().boundary(9, {2: 20, 3: 10})
    sample.external(DEFAULT, 1, 1).external(DEFAULT, 9, 1)
    for by_cost in (True, False):
        network = network_of(sample, rfc1583=by_cost)
        assert (DEFAULT in network.beyond.areas[0].own) is not by_cost
        assert bool(says(network, "approximate")) is by_cost


def loop_after(network, source, target, cost):
    ends = rid(source), rid(target)
    costs = np.array([cost if (it.source, it.target) == ends else it.cost for it in network.arcs])
    return first_loop(network, [tables_under(network, it) for it in (network.costs, costs)])


def test_a_border_router_that_turns_to_the_other_areas_boundary_router_can_loop():
    sample = Sample().link(1, 2).link(2, 8, 5, area=1).link(8, 9, 30, area=1).boundary(9, {2: 35})
    sample.external(DEFAULT, 1, 1).external(DEFAULT, 9, 1)
    assert set(loop_after(network_of(sample), 2, 1, 40).routers) == {rid(2), rid(8)}
    assert not loop_after(network_of(sample), 2, 1, 30)
    assert not loop_after(network_of(sample, rfc1583=False), 2, 1, 40)


def test_the_backbone_keeps_its_own_boundary_router_where_the_tuned_area_prefers_ours():
    sample = Sample().link(2, 9, area=1).link(2, 7, 5).link(7, 8, 5).link(8, 1, 30)
    sample.router(2, area=1).bits = 1
    sample.external(DEFAULT, 1, 1).external(DEFAULT, 9, 1)
    sample.boundary(1, {2: 40}).lsas[-1].area = 1
    network = network_of(sample, area=1, rfc1583=False)
    assert set(loop_after(network, 2, 9, 32).routers) == {rid(7), rid(8)}


def test_a_border_router_prefers_its_other_area_to_reach_a_border_that_announces_a_route():
    sample = ring_with_area().external(DEFAULT, 3, 1)
    network = widened(network_of(sample, rfc1583=False), [DEFAULT])
    used = np.flatnonzero(next_hops(network, network.costs)[network.index[DEFAULT]])
    hops = {(network.arcs[arc].source, network.arcs[arc].target) for arc in used}
    assert hops == {(rid(1), rid(3)), (rid(2), DEFAULT), (rid(3), DEFAULT)}
    assert DEFAULT in says(network_of(sample), "approximate")[0]


def test_a_prefix_that_another_area_has_too_is_named():
    sample = ring_with_area()
    sample.router(9, area=1).body.append((STUB, rid(1), "255.255.255.255", 0))
    assert rid(1) in says(network_of(sample), "takes the nearer")[0]


def test_what_a_border_router_reaches_through_a_third_area_is_named():
    assert not says(network_of(ring_with_area()), "third area")
    sample = ring_with_area().link(3, 7, 50, area=2).link(7, 1, area=2)
    sample.router(7, area=2).body.append((STUB, rid(7), "255.255.255.255", 0))
    network = network_of(sample.summary(f"{rid(7)}/32", {1: 10, 3: 50}))
    assert rid(7) in says(network, "area 0.0.0.1 reaches these through a third area")[0]


def test_an_nssa_is_said_to_reach_external_routes_by_its_default():
    sample = ring_with_area().external("203.0.113.0/24", 1, 1).external(DEFAULT, 3, 1, nssa=1)
    assert "203.0.113.0/24" in says(network_of(sample), "default route")[0]


def test_a_border_router_without_links_in_the_area_still_forwards_in_the_other():
    sample = Sample().link(1, 2, back=False).link(1, 3).link(7, 2, area=1).link(2, 3, area=1)
    network = network_of(sample)
    (area,) = parse_network(network_to_yaml(network), "yaml").beyond.areas
    assert area.borders == network.beyond.areas[0].borders == (rid(3),)


def test_an_exit_of_the_overlay_is_routed_as_the_longest_prefix_that_holds_it():
    sample = ring_with_area().boundary(9, {2: 20, 3: 10}).external(DEFAULT, 9, 1)
    sample.router(1).body.append((STUB, "10.7.0.0", "255.255.255.0", 1))
    exits = [{"name": "dc", "prefix": "10.7.0.0/25"}, {"name": "peer", "prefix": "192.0.2.0/24"}]
    network = network_of(sample, exits=exits)
    assert [arc.source for arc in network.arcs if arc.target == "dc"] == [rid(1)]
    assert {"dc", "peer"} & set(network.beyond.areas[0].own) == {"peer"}


def test_a_routers_own_addresses_are_not_put_down_to_a_wider_external_route():
    sample = chain().external("10.0.0.0/8", 4, 1)
    sample.router(1).body.append((STUB, "10.7.0.0", "255.255.255.0", 1))
    leads = dict(parse_network(network_to_yaml(network_of(sample)), "yaml").beyond.prefixes)
    assert (leads["10.7.0.0/24"], leads["10.0.1.2/32"]) == (rid(1), rid(2))


def test_an_area_behind_the_next_one_is_named_as_unchecked():
    sample = ring_with_area()
    sample.link(1, 5).link(1, 6).summary("10.7.0.0/24", {5: 1, 6: 1})
    assert rid(5) in says(network_of(sample, area=1), "lacks the area")[0]


def test_a_border_router_tells_its_cost_through_a_third_area_and_that_can_loop():
    """Router 2 tells area 1 a fixed 50. With 3→4 at 60, router 9 turns to 8, which sends to 9."""
    sample = Sample().link(1, 4).link(3, 4, 10).link(2, 3, 1, 100)
    sample.link(2, 8, 5, area=1).link(8, 9, 2, area=1).link(9, 3, 5, area=1)
    network = network_of(sample.summary("10.7.0.0/24", {2: 50, 4: 1}))
    arc = network.names.index(rid(3)), network.names.index(rid(4))
    (arc,) = np.flatnonzero((network.tails == arc[0]) & (network.heads == arc[1]))
    costs = network.costs.copy()
    costs[arc] = 60
    # By shortest distances alone, 2 would tell 12 today, and 8 would never send to 9.
    size = len(network.routers)
    loop = first_loop(network, [tables_under(network, it) for it in (network.costs, costs)])
    assert (loop.destination, set(loop.routers)) == ("10.7.0.0/24", {rid(8), rid(9)})
    routing = routed(graph_of(network), np.zeros((1, size, size)), network.costs)
    set_cost(routing, 0, arc, 60)
    assert LoopsBeyond(network).can_loop(routing)


def test_the_preference_for_an_own_area_is_kept_in_the_topology_file():
    network = network_of(ring_with_area(), rfc1583=False)
    assert parse_network(network_to_yaml(network), "yaml").beyond.prefers_own_area
