import pytest

from tests.support.browser import chromium, opened
from tests.support.commands import run, run_json

TRIANGLE = """
routers: [{name: a}, {name: b}, {name: c}]
links:
  - {from: a, to: b, capacity: 10G, cost: 10}
  - {from: b, to: c, capacity: 10G, cost: 10}
  - {from: a, to: c, capacity: 10G, cost: 10}
"""


@pytest.fixture
def files(tmp_path):
    (topology := tmp_path / "triangle.yaml").write_text(TRIANGLE)
    (traffic := tmp_path / "traffic.csv").write_text("source,target,rate\na,c,8G\n")
    return topology, traffic


def methods(*names):
    return [word for name in names for word in ("--method", name)]


def test_a_method_that_found_nothing_has_no_figures_and_l2_says_what_it_needs(files):
    command = "compare", *files, *methods("lagrangean", "l2"), "--evaluations", 0
    text = " ".join(run(*command).stdout.split())
    assert "lagrangean none" in text
    assert "lagrangean found nothing better than its start." in text
    assert "no coordinates for a, b and c" in text
    (entry,) = run_json(*command)["methods"]
    assert "found nothing" in entry["found_nothing"]
    assert 0 < entry["dual_bound"]["max_utilisation"] <= 0.4


def test_a_sweep_ends_where_the_best_routing_peaks_at_120_percent(files, tmp_path):
    """The best routing halves the demand, as tabu's costs do. Unit costs do not."""
    options = "--evaluations", 500, "--sweep", 3, "--report", (path := tmp_path / "sweep.html")
    sweep = run_json("compare", *files, *methods("tabu", "unit"), *options)["sweep"]
    assert [level["scale"] for level in sweep] == pytest.approx([1, 2, 3])
    for level, best in zip(sweep, (0.4, 0.8, 1.2), strict=True):
        tabu, unit = level["methods"]["tabu"], level["methods"]["unit"]
        assert [level["lower_bound"], tabu["max_utilisation"]] == pytest.approx([best, best])
        assert unit["max_utilisation"] == pytest.approx(2 * best)
        assert level["fortz_thorup_bound"] <= tabu["fortz_thorup"] * (1 + 1e-9)
    with chromium() as browser, opened(browser, path) as page:
        peaks = page.locator(".chart").first
        assert peaks.locator(".dot.by-tabu").count() == 3
        assert peaks.locator(".dot.by-unit").count() == 2  # 240% is above the chart.
        row = page.locator("table").first.locator("tr", has_text="unit")
        assert row.locator("td").all_inner_texts() == ["unit", "80.0%", "160.0%", "240.0%"]


def test_a_sweep_leaves_gaps_where_a_method_found_nothing(files, tmp_path):
    options = "--evaluations", 0, "--sweep", 2, "--report", (path := tmp_path / "sweep.html")
    assert "tabu – –" in " ".join(run("compare", *files, *methods("tabu"), *options).stdout.split())
    assert "nan" not in path.read_text().split("<main>")[1]


def test_there_is_no_sweep_without_traffic(files):
    files[1].write_text("source,target,rate\na,c,0\n")
    result = run("compare", *files, *methods("unit"), "--sweep", 2)
    assert (result.returncode, "nothing to sweep" in result.stderr) == (2, True)
