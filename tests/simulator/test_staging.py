"""Staged events, as the product then reads them from the simulated routers."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.config.file import load_config
from ospfd_te.devices.driver import LeafEdit
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.survey import survey
from ospfd_te.errors import InputError
from ospfd_te.model.choices import StagedEvent
from ospfd_te.simulator.fleet import simulate
from ospfd_te.simulator.staging import Staging
from ospfd_te.sources.live import reconcile
from tests.support.commands import run, run_json
from tests.support.daemon import NETWORK, write_inputs
from tests.support.daemon_process import simulating
from tests.support.networks import random_network

DUCTED = replace(
    NETWORK,
    arcs=tuple(
        replace(arc, srlgs=("north",) if arc.link in ("a-b", "a-c") else ()) for arc in NETWORK.arcs
    ),
)


def player(sim):
    stage = Staging(sim)
    return lambda event, name: stage.play(StagedEvent(event), name)


def read(fleet, network):
    return reconcile(network, survey(fleet, network, retry=True))


def links_down(fleet, network):
    return network.links.keys() - read(fleet, network).network.links.keys()


COVERS = {"b-a": {"a-b"}, "north": {"a-b", "a-c"}, "b": {"a-b", "b-d"}}


@pytest.mark.parametrize("order", list(itertools.permutations(COVERS)))
def test_a_link_is_down_until_every_cut_that_covers_it_is_repaired(order):
    with simulate(DUCTED) as sim:
        play = player(sim)
        for name in COVERS:
            play("cut", name)
        for done, name in enumerate(order):
            assert links_down(sim.fleet, DUCTED) == set().union(*map(COVERS.get, order[done:]))
            play("repair", name)
        assert not read(sim.fleet, DUCTED).differences


def test_a_link_is_one_cut_by_any_of_its_names():
    with simulate(DUCTED) as sim:
        play = player(sim)
        play("cut", "north")
        assert play("repair", "a-b") == "a-b itself was not cut. Cut now: north."
        play("cut", "b-d")
        assert "already cut" in play("cut", "d-b")
        assert play("repair", "d:e1") == "d:e1 is repaired. Cut now: north."


def test_a_router_answers_only_when_it_is_neither_down_nor_silenced():
    with simulate(NETWORK) as sim:
        play = player(sim)
        for event in ("silence", "cut", "unsilence", "silence", "repair"):
            play(event, "b")
            assert list(sim.fleet.read("b").errors) == ["b"]
        live = read(sim.fleet, NETWORK)
        assert (live.facts.silent, live.facts.down) == (("b",), ())
        play("unsilence", "b")
        assert not sim.fleet.read("b").errors


def test_a_segment_outlives_any_one_router_on_it():
    network = random_network(np.random.default_rng(1), 8, extra_links=20, segment=True)
    with simulate(network) as sim:
        play = player(sim)
        read(sim.fleet, network)
        for router in sim.area.addresses["lan"]:
            play("cut", router)
            up = {(arc.owner, arc.target) for arc in read(sim.fleet, network).network.arcs}
            assert up == {
                (it.owner, it.target) for it in network.arcs if router not in (it.source, it.target)
            }
            play("repair", router)


@pytest.mark.parametrize(("event", "kept"), [("reboot", 10), ("cut", 44)])
def test_a_router_that_loses_power_drops_its_sessions_and_what_was_not_confirmed(event, kept):
    with simulate(NETWORK) as sim:
        play = player(sim)
        play("set-cost", "a-b=44")
        play("set-cost", "b-a=55")
        change = sim.fleet.open("a").begin(LeafEdit({"e0": 44}, {"e0": 70}))
        change.prepare()
        change.activate(600)
        play(event, "a")
        play("repair", "a")
        with pytest.raises(RouterFaultError):
            change.confirm()
        assert read(sim.fleet, NETWORK).network.costs.tolist()[:2] == [kept, 55]
        assert not sim.routers["a"].locks


@pytest.mark.parametrize(
    ("event", "name", "error"),
    [
        ("cut", "a-bb", 'no link is named "a-bb". Did you mean "a-b"?'),
        ("cut", "nroth", 'no shared-risk group is named "nroth". Did you mean "north"?'),
        ("repair", "B", 'no router is named "B". Did you mean "b"?'),
        ("silence", "north", 'no router is named "north".'),
        ("reboot", "", "a router's name is blank."),
        ("set-cost", "a-b", 'set-cost "a-b": write FROM-TO=COST'),
        ("set-cost", "a-b=0", "with a cost from 1 to 65535"),
    ],
)
def test_a_wrong_name_is_explained_and_changes_nothing(event, name, error):
    with simulate(DUCTED) as sim:
        with pytest.raises(InputError) as refusal:
            player(sim)(event, name)
        assert error in str(refusal.value)
        assert not read(sim.fleet, DUCTED).differences


def test_an_exit_cannot_be_staged():
    network = random_network(np.random.default_rng(1), 5, with_exit=True)
    link = network.arcs[-1].link
    with simulate(network) as sim:
        for event, name in [("reboot", "out"), ("cut", link), ("set-cost", f"{link}=5")]:
            with pytest.raises(InputError, match="is an exit"):
                player(sim)(event, name)


def test_stage_changes_a_running_simulate_and_says_when_there_is_none(tmp_path):
    inputs, folder = write_inputs(tmp_path), tmp_path / ("long" * 30)

    def refusal(*arguments):
        result = run(*arguments, "--dir", folder)
        assert result.returncode == 2
        return result.stderr

    assert "no simulation is running here" in refusal("stage", "cut", "a-b")
    with simulating(*inputs, folder) as (config, process):
        fleet = Fleet(load_config(config).routers)
        assert run("stage", "cut", "a-b", "--dir", folder).stdout == "a-b is down. Cut now: a-b.\n"
        assert links_down(fleet, NETWORK) == {"a-b"}
        assert "cost 7" in run_json("stage", "set-cost", "d-b=7", "--dir", folder)["sentence"]
        assert json.loads((folder / "costs.json").read_text())[3] == 7
        assert 'Did you mean "a-b"?' in refusal("stage", "repair", "a-bb")
        assert "a simulation is running here" in refusal("simulate", *inputs)
        process.kill()
    assert "no simulation is running here" in refusal("stage", "cut", "a-b")
    with simulating(*inputs, folder):
        assert run("stage", "reboot", "a", "--dir", folder).returncode == 0
