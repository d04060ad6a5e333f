"""Whatever asks the store a question leaves it as it was."""

import sqlite3
from contextlib import closing
from functools import cached_property
from inspect import isfunction
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from ospfd_te.cli.commands.status import app
from ospfd_te.daemon.cycle import reading, stages, triggers
from ospfd_te.daemon.cycle.choice import Chooser
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.http.routes import Site
from ospfd_te.model.attribution import Attribution
from ospfd_te.store.controls import Controls, Slot
from ospfd_te.store.cycles import Cycles
from ospfd_te.store.database import FILE_NAME, Database, StoreError
from ospfd_te.store.edits import Edits
from ospfd_te.store.journal import Journal
from ospfd_te.store.matrices import MatrixHistory
from ospfd_te.store.state import read_state
from ospfd_te.store.timeline import Timeline
from tests.support.daemon import BUSY, QUIET

# Every other public member of these classes is a query.
COMMANDS = {
    Chooser: "",
    Controls: "pause resume approve drop_proposal",
    Cycles: "begin attach note_plan note_traffic finish prune",
    Database: "write transaction close",
    Edits: "notice release",
    Journal: "begin_push end_push end_recovery mark_undone begin_step note_token advance "
    "release prune",
    Timeline: "record attribute prune",
    MatrixHistory: "record prune",
    Policy: "reject count_failure",
    Slot: "set update clear",
}
INNER_QUERIES = [
    (triggers, "_trigger"),
    (reading.Reading, "_with_what_is_noted"),
    (stages.Cycle, "_doubt"),
    (reading, "past_traffic"),
]


@pytest.fixture
def wrote(monkeypatch):
    """By the name of each query that has been called, whether anything was written meanwhile."""
    wrote, writes, connect = {}, [], sqlite3.connect

    def note(statement):
        if statement.split()[0] in ("INSERT", "REPLACE", "UPDATE", "DELETE"):
            writes.append(statement)

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(note)
        return connection

    def watched(name, query):
        def call(*arguments, **options):
            before = len(writes)
            answer = query(*arguments, **options)
            wrote[name] = wrote.get(name) or len(writes) > before
            return answer

        return call

    monkeypatch.setattr(sqlite3, "connect", traced)
    queries = [
        (owner, name)
        for owner, commands in COMMANDS.items()
        for name in vars(owner)
        if not name.startswith("_") and name not in commands.split()
    ]
    for owner, name in (*queries, *INNER_QUERIES):
        member = vars(owner)[name]
        if isinstance(member, cached_property):
            monkeypatch.setattr(member, "func", watched(name, member.func))
        elif isinstance(member, property):
            monkeypatch.setattr(owner, name, property(watched(name, member.fget)))
        elif isfunction(member):
            monkeypatch.setattr(owner, name, watched(name, member))
    return wrote


def test_no_query_writes_in_the_life_of_an_override(rig, wrote):
    policy = {"return_after": "2h", "keep_changes": "1h"}
    rig.restart(mode="approve", policy=policy, history={"window": 0})
    assert rig.cycle(BUSY).ending is Ending.WAITING
    assert rig.cycle(QUIET, minutes=15).ending is Ending.NO_CHANGE
    digest = rig.cycle(BUSY, minutes=15).plan.digest
    with rig.state() as state:
        state.controls.approve(digest, Attribution("alice"), rig.clock.now())
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    endings = [rig.cycle(QUIET, hours=2).ending for _ in range(3)]
    assert endings[-1] is Ending.WAITING
    rig.restart(history={"window": "1d"})
    rig.cycle(BUSY, minutes=15)
    rig.routers.set_link("a-e", False)
    rig.daemon.poll()
    assert {"query", "choose", "calm", "reason_to_drop", "_trigger", "past_traffic"} <= set(wrote)
    assert [name for name in wrote if wrote[name]] == []


def look_at_everything(rig):
    site = Site(rig.daemon, SimpleNamespace(next_cycle=lambda: None))
    for page in ("/", "/status.json", "/history", "/history.json"):
        assert site.get(page).status == 200
    for command in ("status", "history", "history --pushes", "overrides"):
        result = CliRunner().invoke(app, [*command.split(), "--config", str(rig.config_file)])
        assert result.exit_code == 0, result.output


def test_the_commands_and_pages_that_look_change_nothing(rig):
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    with closing(sqlite3.connect(rig.state_dir / FILE_NAME)) as witness:
        before = witness.execute("PRAGMA data_version").fetchall()
        look_at_everything(rig)
        assert witness.execute("PRAGMA data_version").fetchall() == before


def test_looking_before_the_first_cycle_makes_no_state(rig):
    look_at_everything(rig)
    assert not rig.state_dir.exists()
    rig.state_dir.mkdir()
    look_at_everything(rig)
    assert list(rig.state_dir.iterdir()) == []


def test_a_state_that_is_opened_for_reading_refuses_a_write(rig):
    rig.cycle(QUIET)
    with read_state(rig.state_dir) as state, pytest.raises(StoreError, match="readonly"):
        state.controls.pause("by mistake", rig.clock.now())
