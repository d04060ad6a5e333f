"""Logging in over real SSH: host keys, credentials, jump hosts, time limits and secrets."""

import logging
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import traceback
from contextlib import closing
from dataclasses import replace

import paramiko
import pytest
from cryptography.hazmat.primitives import serialization

from ospfd_te.devices.faults import SessionLostError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.registry import DIALECTS
from ospfd_te.errors import InputError, RouterError
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.server import new_key
from ospfd_te.simulator.session import InjectedFault as Fault
from tests.support.clock import FakeClock
from tests.support.jump_host import jump_host
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of
from tests.support.pushing import bench_of

SECRET = "correct horse battery staple"
RELAY = """
import os, select, socket, sys
router = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
while True:
    for end in select.select([0, router.fileno()], [], [])[0]:
        os.write(1 if end else router.fileno(), os.read(end, 4096) or sys.exit())
"""


@pytest.fixture
def bench(tmp_path):
    with bench_of(tmp_path, ssh=True) as made:
        yield made


def fleet_with(bench, **changes):
    access = Access(**{**bench.sim.inventory.access("a").model_dump(), **changes})
    return Fleet(Inventory(hosts={"a": access}))


def costs_of_a(fleet):
    survey = fleet.read(["a"])
    survey.require(["a"])
    return {name: each.cost for name, each in survey.states["a"].interfaces.items()}


def known_line(port, key):
    return f"[127.0.0.1]:{port} {key.get_name()} {key.get_base64()}\n"


@pytest.mark.parametrize("dialect", [None, *DIALECTS])
@pytest.mark.parametrize("objection", ["unknown", "changed", "revoked"])
def test_a_bad_host_key_is_refused_before_any_login(
    bench, tmp_path, monkeypatch, dialect, objection
):
    port = bench.sim.inventory.access("a").port
    true_line = known_line(port, bench.sim.server.host_key)
    lines = {
        "unknown": true_line.replace(f":{port}", ":1"),
        "changed": known_line(port, new_key(tmp_path / "other")),
        "revoked": f"{true_line}@revoked {true_line}",
    }
    (tmp_path / "known").write_text(lines[objection])
    monkeypatch.setattr(paramiko.Transport, "auth_publickey", lambda *_: pytest.fail("logged in"))
    with pytest.raises(RouterError, match=f"a showed a host key that is {objection} .*SHA256:"):
        costs_of_a(fleet_with(bench, dialect=dialect, known_hosts=tmp_path / "known"))


@pytest.mark.parametrize("source", ["password_file", "password_env"])
def test_a_password_comes_from_a_file_or_the_environment(bench, tmp_path, monkeypatch, source):
    bench.sim.server.password = SECRET
    (tmp_path / "password").write_text(f"{SECRET}\n")
    monkeypatch.setenv("TE_PASSWORD", SECRET)
    where = {"password_file": tmp_path / "password", "password_env": "TE_PASSWORD"}[source]
    assert costs_of_a(fleet_with(bench, key_file=None, **{source: where})) == {"e0": 10, "e2": 15}


def test_the_password_unlocks_an_encrypted_key(bench, tmp_path, monkeypatch):
    key = serialization.load_ssh_private_key((tmp_path / "keys/client_key").read_bytes(), None)
    locked = serialization.BestAvailableEncryption(SECRET.encode())
    (tmp_path / "locked").write_bytes(
        key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, locked)
    )
    with pytest.raises(InputError, match="passphrase is missing or wrong"):
        costs_of_a(fleet_with(bench, key_file=tmp_path / "locked"))
    monkeypatch.setenv("TE_PASSWORD", SECRET)
    assert costs_of_a(fleet_with(bench, key_file=tmp_path / "locked", password_env="TE_PASSWORD"))


@pytest.mark.skipif(not shutil.which("ssh-agent"), reason="OpenSSH's client is not installed")
def test_the_agent_is_used_only_when_asked(bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SSH_AUTH_SOCK", "agent")
    with subprocess.Popen(["ssh-agent", "-D", "-a", "agent"], stdout=subprocess.PIPE) as agent:
        try:
            agent.stdout.readline()
            subprocess.run(["ssh-add", "-q", "keys/client_key"], check=True)
            assert costs_of_a(fleet_with(bench, key_file=None, agent=True))
            with pytest.raises(RouterError, match="a refused the login of ospfd-te"):
                costs_of_a(fleet_with(bench, key_file=None))
        finally:
            agent.terminate()


def ssh_config_fleet(bench, tmp_path, more=""):
    access = bench.sim.inventory.access("a")
    (tmp_path / "ssh_config").write_text(
        f"Host a.example\n Port {access.port}\n {more}\n"
        f"Host *\n HostName 127.0.0.1\n User noc\n IdentityFile {access.key_file}\n"
        f" UserKnownHostsFile {tmp_path}/absent {access.known_hosts}\n"
    )
    defaults = Access(host="{name}.example", ssh_config=tmp_path / "ssh_config")
    return Fleet(Inventory(defaults=defaults))


def test_ssh_config_gives_the_address_port_key_and_host_keys(bench, tmp_path):
    assert costs_of_a(ssh_config_fleet(bench, tmp_path))


def test_a_proxy_command_gets_the_real_port_and_is_ended(bench, tmp_path):
    (tmp_path / "relay.py").write_text(
        f"import os; open({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\n{RELAY}"
    )
    command = f"ProxyCommand {sys.executable} {tmp_path}/relay.py %p"
    assert costs_of_a(ssh_config_fleet(bench, tmp_path, command))
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


@pytest.fixture
def jump(bench, tmp_path):
    ports = [bench.sim.inventory.access("a").port]
    with jump_host(new_key(tmp_path / "jump_key"), bench.sim.server.client_key, ports) as host:
        ports.append(host.port)
        yield host


def trust(bench, jump):
    with bench.sim.inventory.defaults.known_hosts.open("a") as file:
        file.write(known_line(jump.port, jump.host_key))


def test_a_router_is_reached_through_a_chain_of_jump_hosts(bench, jump):
    trust(bench, jump)
    chain = f"one@127.0.0.1:{jump.port},two@127.0.0.1:{jump.port}"
    assert costs_of_a(fleet_with(bench, jump=chain))
    assert list(dict.fromkeys(jump.users)) == ["one", "two"]


def test_ssh_config_can_name_the_jump_host(bench, jump, tmp_path):
    trust(bench, jump)
    assert costs_of_a(ssh_config_fleet(bench, tmp_path, f"ProxyJump gate.example:{jump.port}"))
    assert len(jump.forwarded) == 1


def test_a_jump_hosts_key_is_checked_and_it_never_sees_the_password(bench, jump, monkeypatch):
    monkeypatch.setenv("TE_PASSWORD", SECRET)
    fleet = fleet_with(
        bench, jump=f"127.0.0.1:{jump.port}", key_file=None, password_env="TE_PASSWORD"
    )
    with pytest.raises(RouterError, match=r"jump host 127\.0\.0\.1, which showed a host key"):
        costs_of_a(fleet)
    trust(bench, jump)
    with pytest.raises(RouterError, match="which refused the login"):
        costs_of_a(fleet)
    assert jump.passwords == []


def test_a_port_that_accepts_and_says_nothing_runs_into_the_time_limit(bench):
    with socket.create_server(("127.0.0.1", 0)) as mute, pytest.raises(RouterError, match=r"^a "):
        costs_of_a(fleet_with(bench, port=mute.getsockname()[1], timeout=0.3))


def test_a_router_that_never_says_hello_runs_into_the_time_limit(bench):
    with bench.sim.faults.turn, pytest.raises(RouterError, match="did not finish the login in 1 s"):
        costs_of_a(fleet_with(bench, timeout=1))


@pytest.mark.parametrize(
    ("fault", "words"),
    [(Fault.HANG, "did not answer <get>"), (Fault.DROP, "dropped the connection")],
)
def test_a_call_without_a_reply_ends_the_session_and_its_threads(bench, fault, words):
    before = set(threading.enumerate())
    bench.at("a", "get", fault)
    with closing(bench.sim.fleet.open("a").session) as session:
        if fault is Fault.HANG:
            session._connection._timeout = 0.2
        with pytest.raises(SessionLostError, match=words):
            session.state()
        with pytest.raises(SessionLostError, match="had lost its session"):
            session.call(xml.operation("commit"))
    while set(threading.enumerate()) - before:
        time.sleep(0.05)
    assert ("a", "commit") not in bench.sent


def test_odd_interface_names_arrive_intact(tmp_path):
    names = ["""xe<0>&amp;"1"'2'""", "]]>]]>\u00e9\u4e2d</name><cost>1</cost>"]
    network = network_of(("a", "b", 10), ("b", "a", 20))
    arcs = [replace(arc, interface=names[i // 2]) for i, arc in enumerate(network.arcs)]
    network = replace(network, arcs=tuple(arcs))
    traffic = traffic_of(network, {("a", "b"): 120})
    plan = plan_of(network, traffic, {0: 15, 3: 15}, now=FakeClock().now())
    with bench_of(tmp_path, plan=plan, ssh=True) as bench:
        assert bench.push().outcome is Outcome.DONE
        assert bench.sim.routers["a"].running == dict.fromkeys(names, 15)


def test_no_secret_reaches_a_log_the_store_or_a_traceback(bench, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("TE_PASSWORD", SECRET)
    defaults = Access(**{**bench.sim.inventory.defaults.model_dump(), "key_file": None})
    defaults = defaults.model_copy(update={"password_env": "TE_PASSWORD"})
    bench.sim.fleet = Fleet(Inventory(defaults=defaults, hosts=bench.sim.inventory.hosts))
    bench.sim.server.password = "another"
    error = bench.sim.fleet.read(["a"]).errors["a"]
    bench.sim.server.password = SECRET
    bench.at("d", "commit", Fault.DROP_AFTER)
    result = bench.push()
    assert result.steps_landed == 1
    stored = b"".join(file.read_bytes() for file in bench.state_dir.iterdir())
    shown = "".join([caplog.text, repr(result), *traceback.format_exception(error), repr(defaults)])
    assert "Step 1 of 3 landed" in shown
    assert SECRET not in shown + stored.decode("latin-1")
    # A configuration holds keys, so no message may be logged either.
    assert "rpc-reply" not in caplog.text
    assert "edit-config" not in caplog.text


def test_a_password_given_in_place_of_a_variables_name_is_not_echoed(bench):
    with pytest.raises(InputError, match="password_env") as caught:
        costs_of_a(fleet_with(bench, password_env=SECRET))
    assert SECRET not in str(caught.value)
