"""What the map names, on a network that is too crowded to name everything."""

import itertools

import numpy as np
import pytest

from ospfd_te.report.page.review import render_plan
from tests.support import reference
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of

SCREENS = [{"width": 1280, "height": 800}, {"width": 390, "height": 800}]


@pytest.fixture(scope="module")
def plan():
    """Thirty changes, all on the links of a few neighbouring routers."""
    rng = np.random.default_rng(1)
    network = random_network(rng, 120, extra_links=140)
    near = [0]
    for router in near:
        near += [int(it) for it in network.heads[network.tails == router] if it not in near]
    arcs = [int(arc) for router in near for arc in np.flatnonzero(network.tails == router)][:30]
    traffic = random_traffic(rng, network)
    peak = network.utilisation(reference.loads(network, network.costs, traffic)).max()
    costs = {arc: int(network.costs[arc]) + 1 for arc in arcs}
    return plan_of(network, traffic.scaled(0.6 / peak), costs, protect="none")


@pytest.fixture(scope="module")
def text(plan):
    return render_plan(plan)


def boxes(page, selector):
    return page.locator(selector).evaluate_all(
        "all => all.map(it => it.getBoundingClientRect().toJSON())"
    )


def is_within(inner, outer):
    return all(inner[it] >= outer[it] - 1 for it in ("left", "top")) and all(
        inner[it] <= outer[it] + 1 for it in ("right", "bottom")
    )


def overlap(one, other):
    across = min(one["right"], other["right"]) - max(one["left"], other["left"])
    return min(across, min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])) > 1


@pytest.mark.parametrize("viewport", SCREENS, ids=["desk", "phone"])
def test_the_busiest_link_and_every_change_have_their_label(show, plan, text, viewport):
    page = show(text, viewport=viewport)
    views = [("#both", "#map-before", plan.utilisation_before, 0)]
    views += [("#both", "#map-after", plan.utilisation_after, 30)]
    views += [("#before", "#map", plan.utilisation_before, 30)]
    views += [("#after", "#map", plan.utilisation_after, 30)]
    for button, drawn, utilisation, changes in views:
        page.click(button)
        busiest = int(np.argmax(utilisation))
        (figure,) = page.locator(f"{drawn} [data-figure='{busiest}']").all_text_contents()
        assert float(figure.rstrip("%")) == pytest.approx(100 * max(utilisation), abs=0.7)
        arc = plan.network.arcs[busiest]
        assert {arc.source, arc.target} <= set(page.locator(f"{drawn} .name").all_text_contents())
        numbers = page.locator(f"{drawn} .badge").all_text_contents()
        assert sorted(map(int, numbers)) == list(range(1, changes + 1))
        labels = boxes(page, f"{drawn} :is(.badge circle, .figure rect)")
        assert all(is_within(label, *boxes(page, drawn)) for label in labels)
        assert not any(itertools.starmap(overlap, itertools.combinations(labels, 2)))


@pytest.mark.parametrize("viewport", SCREENS, ids=["desk", "phone"])
def test_a_router_is_found_by_name_and_comes_into_view(show, plan, text, viewport):
    page = show(text, viewport=viewport)
    screen = {"left": 0, "top": 0, "right": viewport["width"], "bottom": viewport["height"]}
    for name in plan.network.names[::17]:
        page.fill("#find", name.upper())
        assert page.get_attribute("#map .chosen", "data-router") == str(plan.network.index[name])
        assert name in page.locator("#map .name").all_text_contents()
        (router,) = boxes(page, "#map .chosen")
        assert is_within(router, *boxes(page, "#map"))
        assert is_within(router, screen)
    page.fill("#find", "nowhere")
    assert page.inner_text("#caption") == "No router’s name contains “nowhere”."
    assert page.locator("#map .chosen").count() == 0


def test_the_ends_of_a_pair_come_into_view_of_a_zoomed_map(show, plan, text):
    page = show(text)
    page.click("#before")
    for _ in range(5):
        page.click("#zoom-in")
    for chosen, (end, router) in enumerate([("#source", "5"), ("#target", "99")], 1):
        page.select_option(end, router)
        ends = boxes(page, "#map .chosen")
        assert [is_within(it, *boxes(page, "#map")) for it in ends] == [True] * chosen
