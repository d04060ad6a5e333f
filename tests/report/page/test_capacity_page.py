from tests.support.commands import run
from tests.support.upgrades import SEARCH, write_inputs

NAME = "<img/src=x/onerror=alert(1)>"


def test_the_page_lists_the_links_as_text_and_fits_a_phone(show, tmp_path):
    inputs, report = write_inputs(tmp_path, NAME), tmp_path / "capacity.html"
    result = run("capacity", *inputs, "--failures", "none", *SEARCH, "--report", report)
    assert result.returncode == 0, result.stderr
    page = show(report.read_text(encoding="utf-8"), viewport={"width": 390, "height": 800})
    assert page.locator("#links td:first-child b").all_inner_texts() == [f"d→{NAME}", "a→b"]
    assert page.locator("#links .pill").all_inner_texts() == ["buy", "cured"]
    assert page.locator("#links [data-title=Needs] b").all_inner_texts() == ["1.67G", "13.4G"]
    assert page.locator("#costs tbody tr").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#links").bounding_box()["width"] < 390
