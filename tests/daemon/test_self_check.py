"""What the daemon makes of measured loads."""

import pytest

from ospfd_te.daemon.outcome import Ending
from tests.support.daemon import BACKGROUND, BUSY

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
        assert (
            "Held the rollback" in rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).sentence
        )
        assert rig.changed()
        state.controls.resume()
    assert rig.cycle(WARM, minutes=15, extra=UNSEEN_BY_THE_MODEL).ending is Ending.ROLLED_BACK
