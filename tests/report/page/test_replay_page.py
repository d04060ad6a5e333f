from dataclasses import replace

import pytest

from ospfd_te.report.page.replay import render_replay
from tests.support.daemon import BUSY, QUIET
from tests.support.recorded import recorded, replay_of, write_events


@pytest.mark.parametrize("width", [390, 1280])
def test_the_page_charts_both_sides_with_gaps_pushes_and_events(show, tmp_path, width):
    traffic = recorded([QUIET, BUSY, BUSY, BUSY], [0, 15, 30, 300])
    replay = replay_of(traffic, write_events(tmp_path, (20, "silence", "e")))
    replay = replace(replay, events=[replay.events[0]._replace(name="<b>e</b>")])
    page = show(render_replay(replay, ["A note."]), viewport={"width": width, "height": 800})
    assert "for 0.75 hours with today's costs, and for 0.25" in page.inner_text("h1")
    chart = page.locator(".chart svg:visible")
    assert chart.count() == 1
    for side in ("before", "after"):
        assert chart.locator(f".line.{side}").get_attribute("d").count("M") == 2
    assert [chart.locator(it).count() for it in (".ceiling", ".push", ".event")] == [1, 1, 1]
    assert chart.locator("text").first.bounding_box()["height"] > 9
    assert "Pushed plan" in page.inner_text("#pushes")
    assert "<b>e</b>" in page.inner_text("#events")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
