"""A rollout, and each way in which it can be refused or interrupted."""

from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from lxml import etree

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.errors import InputError
from ospfd_te.model.plan import Change, PlanKind, Step
from ospfd_te.push.lock import PushLock
from ospfd_te.push.preview import preview
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.router import Traits
from ospfd_te.simulator.session import InjectedFault as Fault
from ospfd_te.store.database import StoreError
from tests.support.clock import FakeClock
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of
from tests.support.pushing import A_TO_B, A_TO_C, B_TO_D, D_TO_B, KINDS, bench_of, square_plan


def assert_ended(bench, result, outcome, step, words):
    assert (result.outcome, result.steps_landed) == (outcome, step), result.sentence
    assert words in result.sentence
    assert bench.is_at_step(step)
    assert bench.is_clean()
    assert bench.journal.unfinished_push() is None


def test_a_push_lands_and_is_journalled(any_bench):
    result = any_bench.push()
    assert_ended(any_bench, result, Outcome.DONE, 3, "3 costs in 3 steps")
    assert (result.exit_status, result.notes) == (0, ())
    overrides = {o.interface: (o.original_cost, o.cost) for o in any_bench.journal.overrides()}
    assert overrides == {A_TO_B: (10, 19), A_TO_C: (15, 14), D_TO_B: (10, 20)}
    assert any_bench.journal.dialects_pushed() == {"ietf"}
    assert not any(router.sessions for router in any_bench.sim.routers.values())


@pytest.mark.parametrize(
    ("kind", "operations"),
    [
        ("confirmed", "lock lock discard-changes edit-config validate commit commit unlock unlock"),
        (
            "plain",
            "lock lock discard-changes edit-config validate commit copy-config unlock unlock",
        ),
        ("running", "lock edit-config copy-config unlock"),
    ],
)
def test_the_transaction_fits_the_router(tmp_path, kind, operations):
    with bench_of(tmp_path, KINDS[kind]) as bench:
        bench.push()
        assert [name for router, name in bench.writes() if router == "d"] == operations.split()


def test_the_preview_is_exactly_what_is_sent(any_bench):
    steps = preview(any_bench.pusher().context, any_bench.plan)
    assert any_bench.writes() == []
    sent = []

    def record(router, request):
        if xml.local_name(request) not in ("get", "get-config", "close-session"):
            sent.append((router, etree.tostring(request, encoding="unicode", pretty_print=True)))

    any_bench.sim.faults.intercept = record
    any_bench.push()
    assert sent == [(step.router, text) for step in steps for text in step.requests]


def test_a_push_lands_on_parallel_links_a_segment_and_an_exit(tmp_path):
    rng = np.random.default_rng(3)
    network = random_network(rng, 5, extra_links=12, segment=True, with_exit=True)
    traffic = random_traffic(rng, network, mean=0.1)
    ends = list(zip(network.tails, network.heads, strict=True))
    arc = next(i for i, end in enumerate(ends) if ends.count(end) > 1 and network.tunable[i])
    plan = plan_of(network, traffic, {arc: network.costs[arc] + 1}, now=FakeClock().now())
    with bench_of(tmp_path, plan=plan) as bench:
        assert_ended(bench, bench.push(), Outcome.DONE, 1, "1 cost in 1 step")


def test_a_step_is_confirmed_only_after_flooding_and_settling(tmp_path):
    with bench_of(tmp_path, flood_seconds=7) as bench:
        times = []
        for nth in (1, 2):
            bench.at("d", "commit", lambda: times.append(bench.clock.now()), nth)
        assert bench.push(settle=20).outcome is Outcome.DONE
    assert times[1] - times[0] == timedelta(seconds=27)


def test_an_lsa_that_never_arrives_undoes_the_step(tmp_path):
    with bench_of(tmp_path, flood_seconds=1000) as bench:
        assert_ended(bench, bench.push(), Outcome.FAILED, 0, "no new LSA that reached e after 30 s")


def test_a_cost_that_is_advertised_differently_undoes_the_step(any_bench):
    any_bench.at("d", "lock", lambda: any_bench.sim.force_cost(D_TO_B, 65535))
    result = any_bench.push()
    assert_ended(any_bench, result, Outcome.FAILED, 1, 'advertised cost 65535 on "e1", not 20')
    assert result.exit_status == 3


@pytest.mark.parametrize("fault", [Fault.ERROR, Fault.WARNING_THEN_ERROR, Fault.ERROR_AFTER])
def test_a_refused_edit_stops_the_rollout(any_bench, fault):
    any_bench.at("d", "edit-config", fault)
    assert_ended(any_bench, any_bench.push(), Outcome.FAILED, 1, "d refused <edit-config>")


def test_an_edit_that_is_accepted_and_ignored_is_noticed(any_bench):
    any_bench.at("d", "edit-config", Fault.IGNORED)
    assert_ended(any_bench, any_bench.push(), Outcome.FAILED, 1, '"e1"')


def test_a_step_that_cannot_be_saved_is_undone(tmp_path):
    with bench_of(tmp_path, KINDS["confirmed, saved"]) as bench:
        bench.at("d", "copy-config", Fault.ERROR)
        assert_ended(bench, bench.push(), Outcome.FAILED, 1, "d refused <copy-config>")


def test_a_commit_that_expired_while_we_were_stalled_is_not_confirmed(bench):
    stalls = iter([0, 0, 301])
    result = bench.push(health_checks=[lambda: bench.clock.sleep(next(stalls))])
    assert_ended(bench, result, Outcome.FAILED, 1, "not confirmed within confirm_timeout")


def test_a_confirmation_that_comes_too_late_is_noticed(bench):
    bench.at("d", "commit", lambda: bench.clock.sleep(301), nth=2)
    assert_ended(bench, bench.push(), Outcome.FAILED, 1, 'read back "e1" as 10, not 20')


def test_a_held_lock_is_left_to_its_holder(any_bench):
    with closing(any_bench.sim.fleet.open("d").session) as theirs:
        any_bench.sim.routers["d"].lock(int(theirs.id), Transaction(theirs).datastore)
        result = any_bench.push()
        assert list(any_bench.sim.routers["d"].locks.values()) == [int(theirs.id)]
    assert_ended(any_bench, result, Outcome.FAILED, 1, f"session {theirs.id} holds the lock")


@pytest.mark.parametrize("lenient", [False, True])
def test_someone_elses_uncommitted_edits_are_left_alone(tmp_path, lenient):
    with bench_of(tmp_path, Traits(locks_dirty_candidate=lenient)) as bench:
        bench.sim.routers["d"].candidate["e3"] = 77
        result = bench.push()
        assert "d has someone's uncommitted edits" in result.sentence
        assert bench.sim.routers["d"].candidate["e3"] == 77
        assert bench.is_at_step(1)


def test_a_lock_of_our_own_half_open_session_is_freed(any_bench):
    any_bench.at("d", "edit-config", Fault.HALF_OPEN)
    assert_ended(any_bench, any_bench.push(), Outcome.FAILED, 1, "did not answer <edit-config>")
    assert ("d", "kill-session") in any_bench.sent


def test_a_router_cut_off_by_the_step_undoes_it(bench):
    def cut_off():
        bench.sim.faults.unreachable.update("abce")
        for router in map(bench.sim.routers.get, "abce"):
            for session in list(router.sessions):
                router.kill_session(0, session)

    bench.at("d", "commit", cut_off)
    assert_ended(bench, bench.push(), Outcome.FAILED, 1, "sent no new LSA that reached")


def test_a_failed_step_is_undone_even_if_the_disk_is_full(tmp_path):
    with bench_of(tmp_path, KINDS["running"]) as bench:
        bench.at("d", "edit-config", lambda: bench.database.query("PRAGMA query_only = ON") or None)
        with pytest.raises(StoreError):
            bench.push()
        assert bench.is_at_step(1)
        bench.restart()
        assert_ended(bench, bench.pusher().recover(), Outcome.STOPPED, 1, "step 2 on d is undone")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sim: sim.set_link("l4", up=False), "d e4 is down"),
        (lambda sim: sim.set_link("l3", up=False, keep_carrier=True), "lost its adjacency"),
        (lambda sim: sim.set_cost(B_TO_D, 60000), "b e1 has been drained (cost 60000)"),
        (lambda sim: sim.force_cost(B_TO_D, 65535), "b e1 has been drained (cost 65535)"),
        (lambda sim: sim.set_cost(B_TO_D, 11), "b e1 has cost 11, not 10"),
    ],
)
class TestWhenTheNetworkChanges:
    def test_before_the_push_it_is_refused(self, bench, change, words):
        change(bench.sim)
        result = bench.push()
        assert (result.outcome, result.exit_status) == (Outcome.REFUSED, 1)
        assert "outdated" in result.sentence
        assert words in result.sentence
        assert bench.writes() == []

    def test_during_a_step_the_rollout_stops_after_it(self, bench, change, words):
        bench.at("a", "commit", lambda: change(bench.sim))
        result = bench.push()
        assert (result.outcome, result.steps_landed) == (Outcome.STOPPED, 1)
        assert words in result.sentence
        assert {router for router, _ in bench.writes()} == {"a"}
        assert bench.is_clean()

    def test_during_the_last_step_the_result_is_not_vouched_for(self, bench, change, words):
        bench.at("a", "commit", lambda: change(bench.sim), nth=4)
        result = bench.push()
        assert (result.outcome, result.steps_landed) == (Outcome.STOPPED, 3)
        assert words in result.sentence


def test_a_link_that_has_come_up_makes_the_plan_outdated(bench):
    plan = bench.plan
    without = plan.network.without_arcs(plan.network.links["l4"])
    stale = plan_of(without, plan.scenarios, {0: 20}, now=bench.clock.now())
    assert "adjacency with e that the plan does not know" in bench.pusher().push(stale).sentence


def test_a_router_with_another_id_than_the_plans_is_not_touched(bench):
    routers = tuple(replace(each, router_id="10.9.9.9") for each in bench.plan.network.routers)
    plan = replace(bench.plan, network=replace(bench.plan.network, routers=routers))
    assert "answers for a has the id 172.16.0.1" in bench.pusher().push(plan).sentence


def test_an_edit_just_before_the_lock_is_not_overwritten(any_bench):
    any_bench.at("d", "lock", lambda: any_bench.sim.set_cost(D_TO_B, 33))
    result = any_bench.push()
    assert (result.outcome, result.steps_landed) == (Outcome.STOPPED, 1)
    assert any_bench.sim.routers["d"].running["e1"] == 33


def test_a_stop_finishes_the_open_step(bench):
    reasons = []
    bench.at("d", "commit", lambda: reasons.append("a freeze has begun"))
    result = bench.push(should_stop=lambda: next(iter(reasons), None))
    assert_ended(bench, result, Outcome.STOPPED, 2, "after 2 of 3 steps: a freeze has begun")
    assert bench.journal.dialects_pushed() == set()


@pytest.mark.parametrize("silent", ["e", "bce"])
def test_silent_routers_that_are_in_no_step_stop_neither_a_push_nor_its_way_back(bench, silent):
    bench.sim.faults.unreachable.update(silent)
    assert_ended(bench, bench.push(), Outcome.DONE, 3, "3 costs in 3 steps")
    assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.is_at_step(0)


def test_a_silent_router_in_a_step_stops_the_push_before_it_starts(bench):
    bench.sim.faults.unreachable.add("d")
    result = bench.push()
    assert (result.outcome, result.exit_status, bench.writes()) == (Outcome.REFUSED, 3, [])


def _forged(plan):
    """Its checks still say that all is well, but it overloads a link on the way."""
    steps = (Step((Change(0, 50),), 0.5), *plan.steps)
    return replace(plan, steps=steps, scenarios=plan.scenarios.scaled(0.5))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan: replace(plan, kind=PlanKind.DESIGN), "from scratch"),
        (lambda plan: replace(plan, checks=()), "never verified"),
        (lambda plan: replace(plan, expires=plan.created), "expired at 2026-03-01 00:00 UTC"),
        (_forged, "fails the check"),
    ],
)
def test_a_plan_that_cannot_be_trusted_reaches_no_router(bench, spoil, words):
    result = bench.pusher().push(spoil(square_plan()))
    assert (result.outcome, bench.sent) == (Outcome.REFUSED, [])
    assert words in result.sentence


def test_only_one_push_runs_at_a_time(bench):
    with PushLock(bench.state_dir).attempt():
        assert "another push is under way" in bench.push().sentence
    assert bench.push().outcome is Outcome.DONE


def test_a_confirm_timeout_too_short_for_the_checks_is_a_config_error(bench):
    with pytest.raises(InputError, match=r"confirm_timeout is 200 s, but .* may take 210 s"):
        bench.pusher(confirm_timeout=200, settle=60)
