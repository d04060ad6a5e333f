"""By default the daemon changes no more than it has to."""

import pytest

from ospfd_te.daemon.cycle.result import Ending
from tests.support.daemon import BACKGROUND, BUSY


@pytest.mark.parametrize(
    ("keys", "aim"),
    [
        ({}, 0.76),
        ({"policy": {"min_gain": 0}}, 0.76),
        ({"policy": {"min_gain": 0.25}}, 0.6),
        ({"policy": {"threshold": 1.2}}, 0.9),
        ({"policy": {"threshold": 0}}, None),
        ({"plan": {"good_enough": None}}, None),
        ({"plan": {"good_enough": 0.5}}, 0.5),
    ],
)
def test_plans_aim_a_little_under_the_threshold(rig, keys, aim):
    rig.restart(**keys)
    outcome = rig.cycle(BUSY)
    assert outcome.plan.settings.good_enough == aim
    assert outcome.fault is None, outcome.sentence


@pytest.mark.parametrize(("keys", "peak"), [({}, 0.6), ({"good_enough": None}, 0.4)])
def test_one_change_is_pushed_where_one_is_enough(rig, keys, peak):
    rig.restart(plan={"objective": "max-utilisation", "evaluations": 20_000, **keys})
    assert rig.cycle(BUSY).plan.after.max_utilisation == pytest.approx(peak)
    assert (len(rig.changed()) == 1) == (not keys)


def test_a_plan_that_only_just_gets_there_is_pushed_and_then_left_alone(rig):
    """To split what goes from a to d takes only 4.2 off the link that is 0.1 too full."""
    rig.restart(plan={"max_changes": 1})
    matrix = {**BACKGROUND, ("a", "b"): 71.7, ("a", "d"): 8.4, ("d", "a"): 79}
    outcome = rig.cycle(matrix)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    for _ in range(10):
        assert rig.cycle(matrix, hours=24).plan.search.evaluations == 0


def test_a_link_that_is_good_enough_is_said_to_be(rig):
    rig.restart(plan={"good_enough": 0.9})
    sentence = rig.cycle({**BACKGROUND, ("a", "d"): 85}).sentence
    assert sentence == "No change: a→b is at 85.0%, and good_enough is 90%."
