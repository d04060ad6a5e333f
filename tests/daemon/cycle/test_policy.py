"""When the daemon acts, and what it leaves alone."""

import pytest

from ospfd_te.daemon.cycle.policy import gain
from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.model.choices import Objective
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import PlanKind
from ospfd_te.verify.pinned import verify_paths
from tests.support.commands import run
from tests.support.daemon import BACKGROUND, BUSY, QUIET

BUSY_BACKWARDS = {**QUIET, ("d", "a"): 120}


def assert_held(outcome, reason):
    assert outcome.ending is Ending.HELD, outcome.sentence
    assert reason in outcome.sentence


def test_a_network_under_the_threshold_is_not_searched(rig):
    outcome = rig.cycle(QUIET)
    assert outcome.sentence == "No change: the peak is 50.0%, within 80%."
    assert outcome.plan.search.evaluations == 0


def test_a_small_gain_is_not_pushed(rig):
    """The background holds the peak at 40%, which the search needs some moves to reach."""
    rig.restart(policy={"min_gain": 0.9}, plan={"evaluations": 20_000})
    outcome = rig.cycle({**BACKGROUND, ("a", "d"): 90})
    assert_held(outcome, "it gains 55.6%, and min_gain is 90%.")
    assert not rig.changed()


def test_congestion_that_no_routing_cures_is_named_so(rig):
    rig.routers.set_link("a-c", False)
    rig.routers.set_link("a-e", False)
    assert "no routing gets below 120.0%" in rig.cycle({("a", "b"): 120}).sentence


def test_loss_counts_as_gain_only_on_an_overloaded_network():
    def measures(peak, delivered):
        return Measures(peak, 1, delivered, 0)

    assert gain(measures(1.5, 0.8), measures(1.5, 0.9), Objective.DELIVERED) == pytest.approx(0.5)
    slight = gain(measures(0.91, 0.999), measures(0.9, 1), Objective.DELIVERED)
    assert slight == pytest.approx(0.011, abs=1e-3)


def test_the_hold_down_survives_a_restart(rig):
    rig.cycle(BUSY)
    rig.restart()
    assert_held(rig.cycle(BUSY_BACKWARDS, minutes=29), "hold-down")
    assert rig.cycle(BUSY_BACKWARDS, minutes=2).ending is Ending.PUSHED


def test_pushes_are_capped_over_any_24_hours(rig):
    rig.restart(policy={"max_pushes_per_day": 1})
    rig.cycle(BUSY)
    assert_held(rig.cycle(BUSY_BACKWARDS, hours=23), "max_pushes_per_day is 1")
    assert rig.cycle(BUSY_BACKWARDS, minutes=61).ending is Ending.PUSHED


def test_nothing_is_pushed_in_a_freeze(rig):
    freeze = {"name": "morning", "from": "08:30", "until": "10:00", "timezone": "Asia/Tokyo"}
    rig.restart(policy={"freezes": [freeze]})
    assert_held(rig.cycle(BUSY), 'the "morning" freeze lasts until 10:00 Asia/Tokyo')
    rig.clock.sleep(3599)
    assert rig.daemon.poll() is None
    rig.clock.sleep(1)
    assert rig.daemon.poll() == "end of hold"
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    assert rig.daemon.poll() is None


def test_a_freeze_that_begins_during_a_rollout_stops_it_on_a_step(rig):
    rig.restart(policy={"freezes": [{"from": "00:01", "until": "06:00"}]}, push={"settle": 70})
    outcome = rig.cycle({**BUSY, ("d", "a"): 120})
    assert outcome.ending is Ending.STOPPED, outcome.sentence
    assert rig.routers.costs() == outcome.plan.costs_at(1).tolist()


def test_a_pause_survives_a_restart(rig):
    with rig.state() as state:
        state.controls.pause("by alice", rig.clock.now())
    rig.restart()
    assert_held(rig.cycle(BUSY), "paused (by alice)")
    assert rig.metrics()["paused"] == 1
    with rig.state() as state:
        state.controls.resume()
    assert rig.cycle(BUSY).ending is Ending.PUSHED


def test_a_changed_cost_stays_for_a_day(rig):
    rig.restart(history={"window": 0})
    rig.cycle(BUSY)
    pushed = rig.changed()
    plan = rig.cycle(BUSY, hours=23).plan
    assert {arc.owner for arc in plan.network.arcs if arc.locked} == set(pushed)
    assert rig.cycle(BUSY, hours=2).plan.network.tunable.all()


def test_a_failure_triggers_a_cycle_once_it_has_settled_and_frees_recent_changes(rig):
    rig.cycle(BUSY)
    rig.clock.sleep(3600)
    rig.routers.set_link("e-d", False)
    assert rig.daemon.poll() is None
    assert_held(rig.cycle(BUSY, minutes=1), "has yet to settle")
    rig.routers.set_link("e-d", True)
    assert rig.daemon.poll() is None
    rig.routers.set_link("c-d", False)
    assert rig.daemon.poll() is None
    rig.clock.sleep(119)
    assert rig.daemon.poll() is None
    rig.clock.sleep(1)
    assert rig.daemon.poll() == "topology"
    plan = rig.cycle(BUSY).plan
    assert "c-d" not in plan.network.links
    assert plan.network.tunable.all()
    assert rig.daemon.poll() is None


def test_an_edit_is_locked_until_it_is_released_and_then_is_the_original(rig):
    rig.cycle(QUIET)
    edited = [Interface("a", "e0"), Interface("b", "e1")]
    for interface in edited:
        rig.routers.set_cost(interface, 9)
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED
    rig.restart()
    plan = rig.cycle(BUSY, hours=48).plan
    assert [rig.changed()[interface] for interface in edited] == [9, 9]
    assert [arc.owner for arc in plan.network.arcs if arc.locked] == edited
    assert rig.metrics()["edits"] == 2
    with rig.state() as state:
        assert [(edit.was, edit.cost) for edit in state.edits.in_force()] == [(10, 9), (10, 9)]
        state.edits.release(edited)
    assert rig.cycle(BUSY, minutes=15).plan.network.tunable.all()


def test_an_edit_of_an_override_ends_the_override(rig):
    rig.cycle(BUSY)
    interface = next(iter(rig.changed()))
    rig.routers.set_cost(interface, 77)
    rig.cycle(BUSY, minutes=15)
    with rig.state() as state:
        assert [edit.interface for edit in state.edits.in_force()] == [interface]
        assert interface not in [override.interface for override in state.journal.overrides()]


def test_a_drain_stays_and_is_no_edit_once_lifted(rig):
    drained = Interface("a", "e2")
    rig.cycle(QUIET)
    rig.routers.set_cost(drained, 65000)
    rig.cycle(BUSY, minutes=15)
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED
    assert rig.changed()[drained] == 65000
    rig.routers.set_cost(drained, 11)
    rig.cycle(BUSY, minutes=15)
    assert rig.metrics()["edits"] == 0


def test_costs_return_once_the_original_ones_would_have_done_for_long_enough(rig):
    rig.restart(policy={"return_after": "2d"}, history={"window": "1d"})
    rig.cycle(BUSY)
    # A busy moment starts the count again.
    for matrix in [QUIET, QUIET, QUIET, BUSY, QUIET, QUIET, QUIET, QUIET]:
        assert rig.cycle(matrix, hours=12).ending is Ending.NO_CHANGE
    outcome = rig.cycle(QUIET, hours=12)
    assert (outcome.ending, outcome.plan.kind) == (Ending.PUSHED, PlanKind.RETURN)
    assert (rig.changed(), rig.metrics()["overrides"], rig.metrics()["edits"]) == ({}, 0, 0)


def test_costs_return_at_once_if_they_are_what_congests(rig):
    rig.restart(history={"window": "1d"}, plan={"max_changes": 1})
    rig.cycle(BUSY)
    outcome = rig.cycle({**QUIET, ("a", "c"): 70}, hours=25)
    assert (outcome.ending, outcome.plan.kind) == (Ending.PUSHED, PlanKind.RETURN)
    assert outcome.plan.before.max_utilisation == pytest.approx(0.95)
    assert not rig.changed()


def test_a_busy_hour_between_two_cycles_puts_the_return_off(rig):
    """The mean of its period hides it."""
    means = {"scenarios": "time-of-day"}
    rig.restart(policy={"return_after": "12h"}, history={"window": "23h"}, plan=means)
    rig.cycle(BUSY)
    rig.cycle(QUIET, hours=24)
    rig.clock.sleep(6 * 3600)
    rig.collect({**BACKGROUND, ("a", "d"): 85})
    busy_hour = rig.traffic_file.read_text().partition("\n")[2]
    for _ in range(2):
        rig.clock.sleep(3600)
        rig.collect(QUIET)
        busy_hour += rig.traffic_file.read_text().partition("\n")[2]
    rig.clock.sleep(5 * 3600)
    rig.collect(QUIET)
    rig.traffic_file.write_text(rig.traffic_file.read_text() + busy_hour)
    assert rig.cycle().ending is Ending.NO_CHANGE
    assert rig.cycle(QUIET, hours=12).plan.kind is PlanKind.RETURN


def test_days_that_the_daemon_did_not_see_are_not_counted_as_calm(rig):
    rig.restart(policy={"return_after": "2d"}, history={"window": "1d"})
    rig.cycle(BUSY)
    rig.cycle(QUIET, hours=1)
    assert rig.cycle(QUIET, hours=72).ending is Ending.NO_CHANGE


def test_a_pinned_path_stays_explicit_while_the_rest_is_optimised(rig):
    rig.restart(plan={"paths": [["a", "b", "d"]]})
    outcome = rig.cycle({**BUSY, ("a", "d"): 85, ("d", "a"): 120})
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert verify_paths(rig.live_network(), [["a", "b", "d"]]).explicit


def test_a_pinned_path_is_put_in_place_on_a_quiet_network(rig):
    rig.restart(plan={"paths": [["a", "c", "d"]]})
    outcome = rig.cycle(QUIET)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert verify_paths(rig.live_network(), [["a", "c", "d"]]).explicit


def test_a_pinned_path_that_is_down_does_not_stop_the_daemon(rig):
    rig.restart(plan={"paths": [["a", "b", "d"]]})
    rig.routers.set_link("b-d", False)
    outcome = rig.cycle(BUSY)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert any("a→b→d is down" in note for note in outcome.plan.not_checked)


def test_stale_input_holds_the_cycle_until_the_collector_is_back(rig):
    rig.collect(BUSY)
    for _ in range(5):
        outcome = rig.cycle(hours=1)
    assert (
        outcome.sentence == "Held the cycle: the traffic input is 5h old, and max_input_age is 30m."
    )
    assert rig.metrics()["input_age_seconds:traffic"] == 5 * 3600
    assert (rig.metrics()["faults_total:input"], rig.changed()) == (5, {})
    assert rig.cycle(BUSY).ending is Ending.PUSHED


def test_input_from_the_future_holds_the_cycle(rig):
    rig.collect(BUSY)
    rig.clock.sleep(-7200)
    assert_held(rig.cycle(), "dated 2h in the future")


@pytest.mark.parametrize(
    ("matrix", "down", "reason"),
    [
        ({}, [], "matrix is empty"),
        ({("a", "d"): 200, ("d", "a"): 40}, [], "2 pairs have traffic where 5 had"),
        (dict.fromkeys(BUSY, 10), [], "traffic totals 50 bit/s"),
        ({**BUSY, ("e", "a"): 0}, [], "no traffic from e, which sent 19.0% of it"),
        (BUSY, ["a-c", "a-e"], "the topology has 4 links where it had 6"),
    ],
)
def test_empty_or_shrunken_input_holds_every_cycle(rig, matrix, down, reason):
    rig.cycle(QUIET)
    for link in down:
        rig.routers.set_link(link, False)
    for _ in range(2):
        outcome = rig.cycle(matrix, hours=1)
        assert_held(outcome, reason)
        assert outcome.fault is Fault.INPUT
    assert not rig.changed()


def test_input_that_has_shrunk_is_accepted_by_its_own_command_and_not_by_resume(rig):
    rig.cycle(QUIET)
    assert rig.cycle({("a", "d"): 120}, hours=1).ending is Ending.HELD
    with rig.state() as state:
        state.controls.resume()
    assert rig.cycle().ending is Ending.HELD
    assert run("accept-input", "--config", rig.config_file).returncode == 0
    assert rig.cycle().ending is Ending.PUSHED


def test_a_router_that_is_down_is_no_broken_collector(rig):
    rig.restart(policy={"max_shrink": 0.5}, schedule={"settle": 0})
    rig.cycle(QUIET)
    for link in ("a-c", "c-d"):
        rig.routers.set_link(link, False)
    assert rig.cycle({**BUSY, ("c", "a"): 0}, hours=1).ending is Ending.PUSHED


def test_the_end_of_a_burst_is_not_shrunken_input(rig):
    rig.restart(mode="dry-run")
    rig.cycle(QUIET)
    rig.cycle({**BACKGROUND, ("a", "d"): 2000}, hours=1)
    assert rig.cycle(QUIET, hours=1).fault is None
