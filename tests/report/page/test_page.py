"""The review page, driven in headless Chromium."""

import itertools
import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from ospfd_te.analysis.explanations import explain_pair
from ospfd_te.devices.dialects import CLIS
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf.dialects.base import Scope
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.network import MAX_COST
from ospfd_te.model.plan import Bound, Change, Check, PlanKind, Step
from ospfd_te.report.page.review import render_plan
from ospfd_te.report.verdict import summary
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import plan_of, small_plan

DELAY = {"delay_ms": 2.0}
SQUARE = network_of(
    *((a, b, cost, 100, DELAY) for a, b, cost in [("a", "b", 10), ("b", "d", 10)]),
    *((a, b, cost, 100, DELAY) for a, b, cost in [("a", "c", 15), ("c", "d", 15)]),
)
TRAFFIC = traffic_of(SQUARE, {("a", "d"): 120, ("d", "a"): 30}, {("a", "d"): 20, ("d", "a"): 96})


@pytest.fixture(scope="module")
def plan():
    made = plan_of(SQUARE, TRAFFIC, {0: 20}, {3: 20})
    return replace(made, lower_bound=Bound(0.6), not_checked=("Tunnels.",))


@pytest.fixture
def page(show, plan):
    """On the single map of today."""
    opened = show(render_plan(plan))
    opened.click("#before")
    return opened


def busiest(page):
    row = page.locator("#busiest li").first
    return row.locator(".link").inner_text(), row.locator("b").inner_text()


def style_of(page, arc):
    return page.locator(f"#map [data-arc='{arc}']").first.get_attribute("class")


def paths(page, which):
    return page.locator(f"#{which}-routes li").all_inner_texts()


def test_the_verdict_comes_first_and_the_evidence_follows(page, plan):
    assert page.locator("main > *").first.inner_text() == summary(plan)
    change = " ".join(page.locator(".changes li").first.inner_text().split())
    assert change == (
        "1 a→b Cost 10 → 20 e0 Relieves a→b 60.0% instead of 120.0% 120.0% today "
        "Moves 60 bit/s off this link a to d 60 bit/s Adds no latency Loads a→c to 60.0%"
    )
    assert page.locator(".chart").count() == 3
    assert page.locator("#checks .pill").all_inner_texts() == ["✓ Passed"] * len(plan.checks)
    assert page.inner_text("#not-checked li") == "Tunnels."
    assert plan.digest in page.inner_text("footer")


def test_the_page_opens_with_today_and_after_side_by_side(show, plan):
    page = show(render_plan(plan))

    def captions():
        return page.locator(".sides figcaption:visible").all_inner_texts()

    assert captions() == [
        "Today Peak 120.0% on a→b. 4 links are above 90%.",
        "After Peak 60.0% on a→b. No link is above 90%.",
    ]
    page.select_option("#scenario", label="m1")
    page.select_option("#failure", label="l0")
    assert (
        captions()[1]
        == "After Traffic of m1. l0 is down. Peak 96.0% on c→a. 2 links are above 90%."
    )
    page.click("#map-after")
    assert (captions(), page.inner_text("#caption")) == ([], "New costs. l0 is down.")
    page.click("#both")
    assert len(captions()) == 2
    assert not page.is_visible("#map")


def test_a_failure_is_named_at_the_top_and_shown_from_its_row(show):
    outcomes = (FailureOutcome("l2", 1.2, 0, 0), FailureOutcome("l0", 1.2, 4, 0))
    plan = small_plan(failures="links", format=1)
    peaks = {"failure_max_utilisation": 1.2}
    plan = replace(plan, before=replace(plan.before, **peaks), after=replace(plan.after, **peaks))
    page = show(render_plan(replace(plan, failures_before=outcomes, failures_after=outcomes)))
    assert "l2 (120.0% on a→b) and l0 (120.0% on a→c)" in page.inner_text("#failing")
    page.locator("#failures").get_by_role("button", name="l0").click()
    assert page.inner_text("#about-after").startswith("l0 is down. Peak 120.0% on a→c.")


def test_a_spur_takes_over_neither_the_verdict_the_first_tile_nor_the_charts(show):
    network = network_of(("a", "b", 10), ("a", "c", 10), ("c", "b", 10), ("c", "isle", 10, 10))
    plan = plan_of(network, traffic_of(network, {("a", "b"): 140, ("c", "isle"): 15}), {0: 20})
    page = show(render_plan(replace(plan, lower_bound=Bound(1.5, (6,)))))
    assert "c→isle at 150.0% needs capacity" in page.inner_text("#shortage")
    assert page.inner_text(".tiles div").startswith("Peak on a→b\n140.0% → 70.0%")
    for chart in page.locator(".chart").all()[1:]:
        assert chart.locator("circle title").all_text_contents() == ["0: 140.0%", "1: 70.0%"]
        assert "Best possible" not in chart.inner_text()
    assert "60/40, a link behind it can reach 84.0% (a→b)" in page.inner_text("#splits")


def test_the_map_colours_and_counts_each_link_by_its_own_ceiling(show):
    network = network_of(("a", "b", 1, 100, {"ceiling": 0.4}), ("b", "c", 1, 100, {"ceiling": 1.0}))
    traffic = traffic_of(network, {("a", "b"): 45, ("b", "c"): 95})
    page = show(render_plan(plan_of(network, traffic)))
    assert [style_of(page, arc) for arc in (0, 2)] == ["arc band3", "arc band2"]
    assert page.text_content("#about-before").endswith("1 link is above its ceiling.")


def test_the_map_calls_a_mean_a_mean(show):
    scenarios = replace(TRAFFIC, names=("18:00–21:00", "latest"))
    page = show(render_plan(plan_of(SQUARE, scenarios, {0: 20}, measured=TRAFFIC)))
    assert page.inner_text("#about-before").startswith("Highest mean 120.0% on a→b.")
    page.select_option("#scenario", label="latest")
    assert page.inner_text("#about-before").startswith("Traffic of latest. Peak 96.0% on b→a.")


def test_a_narrow_window_needs_no_sideways_scrolling(show, plan):
    page = show(render_plan(plan), viewport={"width": 360, "height": 700})
    for view in ("#both", "#after"):
        page.click(view)
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_today_and_after_colour_each_direction_by_its_utilisation(page):
    assert [style_of(page, arc) for arc in (0, 1, 4)] == ["arc band4", "arc band3", "arc band0"]
    page.click("#after")
    assert [style_of(page, arc) for arc in (0, 1, 4)] == ["arc band1", "arc band0", "arc band1"]
    assert busiest(page) == ("a→b", "60.0%")
    page.click("#before")
    assert busiest(page) == ("a→b", "120.0%")


def test_the_rollout_steps_by_button_slider_and_list(page):
    page.click("#next")
    assert page.inner_text("#caption") == "After step 1 of 2: a sets cost 20 on e0 to b."
    assert busiest(page) == ("b→a", "96.0%")
    page.locator("#stage").press("End")
    assert page.is_disabled("#next")
    assert page.get_attribute("#after", "aria-pressed") == "true"
    page.click("#previous")
    page.click("#previous")
    assert page.inner_text("#caption") == "Today’s costs."
    page.select_option("#failure", label="l0")
    page.get_by_role("button", name="Step 1").click()
    assert busiest(page) == ("b→a", "96.0%")


def test_scenarios_and_failures_combine(page):
    page.select_option("#scenario", label="m1")
    assert busiest(page) == ("b→a", "96.0%")
    page.click("#after")
    page.select_option("#failure", label="l0")
    assert page.inner_text("#caption") == "New costs. l0 is down."
    assert (style_of(page, 0), busiest(page)) == ("down", ("c→a", "96.0%"))
    assert page.is_disabled("#stage")
    page.select_option("#failure", label="None")
    assert busiest(page) == ("b→a", "48.0%")


def test_a_pair_shows_its_old_and_new_paths(page):
    page.select_option("#source", label="a")
    page.select_option("#target", label="d")
    assert paths(page, "old") == ["a → b → d 100%, 4.0 ms"]
    assert paths(page, "new") == ["a → b → d 50%, 4.0 ms", "a → c → d 50%, 4.0 ms"]
    assert page.locator("#map .new-route").count() == 4
    page.select_option("#failure", label="l0")
    assert paths(page, "new") == ["a → c → d 100%, 4.0 ms"]
    page.click("#clear")
    assert page.locator("#map .new-route").count() == 0


def test_a_pair_is_also_chosen_on_the_map_or_from_a_change(page):
    for name in "da":
        page.click(f"#map [data-router='{SQUARE.index[name]}']")
    assert paths(page, "old") == ["d → b → a 100%, 4.0 ms"]
    page.get_by_role("button", name="a to d").click()
    assert paths(page, "old") == ["a → b → d 100%, 4.0 ms"]


def test_links_can_be_pointed_at_and_inspected(page):
    page.click("#busiest button")
    assert page.get_attribute("#map .focus", "data-arc") == "0"
    page.click("#busiest button")
    assert page.locator("#map .focus").count() == 0
    page.click("#after")
    page.hover("#map .arc[data-arc='0']")
    assert page.inner_text("#tip") == "a→b\n60.0% of 100 bit/s\ne0: cost 20, 10 today"


def test_the_map_zooms_pans_and_fits_again(page):
    def place():
        return page.get_attribute("#map [data-router='0']", "cx")

    fitted = place()
    page.click("#zoom-in")
    zoomed = place()
    box = page.locator("#zoom-in").bounding_box()
    page.mouse.move(box["x"] - 300, box["y"])
    page.mouse.down()
    page.mouse.move(box["x"] - 240, box["y"], steps=3)
    page.mouse.up()
    assert float(place()) > float(zoomed) != float(fitted)
    page.click("#zoom-out")
    assert float(place()) == pytest.approx(float(fitted))
    page.click("#zoom-in")
    page.click("#zoom-reset")
    assert place() == fitted
    page.hover("#map [data-router='0']")
    neighbour = page.locator("#map [data-router='1']")
    unzoomed = neighbour.bounding_box()
    page.keyboard.down("Control")
    page.mouse.wheel(0, -50)
    page.wait_for_selector(f"#map [data-router='0']:not([cx='{fitted}'])")
    assert float(place()) == pytest.approx(float(fitted), abs=2)
    assert neighbour.bounding_box() != unzoomed


def test_each_dialect_gives_the_lines_there_and_back(page):
    offered = page.locator("#dialect option").all_inner_texts()
    assert set(offered) == set(CLIS) - {"openconfig"}
    for name in offered:
        page.select_option("#dialect", name)
        scope = Scope(instance="<process>" if name == "iosxr" else None)
        costs = [{"e0": 20}, {"e1": 20}, {"e1": 10}, {"e0": 10}]
        lines = ["\n".join(CLIS[name]().cli_lines(scope, step)) for step in costs]
        assert page.locator("pre:visible").all_inner_texts() == lines


def test_a_router_whose_dialect_has_no_cli_gets_the_choice(show, plan):
    page = show(
        render_plan(plan, Inventory.model_validate({"defaults": {"dialect": "openconfig"}}))
    )
    page.select_option("#dialect", "junos")
    assert "interface e0 metric 20" in page.locator("pre:visible").first.inner_text()


def test_an_inventory_settles_the_dialect_and_a_cycle_adds_its_outcome(show, plan):
    inventory = Inventory.model_validate({"defaults": {"dialect": "ietf"}})
    cycle = {"id": 7, "outcome": "held", "sentence": "Held: <b>frozen</b>."}
    page = show(render_plan(plan, inventory, cycle=cycle))
    assert page.locator("#dialect").count() == 0
    assert page.locator("pre:visible").count() == 4
    assert "Cycle 7: Held: <b>frozen</b>." in page.inner_text("#cycle")


def test_paths_in_the_browser_agree_with_the_verifiers(show):
    rng = np.random.default_rng(3)
    network = random_network(rng, 7, extra_links=9, max_cost=2, segment=True, with_exit=True)
    traffic = random_traffic(rng, network)
    page = show(render_plan(plan_of(network, traffic, {0: 9})))
    page.click("#before")
    for source, target in [*((source, 7) for source in range(7)), (7, 0), (1, 6), (6, 2), (3, 4)]:
        page.select_option("#source", str(source))
        page.select_option("#target", str(target))
        expected = explain_pair(network, traffic, source, target, top=4)
        shares = [int(share) for share in re.findall(r"(\d+)%", " ".join(paths(page, "old")))]
        assert shares == [int(100 * path["share"] + 0.5) for path in expected["paths"]]
        assert page.locator("#map .old-route").count() == len(expected["arcs"])


def test_a_router_named_script_stays_text(show):
    names = ["<script>", "</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)><!--']
    network = network_of((names[0], names[1], 1), (names[1], names[2], 1), (names[0], names[2], 3))
    arcs = tuple(replace(arc, interface=f"</pre>{arc.interface}") for arc in network.arcs)
    network = replace(network, arcs=arcs)
    traffic = traffic_of(network, {(names[0], names[2]): 150}, {(names[2], names[0]): 1})
    plan = plan_of(network, replace(traffic, names=("</option><img>", "&amp;")), {0: 2})
    page = show(render_plan(replace(plan, not_checked=("<img src=x>",))))
    page.select_option("#scenario", label="</option><img>")
    assert "Traffic of </option><img>. Peak 150.0% on <script>" in page.inner_text("#about-before")
    page.click("#before")
    page.select_option("#source", label=names[0])
    page.select_option("#target", label=names[2])
    assert paths(page, "old") == [" → ".join(names) + " 100%"]
    assert f"{names[0]}→{names[1]}" in page.inner_text("h1")
    assert "<script>" in page.locator("#map .name").all_text_contents()
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_a_step_has_no_lines_that_would_run_something_else(show):
    plan = small_plan()
    first, *rest = plan.network.arcs
    network = replace(plan.network, arcs=(replace(first, interface="e0; reload"), *rest))
    page = show(render_plan(plan_of(network, plan.scenarios, {0: 20}, {3: 20})))
    lines = page.locator("pre").all_text_contents()
    assert any("interface e1" in text for text in lines)
    assert not any("reload" in text for text in lines)
    assert "cannot be pasted safely" in page.inner_text("#rollout")


def test_print_shows_both_maps_in_light_colours_and_no_controls(show, plan):
    page = show(render_plan(plan), color_scheme="dark")
    page.click("#after")
    ink = "getComputedStyle(document.body).color"
    assert page.evaluate(ink) == "rgb(230, 235, 241)"
    page.emulate_media(media="print")
    assert page.evaluate(ink) == "rgb(23, 32, 43)"
    assert not page.is_visible(".toolbar")
    assert page.locator("#map-before .arc.band4:visible").count() == 2
    assert page.locator("#map-after .arc.band1:visible").count() == 4


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "usual": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def as_seen(colour, vision):
    """CIELAB coordinates of a CSS colour."""
    linear = (np.array(re.findall(r"\d+", colour), dtype=float) / 255) ** 2.2
    to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
    x, y, z = np.cbrt(to_xyz @ np.clip(vision @ linear, 0, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_colour_blind_people_can_tell_the_bands_apart(show, plan, scheme):
    keys = show(render_plan(plan), color_scheme=scheme).locator(".key[class*=band]")
    colours = keys.evaluate_all("keys => keys.map(key => getComputedStyle(key).borderTopColor)")
    assert len(colours) == 5
    for name, vision in VISION.items():
        for one, other in itertools.combinations(colours, 2):
            apart = np.linalg.norm(as_seen(one, vision) - as_seen(other, vision))
            assert apart > 20, (name, one, other)


def test_a_plan_with_no_change_has_nothing_to_step_through(show):
    page = show(render_plan(plan_of(SQUARE, TRAFFIC.scaled(0.5))))
    assert page.inner_text("h1").startswith("No change is needed")
    assert page.is_disabled("#after")
    assert page.locator("#rollout, #changes").count() == 0
    page.select_option("#failure", label="l0")
    assert busiest(page) == ("a→c", "60.0%")


def test_a_design_has_an_after_and_no_rollout(show):
    page = show(render_plan(small_plan(kind=PlanKind.DESIGN)))
    page.click("#after")
    assert busiest(page) == ("a→b", "60.0%")
    assert page.locator("#changes li").count() == 2
    assert page.locator("#rollout").count() == 0


def test_a_drained_link_is_drawn_as_one(show):
    plan = plan_of(SQUARE, TRAFFIC, {0: MAX_COST}, {1: MAX_COST}, kind=PlanKind.DRAIN)
    page = show(render_plan(plan))
    page.click("#after")
    assert [style_of(page, arc) for arc in (0, 1)] == ["drained", "drained"]


def test_a_failed_check_and_a_shortage_are_at_the_top(show):
    checks = (Check("costs", True, "Fine."), Check("peak", False, "Step 1 peaks."))
    plan = replace(small_plan(ceiling=0.5), checks=checks, lower_bound=Bound(0.6, (0,)))
    page = show(render_plan(plan))
    assert page.locator("main > *").first.inner_text().startswith("Do not push this plan")
    assert "more capacity at the bottleneck: a→b" in page.inner_text("#shortage")
    assert page.locator("#checks .pill").first.inner_text() == "✕ Failed"
    assert "ospfd-te apply" not in page.inner_text("main")


@pytest.mark.slow
def test_315_routers_with_many_scenarios_and_a_long_rollout_fit_in_5_mb(show, shared_data):
    network = read_network(shared_data / "repetita/rf1239.graph")
    traffic = read_traffic([shared_data / "repetita/rf1239.demands"], network)
    rates = traffic.rates * np.linspace(0.5, 1, 13)[:, None, None]
    arcs = range(0, 1900, 190)
    changes = [Change(arc, int(network.costs[arc]) + up) for up in range(1, 6) for arc in arcs]
    # Only the size is at stake, so the figures are borrowed rather than worked out.
    plan = replace(
        small_plan(now=datetime(2026, 3, 1, tzinfo=UTC)),
        network=network,
        scenarios=replace(traffic, rates=rates, names=tuple(map(str, range(13))), times=None),
        steps=tuple(Step((change,), 1.0) for change in changes),
        utilisation_before=(0.5,) * len(network.arcs),
        utilisation_after=(0.5,) * len(network.arcs),
    )
    text = render_plan(replace(plan, costs_after=tuple(plan.costs_at(len(changes)).tolist())))
    assert len(text.encode()) < 5e6
    page = show(text)
    page.click("#before")
    assert page.locator("#map .arc").count() == 1944
    assert float(busiest(page)[1].rstrip("%")) == pytest.approx(124.5, abs=0.11)
    assert "31 of the 50 steps" in page.inner_text(".map-key")
