import pytest

from tests.support.commands import run, run_json

AMPLE = ("--seconds", 600)
SQUARE = """
routers: [{name: a}, {name: b}, {name: "[red]c"}, {name: "no"}]
links:
  - {from: a, to: b, capacity: 10G, cost: 10}
  - {from: b, to: "no", capacity: 10G, cost: 10}
  - {from: a, to: "[red]c", capacity: 10G, cost: 10}
  - {from: "[red]c", to: "no", capacity: 10G, cost: 10}
"""


@pytest.fixture
def files(tmp_path):
    (topology := tmp_path / "square.yaml").write_text(SQUARE)
    (paths := tmp_path / "paths.yaml").write_text("paths: [[a, b, no]]")
    return topology, "--paths", paths


def test_verify_says_no_and_shows_the_path_that_ties(files):
    answer = run_json("verify", *files, status=1)
    assert [answer[key] for key in ("shortest", "explicit", "unique")] == [True, False, False]
    assert answer["unintended"] == [["a", "[red]c", "no"]]
    assert "a→[red]c→no" in run("verify", *files).stdout


def test_a_split_that_joining_single_paths_allows_is_reported(files, tmp_path):
    files[-1].write_text("paths: [[a, b, no], [a, '[red]c'], ['[red]c', no]]")
    sentence = "formed by joining the given ones, at a towards no."
    for command in ("verify", "realise"):
        assert run_json(command, *files)["joined_splits"] == [{"router": "a", "target": "no"}]
        assert sentence in " ".join(run(command, *files).stdout.split())
    (traffic := tmp_path / "traffic.csv").write_text("source,target,rate\na,no,1G\n")
    plan = run_json("plan", files[0], traffic, *files[1:], "--evaluations", 0)
    assert [check["name"] for check in plan["checks"] if sentence in check["detail"]] == ["paths"]
    files[-1].write_text("paths: [[a, b, no], [a, '[red]c', no]]")
    assert run_json("verify", *files)["joined_splits"] == []


@pytest.mark.parametrize("command", ["verify", "realise"])
def test_the_quick_tests_are_reported(files, command):
    files[-1].write_text("paths: [[a, b, no], [a, '[red]c', no]]")
    assert run_json(command, *files)["lemmas"] == {
        "forest": False,
        "acyclic": True,
        "mass_flow": True,
    }
    assert "So some costs make them explicit" in run(command, *files).stdout


def test_what_realise_writes_verifies(files, tmp_path):
    answer = run_json("realise", *files, *AMPLE, "--out", out := tmp_path / "new.yaml")
    assert (answer["realisable"], answer["changes"], answer["proven_least"]) == (True, 1, True)
    assert sum(abs(arc["cost_after"] - arc["cost_before"]) for arc in answer["arcs"]) == 1
    assert run_json("verify", *files, "--costs", out, "--unique")["unique"]


def test_w_max_says_what_it_does_to_backup_paths(files):
    text = " ".join(run("realise", *files, *AMPLE, "--w-max").stdout.split())
    assert "6 changes with a W_MAX of 21" in text
    assert "backup paths" in text


def test_a_conflict_exits_with_1_and_writes_nothing(files, tmp_path):
    files[-1].write_text("paths: [[a, b, no], [b, a], [a, '[red]c', no]]")
    out = tmp_path / "new.yaml"
    answer = run_json("realise", *files, *AMPLE, "--unique", "--out", out, status=1)
    assert (answer["realisable"], answer["outcome"]) == (False, "impossible")
    assert answer["conflict"] == [["a", "b", "no"], ["a", "[red]c", "no"]]
    assert not out.exists()


def test_selected_paths_are_a_paths_file(files, tmp_path):
    (traffic := tmp_path / "traffic.csv").write_text("source,target,rate\na,no,25G\n")
    answer = run_json("select-paths", files[0], traffic, *AMPLE, "--out", files[-1])
    assert (len(answer["paths"]), answer["throughput"]) == (2, pytest.approx(20e9))
    verdict = run_json("verify", *files)
    assert (verdict["explicit"], verdict["unique"]) == (True, False)
    assert "Chose 1 path for 1 of 1" in run("select-paths", files[0], traffic, "--unique").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [(("--seconds", "nan"), "--seconds"), (("--min-cost", 60000), "below a drain")],
)
def test_bad_options_exit_with_2(files, options, cause):
    result = run("realise", *files, *options)
    assert result.returncode == 2
    assert cause in result.stderr
