"""A push shares each router with engineers, other tools and the router's own processes."""

import json
import logging
from contextlib import closing

import pytest

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.router import RpcError, Traits
from tests.support.pushing import KINDS, Killed, bench_of, check_invariants
from tests.support.vendors import cisco_named_plan, vendor_bench

OURS, OTHER = "GigabitEthernet1", "GigabitEthernet3"
# Where d's step is cut short: before its checks have passed, before it is confirmed, and after.
MOMENTS = {
    "open": lambda bench: bench.at("d", "commit", lambda: bench.at("d", "get-config", bench.die)),
    "confirming": lambda bench: bench.at("d", "commit", bench.die, nth=2),
    "confirmed": lambda bench: bench.at("d", "unlock", bench.die),
}


@pytest.fixture(params=["junos", "ietf"])
def outliving(tmp_path, request):
    """Routers on which a commit stays pending after its session, and that can be locked then."""
    if request.param == "junos":
        made = vendor_bench(tmp_path, "junos", cisco_named_plan())
    else:
        made = bench_of(tmp_path, KINDS["confirmed, outliving"], plan=cisco_named_plan())
    with made as bench:
        yield bench


def crash(bench, moment):
    MOMENTS[moment](bench)
    with pytest.raises(Killed):
        bench.push()
    bench.restart()


def leave_a_trial(bench, costs):
    with closing(bench.sim.fleet.open("d").session) as session:
        theirs = Transaction(session)
        theirs.stage(costs)
        theirs.activate(costs, 600)


def refusing(router, method, error, when):
    """Makes one of a simulated router's operations fail while a condition holds."""
    real = getattr(router, method)

    def guarded(*arguments):
        if when(*arguments):
            raise error
        return real(*arguments)

    setattr(router, method, guarded)


@pytest.mark.parametrize("moment", MOMENTS)
def test_recovery_leaves_someones_pending_commit_to_roll_back(outliving, moment):
    bench, router = outliving, outliving.sim.routers["d"]
    crash(bench, moment)
    leave_a_trial(bench, {OTHER: 77})
    bench.sent.clear()
    bench.pusher().recover()
    assert router.pending is not None
    assert {("d", "commit"), ("d", "validate")}.isdisjoint(bench.sent)
    bench.clock.sleep(601)
    bench.sim.tick()
    assert router.running[OTHER] == 15
    bench.pusher().recover()
    assert bench.journal.unfinished_push() is None


@pytest.mark.parametrize(("moment", "steps"), [("open", 1), ("confirming", 2), ("confirmed", 2)])
def test_recovery_settles_a_pending_commit_of_our_own(outliving, moment, steps):
    crash(outliving, moment)
    assert outliving.pusher().recover().outcome is Outcome.STOPPED
    assert check_invariants(outliving) == steps


@pytest.mark.parametrize("outliving", ["junos"], indirect=True)
def test_junos_tells_of_a_pending_commit_that_touches_no_cost(outliving):
    crash(outliving, "confirmed")
    leave_a_trial(outliving, {OTHER: 15})
    result = outliving.pusher().recover()
    assert result.outcome is Outcome.UNSETTLED
    assert "d has someone's commit waiting for its confirmation" in result.sentence
    assert outliving.sim.routers["d"].pending is not None


@pytest.mark.parametrize("outliving", ["ietf"], indirect=True)
def test_a_step_that_cannot_be_undone_without_confirming_can_be_undone_by_hand(outliving):
    bench, router = outliving, outliving.sim.routers["d"]
    crash(bench, "open")
    leave_a_trial(bench, {OTHER: 77})
    router.pending = None
    assert "undo the step by hand" in bench.pusher().recover().sentence
    router.set_running({**router.running, OURS: 10})
    assert "step 2 on d is undone" in bench.pusher().recover().sentence


def test_a_step_that_the_first_release_left_open_is_recovered(outliving):
    crash(outliving, "confirming")
    step = outliving.journal.open_step()
    outliving.journal.note_token(step, json.dumps([*json.loads(step.token)["sessions"]]))
    assert "step 2 on d landed" in outliving.pusher().recover().sentence
    assert check_invariants(outliving) == 2


def test_running_is_locked_from_before_the_commit_until_it_is_confirmed(bench):
    held = []
    for nth in (1, 2):
        bench.at("d", "commit", lambda: held.append(set(bench.sim.routers["d"].locks)), nth)
    bench.push()
    assert held == [{"candidate", "running"}] * 2


@pytest.mark.parametrize("tag", ["operation-not-supported", "lock-denied"])
def test_a_router_that_has_no_lock_on_running_or_takes_it_by_itself_is_pushed_to(bench, tag):
    router = bench.sim.routers["d"]
    lock = router.lock

    def one_lock_only(session, datastore):
        if datastore == "running":
            raise RpcError(tag, "not that one", session if tag == "lock-denied" else None)
        lock(session, datastore)

    router.lock = one_lock_only
    assert bench.push().outcome is Outcome.DONE
    assert check_invariants(bench) == 3


@pytest.mark.parametrize("vendor", ["junos", "sros", "iosxr"])
def test_a_router_with_one_lock_is_not_asked_for_a_second(tmp_path, vendor):
    with vendor_bench(tmp_path, vendor, cisco_named_plan()) as bench:
        bench.push()
        assert bench.sent.count(("d", "lock")) == 1


@pytest.mark.parametrize("datastore", ["candidate", "running"])
@pytest.mark.parametrize(("busy_for", "steps"), [(25, 3), (35, 1)])
def test_a_busy_lock_is_waited_for_with_no_other_lock_held(bench, datastore, busy_for, steps):
    router, since, held = bench.sim.routers["d"], [], []

    def is_busy(_, wanted):
        since.append(bench.clock.monotonic())
        held.extend(router.locks if wanted == "candidate" else ())
        return wanted == datastore and since[-1] - since[0] < busy_for

    refusing(router, "lock", RpcError("lock-denied", "the lock is held", 18), is_busy)
    result = bench.push()
    assert (check_invariants(bench), held) == (steps, [])
    assert ("session 18 holds the lock" in result.sentence) == (steps == 1)


def test_no_step_reads_the_whole_configuration(any_bench):
    filters = []

    def record(_, request):
        if xml.local_name(request) in ("get", "get-config"):
            filters.append(request.find("{*}filter") is not None)

    any_bench.sim.faults.intercept = record
    assert any_bench.push().outcome is Outcome.DONE
    assert set(filters) == {True}


def test_edits_that_a_router_lets_us_lock_are_never_committed(tmp_path):
    with bench_of(tmp_path, Traits(locks_dirty_candidate=True)) as bench:
        bench.at("d", "lock", lambda: bench.sim.routers["d"].candidate.update(e3=77))
        assert bench.push().outcome is Outcome.DONE
        assert check_invariants(bench) == 3


def test_a_router_that_answers_nothing_during_a_confirmed_commit_names_the_setting(bench):
    router, locked = bench.sim.routers["d"], RpcError("operation-failed", "Datastore Locked")
    refusing(router, "read", locked, lambda _: router.pending is not None)
    result = bench.push()
    assert '"Datastore Locked"' in result.sentence
    assert "confirmed_commit: false" in result.sentence
    assert check_invariants(bench) == 1
    inventory = bench.sim.fleet.inventory
    defaults = inventory.defaults.model_copy(update={"confirmed_commit": False})
    bench.sim.fleet.inventory = inventory.model_copy(update={"defaults": defaults})
    assert bench.pusher().go_back().outcome is Outcome.DONE
    assert bench.push().outcome is Outcome.DONE


def test_saving_says_that_it_takes_other_peoples_changes_along(tmp_path, caplog):
    caplog.set_level(logging.INFO, "ospfd_te.devices")
    with bench_of(tmp_path, KINDS["running"]) as bench:
        bench.sim.routers["d"].startup["e3"] = 77
        assert bench.push().outcome is Outcome.DONE
    said = [(each.levelname, each.message) for each in caplog.records if "Saved" in each.message]
    assert said[:2] == [
        ("INFO", "Saved the whole configuration of a, with anything that others had left unsaved."),
        ("WARNING", 'Saved the whole configuration of d, with someone\'s unsaved changes to "e3".'),
    ]
