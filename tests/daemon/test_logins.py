"""How many routers are logged in to on a large network, and how many files that takes."""

import json
from contextlib import contextmanager
from dataclasses import replace

import pytest

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from tests.support.commands import run, run_json
from tests.support.daemon import NETWORK, SEARCH, edit_config, rigged
from tests.support.daemon_process import running_daemon, simulating
from tests.support.networks import network_of, traffic_of

FEW = 3
BUSY = {("a", "d"): 120, ("d", "a"): 110}
PLAN = {**SEARCH, "protect": "none"}


def large(size):
    """The five routers of the small tests, with a ring that has a few chords. None has an id."""
    count = size - len(NETWORK.routers)
    links = [(it.source, it.target, it.cost) for it in NETWORK.arcs[::2]]
    links += [(f"r{i}", f"r{(i + 1) % count}", 50) for i in range(count)]
    links += [(f"r{i}", f"r{(7 * i + 40) % count}", 50) for i in range(0, count, 6)]
    return network_of(*links, ("b", "r1", 50), ("c", "r100", 50))


def write_inputs(folder, network):
    (folder / "topology.yaml").write_text(network_to_yaml(network))
    (folder / "traffic.csv").write_text(traffic_to_csv(traffic_of(network, BUSY)))
    return folder / "topology.yaml", folder / "traffic.csv"


@contextmanager
def logins_to(routers):
    """The routers' own account: a name for each session that was opened within the block."""

    def sessions_so_far(router):
        with routers.faults.turn:
            router.end_session(session := router.open_session(lambda: None))
        return session

    before, names = {name: sessions_so_far(it) for name, it in routers.routers.items()}, []
    yield names
    for name, router in routers.routers.items():
        names += [name] * (sessions_so_far(router) - before[name] - 1)


def changed_in(routers):
    costs = zip(routers.network.arcs, routers.costs(), strict=True)
    return {arc.source for arc, cost in costs if cost != arc.cost}


@pytest.mark.slow
@pytest.mark.parametrize("has_ids", [True, False])
def test_a_daemon_logs_in_to_a_few_of_300_routers_and_those_that_it_changes(tmp_path, has_ids):
    network = large(300)
    if has_ids:
        named = enumerate(network.routers)
        routers = (replace(it, router_id=f"10.9.{i // 200}.{i % 200}") for i, it in named)
        network = replace(network, routers=tuple(routers))
    with rigged(tmp_path, network, plan=PLAN) as rig:
        with logins_to(rig.routers) as first:
            assert rig.cycle({("a", "d"): 50}).ending is Ending.NO_CHANGE
        with logins_to(rig.routers) as rollout:
            assert rig.cycle(BUSY, hours=1).ending is Ending.PUSHED
        with logins_to(rig.routers) as poll:
            assert rig.daemon.poll() is None
        assert 1 <= len(first) <= FEW
        assert 1 <= len(poll) <= FEW
        assert changed_in(rig.routers) <= set(rollout)
        assert len(set(rollout) - changed_in(rig.routers)) <= FEW
        assert rig.metrics()["router_logins_total"] == len(first + rollout + poll)


@pytest.mark.slow
def test_apply_and_rollback_log_in_to_a_few_of_300_routers_over_ssh(tmp_path):
    network = large(300)
    topology, traffic = write_inputs(tmp_path, network)
    plan = tmp_path / "plan.json"
    search = ("--evaluations", 2000, "--protect", "none")
    assert run("plan", topology, traffic, *search, "--out", plan).returncode == 0
    with simulate(network, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [traffic], plan=PLAN)
        with logins_to(routers) as pushing:
            run_json("apply", plan, "--config", config, "--yes")
        changed = changed_in(routers)
        with logins_to(routers) as going_back:
            run_json("rollback", "--config", config, "--yes")
        assert changed
        assert not changed_in(routers)
    for logins in (pushing, going_back):
        assert changed <= set(logins)
        assert len(set(logins) - changed) <= FEW


@pytest.mark.slow
def test_simulate_and_the_daemon_run_1040_routers_within_1024_open_files(tmp_path):
    network, folder = large(1040), tmp_path / "sim"
    with simulating(*write_inputs(tmp_path, network), folder, open_files=1024) as (config, _):
        edit_config(config, mode="auto", plan=PLAN, schedule={"every": "1h"})
        assert run("stage", "silence", "r7", "--dir", folder).returncode == 0
        with running_daemon(config, open_files=1024) as daemon:
            assert daemon.wait_for_line('"outcome"')["outcome"] == "pushed"
            assert daemon.metrics()["router_logins_total"] < 20
            assert daemon.stop() == 0
        assert json.loads((folder / "costs.json").read_text()) != network.costs.tolist()


@pytest.mark.slow
def test_without_a_database_1040_routers_are_asked_within_1024_open_files(tmp_path, monkeypatch):
    monkeypatch.setattr("ospfd_te.simulator.model._add_router_lsa", lambda *_: None)
    network = large(1040)
    topology, traffic = write_inputs(tmp_path, network)
    with simulate(network, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [traffic], plan=PLAN)
        edit_config(config, schedule={"every": "1h", "poll": "1h"})
        with logins_to(routers) as logins, running_daemon(config, open_files=1024) as daemon:
            assert daemon.wait_for_line('"outcome"')["outcome"] == "waiting"
            assert daemon.metrics()["unreachable_routers"] == 0
        assert set(logins) == set(network.names)
