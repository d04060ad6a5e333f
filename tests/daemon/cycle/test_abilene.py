"""The whole loop on measured traffic."""

import pytest

from ospfd_te.daemon.cycle.result import Fault
from ospfd_te.formats.topology.read import read_network
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from tests.support.abilene import OUTAGE_HOURS, meddling, replay_abilene, reversals
from tests.support.commands import run, run_json
from tests.support.daemon import samples_in


def test_one_cycle_relieves_abilene_and_the_next_starts_from_its_costs(shared_data, tmp_path):
    topology, week = shared_data / "abilene/topology.yaml", shared_data / "abilene/week1.csv"
    network = read_network(topology)
    keys = {"plan": {"scale": 12, "evaluations": 30_000, "workers": 1}, "metrics_file": "te.prom"}
    with simulate(network, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [week], mode="auto", **keys)
        first = run_json("run", "--config", config, "--once")
        plan, metrics = first["plan"], samples_in((tmp_path / "te.prom").read_text())
        pushed = [arc["cost_after"] for arc in plan["arcs"]]
        assert first["outcome"] == "pushed"
        assert all(check["passed"] for check in plan["checks"])
        assert routers.costs() == pushed != network.costs.tolist()
        before, after = (metrics[f"max_utilisation_ratio:{it}"] for it in ("current", "planned"))
        assert before == plan["before"]["max_utilisation"] > 0.9 > after
        assert after >= metrics["max_utilisation_ratio:lower_bound"] - 1e-6

        second = run("run", "--config", config, "--once", "--metrics")
    assert second.returncode == 0, second.stderr
    metrics = samples_in(second.stdout)
    assert metrics["max_utilisation_ratio:current"] == pytest.approx(after)
    costs = [
        metrics[f"link_cost:{arc.interface}:{arc.target}:{arc.source}"] for arc in network.arcs
    ]
    assert costs == pushed


@pytest.mark.slow
def test_two_weeks_unattended(shared_data):
    replay = replay_abilene(shared_data / "abilene")
    assert len(replay["timeline"]) == 2 * 168
    assert replay["hours_above_ceiling"]["daemon"] < replay["hours_above_ceiling"]["static"] == 149
    assert replay["changes"]
    assert reversals(replay) == []
    assert meddling(replay, read_network(shared_data / "abilene/topology.yaml")) == []
    assert replay["faults"] == {Fault.INPUT: OUTAGE_HOURS}
