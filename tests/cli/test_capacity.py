"""`capacity`, run as a user runs it."""

import json
import re

import pytest

from tests.support.commands import run, run_json
from tests.support.upgrades import SEARCH, write_inputs
from tests.support.worst_case import utilisations


@pytest.fixture
def inputs(tmp_path):
    return write_inputs(tmp_path)


def words(result):
    assert result.returncode == 0, result.stderr
    return " ".join(result.stdout.split())


def rows_of(result):
    return [row.split() for row in result.stdout.splitlines() if re.match(r"  \w+→\w+  ", row)]


def compare_with_networkx(topology, traffic):
    document = run_json("capacity", topology, traffic, "--growth", "30%", "--max-changes", 0)
    times, expected = utilisations(topology, traffic, 1.3)
    arcs = {(a["from"], a["to"], a["interface"]): a for a in document["arcs"] if a["capacity"]}
    assert (list(arcs), len(expected)) == (list(expected[None]), 234)
    for key, arc in arcs.items():
        worst = pytest.approx(max(state[key][0] for state in expected.values()), rel=1e-9)
        assert arc["worst_utilisation"] == worst
        assert arc["capacity_needed"] * 0.9 / arc["capacity"] == worst
        utilisation, time = expected[arc["failure"]][key]
        assert utilisation == worst
        assert (arc["failure"] is None) == (expected[None][key][0] == worst)
        assert not utilisation or arc["peaked_in"][:16].replace("T", " ") == times[time]
    above = {frozenset(key[:2]) for key, arc in arcs.items() if arc["worst_utilisation"] > 0.9}
    listed = [document["arcs"][link["arcs"][0]] for link in document["links"]]
    assert {frozenset((arc["from"], arc["to"])) for arc in listed} == above


@pytest.mark.slow
def test_every_link_of_the_backbone_agrees_with_networkx(shared_data):
    compare_with_networkx(shared_data / "backbone/topology.yaml", shared_data / "backbone/busy.csv")


def test_all_thirty_links_that_a_link_failure_overloads_are_listed(shared_data):
    files = shared_data / "backbone/topology.yaml", shared_data / "backbone/busy.csv"
    result = run("capacity", *files, "--growth", 0.3, "--failures", "links", "--max-changes", 0)
    assert "44 links pass the 90% ceiling, and 30 pass 100%" in words(result)
    rows = rows_of(result)
    worst = [float(row[2].removesuffix("%")) for row in rows]
    assert (len(worst), sum(it > 100 for it in worst)) == (44, 30)
    assert worst == sorted(worst, reverse=True)


def test_the_list_tells_what_costs_cure_from_what_needs_money(inputs, tmp_path):
    plan = tmp_path / "plan.json"
    text = words(run("capacity", *inputs, "--failures", "none", *SEARCH, "--out", plan))
    assert "2 links pass the 90% ceiling, and 2 pass 100%" in text
    assert "1 link needs capacity whatever the costs" in text
    assert "A verified plan that changes 1 cost cures 1 link." in text
    assert "d→spur 1G 150.0% none 1.67G 1.67G buy 02 Mar 08:00 UTC" in text
    assert re.search(r"a→b 10G 120.0% none 13.4G \S+ cured 02 Mar 20:00 UTC", text)
    assert "Under today’s costs 4G more on 2 links Under the new costs 667M more on 1 link" in text
    after = run_json("evaluate", *inputs, "--plan", plan)["arcs"]
    assert [arc["to"] for arc in after if arc["utilisation"] > 0.9] == ["spur"]


def test_buying_what_the_list_says_is_enough(inputs):
    document = run_json("capacity", *inputs, "--max-changes", 0)
    assert document["arcs"][0] == {
        "from": "a",
        "to": "b",
        "interface": "to-b",
        "capacity": 10e9,
        "ceiling": 0.9,
        "worst_utilisation": 1.2,
        "failure": None,
        "peaked_in": "2026-03-02T20:00:00Z",
        "capacity_needed": pytest.approx(12e9 / 0.9),
        "after": None,
    }
    assert [link["remedy"] for link in document["links"]] == ["capacity"] * 3
    assert {"failure": "d-spur", "rate": 1.5e9} in document["cut_off"]
    rows = rows_of(run("capacity", *inputs, "--max-changes", 0))
    bought = [f"--set-capacity={row[0]}={row[-2]}" for row in rows]
    assert "no link passes the 90% ceiling" in words(run("capacity", *inputs, *bought))


def test_a_plan_for_supposed_capacity_is_marked_and_no_plan_is_no_file(inputs, tmp_path):
    plan = tmp_path / "plan.json"
    asked = "capacity", *inputs, "--failures", "none", *SEARCH, "--out", plan
    assert "was not written" in run(*asked, "--scale", 0.1).stderr
    assert not plan.exists()
    assert "Do not push this plan" in words(run(*asked, "--set-capacity", "d-spur=10G"))
    assert json.loads(plan.read_text())["supposes"] == ["d–spur at 10 Gbit/s"]


@pytest.mark.parametrize("command", ["capacity", "evaluate"])
def test_growth_is_a_share_or_a_percentage(inputs, command):
    quick = ["--max-changes", 0] * (command == "capacity")
    for growth in ("0.3", "30%"):
        assert "At 1.3 times" in words(run(command, *inputs, "--growth", growth, *quick))


@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        ("--growth=30", "Write 30% or 3000%"),
        ("--growth=1.3", "Write 30% or 130%"),
        ("--growth=much", "such as 30% or 0.3"),
        ("--growth=-5%", "greater than or equal to 0"),
        ("--growth=nan", "--growth nan"),
        ("--growth=inf", "--growth"),
        ("--ceiling=90", "Write 0.9 or 90%"),
    ],
)
def test_an_ambiguous_share_is_refused(inputs, option, remedy):
    result = run("capacity", *inputs, option)
    assert result.returncode == 2
    assert remedy in " ".join(result.stderr.split())
