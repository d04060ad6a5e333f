"""A dry run counts what `auto` would have done, as `replay` does."""

import pytest

from ospfd_te.daemon.cycle import dry_run
from ospfd_te.daemon.status import status_document
from tests.support.commands import run, run_json
from tests.support.daemon import BUSY, NETWORK, QUIET, rigged
from tests.support.recorded import BRISK, TIDES, at, recorded, replayed, write_events


@pytest.fixture
def dry(tmp_path):
    with rigged(tmp_path, mode="dry-run", policy=BRISK) as rig:
        yield rig


def totals(rig):
    with rig.daemon.situation() as at:
        return status_document(at, recent=1)["dry_run"]


def test_the_totals_are_those_of_a_replay_across_restarts_a_gap_and_an_edit(dry, tmp_path):
    traffic = recorded(TIDES, [15 * i + 600 * (i > 19) for i in range(len(TIDES))])
    for matrix, time in enumerate(traffic.times):
        dry.clock.time = time
        if matrix == 15:
            dry.routers.set_cost(NETWORK.arcs[0].owner, 12)
        if matrix % 5 == 0:
            dry.restart()
        dry.cycle(traffic.select([matrix]))
    replay = replayed(traffic, write_events(tmp_path, (225, "set-cost", "a-b=12")), **BRISK)
    assert replay["pushes"] == 3
    assert replay["hours_above_ceiling"]["daemon"] < replay["hours_above_ceiling"]["static"]
    assert (found := totals(dry)) == {key: replay[key] for key in found}
    assert dry.changed() == {NETWORK.arcs[0].owner: 12}


def test_a_plan_that_is_proposed_again_and_again_is_one_push(dry):
    outcomes = [dry.cycle(BUSY, minutes=15) for _ in range(4)]
    assert {(it.ending, it.plan.digest) for it in outcomes} == {
        ("dry_run", outcomes[0].plan.digest)
    }
    dry.cycle()
    found = run_json("status", "--config", dry.config_file)
    assert (found["dry_run"]["pushes"], found["pushes_last_day"], found["overrides"]) == (1, 0, [])
    assert found["dry_run"]["hours_above_ceiling"] == {"static": 1, "daemon": 0.25}
    printed = " ".join(run("status", "--config", dry.config_file).stdout.split())
    assert "1 hour of traffic, from 2026-03-01 00:15 UTC until 2026-03-01 01:15 UTC" in printed
    assert "Hours above the ceiling 1 0.25" in printed
    assert "would have made 1 push" in printed


def test_a_paused_daemon_would_have_pushed_nothing(dry):
    with dry.state() as state:
        state.controls.pause("works", dry.clock.now())
    dry.cycle(BUSY)
    assert totals(dry)["pushes"] == 0


def test_another_mode_ends_the_totals_and_the_next_dry_run_begins_anew(dry):
    dry.cycle(BUSY)
    dry.restart(mode="approve")
    dry.cycle(BUSY, minutes=15)
    assert (totals(dry)["hours"], totals(dry)["pushes"]) == (0.25, 1)
    dry.restart(mode="dry-run")
    dry.cycle(BUSY, minutes=15)
    assert (totals(dry)["since"], totals(dry)["pushes"]) == ("2026-03-01T00:30:00Z", 1)


def test_damage_to_the_second_state_costs_one_cycle_and_not_the_real_state(dry, caplog):
    dry.cycle(BUSY)
    (dry.state_dir / "dry-run-rehearsal" / "state.db").write_bytes(b"damaged" * 1000)
    assert dry.cycle(BUSY, minutes=15).ending == "dry_run"
    assert "missing from the totals" in caplog.text
    dry.cycle(BUSY, minutes=15)
    assert totals(dry)["since"] == "2026-03-01T00:00:00Z"
    assert totals(dry)["hours"] > 0.5


@pytest.mark.parametrize("error", [MemoryError(), OSError("no room"), IndexError()])
def test_a_rehearsal_that_fails_neither_fails_the_cycle_nor_pauses(dry, monkeypatch, caplog, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(dry_run, "samples", fail)
    outcomes = [dry.cycle(BUSY, minutes=15) for _ in range(3)]
    assert {(it.ending, it.fault) for it in outcomes} == {("dry_run", None)}
    assert dry.metrics()["paused"] == 0
    assert caplog.text.count("missing from the totals") == 3


def test_a_folder_that_someone_has_called_dry_run_is_left_alone(dry):
    (theirs := dry.state_dir / "dry-run").mkdir(parents=True)
    (theirs / "state.db").write_text("another daemon's")
    dry.cycle(BUSY)
    assert (theirs / "state.db").read_text() == "another daemon's"
    assert totals(dry)["pushes"] == 1


def test_counting_goes_on_after_a_clock_that_was_far_ahead(dry):
    for minutes in (0, 15, 500_000, 30, 45):
        dry.clock.time = at(minutes)
        dry.cycle(QUIET)
    assert (totals(dry)["hours"], totals(dry)["until"]) == (1.25, "2026-03-01T01:00:00Z")


def test_a_stop_during_the_rehearsal_leaves_the_finished_cycle_as_it_ended(dry, monkeypatch):
    recorded_at_the_stop = []

    def stopped(*_):
        dry.daemon.stop()
        assert dry.daemon.abandon()
        with dry.state() as state:
            recorded_at_the_stop.extend([*state.cycles.recent(1), dry.daemon.last])
        # The process would exit here, and leave this thread behind.
        dry.daemon._abandonment._lock.release()

    monkeypatch.setattr(dry_run._OnPaper, "follow", stopped)
    outcome = dry.cycle(BUSY)
    stored, reported = recorded_at_the_stop
    assert (stored.outcome, stored.sentence) == ("dry_run", outcome.sentence)
    assert reported.plan is outcome.plan
