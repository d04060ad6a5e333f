"""The daemon as a process: its schedule, signals, HTTP server and word to systemd."""

import signal
import socket
import subprocess
import threading

import pytest
import yaml

from ospfd_te.devices.netconf.xml import local_name
from ospfd_te.simulator.config import write_config
from ospfd_te.simulator.fleet import simulate
from ospfd_te.simulator.session import InjectedFault
from tests.support.commands import ROOT, run, run_json
from tests.support.daemon import BUSY, NETWORK, QUIET, SEARCH, edit_config, write_inputs
from tests.support.daemon_process import running_daemon
from tests.support.http import SLOW_HEADERS, trickling
from tests.support.waiting import wait_for

ENDLESS = {"evaluations": 10**13, "workers": 1}


@pytest.fixture
def routers(tmp_path):
    with simulate(NETWORK, tmp_path) as routers:
        yield routers


@pytest.fixture
def config_for(routers, tmp_path):
    def write(matrix, **keys):
        topology, traffic = write_inputs(tmp_path, matrix)
        config = write_config(tmp_path, routers.inventory, topology, [traffic], plan=SEARCH)
        edit_config(config, schedule={"every": "1h", "poll": "1s"})
        return edit_config(config, **keys)

    return write


def test_an_approval_and_a_link_failure_each_start_a_cycle(routers, config_for):
    config = config_for(BUSY)
    with running_daemon(config) as daemon:
        daemon.wait_for_line("Waiting for approval")
        status = daemon.json("status.json")
        assert status["next_cycle"] > status["last_cycle"]["started"]
        assert run_json("status", "--config", config)["running"]
        digest = status["waiting"]["digest"]
        assert run("approve", digest, "--config", config).returncode == 0
        assert daemon.wait_for_line("Pushed")["digest"] == digest
        routers.set_link("a-b", False)
        wait_for("a third cycle", lambda: len(daemon.cycles()) >= 3)
        triggers = [cycle["trigger"] for cycle in daemon.cycles()]
        assert triggers[::-1][:3] == ["start", "approval", "topology"]


def test_the_server_shows_each_cycle_and_changes_nothing(config_for):
    with running_daemon(config_for(BUSY)) as daemon:
        digest = daemon.wait_for_line("Waiting for approval")["digest"]
        assert daemon.json("cycle-1.json")["digest"] == digest
        for page in ("", "history", "cycle-1"):
            status, text = daemon.ask(page)
            assert (status, digest[:12] in text, "<html" in text) == (200, True, True), page
        assert daemon.ask("healthz") == daemon.ask("readyz") == (200, "ok\n")
        assert daemon.ask("", "HEAD") == (200, "")
        assert daemon.json("history.json?before=1")["cycles"] == []
        assert daemon.ask("history?before=soon")[0] == 400
        for missing in ("cycle-2", "cycle-0", f"cycle-{'9' * 30}", "state.db", "../config.yaml"):
            assert daemon.ask(missing)[0] == 404
        for method in ("POST", "PUT", "DELETE"):
            assert daemon.ask("status.json", method)[0] == 501


def test_sigterm_ends_a_daemon_whose_webhook_trickles(config_for, tmp_path):
    with trickling(SLOW_HEADERS) as proxy:
        login = proxy.url.replace("//", "//noc:sesame@")
        config = config_for(
            BUSY, webhook={"url": f"{proxy.url}/s3cret", "proxy": login, "timeout": 2}
        )
        with running_daemon(config) as daemon:
            daemon.wait_for_line("Waiting for approval")
            wait_for("the call", lambda: proxy.heads)
            daemon.process.terminate()
            assert daemon.process.wait(60) == 0
            daemon.wait_for_line("The webhook failed: it did not answer in time.")
    for file in (tmp_path / "daemon.log", *(tmp_path / "state").iterdir()):
        assert not any(secret in file.read_bytes() for secret in (b"s3cret", b"sesame"))


def test_a_second_daemon_on_the_same_state_or_port_refuses_to_start(config_for, tmp_path):
    config = config_for(QUIET)
    with running_daemon(config) as daemon:
        second = run("run", "--once", "--config", config)
        assert (second.returncode, "another daemon is using" in second.stderr) == (1, True)
        edit_config(config, state_dir="other", http={"listen": daemon.address})
        third = run("run", "--config", config)
        assert (third.returncode, "Change http.listen" in third.stderr) == (2, True)


def test_a_daemon_whose_state_directory_was_deleted_takes_its_lock_again(config_for, tmp_path):
    config = config_for(QUIET)
    with running_daemon(config) as daemon:
        daemon.wait_for_line("No change")
        (tmp_path / "state").rename(tmp_path / "gone")
        daemon.wait_for_line("the state was lost")
        wait_for("the lock", lambda: run_json("status", "--config", config)["running"])
        assert "another daemon is using" in run("run", "--once", "--config", config).stderr


def test_sighup_takes_a_good_config_and_keeps_the_old_one_for_a_bad(config_for):
    config = config_for(QUIET)
    with running_daemon(config) as daemon:
        daemon.wait_for_line("No change")
        edit_config(config, mode="automatic")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_line("Refused the new config")
        assert daemon.json("status.json")["mode"] == "approve"
        assert daemon.metrics()["faults_total:config"] == 1

        edit_config(config, mode="auto", schedule={"every": "1s"})
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for_line("Reloaded the config, in auto mode")
        wait_for("scheduled cycles", lambda: len(daemon.cycles()) >= 3)
        assert daemon.cycles()[0]["trigger"] == "schedule"


def test_sigterm_ends_a_search_and_systemd_is_kept_informed(routers, config_for, tmp_path):
    config = config_for(BUSY, mode="auto", plan=ENDLESS, schedule={"every": "1s", "stuck_after": 2})
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{tmp_path}"[:100])
        manager.settimeout(120)
        with running_daemon(config, NOTIFY_SOCKET=f"@{tmp_path}"[:100]) as daemon:
            assert [manager.recv(99), manager.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            wait_for(
                "the search", lambda: any(it.startswith("link_cost") for it in daemon.metrics())
            )
            wait_for("a stuck cycle", lambda: daemon.ask("healthz")[0] == 503)
            assert daemon.ask("readyz")[0] == 503
            assert [cycle["outcome"] for cycle in daemon.cycles()] == ["unfinished"]
            assert daemon.stop() == 0
        wait_for("the last word", lambda: manager.recv(999) == b"STOPPING=1", interval=0)
    assert daemon.wait_for_line("Stopped the search")["outcome"] == "stopped"
    assert routers.costs() == NETWORK.costs.tolist()


NEVER_VERIFIED = """
import sys, threading
from ospfd_te.planning import planner

def assemble(*_):
    print('{"message": "Verifying for ever."}', file=sys.stderr)
    threading.Event().wait()

planner.assemble = assemble
"""


def test_sigterm_does_not_wait_for_work_that_cannot_be_interrupted(routers, config_for, tmp_path):
    config = config_for(BUSY, mode="auto")
    (tmp_path / "sitecustomize.py").write_text(NEVER_VERIFIED)
    with running_daemon(config, PYTHONPATH=f"{tmp_path}:{ROOT}") as daemon:
        daemon.wait_for_line("Verifying for ever")
        assert daemon.stop() == 0
    assert daemon.wait_for_line("Stopped the search")["outcome"] == "stopped"
    assert run_json("status", "--config", config)["last_cycle"]["outcome"] == "stopped"
    assert routers.costs() == NETWORK.costs.tolist()


def test_sigterm_does_not_wait_for_a_poll_of_a_router_that_hangs(routers, config_for):
    config, asked = config_for(QUIET, push={"confirm_timeout": 20_000}), threading.Event()
    edit_config(config, routers={"defaults": {**defaults_in(config), "timeout": 3600}})
    with running_daemon(config) as daemon:
        daemon.wait_for_line("No change")
        routers.faults.intercept = lambda *_: asked.set() or InjectedFault.HANG
        assert asked.wait(600)
        assert daemon.stop() == 0


def defaults_in(config):
    return yaml.safe_load(config.read_text())["routers"]["defaults"]


def test_sigterm_ends_a_rollout_on_a_step(routers, config_for):
    config = config_for({**BUSY, ("d", "a"): 120}, mode="auto")
    committing, signalled = threading.Event(), threading.Event()

    def hold_the_first_commit(_router, request):
        if local_name(request) == "commit":
            committing.set()
            signalled.wait(120)

    routers.faults.intercept = hold_the_first_commit
    with running_daemon(config) as daemon:
        assert committing.wait(600)
        plan = daemon.json("cycle-1.json")
        daemon.process.terminate()
        daemon.wait_for_line("Stopping on SIGTERM")
        with pytest.raises(subprocess.TimeoutExpired):
            daemon.process.wait(1)
        signalled.set()
        assert daemon.process.wait() == 0
    expected = NETWORK.costs.tolist()
    for change in plan["steps"][0]["changes"]:
        expected[change["arc"]] = change["cost"]
    assert len(plan["steps"]) > 1
    assert routers.costs() == expected
    assert daemon.wait_for_line("shutting down")["outcome"] == "stopped"
