"""The whole loop on a backbone with ducts, exits, edge routers and a spur."""

import pytest

from ospfd_te.formats.plan.plan_file import plan_from_document
from ospfd_te.formats.topology.read import read_network
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from ospfd_te.verify.checks import verify_costs
from tests.support.commands import run_json


@pytest.mark.slow
def test_a_cut_is_relieved_on_a_fortnight_of_traffic_and_read_back(shared_data, tmp_path):
    topology = shared_data / "backbone/after-a-cut.yaml"
    network, fortnight = read_network(topology), topology.with_name("fortnight.csv.gz")
    keys = {"mode": "auto", "plan": {"evaluations": 40_000, "workers": 1}}
    with simulate(network, tmp_path) as routers:
        config = write_config(tmp_path, routers.inventory, topology, [fortnight], **keys)
        result = run_json("run", "--config", config, "--once")
        running = routers.costs()
    assert result["outcome"] == "pushed", result["sentence"]
    plan = plan_from_document(result["plan"])
    assert running == list(plan.costs_after) != network.costs.tolist()
    assert all(check.passed for check in (*plan.checks, *verify_costs(plan, running)))
    assert {"no-harm", "all-matrices"} <= {check.name for check in plan.checks}
    assert plan.as_measured_after.interval == 900
    assert sum(plan.as_measured_after.above) < sum(plan.as_measured_before.above)
    assert "capacity" in result["sentence"].partition("; ")[2]
