import numpy as np
import pytest

from ospfd_te.sources.files import read_snapshot
from tests.support import reference
from tests.support.commands import run, run_json

TOPOLOGY = """
routers: [{name: a}, {name: b}, {name: c}]
links:
  - {from: a, to: b, capacity: 100, cost: 10}
  - {from: a, to: c, capacity: 100, cost: 10}
  - {from: c, to: b, capacity: 100, cost: 10}
"""
# The first day asks for a split at a. On the third, c's own traffic makes that a mistake.
TRAFFIC = """time,source,target,rate
2026-03-01T12:00:00Z,a,b,150
2026-03-02T12:00:00Z,a,b,120
2026-03-03T12:00:00Z,a,b,80
2026-03-03T12:00:00Z,c,b,80
"""


@pytest.fixture
def files(tmp_path):
    (tmp_path / "topology.yaml").write_text(TOPOLOGY)
    (tmp_path / "traffic.csv").write_text(TRAFFIC)
    return tmp_path / "topology.yaml", tmp_path / "traffic.csv", "--evaluations", 2000


def test_each_plan_is_scored_only_on_the_period_after_it(files):
    document = run_json("backtest", *files, "--period", "1d", "--growth", 0.5)
    assert [len(period["planned_on"]) for period in document["periods"]] == [1, 1]
    scored = [matrix for period in document["periods"] for matrix in period["matrices"]]
    for costs, peaks in ("today", [1.2, 0.8]), ("planned", [0.6, 1.2]):
        assert [matrix[costs]["max_utilisation"] for matrix in scored] == pytest.approx(peaks)
    assert [matrix["lower_bound"] for matrix in scored] == pytest.approx([0.6, 0.8])
    assert document["summary"]["inverse_capacity"]["mean_max_utilisation"] == pytest.approx(1)
    assert document["summary"]["planned"]["above_ceiling"] == 1


def test_the_table_owns_up_to_matrices_that_the_plan_made_worse(files):
    printed = " ".join(run("backtest", *files, "--scale", 2).stdout.split())
    assert "planned 180.0% 240.0% 2 of 2" in printed
    assert "in 1 of 2 matrices, and higher in 1." in printed


def test_matrices_above_the_ceiling_are_counted_by_each_links_own(files):
    def above(*options):
        summary = run_json("backtest", *files, *options)["summary"]
        return summary["today"]["above_ceiling"], summary["lower_bound"]["above_ceiling"]

    assert above("--ceiling", 0.7) == (2, 1)
    files[0].write_text(TOPOLOGY.replace("to: b, capacity", "to: b, ceiling: 0.85, capacity"))
    assert above("--ceiling", 0.7) == (1, 0)


@pytest.mark.parametrize(
    ("period", "words"), [("1w", "Shorten --period"), ("soon", "not a duration"), ("0", "a second")]
)
def test_a_period_that_cannot_work_is_bad_input(files, period, words):
    result = run("backtest", *files, "--period", period)
    assert (result.returncode, words in result.stderr) == (2, True), result.stderr


def test_failures_are_scored_on_each_later_matrix_as_networkx_has_them(files):
    snapshot = read_snapshot(files[0], [files[1]])
    network, later = snapshot.network, snapshot.traffic.select([1, 2])
    document = run_json("backtest", *files, "--failures", "links")
    (period,) = document["periods"]
    for name, costs in ("today", network.costs), ("planned", period["costs"]):
        intact = reference.loads(network, costs, later) / 100
        failed = np.array(
            [reference.under_failure(network, costs, later, it)[0] for it in network.links.values()]
        )
        overloading = (failed / 100 > np.maximum(intact, 1) + 1e-9).any(axis=2).sum(axis=0)
        assert [it[name]["overloading_failures"] for it in period["matrices"]] == list(overloading)
        summary = document["under_failures"][name]
        assert summary["mean_overloading_failures"] == overloading.mean() > 0
        assert summary["worst_max_utilisation"] == pytest.approx(failed.max() / 100)
    assert "Under 3 single failures" in run("backtest", *files, "--failures", "links").stdout
    assert run_json("backtest", *files)["under_failures"] == {}
