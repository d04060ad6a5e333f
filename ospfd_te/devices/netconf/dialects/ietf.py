"""The IETF's OSPF model, RFC 9129."""

from collections.abc import Iterator, Mapping, Sequence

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
from ospfd_te.devices.netconf.dialects.links import Link, advertised_cost
from ospfd_te.devices.netconf.xml import Element, add, find_all, name_at, number_at, select, text_at

ROUTING = "urn:ietf:params:xml:ns:yang:ietf-routing"
OSPF = "urn:ietf:params:xml:ns:yang:ietf-ospf"
REVISION = "2022-10-19"

_PROTOCOL = "control-plane-protocols/control-plane-protocol"
_LSAS = "area-scope-lsas/area-scope-lsa"
_ROUTER_LSA = "1"


class Ietf(Dialect):
    name = "ietf"
    proven = True

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        revision = revision_of(capabilities, OSPF)
        # Drafts of the model used the same namespace for another tree.
        return revision is not None and (revision or REVISION) >= REVISION

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        selection, _, area = _select_area(scope)
        select(add(area, "interfaces/interface"), "name", "cost")
        return [
            Entry(
                text_at(interface, "name") or "",
                number_at(interface, "cost"),
                {"instance": text_at(protocol, "name") or "", "area": scope.area},
            )
            for protocol, found in _areas(call(xml.get_config(datastore, selection)), scope)
            for interface in find_all(found, "interfaces/interface")
        ]

    def edit(self, entries: Sequence[Entry]) -> Element:
        routing = xml.root("routing", ROUTING)
        protocols = add(routing, "control-plane-protocols")
        parents: dict[str, Element] = {}
        for entry in entries:
            instance = entry.keys["instance"]
            if instance not in parents:
                protocol = add(protocols, "control-plane-protocol")
                add(protocol, "type", "ospf:ospfv2", prefixes={"ospf": OSPF})
                add(protocol, "name", instance)
                area = add(protocol, "ospf/areas/area", namespace=OSPF)
                add(area, "area-id", entry.keys["area"])
                parents[instance] = add(area, "interfaces")
            interface = add(parents[instance], "interface")
            add(interface, "name", entry.name)
            xml.set_leaf(interface, "cost", entry.cost)
        return routing

    def state(self, call: Call, scope: Scope) -> OspfState:
        selection, ospf, area = _select_area(scope)
        select(ospf, "router-id", "explicit-router-id")
        interface = add(area, "interfaces/interface")
        select(interface, "name", "cost", "state", "dr-ip-addr")
        select(add(interface, "neighbors/neighbor"), "neighbor-router-id", "address", "state")
        router_id, interfaces = None, {}
        for protocol, found in _areas(call(xml.get(selection)), scope):
            router_id = text_at(protocol, "ospf/router-id") or text_at(
                protocol, "ospf/explicit-router-id"
            )
            lsa = _router_lsa(call, scope, router_id) if router_id else None
            links = [] if lsa is None else _links(lsa)
            for interface in find_all(found, "interfaces/interface"):
                interfaces[text_at(interface, "name") or ""] = _interface_state(interface, links)
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        lsa = _router_lsa(call, scope, router_id)
        return None if lsa is None else number_at(lsa, "ospfv2/header/seq-num")

    def database(self, call: Call, scope: Scope) -> Element:
        selection, ospf, area = _select_area(scope)
        add(ospf, "router-id")
        add(ospf, "database")
        add(area, "database")
        reply = call(xml.get(selection))
        # Without the area, another instance still answers with its externals.
        ours = [protocol for protocol, _ in _areas(reply, scope)]
        for protocols in find_all(reply, "data/routing/control-plane-protocols"):
            protocols[:] = [protocol for protocol in protocols if protocol in ours]
        return reply

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """The leaf is optional, and has no default."""
        selection, ospf, area = _select_area(scope)
        add(ospf, "spf-control/paths")
        # With its key alone, the filter would select the whole area.
        add(area, "interfaces/interface/name")
        for protocol, _ in _areas(call(xml.get(selection)), scope):
            if (paths := number_at(protocol, "ospf/spf-control/paths")) is not None:
                return paths > 1
        return None

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        """The model has no CLI of its own, so these are FRRouting's lines, which are IOS's."""
        return [*ios_edit(costs), IOS_SAVE]


def _select_area(scope: Scope) -> tuple[Element, Element, Element]:
    """A filter down to the area: its top, its <ospf> and its <area>."""
    if scope.vrf is not None:
        raise ValueError("the ietf dialect reaches only the default routing instance")
    routing = xml.root("routing", ROUTING)
    protocol = add(routing, _PROTOCOL)
    select(protocol, "type", "name")
    ospf = add(protocol, "ospf", namespace=OSPF)
    area = add(ospf, "areas/area")
    add(area, "area-id", scope.area)
    return routing, ospf, area


def _areas(reply: Element, scope: Scope) -> Iterator[tuple[Element, Element]]:
    """Each OSPFv2 instance of the scope, with its area."""
    for protocol in find_all(reply, f"data/routing/{_PROTOCOL}"):
        if name_at(protocol, "type") == "ospfv2" and scope.is_instance(protocol, "name"):
            for area in find_all(protocol, "ospf/areas/area"):
                if scope.is_area(area, "area-id"):
                    yield protocol, area


def _router_lsa(call: Call, scope: Scope, router_id: str) -> Element | None:
    selection, _, area = _select_area(scope)
    of_type = add(area, "database/area-scope-lsa-type")
    add(of_type, "lsa-type", _ROUTER_LSA)
    wanted = add(of_type, _LSAS)
    add(wanted, "lsa-id", router_id)
    add(wanted, "adv-router", router_id)
    for _, found in _areas(call(xml.get(selection)), scope):
        for of_type in find_all(found, "database/area-scope-lsa-type"):
            if text_at(of_type, "lsa-type") == _ROUTER_LSA:
                for lsa in find_all(of_type, _LSAS):
                    if text_at(lsa, "adv-router") == router_id:
                        return lsa
    return None


def _links(lsa: Element) -> list[Link]:
    return [
        Link(
            dotted_at(link, "link-id"),
            dotted_at(link, "link-data"),
            number_at(link, "topologies/topology/metric"),
        )
        for link in find_all(lsa, "ospfv2/body/router/links/link")
        if text_at(link, "type") not in ("3", "stub-network-link")
    ]


def _interface_state(interface: Element, links: list[Link]) -> InterfaceState:
    state = text_at(interface, "state")
    neighbours = {
        text_at(neighbour, "neighbor-router-id") or "": text_at(neighbour, "address")
        for neighbour in find_all(interface, "neighbors/neighbor")
        if text_at(neighbour, "state") in ("full", "2-way")
    }
    on_segment = state in ("dr", "bdr", "dr-other")
    advertised = advertised_cost(
        links,
        number_at(interface, "cost"),
        neighbours,
        designated=text_at(interface, "dr-ip-addr") if on_segment else None,
    )
    if state is None and not neighbours:
        return InterfaceState(advertised)
    return InterfaceState(advertised, state != "down", frozenset(neighbours))
