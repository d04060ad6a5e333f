"""Drains that a person starts and ends."""

import math
from dataclasses import replace
from itertools import permutations

import pytest

from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.failures import single_failures
from ospfd_te.model.network import Arc, Router
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from tests.support import reference
from tests.support.commands import run, run_json
from tests.support.daemon import NETWORK as PLAIN
from tests.support.daemon import QUIET, write_inputs
from tests.support.maintenance import DRAINED, HIGH, LOW, NETWORK, desk_at

ARCS = {"b": {"b-a", "b-d", "b-c"}, "duct": {"a-b", "b-a", "c-d", "d-c"}}


@pytest.mark.parametrize(("first", "second"), list(permutations(ARCS)))
def test_a_router_and_a_duct_on_it_end_in_either_order(tmp_path, monkeypatch, first, second):
    with desk_at(tmp_path, monkeypatch, automatic=["b-a", "c-d"]) as desk:
        desk.drain("b")
        desk.drain("duct")
        assert desk.changed() == dict.fromkeys(ARCS["b"] | ARCS["duct"], DRAINED)
        assert {it["made_for"] for it in desk.run("overrides", "--json")["overrides"]} == {
            "maintenance"
        }
        assert "router b drained" in desk.run("status")
        assert "Still drained" in desk.undrain(first)
        assert desk.changed() == dict.fromkeys(ARCS[second], DRAINED)
        desk.undrain(second)
        desk.assert_safe_throughout()
        desk.assert_as_it_began()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("router", "duct", "scale"), [("fra_a", "duct_rhine", 0.15), ("fra_b", "duct_fra_kas", 0.4)]
)
def test_the_backbone_ends_as_it_began_in_few_steps(
    shared_data, tmp_path, monkeypatch, router, duct, scale
):
    network = read_network(shared_data / "backbone/topology.yaml")
    busy = read_traffic([shared_data / "backbone/busy.csv"], network).scaled(scale)
    with desk_at(tmp_path, monkeypatch, network, busy) as desk:
        today = desk.peak()
        assert "sylt" in desk.drain("ham_a", status=1)
        assert desk.drain(router, "--json")["step_count"] <= 4
        desk.drain(duct)
        assert desk.undrain(router, "--json")["step_count"] <= 8
        assert desk.drained() == {f"{a.source}-{a.target}" for a in network.arcs if duct in a.srlgs}
        desk.undrain(duct)
        desk.assert_safe_throughout(most=max(today, 0.9))
        desk.assert_as_it_began()


def test_the_same_name_is_one_work_unless_the_tickets_differ(desk):
    desk.drain("a-b", "--ticket", "T1")
    assert "no cost had to change" in desk.drain("b-a", "--ticket", "T1")
    desk.drain("a:e0", "--ticket", "T2", "--reason", "[red]optics")
    assert '"T1" and "T2"' in desk.undrain("a-b", status=1)
    desk.undrain("a-b", "--ticket", "T1")
    assert desk.drained() == {"a-b", "b-a"}
    desk.undrain("a-b")
    desk.assert_as_it_began()
    pushes = desk.run("history", "--pushes", "--json")["pushes"]
    assert [(it["ticket"], it["work"]) for it in pushes] == [
        ("T2", "link a:e0"),
        ("T1", "link a-b"),
    ]
    assert "was not drained" in desk.undrain("a-b", status=1)


def test_to_repeat_an_undrain_ends_no_colleagues_work(desk):
    for ticket in ("T1", "T2"):
        desk.drain("a-b", "--ticket", ticket)
    desk.undrain("a-b", "--ticket", "T1")
    assert 'no work under ticket "T1"' in desk.undrain("a-b", "--ticket", "T1", status=1)
    assert desk.drained() == {"a-b", "b-a"}
    assert ", ticket T2." in desk.undrain("a-b", "--ticket", "T3")
    desk.assert_as_it_began()


@pytest.mark.parametrize(("name", "meant"), [("dcut", '"duct"'), ("a-bb", '"a-b"'), ("B", '"b"')])
def test_a_misspelt_name_gets_a_suggestion(desk, name, meant):
    assert f"Did you mean {meant}" in desk.drain(name, status=2)


def test_a_helping_change_stays_while_a_drain_needs_it(desk):
    desk.rig.collect(HIGH)
    assert "helping change" in desk.drain("b")
    helping = desk.changed().keys() - desk.drained()
    desk.drain("b-d")
    desk.undrain("b")
    assert desk.changed().keys() - desk.drained() == helping != set()
    desk.undrain("b-d")
    desk.assert_safe_throughout()
    desk.assert_as_it_began()


def test_a_helping_change_goes_with_the_drain_that_needed_it(desk):
    desk.rig.collect(HIGH)
    desk.drain("b-c")
    desk.drain("a-b")
    assert desk.changed().keys() > desk.drained()
    desk.undrain("a-b")
    assert desk.changed() == {"b-c": DRAINED, "c-b": DRAINED}


def test_a_helping_change_is_made_when_only_the_remaining_drain_needs_it(desk):
    desk.rig.collect({("a", "d"): 70, ("c", "d"): 40})
    desk.drain("a-c")
    desk.drain("b")
    assert desk.changed().keys() == desk.drained()
    desk.undrain("a-c")
    assert desk.changed().keys() > desk.drained() == ARCS["b"]
    desk.undrain("b")
    desk.assert_safe_throughout()
    desk.assert_as_it_began()


def test_what_would_cut_traffic_off_is_refused(desk):
    for name in ("e-s", "e"):
        assert "cuts off up to 3 bit/s, which has no other path: a to s" in desk.drain(
            name, status=1
        )
    desk.drain("a-e")
    assert "together with link a-e it cuts off" in desk.drain("e-d", status=1)
    assert desk.stages() == {"a-e": "drained"}
    assert "a to s (3 bit/s)" in desk.drain("e-d", "--despite-cut-off")
    # What is cut off already does not count against the next work.
    desk.drain("b")


def test_a_link_that_is_drained_by_hand_counts_as_out_and_stays_drained(desk):
    desk.routers.set_cost(desk.interface("a-e"), 65000)
    assert "what is drained by hand" in desk.drain("e-d", status=1)
    assert "a e4 at 65000" in desk.drain("a-e")
    assert "a e4 at 65000" in desk.undrain("a-e")
    assert desk.changed() == {"a-e": 65000}


def test_a_routers_own_traffic_and_its_exits_are_told_of_and_a_shared_exit_keeps_one(
    tmp_path, monkeypatch
):
    ways = [("b", "customer"), ("b", "peer"), ("c", "peer")]
    network = replace(
        NETWORK,
        routers=(*NETWORK.routers, Router("customer", is_exit=True), Router("peer", is_exit=True)),
        arcs=(
            *NETWORK.arcs,
            *(Arc(a, b, b, f"{a}-{b}", math.inf, 1, locked=True) for a, b in ways),
        ),
    )
    matrix = {**LOW, ("a", "customer"): 4, ("a", "peer"): 7}
    with desk_at(tmp_path, monkeypatch, network, matrix) as desk:
        assert "6 bit/s starts or ends at a router under work, or at customer" in desk.drain("b")
        during = desk.drain("b", "--json")["during"]
        assert (during["own_traffic"], during["exit_traffic"]) == pytest.approx((6, 7))
        assert "a to peer (7 bit/s)" in desk.drain("c", status=1)


def test_the_further_failures_that_hurt_are_those_of_networkx(desk):
    desk.rig.collect(HIGH)
    told = {it["name"]: it for it in desk.drain("a-b", "--json")["during"]["failures"]}
    costs, out, expected = desk.routers.costs(), NETWORK.links["a-b"], {}
    intact = reference.under_failure(NETWORK, costs, desk.rig.traffic, out)[0][0]
    for failure in single_failures(NETWORK, "all"):
        down = {*out, *failure.arcs}
        loads, lost = reference.under_failure(NETWORK, costs, desk.rig.traffic, down)
        raised = loads[0][loads[0] > intact + 1e-6].max(initial=0) / 100
        if raised > 0.9 or lost > sum(rate for pair, rate in HIGH.items() if failure.name in pair):
            expected[failure.name] = pytest.approx((raised, lost), abs=1e-6)
    assert {name: (it["utilisation"], it["cut_off"]) for name, it in told.items()} == expected
    assert (told["a-e"]["new"], told["e-s"]["new"]) == (True, False)
    assert "Further failure" in desk.drain("a-b")


def test_it_asks_first_and_keeps_to_the_mode_and_the_freezes_as_apply_does(desk):
    assert "Give --yes" in desk.run("drain", "b", status=1)
    assert "nothing was changed" in desk.run("drain", "b", answer="n\n", status=1)
    desk.rig.restart(mode="dry-run")
    assert "mode dry-run" in desk.drain("b", status=1)
    assert "mode dry-run" in desk.book("b", 1, 2, status=1)
    assert len(desk.drain("b", "--dry-run", "--json")["changes"]) == 3
    desk.rig.restart(mode="approve", policy={"freezes": [{"from": "00:00", "until": "06:00"}]})
    assert "--despite-freeze" in desk.drain("b", status=1)
    assert (desk.changed(), desk.works()) == ({}, {})
    desk.run("pause")
    assert "Rollout" in desk.run("drain", "b", "--despite-freeze", answer="y\n")
    assert "--despite-freeze" in desk.undrain("b", status=1)
    assert desk.drained() == ARCS["b"]


def test_a_rollback_passes_over_maintenance(desk):
    desk.rig.cycle({**LOW, ("a", "d"): 120})
    relief = desk.changed()
    desk.rig.collect(LOW)
    desk.drain("duct")
    for name in relief:
        desk.drain(name)
    during = desk.changed()
    for more in ([], ["--all"]):
        assert "under maintenance until `undrain`" in desk.run("rollback", "--yes", *more)
        assert desk.changed() == during
    for name in ("duct", *relief):
        desk.undrain(name)
    assert desk.changed() == relief != {}
    desk.run("rollback", "--yes")
    assert "Only `ospfd-te undrain`" in desk.run("rollback", "--yes", status=1)
    desk.run("resume")
    desk.assert_as_it_began()


@pytest.mark.slow
def test_the_commands_work_over_ssh(tmp_path):
    topology, traffic = write_inputs(tmp_path, QUIET)
    with simulate(PLAIN, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [traffic])
        drained = run_json("drain", "b", "--yes", "--config", config)
        assert (drained["outcome"], drained["work"]["stage"]) == ("done", "drained")
        assert routers.costs().count(DRAINED) == 2
        assert run("undrain", "b", "--config", config, input="y\n").returncode == 0
        assert routers.costs() == PLAIN.costs.tolist()
