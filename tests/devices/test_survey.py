"""What is read through a few witnesses is what the simulated routers have, whoever is silent."""

from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.netconf.dialects.ietf import Ietf
from ospfd_te.devices.survey import survey
from ospfd_te.model.network import Interface
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.fleet import simulate
from ospfd_te.sources.live import reconcile
from ospfd_te.store.database import open_database
from ospfd_te.store.routers import remembering
from tests.support.clock import FakeClock
from tests.support.networks import network_of, random_network, traffic_of
from tests.support.plans import plan_of
from tests.support.pushing import B_TO_D, bench_of, square_plan
from tests.support.sweeps import sweep


def ring(size):
    return network_of(*((f"r{i}", f"r{(i + 1) % size}", 10) for i in range(size)))


def read(sim, network=None, fleet=None, **options):
    network = network or sim.network
    live = reconcile(network, survey(fleet or sim.fleet, network, **options))
    assert not [each.error for each in live.differences if each.error]
    return live


def costs_of(network):
    return {(arc.owner, arc.target): arc.cost for arc in network.arcs}


def truth(sim):
    network = sim.network.with_costs(sim.costs())
    return network.without_arcs([i for link in sim.area.down for i in network.links[link]])


def is_in_one_piece(network):
    routers = [i for i, router in enumerate(network.routers) if not router.is_exit]
    return np.isfinite(network.fewest_hops[np.ix_(routers, routers)]).all()


@pytest.fixture
def without_database(monkeypatch):
    monkeypatch.setattr(Ietf, "database", lambda *_: None)


@pytest.mark.parametrize("seed", sweep(range(60), quick=12))
def test_cuts_edits_and_silence_in_any_order_are_read_as_they_are(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 8, extra_links=14, max_cost=3, segment=True, with_exit=True)
    arcs = [arc for arc, out in zip(network.arcs, network.into_exit, strict=True) if not out]
    compared = 0
    with simulate(network) as sim:
        sim.faults.unreachable.add(arcs[rng.integers(len(arcs))].source)
        for _ in range(25):
            arc = arcs[rng.integers(len(arcs))]
            match rng.integers(4):
                case 0:
                    sim.set_link(arc.link, arc.link in sim.area.down)
                case 1:
                    sim.set_cost(arc.owner, int(rng.integers(1, 4)))
                case 2:
                    sim.faults.unreachable = {arc.source} - sim.faults.unreachable
            if is_in_one_piece(truth(sim)):
                try:
                    live = read(sim, retry=bool(rng.integers(2)))
                except RouterFaultError as error:
                    live, blamed = None, error.router
                if live is None:
                    assert blamed in sim.fleet.memory.silent
                else:
                    assert costs_of(live.network) == costs_of(truth(sim))
                    compared += 1
    assert compared


def test_once_the_routers_are_known_a_look_is_one_login_also_in_the_next_process(tmp_path):
    with simulate(ring(40)) as sim, open_database(tmp_path) as database:
        with remembering(sim.fleet.memory, database):
            read(sim)
        sim.set_link("l7", False)
        fleet = Fleet(sim.inventory, sim.connect)
        with remembering(fleet.memory, database):
            assert len(read(sim, fleet=fleet, retry=True).network.arcs) == 78
        assert fleet.logins == 1


def test_a_topology_with_router_ids_needs_one_login_from_the_start():
    with simulate(ring(40)) as sim:
        fleet = Fleet(sim.inventory, sim.connect)
        assert not read(sim, read(sim).network, fleet).differences
        assert fleet.logins == 1


def test_a_witness_that_is_cut_off_is_outvoted():
    with simulate(ring(9)) as sim:
        read(sim)
        for arc in sim.network.arcs:
            if arc.source == sim.fleet.memory.witness:
                sim.set_link(arc.link, False)
        assert len(read(sim).network.arcs) == 14


@pytest.mark.parametrize("has_database", [True, False])
@pytest.mark.parametrize("was_seen", [True, False])
def test_a_dead_site_of_two_routers_is_down(request, has_database, was_seen):
    if not has_database:
        request.getfixturevalue("without_database")
    network = network_of(
        ("x", "y", 1), ("a", "b", 1), ("b", "c", 1), ("c", "a", 1), ("a", "x", 1), ("b", "y", 1)
    )
    with simulate(network) as sim:
        if was_seen:
            read(sim)
        sim.faults.unreachable.update("xy")
        sim.set_link("l4", False)
        sim.set_link("l5", False)
        live = read(sim)
    assert (list(live.network.links), live.facts.silent) == (["l1", "l2", "l3"], ())


def test_without_a_database_a_silent_router_keeps_its_last_costs(tmp_path, without_database):
    with bench_of(tmp_path) as bench:
        bench.sim.set_cost(B_TO_D, 77)
        read(bench.sim)
        bench.sim.faults.unreachable.add("b")
        live = read(bench.sim)
        assert costs_of(live.network)[B_TO_D, "d"] == 77
        assert "the last known costs are taken for b" in live.notes[-1]


def test_without_a_database_only_an_approved_plan_passes_a_silent_router(
    tmp_path, without_database
):
    with bench_of(tmp_path) as bench:
        bench.sim.faults.unreachable.add("b")
        refused = bench.pusher().push(bench.plan, unattended=True)
        assert (refused.outcome, bench.writes()) == (Outcome.REFUSED, [])
        assert "b cannot be read" in refused.sentence
        assert bench.push().notes == ("The last known costs of b were assumed.",)
        assert bench.is_at_step(3)


def without(network, *names):
    arcs = tuple(arc for arc in network.arcs if not {arc.source, arc.target} & set(names))
    routers = tuple(router for router in network.routers if router.name not in names)
    return replace(network, routers=routers, arcs=arcs)


@pytest.mark.parametrize("missing", [["r3"], ["r3", "r4"]])
def test_transit_routers_that_the_topology_lacks_are_planned_with(missing):
    with simulate(ring(7)) as sim:
        sim.set_cost(Interface("r3", sim.network.arcs[5].interface), 4)
        live = read(sim, without(sim.network, *missing))
        names = {sim.area.router_ids[name]: name for name in missing}
        found = {
            (names.get(arc.source, arc.source), names.get(arc.target, arc.target), arc.cost)
            for arc in live.network.arcs
        }
        assert found == {(arc.source, arc.target, arc.cost) for arc in truth(sim).arcs}
        assert not read(sim, live.network).differences
    assert {live.network.names[i] for i in live.network.non_transit} == names.keys()


@pytest.mark.parametrize("has_database", [True, False])
def test_a_plan_that_lacks_a_transit_router_is_refused(request, tmp_path, has_database):
    if not has_database:
        request.getfixturevalue("without_database")
    partial = without(square_plan().network, "c")
    plan = plan_of(partial, traffic_of(partial, {("a", "d"): 5}), {0: 50}, now=FakeClock().now())
    with bench_of(tmp_path) as bench:
        result = bench.pusher().push(plan)
        assert (result.outcome, bench.writes()) == (Outcome.REFUSED, [])
        assert "a e2 has an adjacency with 172.16.0.4 that the plan" in result.sentence


def test_a_router_that_hangs_on_one_other_need_not_be_in_the_topology():
    with simulate(square_plan().network) as sim:
        live = read(sim, without(sim.network, "e"))
    assert not live.differences
    assert live.notes == ("These neighbours are not in the topology: 172.16.0.5 on d e4.",)


def ids_of(network):
    return {router.name: router.router_id for router in network.routers if not router.is_exit}


def shuffled(network, rng):
    return replace(network, routers=tuple(rng.permutation(np.array(network.routers))))


@pytest.mark.parametrize("seed", sweep(range(20), quick=3))
def test_many_routers_without_ids_are_told_apart_by_their_links_whatever_their_costs(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 60, extra_links=25, segment=True, with_exit=True)
    with simulate(network) as sim:
        for arc in network.arcs[:100:3]:
            sim.set_cost(arc.owner, int(rng.integers(1, 9)))
        live = read(sim, shuffled(network, rng))
        assert ids_of(live.network) == sim.area.router_ids
        assert costs_of(live.network) == costs_of(truth(sim))
        assert sim.fleet.logins < 20


def test_in_a_ring_one_more_router_has_to_say_which_way_round_it_is():
    with simulate(ring(41)) as sim:
        assert ids_of(read(sim).network) == sim.area.router_ids
        assert sim.fleet.logins == 2


def test_no_id_is_inferred_from_a_database_of_another_shape():
    with simulate(ring(41)) as sim:
        sim.set_link("l7", False)
        assert ids_of(read(sim).network) == sim.area.router_ids
        assert sim.fleet.logins == 41


@pytest.mark.parametrize("is_asked", [True, False])
def test_one_wrongly_inferred_id_puts_the_others_in_doubt(is_asked):
    with simulate(ring(41)) as sim:
        read(sim)
        known = sim.fleet.memory.known
        known["r20"], known["r30"] = known["r30"], known["r20"]
        sim.set_cost(Interface("r30", "e30"), 7)
        live = read(sim, ask=["r20"] * is_asked)
        assert ids_of(live.network) == sim.area.router_ids
        assert costs_of(live.network) == costs_of(truth(sim))
