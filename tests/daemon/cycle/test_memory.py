"""What the daemon remembers of traffic and of cycles, and when it forgets."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from ospfd_te.store.database import open_database
from ospfd_te.store.matrices import MatrixHistory
from tests.support.daemon import BACKGROUND, BUSY, NETWORK, QUIET
from tests.support.networks import traffic_of

START = datetime(2026, 3, 1, tzinfo=UTC)
A, D = NETWORK.index["a"], NETWORK.index["d"]


def timed(rates_by_minute):
    traffic = traffic_of(NETWORK, *({("a", "d"): rate} for rate in rates_by_minute.values()))
    return replace(traffic, times=tuple(START + timedelta(minutes=m) for m in rates_by_minute))


@pytest.fixture
def history(tmp_path):
    with open_database(tmp_path) as database:
        yield MatrixHistory(database, timedelta(hours=3))


def hourly(history, minute):
    return history.until(START + timedelta(minutes=minute), NETWORK.names).rates[:, A, D].tolist()


def test_each_sample_counts_once_in_its_hour_however_often_it_is_read(history):
    for read in ({0: 10}, {0: 10}, {0: 10, 20: 20}, {20: 20, 40: 60}, {40: 60, 60: 5}):
        history.record(timed(read))
    assert hourly(history, 60) == [30, 5]


def test_corrected_samples_replace_those_stored(history):
    history.record(timed({0: 10, 30: 20}))
    history.record(timed({0: 100, 30: 200}))
    assert hourly(history, 30) == [150]


def test_the_window_rolls(history):
    for hour in range(6):
        history.record(timed({60 * hour: hour}))
        history.prune()
    assert hourly(history, 300) == [3, 4, 5]
    assert hourly(history, 60) == []


def test_remembered_traffic_follows_routers_by_name(history):
    history.record(timed({0: 10}))
    past = history.until(START, ("d", "new", "a"))
    assert past.rates[0].tolist() == [[0, 0, 0], [0, 0, 0], [10, 0, 0]]


def test_scenarios_are_the_means_by_time_of_day_and_the_latest_matrix(rig):
    rig.restart(mode="dry-run", plan={"scale": 2, "evaluations": 0})
    for hour in range(11):
        rig.cycle({**BACKGROUND, ("a", "d"): 10 + hour}, hours=bool(hour))
    rig.restart()
    scenarios = rig.cycle({**BACKGROUND, ("a", "d"): 51}, hours=1).plan.scenarios
    assert scenarios.names[-2:] == ("09:00–12:00", "latest")
    assert scenarios.rates[:, A, D].tolist() == pytest.approx([22, 28, 34, 60, 102])


def test_old_cycles_go_but_not_the_one_whose_plan_waits(rig):
    rig.restart(mode="approve", history={"retention": "3h"})
    digest = rig.cycle(BUSY).plan.digest
    for _ in range(6):
        assert rig.cycle(BUSY, minutes=61).plan.digest == digest
    with rig.state() as state:
        assert [cycle.id for cycle in state.cycles.recent(100)] == [7, 6, 5, 1]


def test_the_oldest_plans_make_room_and_their_sentences_stay(rig):
    rig.restart(history={"max_megabytes": 0.006})
    for _ in range(8):
        rig.cycle(QUIET, minutes=15)
    with rig.state() as state:
        kept = [cycle.plan_of is not None for cycle in state.cycles.recent(100)]
        ((stored,),) = state.database.query("SELECT sum(length(zlib)) FROM cycle_files")
    assert (len(kept), kept[0], kept[-1]) == (8, True, False)
    assert kept == sorted(kept, reverse=True)
    assert stored <= 6000
