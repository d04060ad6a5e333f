"""IOS XE's native model. A cost belongs to an interface, whatever its area and process."""

from collections.abc import Iterator, Mapping, Sequence
from ipaddress import IPv4Address

from ospfd_te.devices.cli_words import IOS_SAVE, ios_edit
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.capabilities import revision_of
from ospfd_te.devices.netconf.dialects.base import (
    Call,
    Dialect,
    Entry,
    InterfaceState,
    OspfState,
    Scope,
    dotted_at,
)
from ospfd_te.devices.netconf.dialects.database import get_lsas, with_costs
from ospfd_te.devices.netconf.dialects.links import Link, advertised_cost
from ospfd_te.devices.netconf.xml import Element, add, find_all, number_at, select, text_at

NATIVE = "http://cisco.com/ns/yang/Cisco-IOS-XE-native"
OSPF = "http://cisco.com/ns/yang/Cisco-IOS-XE-ospf"
OPER = "http://cisco.com/ns/yang/Cisco-IOS-XE-ospf-oper"
SAVING = "http://cisco.com/yang/cisco-ia"

# With release 16.12 the cost moved from ip/ospf to ip/router-ospf/ospf.
_MOVED = "2019-07-01"
# Release 17.14 added a second leaf for maximum-paths, and deprecated the first.
_PATHS_MOVED = "2024-03-01"
_ROUTER_LSA, _STUB_LINK = "1", "3"


class IosXe(Dialect):
    name = "iosxe"
    entries_have_areas = False

    def __init__(self, capabilities: Sequence[str] = ()) -> None:
        super().__init__(capabilities)
        revision = revision_of(capabilities, OSPF) or _PATHS_MOVED
        self._has_moved = revision >= _MOVED
        self._ospf = "router-ospf/ospf" if self._has_moved else "ospf"
        self._paths = ["maximum-paths"]
        if revision >= _PATHS_MOVED:
            self._paths.append("maximum-paths-config/max-paths")

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        return revision_of(capabilities, OSPF) is not None

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        """Asks for all interfaces: each type is a list of its own, and releases add types."""
        selection = select(xml.root("native", NATIVE), "interface")
        reply = call(xml.get_config(datastore, selection))
        entries = []
        for within in ("*", "*/*"):
            for name in find_all(reply, f"data/native/interface/{within}/name"):
                interface, *above = name.iterancestors()
                kind, number = xml.local_name(interface), (name.text or "").strip()
                group = xml.local_name(above[0])
                if within == "*" or group.endswith("-subinterface"):
                    path = kind if within == "*" else f"{group}/{kind}"
                    cost = number_at(interface, f"ip/{self._ospf}/cost")
                    entries.append(Entry(kind + number, cost, {"path": path, "number": number}))
        return entries

    def edit(self, entries: Sequence[Entry]) -> Element:
        native = xml.root("native", NATIVE)
        for entry in entries:
            path, keys = f"interface/{entry.keys['path']}", {"name": entry.keys["number"]}
            ip = add(xml.descend(native, path, keys), "ip")
            if entry.cost is not None:
                # An interface that a network statement covers has none of these containers yet.
                ip.set(xml.OPERATION, "merge")
            xml.set_leaf(add(ip, self._ospf, namespace=OSPF), "cost", entry.cost)
        return native

    def state(self, call: Call, scope: Scope) -> OspfState:
        selection, area = _select_area(scope)
        # Leaf by leaf, because the rest of an interface holds its keys.
        wanted = select(add(area, "ospfv2-interface"), "name", "cost", "state", "dr-ip")
        select(add(wanted, "ospfv2-neighbor"), "nbr-id", "address", "state")
        router_id, interfaces = None, {}
        for instance, found in _areas(call(xml.get(selection)), scope):
            router_id = dotted_at(instance, "router-id")
            lsa = _router_lsa(call, scope, router_id) if router_id else None
            links = [] if lsa is None else _links(lsa)
            for interface in find_all(found, "ospfv2-interface"):
                interfaces[text_at(interface, "name") or ""] = _interface_state(interface, links)
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        lsa = _router_lsa(call, scope, router_id)
        return None if lsa is None else number_at(lsa, "lsa-seq-number")

    def database(self, call: Call, scope: Scope) -> Element | None:
        """Some releases list the links of an LSA without their costs."""
        selection, area = _select_area(scope)
        add(selection[0], "ospfv2-lsdb-external")
        add(area, "ospfv2-lsdb-area")
        reply = get_lsas(call, selection)
        ours = [instance for instance, _ in _areas(reply, scope)]
        for top in find_all(reply, "data/ospf-oper-data"):
            top[:] = [instance for instance in top if instance in ours]
        return with_costs(reply, "link-topo")

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """The default is four paths. Only the state says which process has the area."""
        selection, area = _select_area(scope)
        # With its key alone, the filter would select the whole area, passwords and all.
        add(area, "ospfv2-interface/name")
        ours = {text_at(it, "instance-id") for it, _ in _areas(call(xml.get(selection)), scope)}
        path = self._ospf
        if self._has_moved:
            path += "/process-id" if scope.vrf is None else "/process-id-vrf"
        selection = xml.root("native", NATIVE)
        select(add(add(selection, "router"), path, namespace=OSPF), "id", *self._paths)
        reply = call(xml.get_config("running", selection))
        limits = [
            number_at(process, leaf)
            for process in find_all(reply, f"data/native/router/{path}")
            if text_at(process, "id") in ours
            for leaf in self._paths
        ]
        return 1 not in limits if limits else None

    def save_request(self) -> Element:
        return xml.root("save-config", SAVING)

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        return [*ios_edit(costs), IOS_SAVE]


def _number(identifier: str) -> str:
    return str(int(IPv4Address(identifier)))


def _select_area(scope: Scope) -> tuple[Element, Element]:
    """A filter down to the area: its top, and its <ospfv2-area>."""
    top = xml.root("ospf-oper-data", OPER)
    instance = select(add(top, "ospfv2-instance"), "instance-id", "vrf-name", "router-id")
    return top, xml.descend(instance, "ospfv2-area", {"area-id": _number(scope.area)})


def _areas(reply: Element, scope: Scope) -> Iterator[tuple[Element, Element]]:
    """Each process of the scope, with its area."""
    for instance in find_all(reply, "data/ospf-oper-data/ospfv2-instance"):
        vrf = text_at(instance, "vrf-name") or "default"
        is_wanted = vrf.lower() == "default" if scope.vrf is None else vrf == scope.vrf
        if is_wanted and scope.is_instance(instance, "instance-id"):
            for area in find_all(instance, "ospfv2-area"):
                if scope.is_area(area, "area-id"):
                    yield instance, area


def _router_lsa(call: Call, scope: Scope, router_id: str) -> Element | None:
    selection, area = _select_area(scope)
    number = _number(router_id)
    keys = {"lsa-type": _ROUTER_LSA, "lsa-id": number, "advertising-router": number}
    xml.descend(area, "ospfv2-lsdb-area", keys)
    for _, found in _areas(get_lsas(call, selection), scope):
        for lsa in find_all(found, "ospfv2-lsdb-area"):
            if all(text_at(lsa, key) == text for key, text in keys.items()):
                return lsa
    return None


def _links(lsa: Element) -> list[Link]:
    return [
        Link(
            dotted_at(link, "link-id"),
            dotted_at(link, "link-data"),
            number_at(link, "link-topo/topo-metric"),
        )
        for link in find_all(lsa, "ospfv2-router-lsa-links")
        if text_at(link, "link-type") != _STUB_LINK and text_at(link, "link-topo/topo-metric")
    ]


def _interface_state(interface: Element, links: list[Link]) -> InterfaceState:
    neighbours = {
        dotted_at(neighbour, "nbr-id") or "": text_at(neighbour, "address")
        for neighbour in find_all(interface, "ospfv2-neighbor")
        if text_at(neighbour, "state") in ("ospf-nbr-full", "ospf-nbr-two-way")
    }
    designated = text_at(interface, "dr-ip")
    advertised = advertised_cost(
        links,
        number_at(interface, "cost"),
        neighbours,
        designated=None if designated in ("0.0.0.0", "::") else designated,
    )
    up = text_at(interface, "state") != "ospfv2-interface-state-down"
    return InterfaceState(advertised, up, frozenset(neighbours))
