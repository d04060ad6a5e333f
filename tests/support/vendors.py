"""Simulated routers that speak a vendor's model, by the templates in vendor_data.

Each has two VRFs with two areas. The simulated network is in one of the four, and the others hold
interfaces that must not be seen or touched. These are stricter than real routers: an edit that
would create something, and a filter that names an unknown node, are refused.
"""

from contextlib import contextmanager
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from pathlib import Path
from types import SimpleNamespace

import jinja2
from lxml import etree
from markupsafe import Markup

from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import Entry
from ospfd_te.devices.netconf.dialects.ietf import Ietf
from ospfd_te.simulator import model
from ospfd_te.simulator.area import TRANSIT
from ospfd_te.simulator.router import Traits
from tests.support.clock import FakeClock
from tests.support.databases import Lsa, Sample
from tests.support.plans import plan_of
from tests.support.pushing import bench_of, square_plan
from tests.support.state_replies import ENTRIES

SECRET = "hunter22"
CISCO = "http://cisco.com/ns/yang/Cisco-IOS-"


@dataclass(frozen=True)
class Vendor:
    dialect: str
    capability: str
    traits: Traits
    older: bool = False


VENDORS = {
    "openconfig": Vendor("openconfig", "http://openconfig.net/yang/network-instance", Traits()),
    "junos": Vendor(
        "junos", "http://xml.juniper.net/netconf/junos/1.0", Traits(pending_outlives_session=True)
    ),
    "iosxr": Vendor("iosxr", f"{CISCO}XR-um-router-ospf-cfg", Traits()),
    "iosxr-6": Vendor(
        "iosxr", f"{CISCO}XR-ipv4-ospf-cfg", Traits(confirmed_commit=False), older=True
    ),
    "iosxe": Vendor("iosxe", f"{CISCO}XE-ospf?revision=2023-07-01", Traits(startup=True)),
    "iosxe-16.9": Vendor(
        "iosxe",
        f"{CISCO}XE-ospf?revision=2018-10-08",
        Traits(candidate=False, startup=True),
        older=True,
    ),
    "sros": Vendor("sros", "urn:nokia.com:sros:ns:yang:sr:conf", Traits(startup=True)),
}

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "vendor_data"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["number"] = lambda quad: int(IPv4Address(quad))
_TEMPLATES.filters["entries"] = lambda lsas, dialect: Markup(
    "".join(etree.tostring(ENTRIES[dialect](lsa), encoding="unicode") for lsa in lsas)
)


@dataclass
class Port:
    name: str
    leaf: int | None = 777
    cost: int = 777
    up: bool = True
    forced: bool = False
    address: str = "192.0.2.0"
    designated: str | None = None
    neighbours: tuple = (("192.0.2.99", "192.0.2.1"),)
    simulated: bool = False

    def mark(self, leaf):
        """Tells an edit which interface it has reached, and where the cost is below that."""
        return Markup('own="{}" leaf="{}"').format(self.name, leaf) if self.simulated else ""


class VendorConnection:
    """Translates for a connection to a simulated router. `log` gets each request as it came."""

    paths = None
    """The limit of equal-cost paths in the tuned VRF. The other one has the opposite."""

    def __init__(self, vendor, inner, router, scope, log):
        self._vendor, self._inner, self._router = vendor, inner, router
        self._scope, self._log = scope, log
        self.session_id, self.close = inner.session_id, inner.close
        self.capabilities = [uri for uri in inner.capabilities if "ietf-ospf" not in uri]
        self.capabilities.append(vendor.capability)
        if vendor.dialect == "junos":
            self.capabilities = [
                uri.replace("commit:1.1", "commit:1.0") for uri in self.capabilities
            ]
        if vendor.dialect == "iosxe":
            self.capabilities = [uri for uri in self.capabilities if ":startup:" not in uri]

    def exchange(self, request):
        request = xml.parse(etree.tostring(request))
        self._log.append((self._router.name, xml.parse(etree.tostring(request))))
        name = xml.local_name(request)
        if name.startswith("get"):
            # The simulated router gets a read too, for the sake of its timers and faults.
            reply = self._inner.exchange(xml.get_config("running", xml.root("none", None)))
            return reply if reply.find("{*}data") is None else self._read(name, request)
        if name == "edit-config":
            config = request.find("{*}config")
            config[:] = [Ietf().edit(list(self._edits(config[0])))]
        if name == "commit-configuration":
            return self._commit(request)
        if request.tag == "{http://cisco.com/yang/cisco-ia}save-config":
            request = Ietf(self._inner.capabilities).save_request()
        return self._inner.exchange(request)

    def _commit(self, request):
        """Junos's own, which counts in minutes and logs a comment."""
        minutes, before = xml.number_at(request, "confirm-timeout"), self._router.pending
        try:
            return self._inner.exchange(Ietf().commit_request(None, minutes and 60 * minutes, ""))
        finally:
            if self._router.pending is not before:
                self._router.comment = xml.text_at(request, "log")

    def tree(self, operation, datastore="running", asked=None, optional=False):
        """All that the router has for this operation. `optional` adds what it could have."""
        text = _TEMPLATES.get_template(f"{self._vendor.dialect}.xml").render(
            vrfs=[self._vrf(*each, datastore, optional) for each in (("blue", "2"), (None, "1"))],
            optional=optional,
            operation=operation,
            state=operation == "get",
            asked=asked or {},
            older=self._vendor.older,
            pending=self._router.pending,
            comment=getattr(self._router, "comment", None),
            secret=SECRET,
        )
        return etree.fromstring(text.strip(), etree.XMLParser(remove_blank_text=True))

    def _read(self, name, request):
        reply = xml.root("rpc-reply", xml.BASE)
        if name not in ("get", "get-config"):
            reply.append(self.tree(name, asked={each.tag: each.text for each in request}))
            return reply
        source = request.find("{*}source/*")
        data = xml.add(reply, "data")
        datastore = "running" if source is None else xml.local_name(source)
        data.append(self.tree(name, datastore))
        etree.strip_attributes(data, "own", "leaf")
        for selection in request.iterfind("{*}filter"):
            if "yang-library" not in selection[0].tag:
                if unknown := _paths(selection[0]) - _paths(data[0]):
                    unknown -= _paths(self.tree(name, datastore, optional=True))
                assert not unknown, xml.pretty(selection)
            if not model.apply_filter(data, selection):
                data.clear()
        return reply

    def _edits(self, edit):
        for leaf in edit.iter("{*}cost", "{*}metric"):
            way = [*reversed(list(leaf.iterancestors())), leaf]
            way, node = way[way.index(edit) + 1 :], self.tree("get-config")
            assert edit.tag in (node.tag, xml.local_name(node))
            while node.get("own") is None:
                step, *way = way
                (node,) = (each for each in node if _is_same_entry(each, step))
            assert "/".join(map(xml.local_name, way)) == node.get("leaf")
            cost = None if "delete" in leaf.values() else int(leaf.text)
            yield Entry(node.get("own"), cost, {"instance": model.INSTANCE, "area": model.AREA})

    def _vrf(self, name, process, datastore, optional):
        areas = []
        for area in ("0.0.0.7", "0.0.0.0"):
            ports, lsas = [Port(f"GigabitEthernet9/{process}/{area[-1]}")], [_OTHER_LSA]
            segments = []
            if (name, area) == (self._scope.vrf, self._scope.area):
                ports = [self._port(*each) for each in self._router.read(datastore).items()]
                lsas = [self._lsa(router) for router in self._router.area.router_ids]
                segments = list(self._segments())
            database = [*map(_as_sample, lsas), *segments]
            areas.append(SimpleNamespace(id=area, ports=ports, lsas=lsas, database=database))
        own_id = self._router.area.router_ids[self._router.name]
        router_id = own_id if name == self._scope.vrf else _OTHER_LSA.id
        paths = self.paths if name == self._scope.vrf else 8 if self.paths == 1 else 1
        paths = paths or (8 if optional else None)
        externals = Sample().external("0.0.0.0/0", 1, 20).lsas[-1:]
        return SimpleNamespace(
            externals=externals,
            name=name,
            process=process,
            router_id=router_id,
            areas=areas,
            paths=paths,
        )

    def _segments(self):
        area = self._router.area
        for link in area.addresses:
            if area.is_segment(link) and link not in area.down | area.mute:
                designated, address = area.designated(link)
                members = [area.router_ids[name] for name in area.members(link)]
                yield Lsa("network", address, area.router_ids[designated], members)

    def _port(self, name, leaf):
        router, area = self._router, self._router.area
        link = area.interfaces[router.name][name].link
        neighbours = area.neighbours(router.name, link).items()
        return Port(
            name,
            leaf,
            router.cost(name),
            link not in area.down,
            name in router.forced,
            area.addresses[link][router.name],
            area.designated(link)[1] if area.is_segment(link) else None,
            tuple((area.router_ids[other], address) for other, address in neighbours),
            simulated=True,
        )

    def _lsa(self, of):
        area = self._router.area
        lsa, router_id = area.lsa(of, self._router.name), area.router_ids[of]
        links = [{**link._asdict(), "type": 1 + (link.kind == TRANSIT)} for link in lsa.links]
        links.append({"id": router_id, "data": "255.255.255.255", "type": 3, "metric": 1})
        return SimpleNamespace(id=router_id, sequence=lsa.sequence, links=links)


_OTHER_LSA = SimpleNamespace(id="192.0.2.98", sequence=0x80000099, links=[])


def _as_sample(lsa):
    links = [(link["type"], link["id"], link["data"], link["metric"]) for link in lsa.links]
    return Lsa("router", lsa.id, lsa.id, links, sequence=lsa.sequence)


def _paths(top):
    def path(node):
        return () if node is top else (*path(node.getparent()), xml.local_name(node))

    return set(map(path, top.iter()))


def _is_same_entry(node, step):
    keys = [key for key in step if not len(key) and xml.local_name(key) not in ("cost", "metric")]
    return step.tag in (node.tag, xml.local_name(node)) and all(
        xml.name_at(node, name) == xml.name_at(step, name) for name in map(xml.local_name, keys)
    )


def with_cisco_names(network, suffix=""):
    """Names that every vendor's model takes."""
    arcs = (
        replace(arc, interface=f"GigabitEthernet{arc.interface.removeprefix('e')}{suffix}")
        for arc in network.arcs
    )
    return replace(network, arcs=tuple(arcs))


def cisco_named_plan(suffix=""):
    plan = square_plan()
    steps = ({change.arc: change.cost for change in step.changes} for step in plan.steps)
    network = with_cisco_names(plan.network, suffix)
    return plan_of(network, plan.scenarios, *steps, now=FakeClock().now())


@contextmanager
def vendor_bench(folder, vendors, plan, *, access=None, **options):
    """`vendors` is a name, or names by router, where a missing one speaks the IETF model.

    The bench's `requests` lists what the vendors' routers were sent, as (router, element).
    """
    if isinstance(vendors, str):
        vendors = dict.fromkeys(plan.network.names, vendors)
    traits = {router: VENDORS[name].traits for router, name in vendors.items()}
    with bench_of(folder, traits, plan=plan, **options) as bench:
        sim, bench.requests = bench.sim, []

        def connect(router, access):
            inner = sim.connect(router, access)
            if router not in vendors:
                return inner
            vendor = VENDORS[vendors[router]]
            return VendorConnection(
                vendor, inner, sim.routers[router], access.scope, bench.requests
            )

        defaults = Access(host="127.0.0.1", **(access or {}))
        sim.fleet = Fleet(Inventory(defaults=defaults, parallel=1), connect)
        yield bench
