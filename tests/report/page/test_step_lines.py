"""The lines that an engineer copies from the review page, or reads from paper."""

from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.devices.inventory import Inventory
from ospfd_te.model.plan import PlanKind
from ospfd_te.report.page.review import render_plan
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import plan_of

# What A4 leaves between the margins, in pixels.
PAPER = {"width": 688, "height": 1000}
RING = network_of(("a", "b", 10), ("b", "c", 10), ("c", "d", 10), ("d", "a", 10))
MIXED = Inventory.model_validate({"hosts": {"a": {"dialect": "sros"}, "b": {"dialect": "iosxr"}}})


def page_for(interface="e", **options):
    """One step on each of a, b and c."""
    arcs = (replace(arc, interface=f"{interface}{i}") for i, arc in enumerate(RING.arcs))
    network = replace(RING, arcs=tuple(arcs))
    plan = plan_of(network, traffic_of(network, {("a", "b"): 50}), {0: 11}, {2: 11}, {4: 11})
    return render_plan(plan, MIXED, **options)


def test_each_step_names_its_own_dialect(show):
    page = show(page_for())
    page.select_option("#dialect", "frr")
    assert page.locator("#rollout .lines:visible small").all_inner_texts() == [
        "sros",
        "iosxr. Replace <process> with the OSPF process.",
        "frr, as chosen above",
    ]
    assert page.locator("#way-back .dialect:visible").all_inner_texts() == ["frr", "iosxr", "sros"]


def test_a_step_is_copied_as_it_is_shown(show):
    page = show(page_for())
    page.select_option("#dialect", "frr")
    page.evaluate("document.body.append(document.createElement('textarea'))")
    steps = page.locator(".lines:visible").all()
    assert len(steps) == 6
    for step in steps:
        step.get_by_role("button", name="Copy").click()
        page.fill("textarea", "")
        page.press("textarea", "Control+v")
        assert page.input_value("textarea") == step.locator("pre").text_content()


def test_a_step_says_so_if_the_chosen_dialect_cannot_take_its_names(show):
    arcs = (replace(RING.arcs[0], interface="to b"), *RING.arcs[1:])
    network = replace(RING, arcs=arcs)
    page = show(
        render_plan(plan_of(network, traffic_of(network, {("a", "b"): 1}), {0: 11}, {2: 11}))
    )
    page.select_option("#dialect", "frr")
    assert "cannot be pasted safely in frr" in page.locator("#rollout li").first.inner_text()


@pytest.mark.parametrize("interface", ["e", "HundredGigE0/0/0/" + "1" * 70], ids=["short", "long"])
def test_printed_commands_are_neither_wrapped_nor_cut_off(show, interface):
    approve = f"ospfd-te approve 0123456789ab --config /etc/ospfd-te/{interface}/config.yaml"
    cycle = {"id": 1, "outcome": "waiting", "sentence": "", "approve": approve, "may_apply": True}
    page = show(page_for(interface, cycle=cycle), viewport=PAPER)
    page.emulate_media(media="print")
    commands = page.locator("main :is(pre, code):visible").evaluate_all(
        """all => all.map(it => {
            const range = new Range();
            range.selectNodeContents(it);
            const lines = [...range.getClientRects()];
            const right = Math.min(innerWidth, it.getBoundingClientRect().right) + 1;
            const rows = new Set(lines.map(line => line.top)).size;
            return [it.textContent, rows, lines.every(line => line.right <= right)];
        })"""
    )
    assert len(commands) == 9
    for text, rows, fits in commands:
        assert (rows, fits) == (len(text.splitlines()), True), text
    assert page.locator(".copy:visible").count() == 0


def test_long_lines_scroll_within_their_step_on_a_phone(show):
    page = show(page_for("HundredGigE0/0/0/"), viewport={"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_design_prints_with_all_its_costs(show):
    rng = np.random.default_rng(0)
    network = random_network(rng, 20, extra_links=50)
    costs = {arc: 1000 + arc for arc in range(len(network.arcs))}
    traffic = random_traffic(rng, network).scaled(0.01)
    plan = plan_of(network, traffic, costs, kind=PlanKind.DESIGN, protect="none")
    page = show(render_plan(plan), viewport=PAPER)
    page.emulate_media(media="print")
    assert page.locator(".costs b:visible").all_inner_texts() == list(map(str, costs.values()))
    assert page.locator(".long").evaluate("it => it.scrollHeight == it.clientHeight")
