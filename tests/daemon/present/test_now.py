"""What the present state keeps, and what is said where it is less than it seems."""

import shlex
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from ospfd_te.config.file import load_config
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.beyond import AreaArc, Beyond, Destination, Neighbour, Way
from ospfd_te.model.widening import widened
from tests.support.daemon import BUSY, NETWORK, QUIET, edit_config
from tests.support.networks import traffic_of
from tests.support.watching import watching


@pytest.fixture
def watch(tmp_path, monkeypatch):
    with watching(tmp_path, monkeypatch, NETWORK, QUIET) as watch:
        yield watch


def kept(rig, network):
    with rig.state() as state:
        state.present.keep_network(network, None, rig.clock.now(), 0)
        return state.present.network()


def test_exits_and_other_areas_come_back_as_they_were(rig):
    internet = Destination("internet", (Way("b", 1), Way("c", 2)))
    area = Neighbour("1", ("a", "e"), (AreaArc("x", "a", 3), AreaArc("x", "e", 4)))
    network = replace(NETWORK, beyond=Beyond((internet,), (area,)))
    found = kept(rig, widened(network, ["internet"])).network
    assert (found, found.beyond) == (network, network.beyond)


def test_a_backbone_comes_back_as_it_was(rig, shared_data):
    network = read_network(shared_data / "backbone/topology.yaml")
    unlocked = tuple(replace(arc, locked=False) for arc in network.arcs)
    assert kept(rig, network).network == replace(network, arcs=unlocked)


def test_a_link_that_has_left_the_ospf_database_is_down_until_it_is_back(rig):
    def down(network):
        found = kept(rig, network).down
        with rig.state() as state:
            state.links.observe(network, rig.clock.now(), timedelta())
        return {arc.link for arc in found}

    cut = NETWORK.without_arcs(NETWORK.links["a-b"])
    assert list(map(down, [NETWORK, cut, cut, NETWORK])) == [set(), {"a-b"}, {"a-b"}, set()]


def test_traffic_without_a_path_is_not_called_well(watch):
    watch.rig.cycle(QUIET)
    for link in ("a-e", "e-d"):
        watch.routers.set_link(link, False)
    watch.rig.daemon.poll()
    assert watch.status()["now"]["cut_off"] == 80
    assert "Network: Traffic is cut off." in watch.desk.run("status")


def test_the_last_of_several_matrices_without_times_is_said_to_be_that(watch):
    traffic = replace(traffic_of(NETWORK, BUSY, QUIET), names=("evening", "night"))
    watch.rig.traffic_file.write_text(traffic_to_csv(traffic))
    watch.rig.restart(mode="dry-run", policy={"max_input_age": None})
    watch.rig.cycle()
    assert "The matrices have no times, so this is the last, night." in watch.desk.run("status")


def test_traffic_is_not_old_before_a_rare_cycle_is_overdue(watch):
    watch.rig.restart(schedule={"cron": "0 */6 * * *"})
    watch.rig.cycle(QUIET)
    olds = []
    for minutes in (364, 2):
        watch.rig.clock.sleep(60 * minutes)
        olds.append(watch.status()["now"]["is_old"])
    assert olds == [False, True]


def test_the_mode_is_the_running_daemons_and_not_the_files(watch):
    watch.rig.restart(mode="dry-run")
    watch.rig.cycle(BUSY)
    edit_config(watch.rig.config_file, mode="approve")
    status = watch.status()
    assert (status["mode"], status["waiting"]) == ("dry-run", None)
    assert status["concerns"][0]["sentence"] == "a→b is at 120.0%, and the mode is dry-run."


def test_congestion_needs_nobody_until_the_daemon_has_had_its_turn(watch):
    watch.rig.restart(plan={"max_changes": 0})
    watch.rig.cycle({("a", "d"): 50, ("c", "d"): 50})
    watch.routers.set_link("a-b", False)
    for expected in ([], ["congestion"]):
        watch.desk.poll(minutes=3)
        status = watch.status()
        assert status["now"]["congested_links"] == 1
        assert [it["kind"] for it in status["concerns"]] == expected


def test_counters_that_disagree_hold_pushes_and_need_a_person(watch):
    watch.rig.restart(counters="counters.csv")
    watch.rig.cycle(QUIET, extra={("a", "e"): 30})
    status = watch.status()
    assert (status["health"], status["holds"][0]["kind"]) == ("model_wrong", "model")
    watch.rig.cycle(QUIET, minutes=15)
    assert watch.status()["health"] == "well"


def test_the_counts_over_scenarios_do_not_outlive_the_costs_that_they_were_made_on(watch):
    watch.rig.cycle(BUSY)
    assert watch.rig.metrics()["congested_links"] == 0
    watch.desk.run("rollback", "--yes")
    counts = [watch.rig.metrics()[name] for name in ("congested_links", "congested_links_now")]
    assert counts == pytest.approx([float("nan"), 2], nan_ok=True)


def test_a_command_takes_a_name_that_looks_like_an_option(watch, monkeypatch):
    monkeypatch.chdir(watch.rig.folder)
    config = load_config(Path("config.yaml"))
    words = ["drain", "--config", str(watch.rig.config_file), "--", "-a b"]
    assert shlex.split(config.command("drain", "-a b")) == ["ospfd-te", *words]
