"""OpenConfig's OSPFv2 model, under openconfig-network-instance."""

from collections.abc import Iterator, Mapping, Sequence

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
from ospfd_te.devices.netconf.xml import Element, add, find_all, name_at, number_at, select, text_at
from ospfd_te.errors import InputError

NETWORK_INSTANCE = "http://openconfig.net/yang/network-instance"
POLICY_TYPES = "http://openconfig.net/yang/policy-types"


class OpenConfig(Dialect):
    name = "openconfig"

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        return revision_of(capabilities, NETWORK_INSTANCE) is not None

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        selection, _, area = _select_areas(scope)
        select(add(area, "interfaces/interface"), "id", "config/metric")
        reply = call(xml.get_config(datastore, selection))
        return [
            Entry(
                text_at(interface, "id") or "",
                number_at(interface, "config/metric"),
                {
                    "vrf": text_at(instance, "name") or "",
                    "instance": text_at(protocol, "name") or "",
                    "area": text_at(found, "identifier") or "",
                },
            )
            for instance, protocol, found in _areas(reply, scope)
            for interface in find_all(found, "interfaces/interface")
        ]

    def edit(self, entries: Sequence[Entry]) -> Element:
        top = xml.root("network-instances", NETWORK_INSTANCE)
        protocols: dict[tuple[str, str], Element] = {}
        for entry in entries:
            vrf, name = key = entry.keys["vrf"], entry.keys["instance"]
            if key not in protocols:
                instance = xml.descend(top, "network-instance", {"name": vrf})
                protocols[key] = add(xml.descend(instance, "protocols"), "protocol")
                add(protocols[key], "identifier", "types:OSPF", prefixes={"types": POLICY_TYPES})
                add(protocols[key], "name", name)
            area = xml.descend(
                protocols[key], "ospfv2/areas/area", {"identifier": entry.keys["area"]}
            )
            interface = xml.descend(area, "interfaces/interface", {"id": entry.name})
            xml.set_leaf(add(interface, "config"), "metric", entry.cost)
        return top

    def state(self, call: Call, scope: Scope) -> OspfState:
        """The model's LSAs hold one link each, so the cost is the one that the router applied."""
        selection, ospf, area = _select_areas(scope)
        add(ospf, "global/state/router-id")
        wanted = select(add(area, "interfaces/interface"), "id", "state/metric")
        select(add(wanted, "neighbors/neighbor"), "router-id", "state/adjacency-state")
        router_id, found = None, list[Element]()
        for _, protocol, in_area in _areas(call(xml.get(selection)), scope):
            router_id = dotted_at(protocol, "ospfv2/global/state/router-id")
            found += find_all(in_area, "interfaces/interface")
        # Many routers leave the neighbours out, which looks like having none.
        tells = any(name_at(each, "neighbors/neighbor/state/adjacency-state") for each in found)
        interfaces = {
            text_at(interface, "id") or "": InterfaceState(
                number_at(interface, "state/metric"),
                neighbours=_neighbours(interface) if tells else None,
            )
            for interface in found
        }
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        selection, _, area = _select_areas(scope)
        wanted = add(select(add(area, "lsdb/lsa-types/lsa-type"), "type"), "lsas/lsa")
        add(wanted, "link-state-id", router_id)
        add(wanted, "state/sequence-number")
        for _, _, found in _areas(call(xml.get(selection)), scope):
            for of_type in find_all(found, "lsdb/lsa-types/lsa-type"):
                if name_at(of_type, "type") == "ROUTER_LSA":
                    for lsa in find_all(of_type, "lsas/lsa"):
                        if text_at(lsa, "link-state-id") == router_id:
                            return number_at(lsa, "state/sequence-number")
        return None

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        raise InputError(
            "OpenConfig has no CLI. Give the dialect whose CLI the router has, or use `apply`."
        )


def _select_areas(scope: Scope) -> tuple[Element, Element, Element]:
    """A filter down to all areas, as an id has two spellings: its top, <ospfv2> and <area>."""
    top = xml.root("network-instances", NETWORK_INSTANCE)
    instance = add(top, "network-instance")
    add(instance, "name", scope.vrf)
    add(instance, "config/type")
    ospf = add(select(add(instance, "protocols/protocol"), "identifier", "name"), "ospfv2")
    return top, ospf, select(add(ospf, "areas/area"), "identifier")


def _areas(reply: Element, scope: Scope) -> Iterator[tuple[Element, Element, Element]]:
    """Each area of the scope, after its network instance and its protocol."""
    for instance in find_all(reply, "data/network-instances/network-instance"):
        if _is_wanted(instance, scope):
            for protocol in find_all(instance, "protocols/protocol"):
                if scope.is_instance(protocol, "name"):
                    for area in find_all(protocol, "ospfv2/areas/area"):
                        if scope.is_area(area, "identifier"):
                            yield instance, protocol, area


def _is_wanted(instance: Element, scope: Scope) -> bool:
    name = text_at(instance, "name") or ""
    if scope.vrf is not None:
        return name == scope.vrf
    kind = name_at(instance, "config/type")
    return kind == "DEFAULT_INSTANCE" if kind else name.lower() == "default"


def _neighbours(interface: Element) -> frozenset[str]:
    return frozenset(
        text_at(neighbour, "router-id") or ""
        for neighbour in find_all(interface, "neighbors/neighbor")
        if name_at(neighbour, "state/adjacency-state") in ("FULL", "TWO_WAY")
    )
