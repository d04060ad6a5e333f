"""Pushes to netconfd serving Cisco's own modules, unedited: IOS XR 6.6.3 and IOS XE 16.9.3.

netconfd checks each edit and filter against them, and runs the transactions. OSPF is simulated: a
bridge gives the committed costs to a simulated area, whose state netconfd checks and serves.
"""

import threading
from contextlib import ExitStack
from socketserver import StreamRequestHandler, UnixStreamServer
from typing import NamedTuple

import pytest
from lxml import etree

from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.survey import survey
from ospfd_te.model.network import Interface
from ospfd_te.push.pusher import Pusher
from ospfd_te.push.result import Outcome
from ospfd_te.push.settings import PushSettings
from ospfd_te.simulator.fleet import simulate
from ospfd_te.store.database import open_database
from tests.devices.netconf.test_netconfd import Site
from tests.support import netconfd
from tests.support.commands import ROOT, run_json
from tests.support.plans import plan_of
from tests.support.prometheus import free_port
from tests.support.vendors import VENDORS, VendorConnection, with_cisco_names

MODELS = ROOT / "build" / "cisco-models"

pytestmark = pytest.mark.slow


class Release(NamedTuple):
    """`config` and `state` are each a module and its top node."""

    folder: str
    config: tuple
    state: tuple
    other_modules: tuple = ()


RELEASES = {
    "iosxr-6": Release(
        "cisco_ios_xr",
        ("Cisco-IOS-XR-ipv4-ospf-cfg", "ospf"),
        ("Cisco-IOS-XR-ipv4-ospf-oper", "ospf"),
    ),
    "iosxe-16.9": Release(
        "cisco_ios_xe",
        ("Cisco-IOS-XE-native", "native"),
        ("Cisco-IOS-XE-ospf-oper", "ospf-oper-data"),
        ("Cisco-IOS-XE-ospf", "cisco-ia"),
    ),
}


def costs_in(config):
    """The cost leaf of each interface in either model, or None."""
    costs = {}
    for entry in config.iter("{*}name-scope", "{*}GigabitEthernet"):
        name = entry.findtext("{*}interface-name") or "GigabitEthernet" + entry.findtext("{*}name")
        cost = entry.findtext(".//{*}cost")
        costs[name] = cost and int(cost)
    return costs


class Bridge(UnixStreamServer):
    def __init__(self, folder, vendor, sim, router):
        super().__init__(str(folder / "bridge.sock"), Request)
        self.sim, self.router = sim, sim.routers[router]
        access = Access()
        inner = sim.connect(router, access)
        self._model = VendorConnection(VENDORS[vendor], inner, self.router, access.scope, [])

    def tree(self, operation):
        tree = self._model.tree(operation)
        etree.strip_attributes(tree, "own", "leaf")
        # Release 16.9 has no OSPF on the subinterfaces of a bundle.
        etree.strip_elements(tree, "{*}Port-channel-subinterface")
        return tree


class Request(StreamRequestHandler):
    def handle(self):
        sim, router = self.server.sim, self.server.router
        self.rfile.readline()
        costs = costs_in(etree.fromstring(self.rfile.read()))
        for name, cost in list(router.running.items()):
            if costs[name] != cost:
                sim.set_cost(Interface(router.name, name), costs[name])
        self.wfile.write(etree.tostring(self.server.tree("get")))


class CiscoSite(Site):
    def __init__(self, folder, stack, vendor):
        super().__init__(folder, stack)
        self.vendor = vendor
        network = with_cisco_names(self.plan.network)
        self.plan = plan_of(network, self.plan.scenarios, {0: 20}, {3: 20})
        self.sim = stack.enter_context(simulate(network))

    def start(self, *options):
        release = RELEASES[self.vendor]
        modules = release.config[0], *release.other_modules, release.state[0]
        netconfd.build_plugin(self.folder, release.state[0], release.config, release.state)
        # netconfd's own modules come first: IOS XR's package has other ones of the same names.
        folders = f"/usr/share/yuma/modules:{MODELS / release.folder / '_yang'}"
        for router in self.plan.network.names:
            folder = self.folder / router
            server = netconfd.Server(folder, "127.0.0.1", free_port(), modules, folders)
            with (self.folder / "known_hosts").open("a") as known_hosts:
                known_hosts.write(server.prepare([], self._key))
            bridge = self._stack.enter_context(Bridge(folder, self.vendor, self.sim, router))
            threading.Thread(target=bridge.serve_forever, args=(0.05,)).start()
            self._stack.callback(bridge.shutdown)
            startup = netconfd.NC.config(bridge.tree("get-config"))
            (folder / "startup-cfg.xml").write_bytes(etree.tostring(startup))
            serving = netconfd.serving(server, f"--runpath={self.folder}", *options)
            self.servers[router] = self._stack.enter_context(serving)

    def configuration(self, router):
        """As a client that shares no code with the product reads it."""
        data = self.engineer(router).get_config("running").data_ele
        return next(top for top in data if top.tag.startswith("{http://cisco.com/ns/yang/"))

    def configurations(self):
        """Every leaf with a value. netconfd keeps containers that have become empty."""
        return [
            (router, [it.tag for it in leaf.iterancestors()], leaf.tag, leaf.text)
            for router in self.servers
            for leaf in self.configuration(router).iter()
            if leaf.text and not len(leaf)
        ]

    def costs(self):
        running = {router: costs_in(self.configuration(router)) for router in self.servers}
        return [running[arc.source][arc.interface] for arc in self.plan.network.arcs]


@pytest.fixture(params=RELEASES)
def site(request, tmp_path_factory):
    if reason := netconfd.why_no_netconfd():
        pytest.skip(reason)
    if missing := netconfd.missing_for_plugin():
        pytest.skip(f"{', '.join(missing)} missing: run .ci/install-packages")
    if not MODELS.is_dir():
        pytest.skip("Cisco's modules are missing: run make cisco-models")
    with ExitStack() as stack:
        yield CiscoSite(tmp_path_factory.mktemp("nc"), stack, request.param)


@pytest.mark.parametrize("target", ["candidate", "running"])
def test_a_push_lands_and_rollback_restores_the_whole_configuration(site, target):
    """The first cost is automatic, so the push has to make its leaf, and rollback to remove it."""
    site.sim.set_cost(site.plan.network.arcs[0].owner, None)
    site.start(f"--target={target}")
    before = site.configurations()
    assert site.apply()["steps_landed"] == 2
    assert site.costs() == site.plan.costs_at(2).tolist()
    run_json("rollback", "--config", site.config(), "--yes")
    assert site.costs() == [None, *site.plan.network.costs[1:]]
    assert site.configurations() == before


def test_a_step_whose_cost_is_not_advertised_is_cancelled(site):
    site.start()
    site.sim.routers["d"].advertise = lambda: None
    fleet = Fleet(Inventory.model_validate(site.inventory))
    with open_database(site.folder / "state") as database:
        result = Pusher(fleet, database, PushSettings(settle=0, lsa_timeout=1)).push(site.plan)
    assert (result.outcome, result.steps_landed) == (Outcome.FAILED, 1)
    assert "advertised cost 10" in result.sentence
    site.assert_at_step(1)


def test_the_area_is_read_from_a_witness_and_preflight_changes_nothing(site, monkeypatch):
    monkeypatch.setattr(VendorConnection, "paths", 1)
    site.start()
    before, network = site.configurations(), site.plan.network
    fleet = Fleet(Inventory.model_validate(site.inventory))
    found = survey(fleet, network)
    assert found.witness is not None
    advertised = [
        found.states[it.source].interfaces[it.interface].advertised for it in network.arcs
    ]
    assert advertised == network.costs.tolist()
    assert fleet.ask("a", lambda device: device.splits_traffic()) is False
    report = run_json("preflight", "--config", site.config())
    assert {(each["dialect"], each["transaction"]) for each in report["routers"]} == {
        (VENDORS[site.vendor].dialect, "confirmed commit")
    }
    assert site.configurations() == before
