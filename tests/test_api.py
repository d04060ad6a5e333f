import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from ospfd_te import api
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from tests.support.manual import blocks
from tests.support.networks import network_of, traffic_of

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text()
NETWORK = network_of(("a", "b", 10), ("a", "c", 10), ("c", "b", 10))
SNAPSHOT = api.Snapshot(NETWORK, traffic_of(NETWORK, {("a", "b"): 150}))


def test_the_manuals_example_runs_and_writes_a_plan_that_verifies(tmp_path):
    (tmp_path / "topology.yaml").write_text(network_to_yaml(NETWORK))
    (tmp_path / "traffic.csv").write_text(traffic_to_csv(SNAPSHOT.traffic))
    example = next(it.text for it in blocks("docs/api.md") if it.language == "python")
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert printed == "today: 1.5\nplanned: 0.75 verified: True\na e0 10 to 20\n"
    assert all(check.passed for check in api.verify_plan(api.read_plan(tmp_path / "plan.json")))


def test_the_manual_lists_every_public_name():
    assert [name for name in api.__all__ if f"`{name}" not in PAGE] == []


def test_evaluate_takes_costs_and_settings():
    settings = api.PlanSettings(scale=2, failures="links")
    measures = api.evaluate(SNAPSHOT, settings, costs=[20, 10, 10, 10, 10, 10]).measures
    assert (measures.max_utilisation, measures.failure_max_utilisation) == (1.5, 3)


@pytest.mark.parametrize("costs", [[1] * 5, [0] * 6, [1.5] * 6, [70000] * 6, [float("nan")] * 6])
def test_costs_that_no_router_has_never_reach_the_engine(costs):
    with pytest.raises(api.InputError, match="cost"):
        api.evaluate(SNAPSHOT, costs=costs)


def test_traffic_of_another_network_is_refused():
    other = traffic_of(network_of(("a", "b", 1)), {("a", "b"): 1})
    with pytest.raises(api.InputError, match="the network's routers"):
        api.make_plan(replace(SNAPSHOT, traffic=other))
