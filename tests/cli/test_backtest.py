import pytest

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
