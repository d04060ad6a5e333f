"""Plans are held to the traffic as it was measured, and a mean is called a mean."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.attribution import Attribution
from tests.support.daemon import BUSY, NETWORK, QUIET
from tests.support.networks import traffic_of

A, D = NETWORK.index["a"], NETWORK.index["d"]


def collect_quarters(rig, *matrices):
    """A matrix for each quarter of an hour, of which the last is the present one."""
    rig.clock.sleep(900 * len(matrices))
    now = rig.clock.now()
    times = tuple(now - timedelta(minutes=15 * n) for n in reversed(range(len(matrices))))
    traffic = replace(traffic_of(NETWORK, *matrices), times=times)
    rig.traffic_file.write_text(traffic_to_csv(traffic))


def from_a_to_d(*rates):
    return [{**QUIET, ("a", "d"): rate} for rate in rates]


def ways_round_at(rate, direct=50):
    return {**QUIET, ("a", "d"): direct, ("a", "c"): rate, ("a", "e"): rate}


@pytest.mark.parametrize(("past", "ending"), [(75, Ending.NO_CHANGE), (30, Ending.PUSHED)])
@pytest.mark.parametrize("rate", [85, 95])
def test_a_plan_has_to_suit_the_hours_remembered(rig, rate, past, ending):
    """One hour in three is busy on the ways round, which the scenarios' means do not show."""
    rig.restart(plan={"max_changes": 1, "scenarios": "time-of-day"})
    for other_ways in (past, 1, 1):
        rig.cycle(ways_round_at(other_ways), hours=24)
    outcome = rig.cycle(ways_round_at(1, rate), hours=24)
    assert outcome.ending is ending, outcome.sentence


def test_hourly_means_stand_in_only_before_the_matrices_just_read(rig):
    rig.restart(mode="dry-run", plan={"scale": 2, "evaluations": 0})
    collect_quarters(rig, *from_a_to_d(10, 20, 30, 40))
    rig.cycle()
    collect_quarters(rig, *from_a_to_d(44, 48, 60))
    plan = rig.cycle().plan
    assert plan.measured.rates[:, A, D].tolist() == pytest.approx([40, 96, 88, 96, 120])
    assert [name.startswith("the hour from") for name in plan.measured.names] == [1, 1, 0, 0, 0]
    assert any("remembers only the mean" in note for note in plan.not_checked)


def test_a_quiet_cycle_gives_the_real_peak_and_keeps_no_history_with_its_plan(rig):
    collect_quarters(rig, *from_a_to_d(50, 98, 50, 50))
    outcome = rig.cycle()
    assert outcome.sentence.startswith(
        "No change: the highest mean is 66.0%, within 80%; a→b reached 98.0% at "
    )
    with rig.state() as state:
        stored = state.cycles.plan(1)
    assert (stored.measured, stored.protected_before, stored.verified) == (None, (), True)
    assert stored.before.measured_max_utilisation == pytest.approx(0.98)


def test_a_waiting_plan_is_dropped_for_a_burst_that_its_scenarios_hide(rig, caplog):
    rig.restart(mode="approve", plan={"max_changes": 1})
    digest = rig.cycle(BUSY).plan.digest
    with rig.state() as state:
        state.controls.approve(digest, Attribution("alice"), rig.clock.now())
    rig.clock.sleep(45 * 60)
    collect_quarters(rig, *map(ways_round_at, (75, 75, 75, 1)))
    assert rig.cycle().ending is not Ending.PUSHED
    assert "fails the all-matrices check" in caplog.text


def test_a_gain_that_only_the_means_show_is_given_as_such(rig):
    """The peak of a→b comes from its own traffic, which stays there."""
    rig.restart(mode="dry-run", plan={"max_changes": 1})
    steady = {**QUIET, ("a", "b"): 40, ("a", "d"): 46}
    collect_quarters(rig, {**QUIET, ("a", "b"): 88, ("a", "d"): 0, ("a", "c"): 1}, steady, steady)
    sentence = rig.cycle().sentence
    assert "takes a→b" not in sentence
    assert re.search(r"; it lowers a→b from 86.7% to [\d.]+% on hourly means", sentence)
