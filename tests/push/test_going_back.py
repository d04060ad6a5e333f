"""Going back: after a failed health check, on request, and after a crash."""

import json
import threading
from dataclasses import replace

import pytest

from ospfd_te.model.plan import PlanKind
from ospfd_te.push.lock import PushLock
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.session import InjectedFault as Fault
from tests.support.plans import plan_of
from tests.support.pushing import A_TO_B, A_TO_C, D_TO_B, KINDS, Killed, bench_of


def push_more(bench, *steps, **options):
    network = bench.plan.network.with_costs(bench.sim.costs())
    plan = plan_of(
        network, bench.plan.scenarios.scaled(0.1), *steps, now=bench.clock.now(), **options
    )
    result = bench.pusher().push(plan)
    assert result.outcome is Outcome.DONE, result.sentence
    return plan


def crash(bench, router, operation, nth=1):
    bench.at(router, operation, bench.die, nth)
    with pytest.raises(Killed):
        bench.push()
    bench.restart()


def test_going_back_restores_every_cost(any_bench):
    any_bench.push()
    result = any_bench.pusher().go_back()
    assert result.outcome is Outcome.DONE, result.sentence
    assert any_bench.is_at_step(0)
    assert any_bench.is_clean()
    assert any_bench.journal.overrides() == []
    assert "nothing to go back from" in any_bench.pusher().go_back().sentence


def test_a_cost_that_was_automatic_becomes_so_again(any_bench):
    any_bench.sim.set_cost(A_TO_B, None)
    any_bench.push()
    assert [each.was_automatic for each in any_bench.journal.overrides()] == [True, False, False]
    any_bench.pusher().go_back()
    assert any_bench.sim.routers["a"].running == {"e0": None, "e2": 15}


def test_undoing_a_failed_step_removes_the_leaf_too(tmp_path):
    with bench_of(tmp_path, KINDS["running"]) as bench:
        bench.sim.set_cost(D_TO_B, None)
        bench.at("d", "edit-config", Fault.DROP_AFTER)
        assert bench.push().outcome is Outcome.FAILED
        assert bench.sim.routers["d"].running["e1"] is None


def test_each_rollback_undoes_one_more_push(bench):
    bench.push()
    later = push_more(bench, {0: 20})
    assert "not the latest push" in bench.pusher().go_back(digest=bench.plan.digest).sentence
    assert bench.pusher().go_back(digest=later.digest).outcome is Outcome.DONE
    assert bench.is_at_step(3)
    bench.pusher().go_back()
    assert bench.is_at_step(0)


def test_all_pushes_can_be_undone_at_once(bench):
    bench.push()
    push_more(bench, {0: 20})
    assert "to the original costs" in bench.pusher().go_back(everything=True).sentence
    assert bench.is_at_step(0)
    assert not any(push.stands for push in bench.journal.pushes())


def test_someone_elses_cost_is_not_overwritten(bench):
    bench.push()
    bench.sim.set_cost(D_TO_B, 21)
    result = bench.pusher().go_back()
    assert result.notes == ("d e1 keeps cost 21: someone else has changed it since.",)
    assert bench.sim.routers["d"].running["e1"] == 21
    assert bench.sim.routers["a"].running == {"e0": 10, "e2": 15}


def test_failures_are_tried_only_once_the_costs_are_back(bench, caplog):
    bench.push()
    bench.sim.set_cost(D_TO_B, 21)
    result = bench.pusher().go_back()
    assert result.outcome is Outcome.DONE, result.sentence
    assert result.plan.protected_after == ()
    assert "The restored costs harm 2 failures: l4 and e." in caplog.text


def test_a_router_that_should_carry_no_transit_does_not_block_the_way_back(bench):
    bench.push()
    push_more(bench, {0: 30})
    routers = (replace(it, transit=it.name != "b") for it in bench.plan.network.routers)
    network = replace(bench.plan.network, routers=tuple(routers))
    bench.plan = replace(bench.plan, network=network)
    result = bench.pusher().go_back(everything=True)
    assert result.outcome is Outcome.DONE, result.sentence


def test_an_edit_between_two_pushes_survives_undoing_both(bench):
    bench.push()
    bench.sim.set_cost(D_TO_B, 21)
    push_more(bench, {3: 22})
    for _ in range(2):
        assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.sim.routers["d"].running["e1"] == 21


def test_a_cost_on_a_link_that_is_down_is_restored_when_it_is_back(bench):
    bench.push()
    bench.sim.set_link("l2", up=False)
    assert bench.pusher().go_back().notes == ("a e2 is down, so its cost stays for now.",)
    assert [each.interface for each in bench.journal.overrides()] == [A_TO_C]
    bench.sim.set_link("l2", up=True)
    bench.pusher().go_back()
    assert bench.is_at_step(0)


def test_a_drain_of_ours_is_lifted(bench):
    push_more(bench, {8: 60000}, kind=PlanKind.DRAIN)
    assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.is_at_step(0)


def test_a_failed_health_check_undoes_the_whole_push(any_bench):
    answers = iter([None, None, None])
    result = any_bench.push(health_checks=[lambda: next(answers, "packets are being lost")])
    assert (result.outcome, result.exit_status) == (Outcome.WENT_BACK, 1)
    assert "packets are being lost. Went back" in result.sentence
    assert any_bench.is_at_step(0)
    assert any_bench.is_clean()
    assert [push.outcome for push in any_bench.journal.pushes()] == ["went_back", "done"]


def test_a_network_that_is_already_unhealthy_is_not_touched(bench):
    result = bench.push(health_checks=[lambda: "packets are being lost"])
    assert (result.outcome, bench.writes()) == (Outcome.REFUSED, [])


def test_an_adjacency_lost_at_the_changed_router_undoes_the_whole_push(bench):
    bench.at("d", "commit", lambda: bench.sim.set_link("l4", up=False, keep_carrier=True))
    result = bench.push()
    assert result.outcome is Outcome.WENT_BACK, result.sentence
    assert "d e4 has lost its adjacency with e" in result.sentence
    assert bench.is_at_step(0)


def test_a_way_back_that_fails_says_so_and_can_be_taken_again(bench):
    bench.push()
    bench.at("d", "commit", Fault.ERROR)
    result = bench.pusher().go_back()
    assert (result.outcome, result.exit_status) == (Outcome.STUCK, 3)
    assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.is_at_step(0)


def test_a_rollback_stops_the_rollout_that_is_under_way(bench):
    results = []
    rollback = threading.Thread(target=lambda: results.append(bench.pusher().go_back()))

    def start_rollback():
        rollback.start()
        while not PushLock(bench.state_dir).is_claimed():
            rollback.join(0.01)

    bench.at("d", "commit", start_rollback)
    assert "after 2 of 3 steps: a rollback was asked for" in bench.push().sentence
    rollback.join()
    assert results[0].outcome is Outcome.DONE
    assert bench.is_at_step(0)


@pytest.mark.parametrize(
    ("kind", "operation", "nth", "fate", "steps"),
    [
        ("confirmed", "validate", 1, "is undone", 1),
        ("confirmed", "commit", 2, "is undone", 1),
        ("confirmed", "unlock", 1, "landed", 2),
        ("confirmed, outliving", "commit", 2, "landed", 2),
        ("plain", "copy-config", 1, "landed", 2),
        ("running", "edit-config", 1, "is undone", 1),
    ],
)
def test_after_a_crash_the_routers_tell_what_happened(tmp_path, kind, operation, nth, fate, steps):
    with bench_of(tmp_path, KINDS[kind]) as bench:
        crash(bench, "d", operation, nth)
        assert f"step 2 on d {fate}" in bench.pusher().recover().sentence
        bench.clock.sleep(1000)
        assert bench.is_at_step(steps)
        assert bench.is_clean()
        assert bench.pusher().recover() is None
        assert bench.pusher().go_back().outcome is Outcome.DONE
        assert bench.is_at_step(0)


def test_a_dry_run_only_reports_the_open_step(bench):
    crash(bench, "d", "unlock")
    bench.sent.clear()
    assert "is in force, and would be kept" in bench.pusher().recover(dry_run=True).sentence
    assert bench.writes() == []
    assert bench.journal.open_step() is not None


def test_nothing_is_pushed_while_the_open_step_cannot_be_settled(bench):
    crash(bench, "d", "unlock")
    bench.sim.faults.unreachable.add("d")
    assert (bench.push().outcome, bench.pusher().go_back().outcome) == (Outcome.UNSETTLED,) * 2
    bench.sim.faults.unreachable.clear()
    assert "step 2 on d landed" in bench.push().sentence
    assert bench.is_at_step(2)


def test_a_cost_changed_while_we_were_dead_is_not_overwritten(any_bench):
    crash(any_bench, "d", "unlock")
    any_bench.sim.set_cost(D_TO_B, 21)
    any_bench.pusher().recover()
    any_bench.pusher().go_back()
    assert any_bench.sim.routers["d"].running["e1"] == 21


def test_an_old_session_id_is_not_taken_for_ours(bench):
    crash(bench, "d", "unlock")
    router, (reused,) = (
        bench.sim.routers["d"],
        json.loads(bench.journal.open_step().token)["sessions"],
    )
    bench.clock.sleep(3600)
    router.sessions[int(reused)] = lambda: None
    router.lock(int(reused), "candidate")
    assert bench.pusher().recover().outcome is Outcome.UNSETTLED
    assert router.locks == {"candidate": int(reused)}


def test_attempts_at_recovery_do_not_keep_an_old_session_id_alive(bench):
    crash(bench, "d", "unlock")
    router, (reused,) = (
        bench.sim.routers["d"],
        json.loads(bench.journal.open_step().token)["sessions"],
    )
    router.sessions[900] = lambda: None
    router.lock(900, "candidate")
    for _ in range(4):
        bench.clock.sleep(600)
        assert bench.pusher().recover().outcome is Outcome.UNSETTLED
    router.sessions[int(reused)] = lambda: None
    router.locks["candidate"] = int(reused)
    assert bench.pusher().recover().outcome is Outcome.UNSETTLED
    assert router.locks == {"candidate": int(reused)}
