"""What the daemon makes of measured loads."""

import pytest

from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.daemon.present import outlook
from tests.support.daemon import BACKGROUND, BUSY, QUIET
from tests.support.pushing import Killed

WARM = {**BACKGROUND, ("a", "d"): 85}
UNSEEN_BY_THE_MODEL = {("a", "c"): 70, ("a", "e"): 70}


@pytest.fixture(autouse=True)
def _with_counters(rig):
    rig.restart(counters="counters.csv")


def test_a_full_link_is_no_error_of_the_model(rig):
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    assert rig.metrics()["prediction_error_ratio"] == pytest.approx(0)


def test_pushes_are_held_while_the_model_is_wrong(rig):
    outcome = rig.cycle(WARM, extra={("c", "d"): 30})
    assert outcome.ending is Ending.HELD
    assert "c→d is measured at 30.0% and predicted at 0.0%" in outcome.sentence
    assert rig.metrics()["prediction_error_ratio"] == pytest.approx(0.3)
    assert rig.cycle(WARM, minutes=15).ending is Ending.PUSHED


def test_a_push_that_made_things_worse_is_rolled_back_and_not_tried_again(rig):
    first = rig.cycle(WARM)
    assert rig.cycle(WARM, minutes=5, extra=UNSEEN_BY_THE_MODEL).ending is Ending.NO_CHANGE
    rig.restart()
    outcome = rig.cycle(WARM, minutes=10, extra=UNSEEN_BY_THE_MODEL)
    assert outcome.ending is Ending.ROLLED_BACK, outcome.sentence
    assert "would be 85.0% without it" in outcome.sentence
    assert (rig.changed(), rig.metrics()["rollbacks_total"]) == ({}, 1)

    again = rig.cycle(WARM, hours=24 * 8)
    assert again.plan.costs_after == first.plan.costs_after
    assert "the same changes were rolled back" in again.sentence
    assert (rig.changed(), rig.metrics()["edits"]) == ({}, 0)


def test_a_push_is_not_blamed_for_traffic_that_grew(rig):
    rig.cycle(WARM)
    pushed = rig.changed()
    outcome = rig.cycle({**BACKGROUND, ("a", "d"): 290}, minutes=15)
    assert outcome.ending is not Ending.ROLLED_BACK
    assert rig.changed() == pushed


def test_a_push_is_not_blamed_for_a_link_that_it_fills_on_purpose(rig):
    rig.restart(plan={"paths": [["a", "c", "d"]]})
    matrix = {**QUIET, ("a", "c"): 36}
    assert rig.cycle(matrix).plan.after.max_utilisation == pytest.approx(0.86)
    assert rig.cycle(matrix, minutes=15).ending is Ending.NO_CHANGE


def test_a_push_on_trial_during_an_upgrade_is_judged(rig):
    rig.cycle(WARM)
    with rig.state() as state:
        state.database.write(
            "UPDATE controls SET value = json_set(json_remove(value, '$.errors'), "
            "'$.measured', 0.85, '$.predicted', 0.85) WHERE name = 'trial'"
        )
    assert rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).ending is Ending.ROLLED_BACK


def test_a_push_is_not_blamed_for_a_link_that_failed(rig):
    rig.cycle(WARM)
    rig.routers.set_link("e-d", False)
    for _ in range(2):
        assert (
            rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).ending is not Ending.ROLLED_BACK
        )
    assert rig.changed()


def test_no_second_push_begins_before_the_first_is_judged(rig):
    rig.restart(policy={"hold_down": 0})
    rig.cycle(WARM)
    both_ways = {**WARM, ("d", "a"): 95}
    assert "has yet to be measured" in rig.cycle(both_ways, minutes=5).sentence
    assert rig.cycle(both_ways, minutes=10).ending is Ending.PUSHED


def test_a_rollback_waits_for_the_end_of_a_pause(rig):
    rig.cycle(WARM)
    with rig.state() as state:
        state.controls.pause("by alice", rig.clock.now())
        held = rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL)
        assert (held.ending, held.fault, rig.daemon.poll()) == (Ending.HELD, Fault.HARM, None)
        assert rig.changed()
        state.controls.resume()
    rig.clock.sleep(900)
    assert rig.daemon.poll() == "end of hold"
    assert rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).ending is Ending.ROLLED_BACK


def test_a_push_is_judged_as_soon_as_the_counters_can_tell(rig):
    rig.cycle(WARM)
    rig.clock.sleep(599)
    assert rig.daemon.poll() is None
    rig.clock.sleep(1)
    assert rig.daemon.poll() == "self-check"
    rig.cycle()
    assert rig.daemon.poll() is None


def test_other_costs_may_not_move_traffic_onto_the_link_that_a_rollback_was_for(rig):
    rig.cycle(WARM)
    rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL)
    rig.restart(plan={"max_changes": 1})
    assert "it adds load to a→c" in rig.cycle(WARM, hours=25).sentence
    assert not rig.changed()


def test_pushes_that_land_and_are_rolled_back_pause_the_daemon(rig):
    policy = {"max_failures": 2, "keep_changes": 0, "min_gain": 0.01}
    rig.restart(policy=policy, plan={"max_changes": 1})
    for hot, unseen in (("a", "d"), UNSEEN_BY_THE_MODEL), (("d", "a"), {("c", "a"): 70}):
        matrix = {**QUIET, hot: 85}
        assert rig.cycle(matrix, hours=1).ending is Ending.PUSHED
        outcome = rig.cycle(matrix, minutes=15, extra=unseen)
        assert outcome.ending is Ending.ROLLED_BACK
        rig.restart(history={"window": 0})
    assert outcome.sentence.endswith("Paused after 2 failures in 24 hours.")


def test_a_rollout_that_stopped_half_way_is_judged_too(rig):
    policy = {"freezes": [{"from": "00:01", "until": "00:10"}]}
    rig.restart(policy=policy, push={"settle": 70}, plan={"evaluations": 20_000})
    both_ways = {**WARM, ("d", "a"): 85}
    assert rig.cycle(both_ways).ending is Ending.STOPPED
    everywhere = {(arc.source, arc.target): 100 for arc in rig.network.arcs}
    outcome = rig.cycle(both_ways, minutes=15, extra=everywhere)
    assert (outcome.ending, rig.changed()) == (Ending.ROLLED_BACK, {}), outcome.sentence


def test_a_kill_while_the_new_costs_are_tried_under_failures_loses_no_self_check(rig, monkeypatch):
    failures = outlook._failures

    def killed_after_the_push(now):
        if rig.changed():
            raise Killed
        return failures(now)

    with monkeypatch.context() as patched:
        patched.setattr(outlook, "_failures", killed_after_the_push)
        with pytest.raises(Killed):
            rig.cycle(WARM)
    rig.restart()
    assert rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).ending is Ending.ROLLED_BACK
