"""`apply`, `rollback`, `preflight`, `export` and `simulate`, as real processes over real SSH."""

import json
import random
import signal
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
import yaml

from ospfd_te.cli.commands.push import preflight
from ospfd_te.devices.netconf.device import NetconfDevice
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.clock import Clock
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.config import write_config
from ospfd_te.store.controls import Controls
from tests.support.commands import run, run_json
from tests.support.counters import counters_csv
from tests.support.pushing import B_TO_D, KINDS, bench_of, check_invariants, square_plan
from tests.support.sweeps import sweep

PLAN = square_plan(datetime.now(UTC).replace(microsecond=0))
APPLY = ("apply", "plan.json", "--config", "config.yaml")
MIXED = {"a": KINDS["confirmed, saved"], "c": KINDS["running"], "d": KINDS["plain"]}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.json").write_text(json.dumps(plan_to_document(PLAN)))
    (tmp_path / "net.yaml").write_text(network_to_yaml(PLAN.network))
    (tmp_path / "traffic.csv").write_text(traffic_to_csv(PLAN.scenarios))


def configure(bench, **keys):
    folder = bench.state_dir.parent
    keys = {"state_dir": str(bench.state_dir), **keys}
    write_config(folder, bench.sim.inventory, folder / "net.yaml", [folder / "traffic.csv"], **keys)


@pytest.fixture
def bench(tmp_path):
    with bench_of(tmp_path, MIXED, plan=PLAN, ssh=True, clock=Clock()) as made:
        configure(made)
        yield made


def start(*arguments):
    command = [sys.executable, "-m", "ospfd_te", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def test_apply_shows_the_steps_and_needs_a_yes(bench):
    for answer in ("n\n", ""):
        result = run(*APPLY, input=answer)
        assert (result.returncode, bench.writes()) == (1, [])
        assert "10 → 14" in result.stdout
    assert run(*APPLY, input="y\n").returncode == 0
    assert bench.is_at_step(3)


def test_a_script_applies_by_digest_and_rolls_back(bench):
    assert run(*APPLY, "--digest", "0" * 12).returncode == 1
    assert run_json(*APPLY, "--digest", PLAN.digest)["outcome"] == "done"
    assert bench.is_at_step(3)
    assert "outdated" in run_json(*APPLY, "--yes", status=1)["sentence"]
    assert run("rollback", "--config", "config.yaml", input="no\n").returncode == 1
    assert Controls(bench.database).paused() is None
    back = run_json("rollback", "--config", "config.yaml", "--digest", PLAN.digest[:12])
    assert back["outcome"] == "done"
    assert bench.is_at_step(0)
    assert "rollback" in Controls(bench.database).paused().reason


def test_rollback_works_from_the_plan_while_the_traffic_is_lost(bench, tmp_path):
    bench.push(settle=0)
    (tmp_path / "traffic.csv").unlink()
    assert "traffic.csv" in run("rollback", "--config", "config.yaml", "--yes").stderr
    assert run("rollback", "--config", "config.yaml", "-y", "--plan", "plan.json").returncode == 0
    assert bench.is_at_step(0)


def test_rollback_works_while_the_counters_still_show_the_old_routing(bench, tmp_path):
    (tmp_path / "counters.csv").write_text(counters_csv(PLAN.network, PLAN.scenarios))
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    del config["traffic"]
    (tmp_path / "config.yaml").write_text(yaml.safe_dump({**config, "counters": "counters.csv"}))
    assert run(*APPLY, "--yes").returncode == 0
    back = run("rollback", "--config", "config.yaml", "--yes")
    assert back.returncode == 0, back.stderr
    assert "own traffic, because of this: no matrix fits the counters" in back.stderr
    assert bench.is_at_step(0)


def test_a_dry_run_prints_the_xml_and_a_dry_run_config_pushes_nothing(bench):
    configure(bench, mode="dry-run")
    refused = run(*APPLY, "--yes")
    assert (refused.returncode, "has mode dry-run" in refused.stderr) == (1, True)
    printed = run(*APPLY, "--dry-run").stdout
    assert "Step 2 on d (ietf, plain commit)" in printed
    assert '<cost nc:operation="merge">20</cost>' in printed
    assert bench.writes() == []


def test_an_edited_plan_is_refused(bench, tmp_path):
    document = plan_to_document(PLAN)
    document["steps"][0]["changes"][0]["cost"] += 1
    (tmp_path / "plan.json").write_text(json.dumps(document))
    assert (run(*APPLY, "--yes").returncode, bench.sent) == (1, [])


def test_a_router_that_fails_gives_status_3(bench):
    bench.sim.faults.unreachable.add("d")
    assert "d cannot be reached" in run_json(*APPLY, "--yes", status=3)["sentence"]


def test_an_edit_during_apply_stops_it(bench):
    bench.at("a", "commit", lambda: bench.sim.set_cost(B_TO_D, 11))
    assert run_json(*APPLY, "--yes", status=1)["steps_landed"] == 1


@pytest.mark.parametrize("cause", ["SIGTERM", "paused"])
def test_sigterm_or_a_pause_ends_apply_after_the_open_step(bench, cause):
    def interrupt():
        if cause == "paused":
            Controls(bench.database).pause("by a colleague", datetime.now(UTC))
        else:
            process.send_signal(signal.SIGTERM)

    bench.at("d", "commit", interrupt)
    with start(*APPLY, "--yes") as process:
        output = process.communicate()[0]
    assert (process.returncode, check_invariants(bench)) == (1, 2)
    assert cause in output


def kill_at(bench, call, *arguments):
    """SIGKILL as this call, counted from the first lock, reaches its router."""
    calls = []

    def intercept(_, request):
        if calls or request.tag.endswith("}lock"):
            calls.append(request.tag)
        if len(calls) == call + 1:
            process.kill()

    bench.sim.faults.intercept = intercept
    with start(*arguments) as process:
        output = process.communicate()[0]
    assert process.returncode == -signal.SIGKILL, output
    bench.sim.faults.intercept = None


@pytest.mark.parametrize("call", sweep(random.Random(0).sample(range(90), 10), quick=2))
def test_after_sigkill_of_apply_the_network_is_on_a_step_and_the_store_agrees(bench, call):
    kill_at(bench, call, *APPLY, "--yes")
    assert bench.pusher(settle=0).recover().outcome is Outcome.STOPPED
    check_invariants(bench)


def test_after_sigkill_of_the_daemon_the_next_run_settles_the_step(bench):
    configure(bench, mode="auto", plan={"evaluations": 2000, "workers": 1})
    kill_at(bench, 8, "run", "--config", "config.yaml", "--once")
    step = bench.journal.open_step()
    result = run("run", "--config", "config.yaml", "--once")
    assert f"cut short: step 1 on {step.router}" in result.stdout + result.stderr
    assert bench.journal.unfinished_push() is None
    assert bench.is_clean()


def test_the_next_apply_settles_a_killed_one_and_stops_there(bench):
    kill_at(bench, 8, *APPLY, "--yes")
    assert "step 1 on a is undone" in run_json(*APPLY, "--yes", status=1)["sentence"]
    assert check_invariants(bench) == 0


def test_preflight_tries_every_router_and_changes_none(bench):
    changes = []
    bench.sim.on_change = changes.append
    with closing(bench.sim.fleet.open("b").session) as theirs:
        Transaction(theirs).lock()
        found = run_json("preflight", "--config", "config.yaml", status=3)["routers"]
    by_router = {each["router"]: each for each in found}
    assert by_router["a"]["passed"] == ["login", "read", "lock", "edit", "validate", "discard"]
    assert by_router["c"]["passed"] == ["login", "read", "lock", "test edit"]
    assert [each["router"] for each in found if each["problem"]] == ["b"]
    assert "holds the lock" in by_router["b"]["problem"]
    assert (changes, bench.is_clean()) == ([], True)
    assert "5 routers passed" in run("preflight", "--config", "config.yaml").stdout


def test_plans_make_no_new_tie_where_preflight_found_ecmp_off(bench, monkeypatch, capsys):
    def told(**answers):
        monkeypatch.setattr(NetconfDevice, "splits_traffic", lambda it: answers.get(it.router))
        preflight(Path("config.yaml"))
        run_json("plan", "config.yaml", "traffic.csv", "--evaluations", "200", "--out", "new.json")
        routers = json.loads(Path("new.json").read_text())["routers"]
        return [router["name"] for router in routers if not router["ecmp"]]

    assert told(a=False, b=False, c=True) == ["a", "b"]
    assert "ECMP is off on a and b." in capsys.readouterr().out
    assert told(a=True) == ["b"]


def test_export_gives_the_steps_as_cli_lines_there_and_back():
    def costs(*flags):
        lines = run("export", "plan.json", "--dialect", "ietf", *flags).stdout.splitlines()
        return [int(line.split()[-1]) for line in lines if "ospf cost" in line]

    assert (costs(), costs("--back")) == ([14, 14, 20, 19], [14, 10, 10, 15])
    assert "Give --dialect" in run("export", "plan.json").stderr


def test_export_says_when_it_has_to_guess_the_instance_of_sr_os():
    guessed = run("export", "plan.json", "--dialect", "sros").stdout
    assert "for OSPF instance 0" in guessed
    assert " ospf 0 area " in guessed
    given = run("export", "plan.json", "--dialect", "sros", "--instance", "3").stdout
    assert "instance 0" not in given
    assert " ospf 3 area " in given


def test_rollback_restores_what_it_can_while_a_router_is_silent_and_the_rest_later(bench):
    back = ("rollback", "--config", "config.yaml", "--yes")
    run_json(*APPLY, "--yes")
    bench.sim.faults.unreachable.add("d")
    assert run_json(*back)["notes"] == ["d e1 keeps cost 20: d does not answer."]
    assert (bench.sim.costs() != PLAN.network.costs).nonzero()[0].tolist() == [3]
    assert run(*back).returncode == 3
    bench.sim.faults.unreachable.clear()
    run_json(*back)
    assert bench.is_at_step(0)


def test_simulate_writes_a_config_that_apply_can_use_and_keeps_costs_current(tmp_path):
    config, costs = tmp_path / "sim/config.yaml", tmp_path / "sim/costs.json"
    with start("simulate", "net.yaml", "traffic.csv", "--dir", "sim") as process:
        try:
            while not config.exists():
                assert process.poll() is None, process.stdout.read()
                time.sleep(0.1)
            assert yaml.safe_load(config.read_text())["mode"] == "approve"
            assert json.loads(costs.read_text()) == PLAN.network.costs.tolist()
            run_json("apply", tmp_path / "plan.json", "--config", config, "--yes", cwd="/")
            assert json.loads(costs.read_text()) == list(PLAN.costs_after)
        finally:
            process.terminate()
    assert process.returncode == 0


def test_simulate_does_not_overwrite_a_real_config(tmp_path):
    (tmp_path / "config.yaml").write_text("mode: auto\n")
    assert run("simulate", "net.yaml", "traffic.csv", "--dir", ".").returncode == 2
    assert (tmp_path / "config.yaml").read_text() == "mode: auto\n"
