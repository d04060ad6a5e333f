"""What happens during the work: outages, reboots, other hands, failed steps and crashes."""

import json
import shutil
import signal

import pytest

from ospfd_te.daemon import push_service
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.devices.memory import FleetMemory
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.model.choices import StagedEvent
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.targets import plan_to
from ospfd_te.simulator.staging import Staging
from ospfd_te.store.journal import Journal, Phase
from tests.support.maintenance import DRAINED, HIGH, LOW
from tests.support.pushing import Killed


@pytest.fixture
def play(desk):
    staging = Staging(desk.routers)
    return lambda event, name: staging.play(StagedEvent(event), name)


def test_a_link_that_is_down_is_lifted_once_it_is_back_and_its_helping_stays_till_then(desk, play):
    desk.rig.cycle(HIGH)
    desk.drain("a-b")
    drained = desk.changed()
    play("cut", "a-b")
    assert "a e0 and b e0 stay, as a link or router is down" in desk.undrain("a-b", status=1)
    assert desk.rig.cycle(HIGH, minutes=10).ending is not Ending.PUSHED
    assert (desk.changed(), desk.stages()) == (drained, {"a-b": "lifting"})
    assert desk.rig.metrics()["troubled_works"] == 1
    play("repair", "a-b")
    assert "Lifted the drain of link a-b" in desk.poll(minutes=5).sentence
    desk.rig.cycle(LOW, minutes=5)
    desk.assert_as_it_began()


def test_a_duct_comes_back_link_by_link_and_one_that_is_gone_can_be_forgotten(desk, play):
    desk.drain("duct")
    play("cut", "c-d")
    desk.undrain("duct", status=1)
    assert desk.changed() == {"c-d": DRAINED, "d-c": DRAINED}
    assert "no longer followed: c e3 and d e3" in desk.undrain("duct", "--forget")
    assert desk.works() == {}


def test_a_silent_router_stops_a_drain_and_holds_both_ends_of_a_lift(desk, play):
    play("silence", "b")
    assert "no answer comes from b" in desk.drain("a-b", status=3)
    assert (desk.changed(), desk.works()) == ({}, {})
    play("unsilence", "b")
    desk.drain("a-b")
    play("silence", "b")
    assert "does not answer" in desk.undrain("a-b", status=1)
    assert desk.drained() == {"a-b", "b-a"}
    play("unsilence", "b")
    desk.undrain("a-b")
    desk.assert_as_it_began()


def test_a_link_that_is_down_is_drained_when_it_comes_up(desk, play):
    desk.rig.cycle(LOW)
    play("cut", "c-d")
    assert "These are down" in desk.drain("duct")
    play("repair", "c-d")
    desk.poll(minutes=1)
    assert desk.drained() == {"a-b", "b-a", "c-d", "d-c"}


def test_a_router_that_reboots_again_and_again_is_drained_again_and_pauses_nothing(desk, play):
    desk.rig.cycle(LOW)
    desk.drain("b")
    for _ in range(3):
        play("cut", "b")
        desk.rig.cycle(LOW, minutes=30)
        play("reboot", "b")
        play("repair", "b")
        assert desk.changed() == {}
        assert "Drained router b" in desk.poll(minutes=1).sentence
        assert desk.drained() == {"b-a", "b-d", "b-c"}
    desk.undrain("b")
    desk.rig.cycle(LOW, minutes=5)
    desk.assert_as_it_began()


def test_a_reboot_that_no_daemon_saw_leaves_no_override(desk, play):
    desk.drain("a-b")
    play("reboot", "b")
    desk.undrain("a-b")
    desk.assert_as_it_began()


@pytest.mark.parametrize("daemon_runs", [True, False])
def test_a_helping_cost_that_someone_edits_is_theirs(desk, daemon_runs):
    desk.rig.collect(HIGH)
    desk.drain("b")
    edited = min(desk.changed().keys() - desk.drained())
    desk.routers.set_cost(desk.interface(edited), 77)
    if daemon_runs:
        desk.rig.cycle(LOW)
    desk.undrain("b")
    assert desk.changed() == {edited: 77}
    left = desk.run("overrides", "--json")
    assert (left["overrides"], [it["cost"] for it in left["edits"]]) == ([], [77])


def test_a_drain_that_someone_lifts_by_hand_is_told_of_and_only_a_person_sets_it_again(desk):
    desk.rig.cycle(LOW)
    desk.drain("a-b")
    desk.routers.set_cost(desk.interface("a-b"), 12)
    assert "a e0 can carry traffic, as someone has set its cost" in desk.poll(minutes=1).sentence
    assert "is not whole" not in desk.rig.cycle(LOW, minutes=10).sentence
    assert "is not whole" in desk.run("status")
    assert desk.changed() == {"a-b": 12, "b-a": DRAINED}
    desk.drain("a-b")
    assert desk.drained() == {"a-b", "b-a"}
    desk.undrain("a-b")
    assert desk.changed() == {"a-b": 12}


def test_after_a_failed_step_the_same_command_finishes(desk):
    for command, stage in ((desk.drain, "draining"), (desk.undrain, "lifting")):
        desk.refuse_edits_on("d")
        assert "The same command also finishes it" in command("duct", status=3)
        assert desk.stages() == {"duct": stage}
        desk.refuse_edits_on(None)
        command("duct")
    desk.assert_safe_throughout()
    desk.assert_as_it_began()


def test_a_lift_does_not_call_an_unfinished_drain_drained(desk):
    desk.drain("b-c")
    desk.refuse_edits_on("d")
    desk.drain("e-d", status=3)
    assert desk.undrain("b-c").endswith("steps. Unfinished: link e-d.")


def test_the_daemon_gives_up_on_a_step_that_keeps_failing_and_does_not_pause(desk):
    desk.rig.cycle(LOW)
    desk.refuse_edits_on("d")
    desk.drain("duct", status=3)
    endings = [desk.rig.cycle(LOW, minutes=15).ending for _ in range(4)]
    assert endings.count(Ending.FAILED) == 2
    assert desk.works()["duct"]["halted"]
    desk.refuse_edits_on(None)
    desk.undrain("duct")
    desk.assert_as_it_began()


@pytest.mark.parametrize(("nth", "by_daemon"), [(1, False), (4, False), (3, True), (2, True)])
def test_after_a_crash_the_work_is_finished(desk, monkeypatch, nth, by_daemon):
    """It dies just before the journal would have a step as checked, or as landed."""
    desk.rig.cycle(LOW)
    desk.rig.collect(HIGH)
    advance, left = Journal.advance, []

    def dying(*arguments):
        if left and left.pop():
            for router in desk.routers.routers.values():
                for session in list(router.sessions):
                    router.end_session(session)
            raise Killed
        return advance(*arguments)

    monkeypatch.setattr(Journal, "advance", dying)
    for command, end in ((desk.drain, {"a-b": "drained"}), (desk.undrain, {})):
        left[:] = [True] + [False] * (nth - 1)
        with pytest.raises(Killed):
            command("a-b")
        if by_daemon:
            desk.poll(minutes=1)
            desk.poll(minutes=1)
        else:
            command("a-b")
        assert desk.stages() == end
    desk.assert_safe_throughout()
    desk.assert_as_it_began()


def check_health(monkeypatch, is_ill):
    start = push_service.Pusher.__init__

    def with_check(*arguments, **options):
        start(*arguments, **options, health_checks=[lambda: "loss" if is_ill() else None])

    monkeypatch.setattr(push_service.Pusher, "__init__", with_check)


def test_a_drain_that_fails_a_health_check_is_taken_back_and_no_other_push_is(desk, monkeypatch):
    desk.rig.cycle({**LOW, ("a", "d"): 120})
    relief = desk.changed()
    desk.rig.collect(LOW)
    check_health(monkeypatch, lambda: len(desk.drained()) > 2)
    assert desk.drain("duct", "--json", status=1)["outcome"] == "went_back"
    assert (desk.changed(), desk.works()) == (relief, {})


@pytest.mark.parametrize("by_daemon", [True, False])
def test_a_lift_that_fails_a_health_check_is_drained_again_and_waits_for_a_person(
    desk, monkeypatch, by_daemon
):
    desk.rig.cycle(LOW)
    desk.drain("duct", "--until", desk.time(1))
    drained = desk.changed()
    with monkeypatch.context() as patch:
        check_health(patch, lambda: len(desk.drained()) < 3)
        told = desk.poll(hours=1).sentence if by_daemon else desk.undrain("duct", status=1)
    assert "loss. Drained duct duct until `ospfd-te undrain`" in told
    desk.rig.cycle(LOW, hours=2)
    assert (desk.changed(), desk.stages()) == (drained, {"duct": "drained"})
    desk.undrain("duct")
    desk.assert_as_it_began()


@pytest.mark.parametrize("ill_from", [0, 4])
def test_no_health_check_holds_up_or_lifts_a_drain_that_is_mended(
    desk, play, monkeypatch, ill_from
):
    desk.rig.cycle(LOW)
    desk.drain("duct")
    drained = desk.changed()
    play("reboot", "b")
    check_health(monkeypatch, lambda: len(desk.drained()) >= ill_from)
    desk.poll(minutes=1)
    assert (desk.changed(), desk.stages()) == (drained, {"duct": "drained"})


@pytest.fixture
def ctrl_c_is_heeded():
    """A shell starts a background job, such as a test run, with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("ctrl_c_is_heeded")
@pytest.mark.parametrize("presses", [1, 2])
def test_after_ctrl_c_only_a_command_goes_on(desk, monkeypatch, presses):
    desk.rig.cycle(LOW)
    advance, left = Journal.advance, []

    def interrupted(journal, step, phase, *more):
        step = advance(journal, step, phase, *more)
        while left and phase is Phase.LANDED:
            signal.raise_signal(left.pop())
        return step

    monkeypatch.setattr(Journal, "advance", interrupted)
    for command, end in ((desk.drain, {"duct": "drained"}), (desk.undrain, {})):
        left[:] = [signal.SIGINT] * presses
        command("duct", status=1 if presses == 1 else 130)
        halfway = desk.changed()
        for _ in range(2):
            desk.rig.cycle(LOW, minutes=10)
        assert desk.changed() == halfway != {}
        assert "The daemon leaves that to you" in desk.run("status")
        command("duct")
        assert desk.stages() == end
    desk.assert_as_it_began()


def test_the_daemon_lifts_no_drain_from_a_link_until_it_has_stopped_flapping(desk, play):
    desk.rig.cycle(LOW)
    desk.drain("duct", "--until", desk.time(0.5))
    for event in ("cut", "repair") * 3:
        play(event, "c-d")
        desk.poll(minutes=1)
    desk.poll(minutes=30)
    assert desk.changed() == {"c-d": DRAINED, "d-c": DRAINED}
    assert "flaps" in desk.works()["duct"]["trouble"]
    desk.poll(hours=1)
    desk.assert_as_it_began()


@pytest.mark.parametrize("name", ["new", "b", None])
def test_a_work_follows_a_router_that_is_renamed(desk, name):
    """It is ended under either name before any cycle has seen the new one, or by the daemon."""
    desk.rig.cycle(LOW)
    desk.drain("b", "--until", desk.time(1))
    desk.rig.rename("b", "new")
    desk.routers.fleet.memory = FleetMemory()
    desk.rig.collect({("a", "d"): 10})
    if name:
        desk.undrain(name)
    else:
        desk.poll(hours=1)
        desk.poll(minutes=1)
    assert (desk.changed(), desk.works()) == ({}, {})


def plan_file(desk, name, cost):
    network = desk.rig.live_network()
    costs = [cost if arc.owner == desk.interface(name) else arc.cost for arc in network.arcs]
    snapshot, now = Snapshot(network, desk.rig.traffic), desk.clock.now()
    plan = plan_to(snapshot, costs, PlanSettings(), now=now)
    (file := desk.rig.folder / f"{name}.json").write_text(json.dumps(plan_to_document(plan)))
    return file


def test_apply_refuses_a_plan_that_lifts_a_drain_or_was_made_before_it(desk):
    earlier = plan_file(desk, "a-c", 40)
    desk.drain("b-c")
    lifting, drained = plan_file(desk, "b-c", 30), desk.changed()
    assert "outdated" in desk.run("apply", earlier, "--yes", status=1)
    for words in ("--yes", "--dry-run"):
        assert "link b-c is under maintenance" in desk.run("apply", lifting, words, status=1)
    assert "edited interface" in desk.run("release", "b", status=2)
    assert desk.changed() == drained


def test_a_plan_that_was_approved_before_a_drain_is_not_pushed_after_it(desk):
    desk.rig.restart(mode="approve", schedule={"settle": 0})
    busy = {**LOW, ("a", "d"): 120}
    desk.run("approve", desk.rig.cycle(busy).plan.digest)
    desk.drain("a-c")
    drained = desk.changed()
    assert desk.rig.cycle(busy, minutes=1).ending is not Ending.PUSHED
    assert desk.changed() == drained


def test_an_export_of_the_overrides_warns_of_the_drains_in_it(desk):
    desk.drain("b")
    for form in (["--csv"], ["--cli", "--dialect", "junos"]):
        assert "include the costs for the maintenance of router b" in desk.run("overrides", *form)


def test_a_restored_backup_ends_its_work_and_starts_its_window(desk, tmp_path):
    desk.rig.cycle(HIGH)
    desk.drain("b", "--until", desk.time(1))
    desk.book("a-e", 2, 3)
    desk.run("backup", backup := tmp_path / "backup.db")
    shutil.rmtree(desk.rig.state_dir)
    desk.rig.state_dir.mkdir()
    backup.rename(desk.rig.state_dir / "state.db")
    desk.rig.restart()
    for drained in (set(), {"a-e", "e-a"}, set()):
        desk.poll(hours=1)
        assert desk.drained() == drained
    desk.assert_as_it_began()


def test_a_corrupt_database_lifts_no_drain_and_says_that_the_works_are_lost(desk):
    desk.rig.cycle(LOW)
    desk.drain("b", "--until", desk.time(1))
    (desk.rig.state_dir / "state.db").write_bytes(b"damaged" * 1000)
    desk.rig.cycle(LOW)
    assert "drains and windows" in desk.run("resume")
    desk.rig.cycle(LOW, hours=2)
    assert desk.drained() == {"b-a", "b-d", "b-c"}
    assert "plan --target" in desk.undrain("b", status=1)


def test_a_helping_cost_that_someone_applies_a_plan_to_is_theirs(desk):
    desk.rig.collect(HIGH)
    desk.drain("b")
    helping = min(desk.changed().keys() - desk.drained())
    desk.rig.collect(LOW)
    desk.run("apply", plan_file(desk, helping, 77), "--yes")
    desk.undrain("b")
    assert desk.changed() == {helping: 77}
