"""The database that 8727b46 wrote, on its way to today's schema."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest

from ospfd_te.errors import InputError
from ospfd_te.store import database as module
from ospfd_te.store.database import FILE_NAME, StoreError, open_database
from ospfd_te.store.schema import MIGRATIONS
from ospfd_te.store.state import open_state, read_state
from tests.promises.driving import restore_state, run, run_json, write_config
from tests.promises.released import RECORDS


@pytest.fixture
def old(tmp_path):
    restore_state(RECORDS / "8727b46/state.sql", tmp_path)
    ask(tmp_path / "state", "PRAGMA journal_mode = WAL")
    return tmp_path / "state"


def ask(state_dir, statement):
    with closing(sqlite3.connect(state_dir / FILE_NAME, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def contents(state_dir):
    tables = ask(state_dir, "SELECT name FROM sqlite_schema WHERE type = 'table'")
    rows = {name: ask(state_dir, f"SELECT * FROM {name} ORDER BY rowid") for (name,) in tables}
    return rows, ask(state_dir, "PRAGMA user_version")[0][0]


def test_every_row_is_kept_and_the_schema_is_that_of_a_new_database(old, tmp_path):
    before, version = contents(old)
    assert (version, all(before.values())) == (1, True)
    open_database(old).close()
    after, version = contents(old)
    assert version == len(MIGRATIONS)
    assert set(before.pop("sqlite_sequence")) <= set(after["sqlite_sequence"])
    # An earlier push was for no work.
    before["pushes"] = [(*row, None) for row in before["pushes"]]
    assert {table: after[table] for table in before} == before
    assert ask(old, "PRAGMA foreign_key_check") == []
    open_database(tmp_path / "new").close()
    schema = "SELECT name, sql FROM sqlite_schema ORDER BY name"
    assert ask(old, schema) == ask(tmp_path / "new", schema)


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_old_pushes_show_their_changes_and_dialect_and_looking_changes_nothing(old, is_upgraded):
    if is_upgraded:
        open_database(old).close()
    flag, before = ("--config", write_config(old.parent)), (old / FILE_NAME).read_bytes()
    cut_short, done = run_json("history", "--pushes", *flag)["pushes"]
    assert (done["by"], done["ticket"], done["reason"]) == (None, None, None)
    assert done["changes"] == [
        {"router": "ams", "interface": "to-fra", "from": 10, "to": 20},
        {"router": "par", "interface": "to-fra", "from": 20, "to": 5},
    ]
    assert (cut_short["outcome"], cut_short["changes"]) == ("unfinished", [])
    assert "    par to-fra: 20 → 5\n" in run("history", "--pushes", *flag)
    assert "interface to-fra\n ip ospf cost 20\n" in run("overrides", "--cli", *flag)
    run("status", *flag)
    run("backup", old.parent / "copy.db", *flag)
    assert (old / FILE_NAME).read_bytes() == before


def test_a_migration_that_is_cut_short_changes_nothing(old, monkeypatch):
    before = contents(old)
    with monkeypatch.context() as failing:
        failing.setattr(module, "MIGRATIONS", (*MIGRATIONS, ("SELECT * FROM nowhere",)))
        with pytest.raises(StoreError):
            open_database(old)
    assert contents(old) == before
    with open_state(old) as state:
        assert state.journal.open_step().router == "fra"


def test_many_may_open_it_at_once(old):
    together = Barrier(6)

    def events(opener):
        together.wait()
        with opener(old) as state:
            return [event.push for event in state.timeline.recent()]

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(events, [open_state, read_state] * 3)) == [[2, 1]] * 6


def test_a_push_by_an_older_daemon_that_still_runs_is_on_the_timeline(old):
    with closing(sqlite3.connect(old / FILE_NAME, isolation_level=None)) as older:
        older.execute("SELECT * FROM pushes").fetchall()
        with open_state(old) as state:
            older.execute(
                "INSERT INTO pushes (digest, kind, step_count, started, is_way_back) "
                "VALUES ('ab', 'relief', 1, 0, 0)"
            )
            assert [event.push for event in state.timeline.recent()] == [3, 2, 1]


@pytest.mark.parametrize("opener", [open_state, read_state])
def test_a_later_releases_database_is_refused_and_left_alone(old, opener):
    ask(old, "PRAGMA user_version = 99")
    before = contents(old)
    with pytest.raises(InputError, match=r"state\.db: a later release wrote"), opener(old):
        pass
    assert contents(old) == before
