"""Who did what, as `history --pushes` and `overrides --cli` tell it."""

import json
import os
import pwd
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from ospfd_te.cli import state as cli_state
from ospfd_te.daemon.audit import audit_document
from ospfd_te.daemon.http.routes import Site
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.clock import Clock
from ospfd_te.simulator.config import write_config as write_simulated_config
from ospfd_te.store.state import State
from tests.promises.driving import run, run_json, write_config
from tests.support.daemon import BUSY, QUIET, rigged
from tests.support.pushing import Killed, bench_of, square_plan
from tests.support.vendors import cisco_named_plan, vendor_bench

ALICE = Attribution("alice", "CHG-1", "peak")


@pytest.fixture(autouse=True)
def login(tmp_path, monkeypatch):
    """The kernel's record of who logged in. Nobody has, until a test writes it."""
    monkeypatch.setattr(cli_state, "_LOGIN_UID", path := tmp_path / "loginuid")
    return path


@pytest.fixture
def rig(tmp_path):
    with rigged(tmp_path) as made:
        yield made


def told(audit):
    return [(it["kind"], it["by"], it["ticket"]) for it in reversed(audit["events"])]


def changes_of(push):
    return {(it["router"], it["interface"]): (it["from"], it["to"]) for it in push["changes"]}


def audit_of(bench):
    return audit_document(State(bench.database, bench.clock), 20)


@pytest.mark.parametrize(
    ("sudo", "logged_in", "name"),
    [
        ("alice", 1001, "alice"),
        ("root", 1001, "alice"),
        (None, 1001, "alice"),
        ("bob", 1001, "bob (logged in as alice)"),
        ("bob", 2**32 - 1, "bob"),
        (None, 2**32 - 1, "ospfd-te"),
        (None, 7, "user 7"),
    ],
)
def test_the_person_is_named_behind_sudo(monkeypatch, login, sudo, logged_in, name):
    accounts = {1001: "alice", 900: "ospfd-te"}
    monkeypatch.setattr(pwd, "getpwuid", lambda uid: SimpleNamespace(pw_name=accounts[uid]))
    monkeypatch.setattr(os, "getuid", lambda: 900)
    for variable, value in {"USER": "eve", "LOGNAME": "eve", "SUDO_USER": sudo or ""}.items():
        monkeypatch.setenv(variable, value)
    login.write_text(str(logged_in))
    assert cli_state.attribution().by == name


@pytest.mark.slow
def test_apply_and_every_rollback_are_on_the_record(tmp_path):
    plan = square_plan(datetime.now(UTC).replace(microsecond=0))
    plan_file, topology, traffic = (tmp_path / it for it in ("plan.json", "net.yaml", "tm.csv"))
    plan_file.write_text(json.dumps(plan_to_document(plan)))
    topology.write_text(network_to_yaml(plan.network))
    traffic.write_text(traffic_to_csv(plan.scenarios))
    with bench_of(tmp_path, plan=plan, ssh=True, clock=Clock()) as bench:
        keys = {"state_dir": str(bench.state_dir)}
        config = write_simulated_config(tmp_path, bench.sim.inventory, topology, [traffic], **keys)
        flag = ("--config", config)
        run("apply", plan_file, "--yes", "--ticket", "CHG-1", "--reason", "peak", *flag)
        run("rollback", "--dry-run", *flag)
        run("rollback", "--digest", "0000", "--ticket", "INC-1", *flag, status=1)
        run("rollback", "--yes", "--ticket", "INC-2", *flag)
        run("rollback", "--yes", "--ticket", "INC-3", *flag, status=1)
        run("resume", *flag)
    audit = run_json("history", "--pushes", *flag)
    assert [(kind, ticket) for kind, by, ticket in told(audit) if by == "alice"] == [
        ("push", "CHG-1"),
        ("rollback", "INC-1"),
        *((kind, "INC-2") for kind in ("pause", "push", "rollback")),
        *((kind, "INC-3") for kind in ("pause", "rollback")),
        ("resume", None),
    ]
    back, there = audit["pushes"]
    assert (there["by"], there["ticket"], there["reason"]) == ("alice", "CHG-1", "peak")
    costs = {("a", "e0"): (10, 19), ("a", "e2"): (15, 14), ("d", "e1"): (10, 20)}
    assert changes_of(there) == costs
    assert changes_of(back) == {interface: ends[::-1] for interface, ends in costs.items()}
    lines = run("history", "--pushes", *flag).splitlines()
    for ticket, outcome in {"INC-1": "is not this plan's", "INC-3": "nothing to go back"}.items():
        assert any(ticket in line and outcome in line for line in lines)
    latest = run_json("history", "--pushes", "--limit", 1, *flag)
    assert latest == {"pushes": [back], "events": audit["events"][:-1]}


def test_a_push_cut_short_shows_only_what_landed_and_who_recovered_it(tmp_path):
    with bench_of(tmp_path) as bench:
        bench.at("d", "commit", bench.die)
        with pytest.raises(Killed):
            bench.pusher().push(bench.plan, who=ALICE)
        bench.restart()
        bench.pusher().recover(who=Attribution("bob"))
        audit = audit_of(bench)
    assert told(audit) == [("push", "alice", "CHG-1"), ("recovery", "bob", None)]
    assert changes_of(audit["pushes"][0]) == {("a", "e0"): (10, 14), ("a", "e2"): (15, 14)}


def test_going_back_after_a_health_check_keeps_the_ticket(tmp_path):
    with bench_of(tmp_path) as bench:
        checks = [lambda: "probes are lost" if bench.is_at_step(2) else None]
        bench.pusher(checks).push(bench.plan, who=ALICE)
        audit = audit_of(bench)
    by_itself = [(kind, "a health check", "CHG-1") for kind in ("push", "rollback")]
    assert told(audit) == [("push", "alice", "CHG-1"), *by_itself]


def test_the_daemons_push_has_its_approval_or_its_own_reason(rig):
    rig.restart(mode="approve")
    digest = rig.cycle(BUSY).plan.digest
    with rig.state() as state:
        state.controls.approve(digest, ALICE, rig.clock.now())
    assert 'which alice approved under ticket "CHG-1"' in rig.cycle(BUSY, minutes=1).sentence
    approved = {tuple(interface): cost for interface, cost in rig.changed().items()}
    rig.restart(mode="auto", history={"window": 0})
    rig.cycle({**QUIET, ("a", "c"): 130}, hours=25)
    flag = ("--config", rig.config_file)
    run("accept-input", *flag)
    run("release", "--rejected", *flag)
    audit = run_json("history", "--pushes", *flag)
    assert told(audit) == [
        ("approval", "alice", "CHG-1"),
        ("push", "alice", "CHG-1"),
        ("push", "the daemon", None),
        ("accept-input", "alice", None),
        ("release", "alice", None),
    ]
    automatic, first = audit["pushes"]
    assert "from 155.0% to 130.0%" in automatic["reason"]
    assert {interface: new for interface, (_, new) in changes_of(first).items()} == approved


def test_tickets_and_reasons_stay_text(rig, caplog):
    caplog.set_level("INFO")
    reason, flag = "[red]<b>'\"{0}%s\x1b[2J\nPush 9\u202e", ("--config", rig.config_file)
    shown = reason.replace("\x1b", r"\x1b").replace("\n", r"\n").replace("\u202e", r"\u202e")
    run("pause", "--ticket", os.fsdecode(b"T\xff"), "--reason", reason, *flag)
    held = rig.cycle(BUSY).sentence
    page = Site(rig.daemon, SimpleNamespace(next_cycle=lambda: None)).get("/").body
    assert ("&lt;b&gt;" in page, "\x1b" in page) == (True, False)
    for text in (held, caplog.text, run("resume", *flag), run("history", "--pushes", *flag)):
        assert rf"by alice, ticket T\xff: {shown}" in text
    pause = run_json("history", "--pushes", *flag)["events"][-1]
    assert (pause["ticket"], pause["reason"]) == (r"T\xff", reason)


def test_the_record_outlives_the_cycles_and_a_push_its_retention_while_it_is_in_force(rig):
    rig.restart(history={"retention": "1h", "audit_retention": "5d", "window": 0})
    rig.cycle(BUSY)
    with rig.state() as state:
        state.controls.pause("by alice", rig.clock.now(), ALICE)

    def kinds_after(days):
        for hours in (24 * days, 1):
            rig.cycle(BUSY, hours=hours)
        with rig.state() as state:
            return [event.kind for event in state.timeline.recent()]

    assert kinds_after(4) == ["pause", "push"]
    assert kinds_after(2) == ["push"]


def test_a_push_is_pruned_only_once_no_cost_of_it_is_in_force(tmp_path):
    with bench_of(tmp_path) as bench:
        bench.push()
        journal, later = bench.journal, bench.clock.now() + timedelta(days=1)
        journal.mark_undone(journal.pushes())
        journal.prune(later)
        assert journal.last_dialects() == {"a": "ietf", "d": "ietf"}
        bench.pusher().go_back(everything=True)
        journal.prune(later)
        assert audit_of(bench) == {"pushes": [], "events": []}


@pytest.mark.parametrize(
    ("vendor", "line"),
    [
        ("junos", "set protocols ospf area 0.0.0.0 interface GigabitEthernet0 metric 19"),
        ("iosxr", "router ospf 1 area 0 interface GigabitEthernet0 cost 19"),
        ("iosxe", " ip ospf cost 19"),
        (
            "sros",
            '/configure router "Base" ospf 1 area 0.0.0.0 interface GigabitEthernet0 metric 19',
        ),
    ],
)
def test_overrides_come_in_the_dialect_and_process_that_the_router_showed(tmp_path, vendor, line):
    with vendor_bench(tmp_path, vendor, cisco_named_plan()) as bench:
        bench.push()
    command = ("overrides", "--cli", "--config", write_config(tmp_path))
    assert line in run(*command).splitlines()
    assert "router ospf 7 area" in run(*command, "--dialect", "iosxr", "--instance", 7)
