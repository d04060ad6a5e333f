"""The vtysh driver against real FRR and OpenSSH."""

import signal
from contextlib import ExitStack, closing
from datetime import timedelta
from itertools import count

import pytest

from ospfd_te.devices.driver import LeafEdit, Leftover
from ospfd_te.devices.faults import (
    CallRefusedError,
    NotSavedError,
    RouterFaultError,
    SessionLostError,
)
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.state import LiveInterface
from tests.lab import frr, layout, logins, product
from tests.lab.network import FIRST_COSTS

pytestmark = pytest.mark.lab

_NUMBERS = count()


def log_in(lab, router, **keys):
    routers = product.by_vtysh(lab)
    routers["hosts"][router] |= keys
    fleet = Fleet(Inventory.model_validate(routers))
    return closing(lab.sandbox.call(lambda: fleet.open(router)))


def push(device, **costs):
    change = device.begin(LeafEdit({name: device.leaves()[name] for name in costs}, costs))
    change.prepare()
    change.activate(0)
    return change


def test_a_border_router_is_read_in_the_area_that_is_asked_for(lab):
    lab.set_link(layout.port_to("mil", "par"), up=False)
    lab.converge(FIRST_COSTS)
    with log_in(lab, "mil") as backbone, log_in(lab, "mil", area=1, vrf="default") as outer:
        state = backbone.read()
        assert state.router_id == layout.router_id("mil")
        assert state.interfaces.keys() == {"lo", "edge", "eth0", "eth1"}
        assert state.interfaces["eth0"] == LiveInterface(30, None, False, frozenset())
        assert state.interfaces["eth1"] == LiveInterface(10, 10, True, {layout.router_id("zrh")})
        assert outer.leaves() == {"eth2": 10}
        ports = {port.name: (str(port.address), port.capacity) for port in backbone.ports()}
        assert ports["eth1"] == (layout.port_to("mil", "zrh").address, 10e6)
        assert backbone.lsa_sequence(layout.router_id("zag")) is None
        assert outer.lsa_sequence(layout.router_id("zag")) > 0
        assert backbone.splits_traffic() is True


def test_a_change_is_flooded_saved_only_when_confirmed_and_undone_in_the_saved_file_too(lab):
    own, first, second = layout.router_id("fra"), *layout.ports_of("fra")[:2]
    with log_in(lab, "fra") as fra, log_in(lab, "lon") as lon:
        before = lon.lsa_sequence(own)
        change = push(fra, eth0=33, eth1=None)
        lab.converge(FIRST_COSTS | {first.address: 33, second.address: 10_000})
        assert lon.lsa_sequence(own) > before
        assert lab.saved_costs() == FIRST_COSTS
        change.confirm()
        assert lab.saved_costs() == FIRST_COSTS | {first.address: 33, second.address: None}
        change.undo()
    assert lab.costs_in_frr() == lab.saved_costs() == FIRST_COSTS


def test_a_save_that_fails_with_status_0_is_found_out(lab):
    folder = lab.sandbox.root / "etc/frr/fra"
    folder.chmod(0o555)
    try:
        with log_in(lab, "fra") as fra, pytest.raises(NotSavedError, match="Can't open"):
            push(fra, eth0=33).confirm()
    finally:
        folder.chmod(0o755)


def test_lines_before_one_that_fails_stay_in_force_until_we_undo_them(lab):
    with log_in(lab, "fra") as fra:
        change = fra.begin(LeafEdit({"eth0": 10, "eth1": 15}, {"eth0": 33, "eth1": 70_000}))
        with pytest.raises(CallRefusedError, match="Unknown command: ip ospf cost 70000"):
            change.activate(0)
        assert fra.leaves()["eth0"] == 33
        change.undo()
    assert lab.costs_in_frr() == FIRST_COSTS


def test_an_edit_that_we_gave_up_on_is_waited_for_and_then_undone(lab):
    edit, leftover = LeafEdit({"eth0": 10}, {"eth0": 33}), Leftover("[]", timedelta(), False, False)
    with log_in(lab, "fra", timeout=5) as first, log_in(lab, "fra") as second:
        with lab.hanging("fra"):
            with pytest.raises(SessionLostError, match="did not answer the edit"):
                first.begin(edit).activate(0)
            with pytest.raises(RuntimeError):
                lab.sandbox.run("flock", "--nonblock", lab.folder / "fra/home", "true")
        assert not first.is_open
        resumed = second.resume(edit, leftover)
        resumed.prepare()
        assert second.leaves()["eth0"] == 33
        resumed.undo()
    assert lab.costs_in_frr() == FIRST_COSTS


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vtysh": ["no-vtysh"]}, "no-vtysh.*needs flock and vtysh on its path"),
        ({"vtysh": logins.vtysh_of("fra", group="nogroup")}, "the user is in frrvty"),
        ({"vrf": "red"}, "OSPF does not run there"),
        ({"instance": 3}, "instance that is not running"),
    ],
)
def test_a_login_that_cannot_work_says_why(lab, keys, message):
    with log_in(lab, "fra", **keys) as fra:
        for question in fra.read, fra.database:
            with pytest.raises(RouterFaultError, match=message):
                question()


@pytest.fixture
def other_frr(lab):
    """Starts another FRR, and gives the keys that reach it through fra's login."""
    name, sandbox, started = f"other{next(_NUMBERS)}", lab.sandbox, []
    config = sandbox.root / "etc/frr" / name
    config.mkdir()
    (config / "vtysh.conf").write_text("service integrated-vtysh-config\n")

    def start(script, daemons, *lines):
        sandbox.run("ip", "netns", "add", name)
        sandbox.run("sh", "-e", namespace=name, text=script)
        for socket, (daemon, *options) in daemons.items():
            command = frr.PROGRAMS / daemon, "-N", name, "-P", "0", *options
            started.append(sandbox.start(name, *command, namespace=name))
            lab.wait_for(socket, lambda socket=socket: frr.Frr(name, sandbox.root).listens(socket))
        sandbox.run("vtysh", "-N", name, "-c", "\n".join(["configure terminal", *lines]))
        return {"vtysh": ["vtysh", "-N", name]}

    start.saved = config / "frr.conf"
    yield start
    for process in reversed(started):
        sandbox.stop(process, signal.SIGKILL)


def test_instances_and_a_name_that_a_shell_would_run(lab, other_frr):
    odd = "a;$(id)'`#"
    keys = other_frr(
        """
        ip link add name "a;\\$(id)'\\`#" up type veth peer name e1
        ip address add 10.9.0.1/24 dev "a;\\$(id)'\\`#"
        ip link add name e2 type veth peer name e3
        ip address add 10.9.1.1/24 dev e1
        ip address add 10.9.2.1/24 dev e2
        ip link set e1 up
        """,
        {"zebra": ["zebra"], "ospfd-1": ["ospfd", "-n", "1"], "ospfd-2": ["ospfd", "-n", "2"]},
        *("router ospf 1", "maximum-paths 1", "exit", "router ospf 2", "exit"),
        *(f"interface {odd}", "ip ospf 1 area 0", "interface e2", "ip ospf 1 area 0"),
        *("interface e1", "ip ospf 2 area 1", "ip ospf cost 8 10.9.1.1"),
    )
    with (
        log_in(lab, "fra", **keys) as any_one,
        log_in(lab, "fra", **keys, instance=2, area=1) as two,
    ):
        lab.wait_for("the interface", lambda: two.read().interfaces["e1"].up)
        assert any_one.leaves() == {odd: None, "e2": None}
        assert (any_one.splits_traffic(), two.splits_traffic()) == (False, True)
        assert two.read().interfaces == {"e1": LiveInterface(None, 8, True, frozenset(), False)}
        push(any_one, **{odd: 7}).confirm()
        assert any_one.read().interfaces[odd] == LiveInterface(7, 7, True, frozenset())
    assert f"interface {odd}\n ip ospf 1 area 0\n ip ospf cost 7\n" in other_frr.saved.read_text()


def test_a_vrf_with_network_lines_is_kept_apart_from_a_namesake_outside_it(lab, other_frr):
    keys = other_frr(
        """
        ip netns add red
        ip link add up0 up type veth peer name up0 netns red
        ip -n red link set up0 up
        ip -n red link add down0 type veth peer name other
        ip address add 10.9.0.1/24 dev up0
        ip -n red address add 10.9.1.1/24 dev up0
        ip -n red address add 10.9.2.1/24 dev down0
        """,
        {"zebra": ["zebra", "--vrfwnetns"], "ospfd": ["ospfd"]},
        *("router ospf", "network 10.9.0.0/16 area 0", "exit"),
        *("router ospf vrf red", "network 10.9.0.0/16 area 0", "exit"),
        *("interface up0", "ip ospf cost 5", "interface up0 vrf red", "ip ospf cost 6"),
    )
    with log_in(lab, "fra", **keys) as main, log_in(lab, "fra", **keys, vrf="red") as red:
        lab.wait_for("the VRF", lambda: red.read().interfaces["up0"].up)
        assert red.leaves() == {"up0": 6, "down0": None}
        push(red, up0=7)
        assert (main.leaves(), red.read().interfaces["up0"].advertised) == ({"up0": 5}, 7)
        assert red.lsa_sequence(red.read().router_id) > 0


def test_as_debian_installs_it_an_unprivileged_login_saves_through_watchfrr(lab):
    """watchfrr saves only the FRR that has no name, of which the lab has none."""
    sandbox, config = lab.sandbox, lab.sandbox.root / "etc/frr"
    (config / "vtysh.conf").write_text("service integrated-vtysh-config\n")
    sandbox.run("ip", "netns", "add", "plain")
    with ExitStack() as stack:
        for daemon, *options in ("zebra", "-P0"), ("ospfd", "-P0"), ("watchfrr", "--dry", "ospfd"):
            process = sandbox.start("plain", frr.PROGRAMS / daemon, *options, namespace="plain")
            stack.callback(sandbox.stop, process, signal.SIGKILL)
            lab.wait_for(daemon, (sandbox.root / f"run/frr/{daemon}.vty").exists)
        sandbox.run("vtysh", "-c", "configure\nrouter ospf\ninterface lo\nip ospf area 0")
        with log_in(lab, "fra", vtysh=logins.vtysh_of("fra")[:-2]) as plain:
            push(plain, lo=7).confirm()
    assert " ip ospf cost 7\n" in (config / "frr.conf").read_text()


def test_the_commands_try_preview_apply_and_roll_back(lab, tmp_path):
    (tmp_path / "traffic.csv").write_text("source,target,rate\nams,fra,12M\nfra,ams,12M\n")
    config = product.write_config(
        lab, tmp_path, routers=product.by_vtysh(lab), traffic="traffic.csv", counters=None
    )
    plan, given = tmp_path / "plan.json", ("--config", config)
    assert product.run_json(lab, "preflight", *given)["ready"]
    product.run_json(lab, "plan", config, config, "--evaluations", 20_000, "--out", plan)
    preview = product.run_json(lab, "apply", plan, *given, "--dry-run")
    assert "ip ospf cost" in preview["steps"][0]["requests"][0]
    assert lab.costs_in_frr() == FIRST_COSTS
    assert product.run_json(lab, "apply", plan, *given, "--yes")["outcome"] == "done"
    assert lab.saved_costs() == lab.costs_in_frr() != FIRST_COSTS
    assert product.run_json(lab, "rollback", *given, "--yes")["outcome"] == "done"
    assert lab.saved_costs() == lab.costs_in_frr() == FIRST_COSTS
