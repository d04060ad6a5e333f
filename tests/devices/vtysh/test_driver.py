"""What needs no FRR. tests/lab/test_vtysh.py runs the driver against a real one."""

import shlex
import subprocess

import pytest

from ospfd_te.devices.driver import LeafEdit
from ospfd_te.devices.faults import CallRefusedError, NotSavedError, RouterFaultError
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.ssh.route import route_to
from ospfd_te.devices.vtysh.shell import CommandEnding
from ospfd_te.errors import InputError
from ospfd_te.ospf.readers.frr import parse_frr
from ospfd_te.push.result import Outcome
from ospfd_te.report.cli_lines import router_as_cli
from ospfd_te.simulator.router import Traits
from ospfd_te.simulator.session import InjectedFault
from tests.support.pushing import Killed, bench_of, check_invariants

FRR = Traits(vtysh=True, startup=True)


class Answering:
    def __init__(self, ending):
        self.ending, self.commands = ending, []

    def run(self, command):
        self.commands.append(command)
        return self.ending

    def close(self):
        pass


def device_on(shell, **keys):
    inventory = Inventory(defaults=Access(host="127.0.0.1", dialect="frr", **keys))
    return Fleet(inventory, open_shell=lambda *_: shell).open("fra")


@pytest.mark.parametrize(("keys", "port"), [({}, 22), ({"port": 2222}, 2222)])
def test_the_port_is_that_of_ssh(tmp_path, keys, port):
    access = Access(host="fra.example", dialect="frr", known_hosts=tmp_path / "none", **keys)
    assert route_to(access)[-1].port == port


def test_names_reach_vtysh_through_a_real_shell_as_they_are(tmp_path):
    name, vrf = "$(touch${IFS}x);'\"`&", "*>y"
    device = device_on(None, vtysh=("printf", r"%s\n"), vrf=vrf, save=False)
    (command,) = device.preview({name: 7}, 0)
    words = subprocess.check_output(["sh", "-c", command], cwd=tmp_path, text=True).splitlines()
    assert words[1::2] == [
        *("configure terminal", f"interface {name} vrf {vrf}", "ip ospf cost 7", "exit", "end")
    ]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["eth0\nshutdown", "eth0 vrf red", "eth0|", "eth0\r", ""])
def test_a_name_that_vtysh_would_split_is_never_sent_or_printed(name):
    shell = Answering(CommandEnding(0, ""))
    with pytest.raises(RouterFaultError, match=r"vtysh cannot take .* as one name"):
        device_on(shell).begin(LeafEdit({}, {name: 7})).activate(0)
    assert not shell.commands
    with pytest.raises(InputError):
        router_as_cli("fra", {name: 7}, "", Inventory(), "frr")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instance": "core"}, "is no number"),
        ({"instance": "1", "vrf": "red"}, "Remove instance or vrf"),
        ({"vrf": "all"}, "means every VRF"),
        ({"vrf": "red\nreload"}, "as one name"),
    ],
)
def test_a_scope_that_frr_cannot_have_is_refused(keys, message):
    with pytest.raises(RouterFaultError, match=message):
        device_on(None, **keys).read()


def test_the_lines_to_paste_set_remove_and_save():
    inventory = Inventory(defaults=Access(dialect="frr", vrf="red"))
    assert router_as_cli("fra", {"eth0": 7, "eth1": None}, "fra", inventory, None) == [
        *("! fra", "configure terminal"),
        *("interface eth0 vrf red", " ip ospf cost 7", "exit"),
        *("interface eth1 vrf red", " no ip ospf cost", "exit"),
        *("end", "write memory"),
    ]


def test_an_error_quotes_the_complaint_and_none_of_the_configuration():
    output = "interface eth0\n ip ospf authentication-key hunter2\nend\n% Unknown command: show\n"
    with pytest.raises(CallRefusedError, match="% Unknown command: show") as refusal:
        device_on(Answering(CommandEnding(1, output))).read()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "output",
    [
        "",
        "end\n{",
        "!\nend\n{}\n",
        '!\nend\n{}\n{"routerId": "10.0.0.1"}',
        '!\nend\n{}\n{"routerId": "10.0.0.1", "areas": 3}',
        '!\nend\n{"e": {"addresses": 1}}\n{"routerId": "1", "interfaces": {}, "neighbors": []}',
        '!\nend\n{}\n{"routerId": "1", "interfaces": {"e": {"area": "0"}}, "neighbors": {}}',
    ],
)
def test_output_that_makes_no_sense_is_the_routers_fault(output):
    with pytest.raises(RouterFaultError, match="fra cannot be used as frr"):
        device_on(Answering(CommandEnding(0, output))).read()


def test_a_save_counts_only_if_it_is_ospfds():
    output = "Configuration saved to /etc/frr/zebra.conf\nCan't open /etc/frr/ospfd.conf.\n"
    shell = Answering(CommandEnding(0, output))
    with pytest.raises(NotSavedError, match=r"Can't open /etc/frr/ospfd\.conf"):
        device_on(shell, vtysh=("sudo", "vtysh")).begin(LeafEdit({}, {})).confirm()
    assert shlex.split(shell.commands[0]) == ["flock", ".", "sudo", "vtysh", "-c", "write memory"]
    device_on(shell, save=False).begin(LeafEdit({}, {})).confirm()
    assert len(shell.commands) == 1


def test_the_speed_of_a_virtual_interface_is_no_capacity():
    shown = '{"interfaces": {"e": {"routerId": "1", "ifIndex": 2, "bandwidthMbit": 4294967295}}}'
    ((_, port),) = parse_frr(shown, "shown").ports
    assert port.capacity is None


def test_a_rollout_crosses_both_drivers(tmp_path):
    with bench_of(tmp_path, {"a": FRR, "e": FRR}) as bench:
        assert bench.push().outcome is Outcome.DONE
        assert check_invariants(bench) == 3
        assert {("a", "configure"), ("d", "commit")} <= set(bench.sent)


def test_half_a_step_stays_in_force_after_a_crash_until_the_next_start_undoes_it(tmp_path):
    with bench_of(tmp_path, FRR) as bench:
        bench.at("a", "configure", bench.die, nth=2)
        with pytest.raises(Killed):
            bench.push()
        bench.clock.sleep(3600)
        assert not bench.is_at_step(0)
        assert not bench.is_at_step(1)
        bench.restart()
        assert "step 1 on a is undone" in bench.pusher().recover().sentence
        assert check_invariants(bench) == 0


@pytest.mark.parametrize("call", ["configure", "write"])
def test_a_line_that_the_router_passes_over_is_found_out(tmp_path, call):
    with bench_of(tmp_path, FRR) as bench:
        bench.at("d", call, InjectedFault.IGNORED)
        assert bench.push().outcome is Outcome.FAILED
        assert check_invariants(bench) == 1
