from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from ospfd_te.formats.plan.plan_file import read_plan
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import single_failures
from ospfd_te.simulator.example import example_topology, example_traffic
from tests.support import reference
from tests.support.commands import run, run_json


def test_the_example_is_congested_in_the_evening_and_not_at_night(tmp_path):
    (tmp_path / "topology.yaml").write_text(example_topology(), encoding="utf-8")
    network = read_network(tmp_path / "topology.yaml")
    traffic = example_traffic(network, datetime(2026, 3, 1, 23, 30, tzinfo=UTC))
    peaks = network.utilisation(reference.loads(network, network.costs, traffic)).max(axis=1)
    assert peaks[4] < 0.5 < 1.1 < peaks[20]
    assert (
        example_traffic(network, datetime(2026, 7, 9, 6, 5, tzinfo=UTC)).rates == traffic.rates
    ).all()


def worst_failure(plan, costs):
    network = plan.network
    loads = (
        reference.under_failure(network, costs, plan.scenarios, failure.arcs)[0]
        for failure in single_failures(network, FailureKind.ALL)
    )
    return max(network.utilisation(load).max() for load in loads)


def test_the_demo_pushes_a_cure_and_leaves_its_files(tmp_path):
    result = run("demo", "--dir", "out", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    folder = tmp_path / "out"
    plan = read_plan(folder / "plan.json")
    assert plan.verified
    assert plan.after.max_utilisation < 0.9 < 1.1 < plan.before.max_utilisation
    today, after = (worst_failure(plan, it) for it in (plan.network.costs, plan.costs_after))
    assert after < 1 < 1.5 < today
    assert "Read back: all 44 interfaces advertise the plan’s costs." in result.stdout
    assert result.stdout.split()[-1] == (folder / "review.html").resolve().as_uri()
    assert plan.digest in (folder / "review.html").read_text(encoding="utf-8")
    assert len(read_traffic([folder / "traffic.csv"], read_network(folder / "topology.yaml"))) == 24
    peaks = {
        sample.labels["state"]: sample.value
        for family in text_string_to_metric_families((folder / "metrics.txt").read_text())
        for sample in family.samples
        if sample.name == "ospfd_te_max_utilisation_ratio"
    }
    assert peaks["planned"] == pytest.approx(plan.after.max_utilisation)

    again = run_json("demo", "--dir", "out", cwd=tmp_path)
    assert again["costs_read_back"] == [arc["cost_after"] for arc in again["plan"]["arcs"]]


def test_the_demo_never_overwrites_the_users_files(tmp_path):
    (tmp_path / "traffic.csv").write_text("mine")
    result = run("demo", "--dir", tmp_path)
    assert result.returncode == 2
    assert "traffic.csv: the demo would overwrite this file" in result.stderr
    assert (tmp_path / "traffic.csv").read_text() == "mine"
