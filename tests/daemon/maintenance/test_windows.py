"""Windows that the daemon starts and ends, on a fake clock."""

from dataclasses import replace
from datetime import timedelta

import pytest

from ospfd_te.daemon import reporter
from ospfd_te.daemon.cycle.choice import Chooser
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.process import main_loop
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.report.page.daemon_pages import render_status
from ospfd_te.store.controls import Retreat
from tests.support.daemon import SEARCH
from tests.support.maintenance import HIGH, LOW, NETWORK
from tests.support.networks import traffic_of

ROUTER, DUCT = {"b-a", "b-d", "b-c"}, {"a-b", "b-a", "c-d", "d-c"}


@pytest.fixture
def heard(desk, monkeypatch):
    """What the webhook is sent, as (event, text). The daemon has run its first cycle."""
    posts = []
    monkeypatch.setattr(reporter, "post", lambda _, it: posts.append((it["event"], it["text"])))
    desk.rig.restart(webhook="http://hooks.example/noc")
    desk.rig.cycle(LOW)
    return posts


def events_about(heard, words):
    """The sentence of a cycle that stale traffic holds repeats its notices."""
    return [event for event, text in heard if words in text and "Held the cycle" not in text]


def test_windows_overlap_and_last_across_restarts_though_the_traffic_is_stale(desk, heard):
    assert "No daemon is running" in desk.book("b", 1, 3, "--ticket", "CHG-1")
    assert "Also drained then: router b" in desk.book("duct", 2, 4, "--ticket", "CHG-2")
    assert desk.poll(minutes=59) is None
    assert (desk.changed(), desk.rig.metrics()["works:booked"]) == ({}, 2)
    for drained in (ROUTER, ROUTER | DUCT, DUCT, set()):
        desk.clock.time = desk.rig.daemon.next_window
        desk.rig.restart()
        assert desk.poll().ending is Ending.PUSHED
        assert desk.changed().keys() == desk.drained() == drained
        assert desk.poll(minutes=1) is None
    desk.rig.cycle(LOW, minutes=5)
    desk.assert_safe_throughout()
    desk.assert_as_it_began()
    pushes = desk.run("history", "--pushes", "--json")["pushes"]
    assert [it["ticket"] for it in pushes] == ["CHG-2", "CHG-1"] * 2
    assert "the daemon" not in {it["by"] for it in pushes}
    assert events_about(heard, "Drained ") == events_about(heard, "Lifted ") == ["push"] * 2


@pytest.mark.parametrize("source", ["files", "history"])
def test_a_window_is_planned_for_the_same_hours_of_earlier_days(desk, source):
    assert "No earlier traffic is known" in desk.book("b", 2, 4, "--dry-run")
    times = [desk.clock.now() + timedelta(hours=hour) for hour in range(0, 49, 2)]
    days = traffic_of(NETWORK, *(HIGH if time.hour == 20 else LOW for time in times))
    days = replace(days, times=tuple(times), names=tuple(map(str, times)))
    desk.clock.time = times[-1]
    desk.rig.traffic_file.write_text(traffic_to_csv(days))
    if source == "history":
        desk.rig.cycle()
        desk.rig.collect(LOW)
    night = desk.book("b", 2, 4, "--json")
    evening = desk.drain(
        "b", "--at", "2026-03-03 22:00+02:00", "--until", "2026-03-03 21:00Z", "--json"
    )
    assert (
        "usual traffic: of the same hours, the busiest matrix of each day, over 2 days"
        in night["traffic"]
    )
    assert len(night["changes"]) == 3 < len(evening["changes"])
    assert evening["work"]["at"] == "2026-03-03T20:00:00Z"


def test_a_window_is_planned_afresh_on_the_network_that_it_finds(desk, heard):
    desk.book("b", 1, 2)
    desk.clock.sleep(3600)
    desk.rig.collect(HIGH)
    assert "helping changes were planned afresh" in desk.poll().sentence
    assert desk.peak() <= 0.9


def test_a_window_starts_on_stored_traffic_if_the_collector_has_failed(desk, heard):
    desk.book("b", 1, 2)
    desk.rig.traffic_file.unlink()
    assert "Stored traffic is used" in desk.poll(hours=1).sentence
    assert desk.drained() == ROUTER


def test_a_pair_that_would_cut_traffic_off_is_refused_only_if_it_overlaps(desk):
    desk.book("a-e", 2, 4)
    for start, end in ((1, 3), (3, 5), (1, 5)):
        assert "together with link a-e (booked from" in desk.book("e-d", start, end, status=1)
    assert "booked from" in desk.drain("e-d", status=1)
    desk.book("e-d", 4, 5)
    desk.drain("e-d", "--until", desk.time(1))
    assert "booked from" in desk.drain("e-d", "--until", desk.time(3), status=1)


def test_a_window_that_would_now_cut_traffic_off_waits_loudly_and_is_then_missed(desk, heard):
    desk.book("a-e", 1, 2)
    desk.routers.set_link("e-d", up=False)
    assert "is due, and is not in place: refused to drain" in desk.poll(hours=1).sentence
    desk.poll(minutes=6)
    assert "cuts off" in desk.works()["a-e"]["trouble"]
    desk.poll(hours=1)
    assert events_about(heard, "cuts off") == events_about(heard, "never began") == ["failure"]
    assert (len(desk.states), desk.works()) == (1, {})


def test_a_pause_holds_a_window_and_says_so_when_it_is_booked_and_when_it_is_due(desk, heard):
    desk.run("pause")
    assert "It is paused now" in desk.book("b", 1, 2)
    desk.poll(hours=1)
    assert desk.poll(minutes=10) is None
    assert (desk.changed(), events_about(heard, "the daemon is paused")) == ({}, ["failure"])
    desk.run("resume")
    assert desk.poll(minutes=1).ending is Ending.PUSHED


def test_a_freeze_is_met_when_booking(desk, heard):
    desk.rig.restart(policy={"freezes": [{"from": "02:00", "until": "06:00"}]})
    assert "would start at 2026-03-01 03:00 UTC" in desk.book("b", 3, 7, status=1)
    assert "would end at" in desk.book("b", 1, 3, status=1)
    desk.book("b", 3, 4, "--despite-freeze")
    assert [desk.poll(hours=hours).ending for hours in (3, 1)] == [Ending.PUSHED] * 2


def test_a_link_that_is_down_at_the_end_of_its_window_is_lifted_later(desk, heard):
    desk.drain("a-b", "--until", desk.time(1))
    desk.routers.set_link("a-b", up=False)
    desk.poll(hours=1)
    desk.poll(minutes=6)
    assert events_about(heard, "is not wholly lifted") == ["failure"]
    desk.routers.set_link("a-b", up=True)
    desk.poll(minutes=6)
    desk.assert_as_it_began()


def test_one_window_straight_after_another_for_the_same_link_leaves_no_gap(desk, heard):
    desk.book("a-b", 1, 2)
    desk.book("b-a", 2, 3)
    desk.clock.sleep(3600)
    for _ in range(2):
        states = len(desk.states)
        desk.poll()
        desk.clock.time = desk.rig.daemon.next_window
    assert (len(desk.states), desk.stages()) == (states, {"b-a": "drained"})


def test_undrain_cancels_a_window_and_the_same_drain_again_moves_its_end(desk, heard):
    desk.book("b", 1, 2)
    desk.book("b", 1, 3)
    assert desk.works()["b"]["until"] == "2026-03-01T03:00:00Z"
    desk.routers.faults.unreachable = {"b"}
    assert "have to answer by then, and do not now: b" in desk.book("b", 1, 3)
    desk.routers.faults.unreachable = set(NETWORK.names)
    assert "Cancelled the window" in desk.undrain("b")
    assert desk.poll(hours=1.5) is None
    assert len(desk.states) == 1


def test_the_same_command_moves_the_end_of_a_window_that_has_begun(desk, heard):
    start = desk.time(1)
    desk.book("b", 1, 2)
    desk.poll(hours=1.5)
    desk.drain("b", "--at", start, "--until", "2026-03-01 03:30")
    desk.poll(hours=1)
    assert (desk.drained(), desk.works()["b"]["until"]) == (ROUTER, "2026-03-01T03:30:00Z")


def test_a_window_is_also_told_in_local_time_across_midnight_and_a_change_of_the_clocks(desk):
    times = "--at", "2026-03-28 22:30", "--until", "2026-03-29 04:00+02:00"
    assert "In UTC" not in desk.drain("b", *times)
    desk.rig.restart(plan={"timezone": "Europe/Berlin"})
    assert desk.drain("b", *times, "--json")["sentence"].startswith(
        "Booked the drain of router b from 2026-03-28 22:30 UTC until 2026-03-29 02:00 UTC. In "
        "Europe/Berlin, it starts on Saturday 2026-03-28 at 23:30 CET and ends on Sunday "
        "2026-03-29 at 04:00 CEST."
    )


def test_a_window_gets_the_helping_changes_that_a_cancelled_one_would_have_made(desk, heard):
    desk.rig.collect(HIGH)
    desk.book("b", 1, 4)
    assert "helping change" not in desk.book("a-b", 2, 3)
    desk.undrain("b")
    desk.poll(hours=2)
    assert desk.changed().keys() > desk.drained() == {"a-b", "b-a"}
    desk.poll(hours=1)
    desk.assert_safe_throughout()
    desk.assert_as_it_began()


def test_a_search_makes_way_for_a_window(desk, heard, monkeypatch):
    desk.book("a-e", 1, 2)
    choose, plans = Chooser.choose, []

    def slowly(*arguments):
        desk.clock.sleep(3600)
        plans.append((choice := choose(*arguments)).plan)
        return choice

    monkeypatch.setattr(Chooser, "choose", slowly)
    stopped = desk.rig.cycle({**LOW, ("a", "d"): 120})
    assert stopped.sentence == "Stopped the search: a maintenance window is due."
    assert plans[0].search.evaluations < SEARCH["evaluations"]
    desk.poll()
    assert desk.drained() == {"a-e", "e-a"}


@pytest.mark.parametrize(
    "obstacle", ["has yet to settle", "Check the collector", "Held the rollback"]
)
def test_a_window_keeps_its_times_while_the_cycle_is_held(desk, heard, obstacle):
    busy = {**LOW, ("a", "d"): 120}
    pushed = desk.rig.cycle(busy).plan
    desk.book("b-c", 0.01, 0.5)
    if "settle" in obstacle:
        desk.routers.set_link("e-d", up=False)
    elif "rollback" in obstacle:
        desk.routers.faults.unreachable = {pushed.router_of(pushed.steps[0])}
        with desk.rig.state() as state:
            state.controls.retreat.set(Retreat(pushed.digest, "it did harm"))
    matrix = {("a", "d"): 1} if "collector" in obstacle else busy
    assert obstacle in desk.rig.cycle(matrix).sentence
    for minutes, drained in ((1, {"b-c", "c-b"}), (30, set())):
        desk.poll(minutes=minutes)
        assert desk.drained() == drained


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--at", "2026-02-28 23:00"], "is in the past"),
        (["--until", "2026-03-01 00:30+01:00"], "has to come after the present"),
        (["--at", "2026-03-02", "--until", "2026-03-01 12:00"], "has to come after --at"),
        (["--at", "tonight"], '--at: "tonight" is not a time'),
    ],
)
def test_a_bad_time_is_bad_input(desk, words, cause):
    assert cause in desk.drain("b", *words, status=2)


def test_maintenance_neither_uses_nor_waits_for_the_hold_down_and_the_cap(desk, heard):
    desk.rig.restart(policy={"max_pushes_per_day": 1, "hold_down": "6h"}, schedule={"settle": 0})
    desk.drain("b", "--until", desk.time(1))
    assert desk.rig.cycle(HIGH, minutes=1).ending is Ending.PUSHED
    assert desk.drained() == ROUTER
    assert desk.peak() <= 0.9
    assert "Lifted the drain" in desk.poll(hours=1).sentence
    assert desk.run("status", "--json")["pushes_last_day"] == 1
    desk.rig.cycle(HIGH, hours=25)
    desk.assert_as_it_began()


def test_the_daemon_returns_no_helping_change_early(desk, heard):
    desk.rig.restart(policy={"return_after": "1h", "keep_changes": 0}, history={"window": 0})
    desk.rig.collect(HIGH)
    desk.drain("b")
    during = desk.changed()
    for _ in range(4):
        desk.rig.cycle(LOW, hours=1)
    assert desk.changed() == during != dict.fromkeys(ROUTER, 65535)
    assert heard == []


def test_the_service_wakes_when_a_window_is_due_however_rare_its_polls(desk, monkeypatch):
    monkeypatch.setattr(main_loop, "configure_logging", lambda _: None)
    desk.book("b", 1, 2)
    service = main_loop.Service(lambda: desk.rig.daemon.config)
    service.daemon = desk.rig.daemon
    service._schedule(service.daemon.config.schedule)
    service._poll()
    dates = [getattr(job.trigger, "run_date", None) for job in service._scheduler.get_jobs()]
    assert desk.clock.now() + timedelta(hours=1) in dates


def test_the_status_page_lists_a_window(desk):
    desk.book("duct", 1, 2)
    page = render_status(desk.run("status", "--json"))
    assert "<td>duct duct</td><td>booked</td><td>2026-03-01 01:00 UTC</td>" in page
