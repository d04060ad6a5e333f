"""The status and history pages in Chromium, served by a daemon on simulated routers."""

import shlex
import signal
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.cycle.stages import Cycle
from ospfd_te.daemon.http.server import serving
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from ospfd_te.store.database import FILE_NAME
from tests.support.browser import opened
from tests.support.commands import run, run_json
from tests.support.daemon import BUSY, NETWORK, QUIET, SEARCH, write_inputs
from tests.support.daemon_process import running_daemon
from tests.support.watching import watching

BOTH_WAYS = {**BUSY, ("d", "a"): 120}
PATIENCE = 120_000
expect.set_options(timeout=PATIENCE)


@pytest.fixture
def watch(tmp_path, monkeypatch):
    (folder := tmp_path / "it's a $folder").mkdir()
    with watching(folder, monkeypatch, NETWORK, QUIET) as watch:
        yield watch


@pytest.fixture
def look(browser, watch, tmp_path):
    """Opens a page as it is at this moment, whatever the daemon is in the middle of."""
    with ExitStack() as stack:

        def open_page(address="/", text=None, **options):
            (path := tmp_path / "page.html").write_text(text or watch.get(address).body, "utf-8")
            return stack.enter_context(opened(browser, path, **options))

        yield open_page


def answers(page):
    return page.locator(".answer h2 span").all_inner_texts()


def concerns(page):
    rows = page.locator("#concerns li").all()
    return {row.get_attribute("data-kind"): row.inner_text() for row in rows}


def entries(page):
    return page.locator(".timeline > .entry .pill").all_inner_texts()


def paste(watch, page, kind):
    """Runs the page's command as a shell would split it."""
    command = page.inner_text(f"[data-kind={kind}] .paste")
    program, *words, option, config = shlex.split(command)
    assert (program, option, config) == ("ospfd-te", "--config", str(watch.rig.config_file))
    return watch.desk.run(*words)


def test_a_new_daemon_claims_to_know_nothing(look):
    page = look()
    assert answers(page) == ["Not known", "Well", "No"]
    assert page.locator("#now, .chart").count() == 0


def test_now_is_the_latest_traffic_and_not_last_evenings_scenario(watch, look):
    watch.rig.restart(mode="dry-run")
    watch.rig.cycle(BUSY)
    assert answers(look())[0] == "2 links are congested"
    outcome = watch.rig.cycle({**QUIET, ("a", "d"): 46, ("d", "a"): 30}, hours=12)
    assert outcome.plan.before.max_utilisation == pytest.approx(1.2)
    watch.rig.clock.sleep(240)
    page = look()
    assert answers(page) == ["Not congested", "Well", "No"]
    assert "a→b, at 46.0%. The traffic is 4 minutes old." in page.inner_text("#congestion")
    assert "120" not in page.inner_text(".answers") + page.inner_text("#now")
    assert page.inner_text("#links li >> nth=0").split() == ["a→b", "46.0%"]
    assert page.locator("#map .arc").count() == len(NETWORK.arcs)
    assert "46%" in page.locator("#map .figure").all_text_contents()


def test_a_cut_shows_after_a_poll_with_the_failures_that_would_hurt_now(watch, look):
    watch.rig.cycle({("a", "d"): 50, ("e", "d"): 45})
    assert "1 of 11 single failures" in look().inner_text("#failures-tried")
    watch.routers.set_link("a-b", False)
    watch.rig.daemon.poll()
    page = look()
    assert "Down: a-b." in page.inner_text("#congestion")
    assert "Pushes are held until 2026-03-01 00:02 UTC: the topology" in page.inner_text("#health")
    assert page.locator("#map .down").count() == 2
    rows = sorted(text.split() for text in page.locator("#harmful li").all_inner_texts())
    expected = [[name, "raises", "e→d", "95.0%"] for name in ("a-c", "c", "c-d")]
    assert rows == sorted([*expected, ["e-d", "raises", "a→c", "95.0%"]])
    page.click("#links button >> nth=0")
    assert page.locator("#map .focus").count() == 1


def test_stale_input_is_neither_well_nor_known(watch, look):
    watch.rig.cycle(QUIET)
    watch.rig.cycle(hours=5)
    page = look()
    assert answers(page) == ["Not known", "Its input is stale or broken", "Yes"]
    assert "The latest traffic is 5 hours old." in page.inner_text("#congestion")
    watch.rig.cycle({("a", "d"): 1})
    paste(watch, look(), "input")
    assert look().locator(".paste").count() == 0
    watch.rig.cycle({("a", "d"): 1})
    assert answers(look()) == ["Not congested", "Well", "No"]


def test_routers_that_do_not_answer_are_named(watch, look):
    watch.rig.cycle(QUIET)
    watch.routers.faults.unreachable.add("a")
    watch.rig.cycle(BUSY, minutes=15)
    page = look()
    assert answers(page)[1] == "It cannot reach 1 router"
    assert "ospfd-te preflight a --config" in concerns(page)["unreachable"]
    watch.routers.faults.unreachable.update("bcde")
    watch.desk.poll(minutes=3)
    page = look()
    assert answers(page)[1] == "It cannot read the network"
    assert "as they were read 3 minutes ago" in page.inner_text("#basis")


def test_a_cycle_that_never_ends_is_stuck_on_the_page_and_at_the_terminal(watch, look, monkeypatch):
    seen, choose = [], Cycle._choose

    def slowly(*arguments):
        for minutes in (5, 180):
            watch.rig.clock.sleep(60 * minutes)
            seen.append((watch.get("/").body, watch.status()["health"], watch.rig.metrics()))
        return choose(*arguments)

    monkeypatch.setattr(Cycle, "_choose", slowly)
    watch.rig.cycle(QUIET)
    assert [(it[1], it[2]["concerns:stuck"]) for it in seen] == [("well", 0), ("stuck", 1)]
    assert "A cycle has been running for 5 minutes." in look(text=seen[0][0]).inner_text("#health")
    assert "A cycle has run for 3 hours" in concerns(look(text=seen[1][0]))["stuck"]


def test_a_rollout_shows_its_step_and_then_the_hold_its_end(watch, look):
    during = []
    with watch.at_commit(3, lambda: during.append(watch.get("/").body)):
        plan = watch.rig.cycle(BOTH_WAYS).plan
    step = f"step 2 of {len(plan.steps)}, on {plan.router_of(plan.steps[1])}."
    page = look(text=during[0])
    assert f"Pushing plan {plan.digest[:12]}: {step}" in page.inner_text("#health")
    assert answers(page)[1:] == ["Well", "No"]
    page = look()
    assert "the hold-down after the last push lasts until 2026-03-01 00:3" in page.inner_text(
        "#health"
    )
    assert page.locator(".chart .wide .mark.push").count() == 1


@pytest.mark.parametrize(
    ("policy", "end"),
    [
        ({"freezes": [{"from": "22:00", "until": "06:00", "timezone": "Asia/Dubai"}]}, "01 02:00"),
        ({"max_pushes_per_day": 1}, "02 00:00"),
    ],
)
def test_other_holds_show_their_end(watch, look, policy, end):
    watch.rig.cycle(BUSY)
    watch.rig.restart(policy=policy)
    assert f"Pushes are held until 2026-03-{end} UTC: " in look().inner_text("#health")


def test_a_rollback_leads_the_page_and_is_in_the_history(watch, look):
    watch.rig.cycle(BUSY)
    watch.desk.run("rollback", "--yes", "--reason", "<i>latency</i>")
    page = look()
    assert answers(page) == ["2 links are congested", "It is paused", "Yes"]
    assert page.inner_text("#latest .pill") == "Rollback"
    assert "<i>latency</i>" in page.inner_text("#latest")
    assert "a→b is at 120.0%, and the daemon is paused" in concerns(page)["congestion"]
    assert page.locator(".chart .wide .mark.event").count() == 1
    history = look("/history")
    assert entries(history) == entries(page)
    assert entries(page) == ["Rollback", "Pause", "Since undone", "Since undone"]
    assert "Went back from plan" in watch.desk.run("history")
    paste(watch, page, "paused")
    assert answers(look())[1] == "Well"


def test_a_waiting_plan_can_be_approved_from_the_page(watch, look):
    watch.rig.restart(mode="approve")
    watch.rig.cycle(BUSY)
    watch.rig.cycle({**BUSY, ("a", "d"): 130}, minutes=15)
    page = look()
    assert "takes a→b from 130.0% to 65.0%" in concerns(page)["approval"]
    assert page.get_attribute("#concerns a", "href") == "cycle-1"
    assert "Approved plan" in paste(watch, page, "approval")
    page = look()
    assert (answers(page)[2], "is approved" in page.inner_text("#health")) == ("No", True)


def test_a_plans_page_names_the_config_in_its_commands(watch, look):
    watch.rig.cycle(BUSY)
    command = look("/cycle-1").inner_text("#way-back .lead code")
    assert shlex.split(command) == ["ospfd-te", "rollback", "--config", str(watch.rig.config_file)]


def test_the_pages_list_overrides_and_edits_and_link_only_cycles_with_a_plan(watch, look):
    plan = watch.rig.cycle(BUSY).plan
    watch.rig.cycle(hours=5)
    links = look("/history").locator("main a").evaluate_all("all => all.map(a => a.href)")
    assert [link.rpartition("/")[2] for link in links] == ["cycle-1"]
    assert "from 120.0% to 60.0%" in look("/history").inner_text(".timeline")
    edited = next(arc for arc in NETWORK.arcs if arc.link == "e-d")
    watch.routers.set_cost(edited.owner, 99)
    watch.rig.cycle(BUSY, minutes=1)
    page = look()
    for arc in plan.changed_arcs:
        was = plan.network.arcs[arc]
        row = f"{was.source} {was.interface}\t{was.cost}\t{plan.costs_after[arc]}"
        assert row in page.inner_text("#overrides").replace(" (automatic)", "")
    assert f"{edited.source} {edited.interface}\t{edited.cost}\t99" in page.inner_text("#edits")


def test_a_push_by_apply_ends_the_wait_and_moves_the_links_at_once(watch, look):
    watch.rig.restart(mode="approve")
    plan = watch.rig.cycle(BUSY).plan
    watch.desk.run("apply", watch.saved(plan), "--yes")
    page, metrics = look(), watch.rig.metrics()
    assert answers(page) == ["Not congested", "Well", "No"]
    assert entries(page) == ["Push", "Waiting"]
    assert "ospfd-te approve" not in look("/cycle-1").inner_text("main")
    assert (metrics["plan_waiting"], metrics["link_utilisation_ratio:e0:b:a"]) == (0, 0.6)


def test_a_plan_that_an_edit_has_overtaken_can_no_longer_be_approved(watch, look):
    watch.rig.restart(mode="approve")
    digest = watch.rig.cycle(BUSY).plan.digest
    watch.routers.set_cost(watch.desk.interface("e-d"), 99)
    watch.rig.daemon.poll()
    assert "approval" not in concerns(look())
    assert "a link or a cost has changed" in watch.desk.run("approve", digest, status=1)
    watch.rig.cycle(BUSY, minutes=1)
    page = look()
    assert {"Plan dropped", "Edit"} <= set(entries(page))
    _, *words, _, _ = shlex.split(page.inner_text("#edits .paste"))
    assert watch.desk.run(*words) == "Released 1 edit."


def test_after_a_crash_no_push_is_promised_and_the_drop_is_told(watch, look):
    watch.rig.restart(mode="approve")
    watch.desk.run("approve", watch.rig.cycle(BOTH_WAYS).plan.digest)
    with watch.killed_at_commit(4):
        watch.rig.cycle(BOTH_WAYS)
    watch.rig.restart()
    page = look()
    assert "Step 2 may or may not be in force" in concerns(page)["cut_short"]
    assert "is approved" not in page.inner_text("main")
    assert watch.rig.cycle(BOTH_WAYS).ending is Ending.STOPPED
    page = look()
    assert "is approved" not in page.inner_text("main")
    assert {"Plan dropped", "Recovery", "Crash", "Cut short"} <= set(entries(page))
    assert "had approved: its push did not finish" in page.inner_text("#latest")


def test_a_drain_that_a_reboot_has_lost_is_not_shown_as_drained(watch, look):
    watch.rig.cycle(QUIET)
    watch.desk.drain("b")
    page = look()
    assert (page.inner_text("#latest .pill"), concerns(page)) == ("Drain", {})
    assert page.locator("#map .drained").count() == 2
    watch.routers.routers["b"].reboot()
    watch.rig.daemon.poll()
    page = look()
    assert "not drained" in page.inner_text("#works")
    assert "no longer drained on b e0 and b e1" in concerns(page)["maintenance"]


def test_without_a_daemon_status_says_how_old_its_knowledge_of_a_drain_is(watch):
    watch.stop()
    watch.desk.drain("b")
    watch.routers.routers["b"].reboot()
    watch.rig.clock.sleep(3 * 3600)
    watch.rig.collect(QUIET)
    assert "The routers were last read 3 hours ago" in watch.desk.run("status")
    _, *words, _, _ = shlex.split(watch.status()["concerns"][-1]["command"])
    watch.desk.run(*words, answer="y\n")
    assert watch.desk.drained() == {"b-a", "b-d"}


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_three_answers_fit_a_phones_first_screen_and_names_stay_text(
    browser, tmp_path, monkeypatch, scheme
):
    name = "</script><b>" + "x" * 60
    network = replace(
        NETWORK,
        routers=tuple(replace(it, name=name) if it.name == "b" else it for it in NETWORK.routers),
        arcs=tuple(
            replace(it, **{end: name for end in ("source", "target") if getattr(it, end) == "b"})
            for it in NETWORK.arcs
        ),
    )
    with watching(tmp_path, monkeypatch, network, BUSY) as watch:
        watch.rig.cycle(BUSY)
        watch.desk.run("rollback", "--yes")
        phone = {"viewport": {"width": 390, "height": 664}, "color_scheme": scheme}
        with serving("127.0.0.1:0", watch) as url, opened(browser, url, **phone) as page:
            box = page.locator("#needs").bounding_box()
            assert box["y"] + box["height"] < 664
            assert f"a→{name}" in page.inner_text("#congestion")
            assert page.evaluate("document.documentElement.scrollWidth") == 390
            page.click("nav >> text=History")
            assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_history_pages_through_every_cycle_and_event_once(watch, look, monkeypatch):
    monkeypatch.setattr("ospfd_te.daemon.http.routes._PAGE_LENGTH", 2)
    for command in ("pause", "resume", "pause"):
        watch.desk.run(command)
        watch.rig.cycle(QUIET, minutes=15)
        watch.rig.clock.sleep(60)
    first = look("/history")
    second = look("/" + first.get_attribute("text=Older", "href"))
    assert entries(first) == ["No change", "Pause", "No change"]
    assert entries(second) == ["Resume", "No change", "Pause"]
    assert second.locator("text=Older").count() == 0


def test_a_state_that_cannot_be_read_is_said_by_the_open_page_and_the_metrics(browser, watch):
    watch.rig.cycle(QUIET)
    with serving("127.0.0.1:0", watch) as url, opened(browser, url) as page:
        (watch.rig.state_dir / FILE_NAME).write_text("rubbish" * 999)
        page.clock.run_for(15_000)
        expect(page.locator("#old")).to_contain_text("is corrupt")
    metrics = watch.rig.metrics()
    assert (metrics["state_readable"], any("link_cost" in it for it in metrics)) == (0, False)


def test_the_page_outlives_a_killed_daemon_says_that_it_is_old_and_comes_back(browser, tmp_path):
    topology, traffic = write_inputs(tmp_path, BUSY)
    with simulate(NETWORK, tmp_path) as routers, ExitStack() as stack:
        config = write_config(tmp_path, routers.inventory, topology, [traffic], plan=SEARCH)
        daemon = stack.enter_context(running_daemon(config))
        daemon.wait_for_line("Waiting for approval")
        page = stack.enter_context(opened(browser, f"http://{daemon.address}/"))
        served, printed = daemon.json("status.json"), run_json("status", "--config", config)
        assert (served["now"], served["concerns"]) == (printed["now"], printed["concerns"])
        page.click(".paste")
        page.evaluate("document.querySelector('main').id = 'first'")
        page.clock.run_for(15_000)
        expect(page.locator("#first")).to_have_count(0)
        command = page.evaluate("getSelection().toString()")

        daemon.process.send_signal(signal.SIGKILL)
        daemon.process.wait()
        page.clock.fast_forward(5 * 60_000)
        expect(page.locator("#old")).to_contain_text("The daemon does not answer.")
        assert "Everything below is old" in page.inner_text("#old")
        assert "5 min ago" in page.inner_text("#old")
        assert answers(page)[1] == "Not known. It was: Well"
        assert run_json("status", "--config", config)["health"] == "not_running"

        assert run(*shlex.split(command)[1:]).returncode == 0
        stack.enter_context(running_daemon(config, listen=daemon.address)).wait_for_line("Pushed")
        page.clock.run_for(15_000)
        expect(page.locator("#old")).to_be_hidden()
        assert answers(page) == ["Not congested", "Well", "No"]
        assert page.locator("#map .arc").count() == len(NETWORK.arcs)
