"""Each fault gives a sentence and a metric. Nothing is pushed, and nothing is deleted."""

import os
import signal
import sqlite3
import threading
from contextlib import closing, suppress
from itertools import count

import pytest

from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.devices.netconf.xml import local_name
from ospfd_te.simulator.session import InjectedFault as RouterFault
from ospfd_te.store.database import Database, StoreError
from tests.support.daemon import BUSY, QUIET
from tests.support.waiting import wait_for


def assert_fault(rig, outcome, fault, words, caplog):
    assert outcome.fault is fault, outcome.sentence
    assert words in outcome.sentence
    assert outcome.sentence in caplog.messages
    assert rig.metrics()[f"faults_total:{fault}"] == 1
    assert not rig.changed()


def cycles_kept(rig):
    with rig.state() as state:
        return [cycle.id for cycle in state.cycles.recent(1000)]


def test_a_disk_that_is_nearly_full_starts_no_cycle(rig, caplog):
    rig.cycle(QUIET)
    rig.restart(history={"min_free_megabytes": 1e12, "retention": "1h"})
    assert_fault(rig, rig.cycle(BUSY, hours=2), Fault.DISK_FULL, "is full", caplog)
    assert cycles_kept(rig) == [1]


def test_a_write_that_finds_the_disk_full_ends_the_cycle_before_the_push(rig, caplog, monkeypatch):
    rig.restart(history={"retention": "1h"})
    rig.cycle(QUIET)
    opened = Database.__init__

    def without_room(database, path):
        opened(database, path)
        database.query("PRAGMA max_page_count = 1")
        with suppress(StoreError):
            for number in count():
                database.query("INSERT INTO cycle_files VALUES (1, ?, zeroblob(200))", [number])

    with monkeypatch.context() as patch:
        patch.setattr(Database, "__init__", without_room)
        assert_fault(rig, rig.cycle(BUSY, hours=2), Fault.DISK_FULL, "disk is full", caplog)
    assert 1 in cycles_kept(rig)
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED


def page_of(file, table):
    with closing(sqlite3.connect(file)) as database:
        query = "SELECT rootpage FROM sqlite_schema WHERE name = ?"
        return database.execute(query, [table]).fetchone()[0]


# A cycle reads the second table by itself, and never the third.
@pytest.mark.parametrize("table", [None, "controls", "step_changes"])
def test_a_corrupt_database_is_kept_aside_and_the_daemon_pauses(rig, caplog, table):
    rig.cycle(QUIET)
    file = rig.state_dir / "state.db"
    at = 4096 * (page_of(file, table) - 1) if table else 0
    damaged = bytearray(file.read_bytes())
    damaged[at : at + 64] = b"?" * 64
    file.write_bytes(damaged)

    outcome = rig.cycle(BUSY, minutes=15)
    assert_fault(rig, outcome, Fault.CORRUPT_DATABASE, "the daemon has paused", caplog)
    (kept,) = rig.state_dir.glob("corrupt-*/state.db")
    assert str(kept.parent) in outcome.sentence
    assert kept.read_bytes()[at : at + 64] == b"?" * 64
    assert kept.stat().st_size >= len(damaged)
    assert rig.metrics()["paused"] == 1
    rig.restart()
    assert "paused (a corrupt database" in rig.cycle(BUSY, minutes=15).sentence


def test_a_database_that_has_been_emptied_is_no_first_start(rig, caplog):
    rig.cycle(QUIET)
    (rig.state_dir / "state.db").write_bytes(b"")
    rig.restart()
    assert_fault(rig, rig.cycle(BUSY), Fault.CORRUPT_DATABASE, "it is empty", caplog)
    assert "paused (a corrupt database" in rig.cycle(BUSY).sentence


def test_a_value_that_cannot_be_read_is_corruption(rig, caplog):
    with rig.state() as state:
        state.database.query("INSERT INTO controls VALUES ('pause', '{\"sin')")
    assert_fault(rig, rig.cycle(BUSY), Fault.CORRUPT_DATABASE, '"pause" cannot be read', caplog)


def test_a_database_from_a_later_release_is_left_where_it_is(rig, caplog):
    rig.cycle(QUIET)
    with closing(sqlite3.connect(rig.state_dir / "state.db")) as database:
        database.execute("PRAGMA user_version = 99")
    assert_fault(rig, rig.cycle(BUSY), Fault.DATABASE, "Upgrade ospfd-te", caplog)
    assert not list(rig.state_dir.glob("corrupt-*"))


def test_traffic_that_is_cut_short_anywhere_is_not_planned_on(rig, caplog):
    rig.cycle(QUIET)
    rig.collect(BUSY)
    whole = rig.traffic_file.read_bytes()
    rig.traffic_file.write_bytes(whole[:-2])
    assert_fault(rig, rig.cycle(), Fault.INPUT, "traffic.csv is half-written", caplog)
    lengths = [n for n in range(len(whole)) if n % 5 == 0 or b"\n" in whole[n - 1 : n + 2]]
    for length in lengths:
        rig.traffic_file.write_bytes(whole[:length])
        assert rig.cycle().fault is Fault.INPUT, length
    assert len(cycles_kept(rig)) == 2 + len(lengths)
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED


def test_the_newest_file_of_a_directory_may_not_end_inside_a_line(rig, caplog):
    (rig.folder / "periods").mkdir()
    rig.restart(traffic="periods")
    rig.traffic_file = rig.folder / "periods/0.csv"
    rig.cycle(QUIET)
    os.utime(rig.traffic_file, (0, 0))
    rig.traffic_file = rig.folder / "periods/1.csv"
    rig.clock.sleep(900)
    rig.collect(BUSY)
    rig.traffic_file.write_bytes(rig.traffic_file.read_bytes()[:-2])
    assert_fault(rig, rig.cycle(), Fault.INPUT, "periods is half-written", caplog)


def test_a_search_thread_that_dies_fails_the_cycle(rig, caplog, monkeypatch):
    def out_of_memory(*_):
        raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr("ospfd_te.search.executors.run_leg", out_of_memory)
        assert_fault(rig, rig.cycle(BUSY), Fault.SEARCH, "a search worker failed", caplog)
    assert cycles_kept(rig) == [1]
    assert rig.cycle(BUSY).ending is Ending.PUSHED


def test_a_cluster_worker_that_is_killed_fails_the_cycle(rig, caplog):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # By default Dask hides three deaths, by repeating the work.
    options["scheduler_kwargs"] = {"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=True, **options) as cluster:

        def kill_it_at_work():
            (worker,) = cluster.scheduler.workers.values()
            wait_for("a leg", lambda: "run_leg" in str(list(worker.processing)), seconds=600)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

        rig.restart(plan={"scheduler": cluster.scheduler_address, "evaluations": 10**9})
        killer = threading.Thread(target=kill_it_at_work)
        killer.start()
        outcome = rig.cycle(BUSY)
        killer.join()
        assert_fault(rig, outcome, Fault.SEARCH, "KilledWorker", caplog)
    assert cycles_kept(rig) == [1]


def test_a_half_written_topology_is_not_planned_on(rig):
    rig.cycle(QUIET)
    file = rig.folder / "topology.yaml"
    whole = file.read_bytes()
    for length in range(0, len(whole) - 3, 23):
        file.write_bytes(whole[:length])
        assert rig.cycle(BUSY, minutes=1).fault is Fault.INPUT, length
    assert not rig.changed()


def test_routers_that_do_not_answer_fail_cycles_without_a_pause(rig):
    rig.routers.faults.unreachable.update(rig.network.names)
    for _ in range(4):
        outcome = rig.cycle(BUSY, minutes=15)
        assert (outcome.fault, outcome.exit_status) == (Fault.ROUTER, 3)
    rig.routers.faults.unreachable.clear()
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED


def test_repeated_failed_pushes_pause_the_daemon(rig):
    def refuse_commits(_router, request):
        return RouterFault.ERROR if local_name(request) == "commit" else None

    rig.routers.faults.intercept = refuse_commits
    outcomes = [rig.cycle(BUSY, hours=1) for _ in range(4)]
    assert [outcome.ending for outcome in outcomes] == [Ending.FAILED] * 3 + [Ending.HELD]
    assert outcomes[2].sentence.endswith("Paused after 3 failures in 24 hours.")
    assert (rig.metrics()["pushes_total:failed"], rig.changed()) == (3, {})


def test_a_bug_fails_the_cycle_and_not_the_daemon(rig, caplog, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ospfd_te.daemon.cycle.choice.make_plan", lambda *_, **__: 1 / 0)
        assert_fault(rig, rig.cycle(BUSY), Fault.INTERNAL, "ZeroDivisionError", caplog)
    assert rig.cycle(BUSY).ending is Ending.PUSHED
