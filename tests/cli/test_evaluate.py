"""`evaluate`, `explain` and `report`, run as a user runs them."""

import html
import json
import os
import subprocess
import sys

import pytest

from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from tests.support.commands import run, run_json
from tests.support.plans import plan_of

TOPOLOGY = """
routers: [{name: a}, {name: b}, {name: c}, {name: d}]
links:
  - {from: a, to: b, capacity: 10G, cost: 10, delay_ms: 1}
  - {from: b, to: d, capacity: 20G, cost: 10, delay_ms: 1}
  - {from: a, to: c, capacity: 10G, cost: 15, delay_ms: 3}
  - {from: c, to: d, capacity: 20G, cost: 15, delay_ms: 3}
"""
TRAFFIC = "scenario,source,target,rate\nday,a,d,9G\nday,a,b,3G\nnight,a,d,2G\nnight,d,a,4G\n"


@pytest.fixture
def inputs(tmp_path):
    paths = tmp_path / "topology.yaml", tmp_path / "traffic.csv"
    for path, text in zip(paths, (TOPOLOGY, TRAFFIC), strict=True):
        path.write_text(text)
    return paths


@pytest.fixture
def plan_file(inputs, tmp_path):
    network = read_network(inputs[0])
    plan = plan_of(network, read_traffic(inputs[1:], network), {0: 20})
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(plan_to_document(plan)))
    return path


def test_output_is_utf8_under_an_ascii_locale(inputs):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = run("evaluate", *inputs, env=ascii_only)
    assert result.returncode == 0, result.stderr
    assert "120.0% on a→b" in result.stdout


def test_evaluate_prints_the_documented_fields(inputs):
    document = run_json("evaluate", *inputs)
    assert document["max_utilisation"] == pytest.approx(1.2)
    assert document["overload"] == pytest.approx(2e9)
    assert document["delivered_fraction"] == pytest.approx(1 / 1.3)
    assert document["fortz_thorup"] > 1
    assert "failure_max_utilisation" not in document
    first = {"from": "a", "to": "b", "capacity": 1e10, "cost": 10, "load": 12e9, "utilisation": 1.2}
    assert {key: document["arcs"][0][key] for key in first} == pytest.approx(first)
    loads = [arc["load"] / 1e9 for arc in document["arcs"]]
    assert loads == pytest.approx([12, 4, 9, 4, 0, 0, 0, 0])


def test_a_failed_link_keeps_its_place_among_the_arcs(inputs):
    document = run_json("evaluate", *inputs, "--fail", "b-a", "--failures", "links")
    assert [arc["up"] for arc in document["arcs"]] == [False] * 2 + [True] * 6
    assert document["arcs"][4]["load"] == pytest.approx(12e9)
    assert document["today"]["max_utilisation"] == pytest.approx(1.2)
    by_name = {failure["name"]: failure for failure in document["failures"]}
    assert by_name["b-d"] == pytest.approx(
        {"name": "b-d", "max_utilisation": 0.9, "hottest_arc": 4, "cut_off": 3e9}
    )


def test_a_plan_and_a_scale_combine(inputs, plan_file):
    document = run_json("evaluate", *inputs, "--plan", plan_file, "--scale", 2)
    assert document["arcs"][0]["cost"] == 20
    assert document["max_utilisation"] == pytest.approx(1.5)


def test_a_what_if_is_told_beside_today(inputs):
    text = " ".join(run("evaluate", *inputs, "--fail", "b", "--set-cost", "a-c=7").stdout.split())
    assert text.startswith(
        "With a→c at cost 7 and b down, the peak is 90.0% on a→c, and no link is above 90%. "
        "With today’s links and costs, it is 120.0%. "
        "Up to 3 Gbit/s of demand has no path, and is in no figure: a to b (3 Gbit/s)."
    )
    assert "a→c 7 10 Gbit/s 9 Gbit/s 0.0% 90.0%" in text


def test_a_what_if_names_its_scale_the_links_that_it_congests_and_the_worst_failures(inputs):
    asked = ["--drain", "b", "--scale", "1.1", "--failures", "links"]
    assert " ".join(run("evaluate", *inputs, *asked).stdout.split()).startswith(
        "At 1.1 times the traffic, with b drained, the peak is 99.0% on a→c, and 1 link is above "
        "90%. With today’s links and costs, it is 132.0%. Newly above 90%: a→c at 99.0%. "
        "The worst failures are a-b (132.0% on a→c), a-c (132.0% on a→b) and c-d (132.0% on a→b). "
        "No failure cuts off any demand."
    )


@pytest.fixture
def evening(inputs):
    """A day by the hour, whose one busy hour a three-hour mean hides."""
    hours = (f"2026-02-03 {hour:02}:00,a,b,{13 if hour == 19 else 4}G\n" for hour in range(24))
    inputs[1].write_text("time,source,target,rate\n" + "".join(hours))
    return inputs


def test_the_verdict_gives_the_peak_that_a_mean_hides_with_its_time(evening):
    text = " ".join(run("evaluate", *evening, "--timezone", "Asia/Tokyo").stdout.split())
    assert text.startswith(
        "The peak is 130.0% on a→b, and 1 link is above 90%. Over the 24 hours measured, the peak "
        "on a→b came at 2026-02-04 04:00 JST, and that link is above its ceiling for 1 hour."
    )
    assert "use --scenarios busy-hour" in text
    assert "Highest three-hour mean 70.0%" in text
    assert "mean" not in run("evaluate", *evening, "--scenarios", "busy-hour").stdout.lower()


def test_the_json_has_the_measured_figures_beside_those_of_the_scenarios(evening):
    document = run_json("evaluate", *evening, "--failures", "links", "--scale", 1.5)
    top = {
        "max_utilisation": 1.05,
        "measured_max_utilisation": 1.95,
        "share_above_ceiling": 1 / 24,
        "congesting_failures": 1,
        "overloading_failures": 1,
        "excess": 5 * 0.15,
    }
    assert {key: document[key] for key in top} == pytest.approx(top)
    first = {
        "utilisation": 1.05,
        "measured_max_utilisation": 1.95,
        "share_above_ceiling": 1 / 24,
        "peaked_in": "2026-02-03T19:00:00Z",
    }
    assert {key: document["arcs"][0][key] for key in first} == pytest.approx(first)
    assert [(it["name"], it["raised_arc"]) for it in document["congesting"]] == [("a-b", 4)]


def test_measured_peaks_keep_their_arcs_when_a_link_is_down(evening):
    arcs = run_json("evaluate", *evening, "--fail", "a-b")["arcs"]
    peaks = [arc["measured_max_utilisation"] for arc in arcs]
    assert peaks == pytest.approx([0, 0, 0, 0.65, 1.3, 0, 0.65, 0])


def test_explain_calls_a_mean_a_mean(evening):
    text = " ".join(run("explain", *evening).stdout.split())
    assert text.startswith("a→b carries a three-hour mean of up to 7 Gbit/s")
    assert "in the mean of 18:00–21:00" in text


def test_evaluate_counts_each_link_by_its_own_ceiling(inputs):
    inputs[0].write_text(TOPOLOGY.replace("20G, cost: 10,", "20G, cost: 10, ceiling: 0.4,"))
    assert "and 2 links are above their ceilings." in run("evaluate", *inputs).stdout


def test_evaluate_loads_neither_the_solver_nor_the_routers_libraries(inputs):
    command = [sys.executable, "-X", "importtime", "-m", "ospfd_te", "evaluate", *inputs]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "ospfd_te.routing.evaluate" in imports
    assert not {"scipy.optimize", "networkx", "ncclient", "paramiko", "jinja2"} & set(imports)


def test_explain_shows_whose_traffic_is_on_the_busiest_link(inputs):
    text = " ".join(run("explain", *inputs).stdout.split())
    assert text.startswith("a→b carries up to 12 Gbit/s, 120.0% of capacity, from 2 demands.")
    assert text.endswith("a d 9 Gbit/s 75.0% 100.0% a b 3 Gbit/s 25.0% 100.0%")


def test_explain_shows_a_pairs_paths_under_a_plan(inputs, plan_file):
    result = run("explain", *inputs, "--source", "a", "--target", "d", "--plan", plan_file)
    text = " ".join(result.stdout.split())
    assert text.startswith("With the costs of")
    assert ", a to d has 2 paths of cost 30, for up to 9 Gbit/s." in text
    assert "50.0% 2.0 ms a → b → d 50.0% 6.0 ms a → c → d" in text


def test_explain_finds_a_link_beside_one_that_is_down(inputs):
    document = run_json("explain", *inputs, "--link", "c-d", "--drain", "b", "--fail", "a-b")
    assert (document["link"], document["load"], document["scenario"]) == ("c→d", 12e9, "day")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["evaluate", "--fail", "a-bb"], 'no link is named "a-bb". Did you mean "a-b"?'),
        (["evaluate", "--scale", "0"], "--scale 0.0: it should be greater than 0."),
        (["explain", "--source", "a"], "give either --link, or both --source and --target."),
    ],
)
def test_a_bad_question_gets_one_clear_message(inputs, arguments, message):
    result = run(*arguments, *inputs)
    assert (result.returncode, result.stdout, result.stderr) == (2, "", f"error: {message}\n")


@pytest.mark.parametrize("command", ["evaluate", "explain", "plan", "capacity", "select-paths"])
@pytest.mark.parametrize(("scale", "amount"), [("1e+300", "much"), ("1e-300", "little")])
def test_a_scale_beyond_all_networks_is_refused(inputs, command, scale, amount):
    result = run(command, *inputs, "--scale", scale)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"error: {scale} times the traffic is too {amount} to work")


@pytest.mark.parametrize("command", ["evaluate", "explain", "plan", "backtest"])
def test_a_bare_ceiling_of_90_or_growth_of_30_is_warned_of(command):
    result = run(command, "no-topology", "no-traffic", "--ceiling", "90", "--growth", "30")
    assert result.stderr.splitlines()[:2] == [
        "warning: --ceiling 90 means 90 times a link's capacity. For 90% of it, write 90%.",
        "warning: --growth 30 will add 3000%. Write 30% or 3000%, whichever you mean.",
    ]
    assert "Invalid value" not in result.stderr


@pytest.mark.parametrize(("ceiling", "warnings"), [("1e6", 1), ("90", 1), ("5", 0), ("1.200", 0)])
def test_a_ceiling_may_still_be_any_number_above_0(inputs, ceiling, warnings):
    result = run("plan", *inputs, "--ceiling", ceiling, "--evaluations", 0, "--json")
    assert (result.returncode, result.stderr.count("warning:")) == (0, warnings)
    assert json.loads(result.stdout)["settings"]["ceiling"] == float(ceiling)


def test_a_plan_takes_its_shares_as_percentages_too(inputs):
    shares = ("--ceiling", "85%", "--good-enough", "80%")
    settings = run_json("plan", *inputs, *shares, "--evaluations", 100)["settings"]
    assert (settings["ceiling"], settings["good_enough"]) == (0.85, 0.8)


def test_report_writes_the_page_or_prints_the_plan(plan_file, tmp_path):
    summary = "changing 1 cost in 1 step lowers the peak to 75.0%."
    assert run("report", plan_file, "--out", tmp_path / "page.html").returncode == 0
    assert summary in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert summary in " ".join(run("report", plan_file).stdout.split())


def test_report_never_overwrites_its_plan(plan_file):
    before = plan_file.read_text()
    assert run("report", plan_file, "--out", plan_file).returncode == 2
    assert plan_file.read_text() == before


def test_a_written_page_names_its_plan_file_in_the_command_to_push(inputs, tmp_path):
    run(
        "plan", *inputs, "--evaluations", 500, "--out", "a plan", "--report", "1.html", cwd=tmp_path
    )
    run("report", "a plan", "--out", "2.html", cwd=tmp_path)
    for page in ("1.html", "2.html"):
        text = html.unescape((tmp_path / page).read_text())
        assert f"ospfd-te apply '{tmp_path}/a plan' --config FILE --digest" in text
