"""What the review page leads with, and what it says of failures, hours and splits."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from ospfd_te.report.page.review import render_plan
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of

SCREEN = {"width": 1280, "height": 800}
TRIANGLE = network_of(("a", "b", 10), ("a", "c", 10), ("c", "b", 10))


def words(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def tile(page, title):
    (text,) = words(page.locator(".tiles div", has_text=title).locator("dd"))
    return text


@pytest.fixture(scope="module")
def plan():
    """Four hours, of which two congest a→b until the plan splits its traffic."""
    traffic = traffic_of(TRIANGLE, *({("a", "b"): rate} for rate in (40, 95, 140, 60)))
    times = tuple(datetime(2026, 3, 1, tzinfo=UTC) + timedelta(hours=hour) for hour in range(4))
    traffic = replace(traffic, times=times, names=tuple(time.isoformat() for time in times))
    return plan_of(TRIANGLE, traffic, {0: 20}, objective="delivered")


def test_the_first_screen_has_the_links_that_change_with_their_hours_and_the_splits(show, plan):
    page = show(render_plan(plan), viewport=SCREEN)
    assert words(page.locator("#changing tbody tr")) == [
        "a→b 140.0% 70.0% 2 hours → none",
        "a→c 0.0% 70.0%",
        "c→b 0.0% 70.0%",
    ]
    assert tile(page, "Some link above 90%") == "2 hours → 0 hours of 4 hours measured"
    assert tile(page, "New equal-cost splits") == "1 at a"
    outline = page.locator(".outline").bounding_box()
    assert outline["y"] + outline["height"] < page.locator(".sides").bounding_box()["y"] < 600
    for link in page.locator(".tiles a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_the_hours_are_drawn_today_and_after(show, plan):
    page = show(render_plan(plan))
    assert "came at 2026-03-01 02:00 UTC" in page.inner_text("#hours")
    today, after = (
        page.locator(f"#hours .wide .{it}").bounding_box() for it in ("before", "after")
    )
    ceiling = page.locator("#hours .wide .ceiling").bounding_box()
    assert today["y"] < ceiling["y"] < after["y"]
    assert today["height"] == pytest.approx(2 * after["height"], abs=3)


@pytest.mark.parametrize("protect", ["all", "none"])
def test_the_scores_are_below_the_first_screen_and_explained(show, plan, protect):
    made = plan_of(TRIANGLE, plan.scenarios, {0: 20}, objective="delivered", protect=protect)
    page = show(render_plan(made), viewport=SCREEN)
    for score, meaning in [("RED", "traffic that arrives"), ("Fortz–Thorup", "Lower is better")]:
        mentions = page.get_by_text(re.compile(score)).all()
        assert min(it.bounding_box()["y"] for it in mentions) > SCREEN["height"]
        assert meaning in page.locator("#measures tr", has_text=score).inner_text()


def test_figures_of_two_failures_or_two_links_each_have_their_own_name(show):
    """The traffic moves from the way by b to that by c. Losing either way loads the other."""
    links = [("a", "b", 1, 50), ("b", "d", 1, 200), ("a", "c", 2, 100), ("c", "d", 2, 200)]
    network = network_of(*links, ("a", "e", 3, 80), ("e", "d", 3, 200))
    traffic = traffic_of(network, {("a", "d"): 60})
    page = show(render_plan(plan_of(network, traffic, {0: 20}, failures="links")))
    assert tile(page, "Peak utilisation") == "120.0% → 60.0% a→b today, a→c after"
    assert tile(page, "the worst failure") == "60.0% → 75.0% l0 today, l2 after"
    assert "l2 – 75.0% on a→e nothing" in words(page.locator("#failures tr"))
    assert "l0 60.0% on a→c – nothing" in words(page.locator("#failures tr"))
