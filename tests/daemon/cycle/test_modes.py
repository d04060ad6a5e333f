"""Dry run, approval and automatic pushes."""

import pytest

from ospfd_te.config.file import load_config
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.devices.netconf.dialects.ietf import Ietf
from ospfd_te.devices.netconf.xml import local_name
from ospfd_te.errors import InputError, RefusedError
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.network import Interface
from tests.support.daemon import BUSY, QUIET, SEARCH, edit_config, write_inputs


def approve(rig, digest):
    with rig.state() as state:
        state.controls.approve(digest, Attribution("alice"), rig.clock.now())


def test_the_default_is_a_dry_run_which_needs_no_routers(tmp_path):
    write_inputs(tmp_path)
    keys = {"topology": "topology.yaml", "traffic": "traffic.csv", "plan": SEARCH}
    outcome = Daemon(load_config(edit_config(tmp_path / "config.yaml", **keys))).run_cycle()
    assert outcome.ending is Ending.DRY_RUN, outcome.sentence
    assert outcome.plan.before.max_utilisation == pytest.approx(1.2)


def test_a_dry_run_pushes_nothing_even_if_the_plan_was_approved(rig):
    rig.restart(mode="approve")
    approve(rig, rig.cycle(BUSY).plan.digest)
    rig.restart(mode="dry-run")
    assert rig.cycle(BUSY).ending is Ending.DRY_RUN
    assert not rig.changed()


def test_auto_pushes_and_the_next_cycle_starts_from_the_pushed_costs(rig, caplog):
    caplog.set_level("INFO", "ospfd_te.daemon")
    first = rig.cycle(BUSY)
    assert first.ending is Ending.PUSHED, first.sentence
    assert tuple(rig.routers.costs()) == first.plan.costs_after
    second = rig.cycle(BUSY, minutes=15)
    assert second.ending is Ending.NO_CHANGE
    assert tuple(second.plan.network.costs) == first.plan.costs_after
    logged = [r.message for r in caplog.records if r.name.startswith("ospfd_te.daemon")]
    assert logged == [first.sentence, second.sentence]


def test_a_waiting_plan_is_kept_while_it_holds_and_pushed_once_approved(rig):
    rig.restart(mode="approve")
    first = rig.cycle(BUSY)
    later = rig.cycle({**BUSY, ("a", "d"): 125}, minutes=15)
    assert first.ending is later.ending is Ending.WAITING
    assert later.plan.digest == first.plan.digest
    assert rig.metrics()["plan_waiting"] == 1
    assert rig.metrics()["max_utilisation_ratio:current"] == pytest.approx(1.25)
    assert (rig.changed(), rig.daemon.poll()) == ({}, None)

    approve(rig, first.plan.digest[:8].upper())
    assert rig.daemon.poll() == "approval"
    pushed = rig.cycle()
    assert pushed.ending is Ending.PUSHED
    assert "alice approved" in pushed.sentence
    assert tuple(rig.routers.costs()) == first.plan.costs_after
    assert (rig.metrics()["plan_waiting"], rig.daemon.poll()) == (0, None)


@pytest.mark.parametrize("digest", ["", "0" * 12, "%"])
def test_only_the_waiting_plan_can_be_approved(rig, digest):
    rig.restart(mode="approve")
    rig.cycle(BUSY)
    with pytest.raises(RefusedError, match="is not the waiting plan"):
        approve(rig, digest)


def test_an_expired_plan_cannot_be_approved(rig):
    rig.restart(mode="approve")
    digest = rig.cycle(BUSY).plan.digest
    rig.clock.sleep(24 * 3600)
    with pytest.raises(RefusedError, match="expired"):
        approve(rig, digest)


@pytest.mark.parametrize(
    ("event", "matrix", "reason"),
    [
        (lambda rig: rig.clock.sleep(24 * 3600), BUSY, "expired"),
        (lambda rig: rig.routers.set_cost(Interface("d", "e5"), 16), BUSY, "a cost has changed"),
        (lambda rig: rig.restart(plan={"max_changes": 3}), BUSY, "settings have changed"),
        (lambda rig: None, QUIET, "no longer above the threshold"),
        (lambda rig: None, {**BUSY, ("a", "c"): 110, ("a", "e"): 110}, "fails the peak check"),
        (lambda rig: None, {**BUSY, ("e", "c"): 45}, "now harms 3 failures"),
    ],
)
def test_an_approval_lapses_with_its_plan(rig, caplog, event, matrix, reason):
    rig.restart(mode="approve", history={"window": 0})
    approve(rig, rig.cycle(BUSY).plan.digest)
    event(rig)
    before = rig.routers.costs()
    assert rig.cycle(matrix, minutes=1).ending is not Ending.PUSHED
    assert rig.routers.costs() == before
    assert reason in caplog.text


def test_auto_uses_an_unproven_dialect_only_after_an_approved_push(rig, monkeypatch):
    monkeypatch.setattr(Ietf, "proven", False)
    first = rig.cycle(BUSY)
    assert first.ending is Ending.WAITING
    assert "ietf dialect" in first.sentence
    assert "from 120.0% to 60.0%" in first.sentence
    approve(rig, first.plan.digest)
    assert rig.cycle().ending is Ending.PUSHED
    rig.restart()
    assert rig.cycle({**QUIET, ("d", "a"): 120}, hours=25).ending is Ending.PUSHED


def offer(rig, **keys):
    rig.daemon.offer(load_config(edit_config(rig.config_file, **keys)))


@pytest.mark.parametrize(
    ("keys", "ending"),
    [({"mode": "dry-run"}, Ending.STOPPED), ({"log": {"level": "debug"}}, Ending.PUSHED)],
)
def test_a_reload_stops_the_rollout_under_way_only_if_it_may_forbid_it(rig, keys, ending):
    def reload_at_a_commit(_router, request):
        if local_name(request) == "commit":
            offer(rig, **keys)

    rig.routers.faults.intercept = reload_at_a_commit
    outcome = rig.cycle({**BUSY, ("d", "a"): 120})
    assert outcome.ending is ending, outcome.sentence
    landed = 1 if ending is Ending.STOPPED else len(outcome.plan.steps)
    assert rig.routers.costs() == outcome.plan.costs_at(landed).tolist()


def test_a_search_that_a_reload_ends_is_made_again_under_the_new_config(rig):
    rig.collect(BUSY)
    offer(rig, mode="approve")
    assert rig.cycle().sentence == "Stopped the search: the config has changed."
    rig.daemon.reconfigure()
    assert rig.daemon.poll() == "end of hold"
    assert (rig.cycle().ending, rig.changed()) == (Ending.WAITING, {})


def test_a_reload_is_refused_for_a_missing_file_only_if_it_is_newly_named(rig):
    assert not rig.traffic_file.exists()
    offer(rig, mode="dry-run")
    with pytest.raises(InputError, match="tpology"):
        offer(rig, mode="auto", topology="tpology.yaml")
    rig.daemon.reconfigure()
    assert rig.daemon.config.mode == "dry-run"
