"""A state directory that is lost, a clock that is wrong, and a way back that is cut short."""

import json
import shutil
from datetime import timedelta

import pytest

from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.push import pusher
from ospfd_te.push.health import complaint_of
from ospfd_te.push.settings import HealthQuery
from ospfd_te.store.controls import Retreat
from ospfd_te.store.matrices import MatrixHistory
from tests.support.daemon import BUSY, QUIET
from tests.support.http import answering


@pytest.mark.parametrize("is_restored", [False, True])
@pytest.mark.parametrize("polls", [False, True])
def test_a_state_that_vanishes_or_goes_back_pauses_the_daemon(rig, is_restored, polls):
    rig.cycle(QUIET)
    shutil.copytree(rig.state_dir, rig.folder / "backup")
    with rig.state() as state:
        state.controls.pause("by alice", rig.clock.now())
    rig.daemon.poll()
    shutil.rmtree(rig.state_dir)
    if is_restored:
        shutil.copytree(rig.folder / "backup", rig.state_dir)
    if polls:
        assert rig.daemon.poll() == "lost state"
    outcome = rig.cycle(BUSY, minutes=15)
    assert (outcome.ending, rig.changed()) == (Ending.HELD, {})
    assert "Paused, as the state was lost, or replaced by an older one" in outcome.sentence
    with rig.state() as state:
        state.controls.resume()
    assert rig.cycle(BUSY).ending is Ending.PUSHED


def test_a_clock_that_was_ahead_leaves_no_lasting_hold_and_the_history_whole(rig):
    for _ in range(5):
        rig.cycle(QUIET, hours=1)
    rig.clock.skew = timedelta(days=400)
    rig.routers.set_link("e-d", False)
    rig.cycle(BUSY)
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED
    rig.clock.skew = timedelta()
    rig.restart()
    rig.routers.set_link("e-d", True)
    backwards = {**QUIET, ("d", "a"): 120}
    rig.cycle(backwards, minutes=15)
    assert rig.cycle(backwards, minutes=31).ending is Ending.PUSHED
    with rig.state() as state:
        assert len(state.cycles.recent(20)) == 9
        hours = MatrixHistory(state.database, timedelta(days=7))
        assert len(hours.until(rig.clock.now(), rig.network.names)) == 6


def test_history_ages_once_the_clock_has_stayed_ahead_for_a_day(rig):
    rig.cycle(QUIET)
    rig.cycle(QUIET, hours=24 * 400)
    rig.cycle(QUIET, hours=25)
    with rig.state() as state:
        assert [cycle.id for cycle in state.cycles.recent(20)] == [3, 2]


@pytest.mark.parametrize("hold", ["pause", "freeze"])
def test_a_retreat_that_is_cut_short_is_finished_when_it_may_be(rig, monkeypatch, hold):
    def complain_at_the_second_step(_):
        if len({each.router for each in rig.changed()}) < 2:
            return None
        if hold == "pause":
            with rig.state() as state:
                state.controls.pause("by alice", rig.clock.now())
        rig.clock.sleep(120)
        return "loss is up"

    monkeypatch.setattr(pusher, "complaint_of", complain_at_the_second_step)
    freezes = [{"from": "00:02", "until": "06:00"}] * (hold == "freeze")
    health = {"prometheus": {"url": "http://127.0.0.1:1"}, "query": "loss"}
    rig.restart(push={"health": health}, policy={"freezes": freezes})
    busy = {**BUSY, ("d", "a"): 120}
    outcome = rig.cycle(busy)
    assert "loss is up. Going back has to wait, as the" in outcome.sentence
    assert (outcome.fault, rig.metrics()["paused"]) == (Fault.HARM, hold == "pause")
    rig.restart()
    assert "Held the rollback" in rig.cycle(busy, hours=1).sentence
    assert rig.changed()
    with rig.state() as state:
        state.controls.resume()
    rig.clock.sleep(6 * 3600)
    assert rig.daemon.poll() == "end of hold"
    assert (rig.cycle(busy).ending, rig.changed()) == (Ending.ROLLED_BACK, {})
    assert rig.cycle(busy, hours=1).plan.costs_after != outcome.plan.costs_after


def test_a_health_series_that_is_not_a_number_is_trouble():
    result = [{"metric": {"link": "a-b"}, "value": [1, "NaN"]}]
    answer = {"status": "success", "data": {"resultType": "vector", "result": result}}
    with answering(json.dumps(answer).encode()) as server:
        health = HealthQuery(prometheus={"url": server.url}, query="lost / sent")
        assert 'link="a-b"' in complaint_of(health)


def test_a_retreat_waits_for_a_silent_router_and_is_not_called_done(rig):
    digest = rig.cycle({**BUSY, ("d", "a"): 120}).plan.digest
    assert {each.router for each in rig.changed()} == {"a", "d"}
    with rig.state() as state:
        state.controls.retreat.set(Retreat(digest, "it failed a health check"))
    rig.routers.faults.unreachable.add("d")
    for _ in range(2):
        outcome = rig.cycle(QUIET, minutes=15)
        assert (outcome.ending, outcome.fault) == (Ending.HELD, Fault.HARM), outcome.sentence
        assert "d does not answer" in outcome.sentence
        assert {each.router for each in rig.changed()} == {"d"}
    rig.routers.faults.unreachable.clear()
    assert (rig.cycle(QUIET, minutes=15).ending, rig.changed()) == (Ending.ROLLED_BACK, {})
