"""Nokia SR OS in model-driven mode: nokia-conf and nokia-state."""

from collections.abc import Iterator, Mapping, Sequence

from ospfd_te.devices.cli_words import bare_word, word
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
from ospfd_te.devices.netconf.xml import Element, add, find_all, number_at, select, text_at
from ospfd_te.model.network import MAX_COST

CONF = "urn:nokia.com:sros:ns:yang:sr:conf"
STATE = "urn:nokia.com:sros:ns:yang:sr:state"

_ROUTER_LSA = "1"


class SrOs(Dialect):
    name = "sros"
    instance_key = "instance"
    guards_candidate = True
    has_one_lock = True
    comment = "#"

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        return revision_of(capabilities, CONF) is not None

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        selection = xml.root("configure", CONF)
        _, area = _area_in(selection, scope)
        select(add(area, "interface"), "interface-name", "metric")
        return [
            Entry(
                text_at(interface, "interface-name") or "",
                number_at(interface, "metric"),
                {
                    "area": scope.area,
                    "instance": text_at(ospf, "ospf-instance") or "",
                    "vrf": scope.vrf or "",
                },
            )
            for ospf, found in _areas(call(xml.get_config(datastore, selection)), scope)
            for interface in find_all(found, "interface")
        ]

    def edit(self, entries: Sequence[Entry]) -> Element:
        configure = xml.root("configure", CONF)
        for entry in entries:
            _, area = _area_in(configure, Scope(**entry.keys))
            interface = xml.descend(area, "interface", {"interface-name": entry.name})
            xml.set_leaf(interface, "metric", entry.cost)
        return configure

    def state(self, call: Call, scope: Scope) -> OspfState:
        """The model leaves LSAs undecoded, but says when the highest cost is advertised."""
        selection = xml.root("state", STATE)
        wanted, area = _area_in(selection, scope)
        select(wanted, "oper-router-id", "overload-state")
        wanted = select(add(area, "interface"), "interface-name", "oper-state", "oper-metric")
        if scope.vrf is None:  # A VPRN's model has no such node.
            add(wanted, "ldp-sync/ldp-sync-max-metric")
        select(add(wanted, "neighbor-state"), "router-id", "oper-state")
        router_id, interfaces = None, {}
        for ospf, found in _areas(call(xml.get(selection)), scope):
            router_id = dotted_at(ospf, "oper-router-id")
            overloaded = text_at(ospf, "overload-state") == "overload"
            for interface in find_all(found, "interface"):
                name = text_at(interface, "interface-name") or ""
                interfaces[name] = _interface_state(interface, overloaded)
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        selection = xml.root("state", STATE)
        keys = {"ls-type": _ROUTER_LSA, "adv-rtr-id": router_id, "ls-id": router_id}
        add(xml.descend(_area_in(selection, scope)[1], "linkstate-database", keys), "sequence-nr")
        for _, area in _areas(get_lsas(call, selection), scope):
            for lsa in find_all(area, "linkstate-database"):
                if all(text_at(lsa, key) == text for key, text in keys.items()):
                    return number_at(lsa, "sequence-nr")
        return None

    def database(self, call: Call, scope: Scope) -> Element | None:
        selection = xml.root("state", STATE)
        ospf, area = _area_in(selection, scope)
        add(ospf, "oper-router-id")
        add(ospf, "as-linkstate-database")
        add(area, "linkstate-database")
        return with_costs(get_lsas(call, selection), "advertisement")

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """`ecmp` is 1 by default. What a configuration group sets does not show in running."""
        selection = select(xml.root("configure", CONF), "apply-groups")
        select(_router_in(selection, scope), "ecmp", "apply-groups")
        reply = call(xml.get_config("running", selection))
        for router in _routers(reply, scope):
            if (paths := number_at(router, "ecmp")) is not None:
                return paths > 1
        return False if reply.find(".//{*}apply-groups") is None else None

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        parent = 'router "Base"' if scope.vrf is None else f"service vprn {word(scope.vrf)}"
        area = f"/configure {parent} ospf {bare_word(scope.instance or '0')} area {scope.area}"
        lines = ["edit-config exclusive"]
        for name, cost in costs.items():
            setting = "delete metric" if cost is None else f"metric {cost}"
            lines.append(f"{area} interface {word(name)} {setting}")
        return [*lines, "commit", "exit all", "quit-config", "admin save"]


def _router_key(scope: Scope) -> tuple[str, str, str]:
    """The list that holds the scope's routing instance, the name of its key, and the key."""
    if scope.vrf:
        return "service/vprn", "service-name", scope.vrf
    return "router", "router-name", "Base"


def _router_in(top: Element, scope: Scope) -> Element:
    path, key, name = _router_key(scope)
    return xml.descend(top, path, {key: name})


def _routers(reply: Element, scope: Scope) -> Iterator[Element]:
    path, key, name = _router_key(scope)
    return (found for found in find_all(reply, f"data/*/{path}") if text_at(found, key) == name)


def _area_in(top: Element, scope: Scope) -> tuple[Element, Element]:
    """Adds the way to <ospf> and its <area>. Without an instance, that is a filter for all."""
    ospf = xml.descend(_router_in(top, scope), "ospf", {"ospf-instance": scope.instance or ""})
    return ospf, xml.descend(ospf, "area", {"area-id": scope.area})


def _areas(reply: Element, scope: Scope) -> Iterator[tuple[Element, Element]]:
    """Each OSPF instance of the scope, with its area."""
    for router in _routers(reply, scope):
        for ospf in find_all(router, "ospf"):
            for area in find_all(ospf, "area"):
                if scope.is_instance(ospf, "ospf-instance") and scope.is_area(area, "area-id"):
                    yield ospf, area


def _interface_state(interface: Element, overloaded: bool) -> InterfaceState:
    at_maximum = overloaded or text_at(interface, "ldp-sync/ldp-sync-max-metric") == "true"
    return InterfaceState(
        MAX_COST if at_maximum else number_at(interface, "oper-metric"),
        text_at(interface, "oper-state") != "down",
        frozenset(
            text_at(neighbour, "router-id") or ""
            for neighbour in find_all(interface, "neighbor-state")
            if text_at(neighbour, "oper-state") in ("full", "two-way")
        ),
    )
