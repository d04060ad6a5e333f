"""IOS XR: the unified model of its configuration, or the older one where that is all it has."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from ipaddress import IPv4Address

from ospfd_te.devices.cli_words import bare_word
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
from ospfd_te.errors import InputError

UNIFIED = "http://cisco.com/ns/yang/Cisco-IOS-XR-um-router-ospf-cfg"
OLDER = "http://cisco.com/ns/yang/Cisco-IOS-XR-ipv4-ospf-cfg"
OPER = "http://cisco.com/ns/yang/Cisco-IOS-XR-ipv4-ospf-oper"

_BRIEFS = "interface-information/interface-briefs/interface-brief"
_NEIGHBOURS = "adjacency-information/neighbors/neighbor"
_ROUTER_ID = "process-information/process-summary/router-id"
_DATABASE_AREA = "database/database-areas/database-area"


class _Model:
    """Where one of the three models keeps its processes, and in them the VRFs and areas."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace
        unified = self._is_unified = namespace == UNIFIED
        self._top = "router" if unified else "ospf"
        self._process = "ospf/processes/process" if unified else "processes/process"
        self.interface = "interfaces/interface" if unified else "name-scopes/name-scope"
        self.paths = "maximum/paths" if unified else "maximum-paths"
        # The older model has one list for areas with a number, and one for those with a quad.
        self.area_keys = (
            {"area": "area-id"}
            if unified
            else {"area-area-id": "area-id", "area-address": "address"}
        )
        self.areas = "areas" if unified else "area-addresses"

    def root(self) -> Element:
        return xml.root(self._top, self._namespace)

    def vrf_in(self, top: Element, process: str | None, vrf: str | None) -> Element:
        """Adds the way to a VRF. Without a process, that is a filter for all of them."""
        parent = xml.descend(top, self._process, {"process-name": process or ""})
        if vrf:
            return xml.descend(parent, "vrfs/vrf", {"vrf-name": vrf})
        return parent if self._is_unified else xml.descend(parent, "default-vrf")

    def vrfs(self, reply: Element, scope: Scope) -> Iterator[tuple[str, Element]]:
        """The scope's VRF in each of its processes, after the name of that process."""
        for process in find_all(reply, f"data/{self._top}/{self._process}"):
            if not scope.is_instance(process, "process-name"):
                continue
            if scope.vrf is not None:
                vrfs = find_all(process, "vrfs/vrf")
                found = [vrf for vrf in vrfs if text_at(vrf, "vrf-name") == scope.vrf]
            else:
                found = [process] if self._is_unified else list(find_all(process, "default-vrf"))
            yield from ((text_at(process, "process-name") or "", vrf) for vrf in found)

    def select_areas(self, vrf: Element) -> list[Element]:
        """Adds a filter for all areas, as an id has two spellings, and returns each list."""
        areas = add(vrf, self.areas)
        return [select(add(areas, kind), key) for kind, key in self.area_keys.items()]

    def areas_in(self, vrf: Element, scope: Scope) -> list[tuple[str, Element]]:
        """The scope's area, after the name of its list."""
        return [
            (kind, area)
            for kind, key in self.area_keys.items()
            for area in find_all(vrf, f"{self.areas}/{kind}")
            if scope.is_area(area, key)
        ]


_STATE = _Model(OPER)


class IosXr(Dialect):
    name = "iosxr"
    instance_key = "process"
    has_one_lock = True
    # Nothing published says how it treats "none". The candidate is checked before each commit.
    default_operation = "merge"

    def __init__(self, capabilities: Sequence[str] = ()) -> None:
        super().__init__(capabilities)
        has_unified, has_older = (
            revision_of(capabilities, model) is not None for model in (UNIFIED, OLDER)
        )
        self._model = _Model(OLDER if has_older and not has_unified else UNIFIED)

    @classmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        return any(revision_of(capabilities, model) is not None for model in (UNIFIED, OLDER))

    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        model = self._model
        selection = model.root()
        for wanted in model.select_areas(model.vrf_in(selection, scope.instance, scope.vrf)):
            select(add(wanted, model.interface), "interface-name", "cost")
        return [
            Entry(
                text_at(interface, "interface-name") or "",
                number_at(interface, "cost"),
                {
                    "process": process,
                    "vrf": scope.vrf or "",
                    "kind": kind,
                    "area": text_at(area, model.area_keys[kind]) or "",
                },
            )
            for process, vrf in model.vrfs(call(xml.get_config(datastore, selection)), scope)
            for kind, area in model.areas_in(vrf, scope)
            for interface in find_all(area, model.interface)
        ]

    def edit(self, entries: Sequence[Entry]) -> Element:
        model = self._model
        top = model.root()
        for entry in entries:
            vrf = model.vrf_in(top, entry.keys["process"], entry.keys["vrf"])
            kind = entry.keys["kind"]
            area = xml.descend(
                vrf, f"{model.areas}/{kind}", {model.area_keys[kind]: entry.keys["area"]}
            )
            interface = xml.descend(area, model.interface, {"interface-name": entry.name})
            xml.set_leaf(interface, "cost", entry.cost)
        return top

    def state(self, call: Call, scope: Scope) -> OspfState:
        selection = _STATE.root()
        wanted = _STATE.vrf_in(selection, scope.instance, scope.vrf)
        select(wanted, _ROUTER_ID, _BRIEFS, _NEIGHBOURS)
        router_id, interfaces = None, {}
        for _, vrf in _STATE.vrfs(call(xml.get(selection)), scope):
            briefs = [b for b in find_all(vrf, _BRIEFS) if scope.is_area(b, "interface-area")]
            if not briefs:
                continue
            router_id = dotted_at(vrf, _ROUTER_ID)
            lsa = _router_lsa(call, scope, router_id) if router_id else None
            links, neighbours = [] if lsa is None else _links(lsa), _neighbours(vrf)
            for brief in briefs:
                name = text_at(brief, "interface-name") or ""
                advertised = advertised_cost(
                    links,
                    number_at(brief, "interface-link-cost"),
                    neighbours[name],
                    address=text_at(brief, "interface-address"),
                )
                up = text_at(brief, "ospf-interface-state") != "mgmt-ospf-ifs-down"
                interfaces[name] = InterfaceState(advertised, up, frozenset(neighbours[name]))
        return OspfState(router_id, interfaces)

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        lsa = _router_lsa(call, scope, router_id)
        return None if lsa is None else number_at(lsa, "lsa-header/sequence-number")

    def database(self, call: Call, scope: Scope) -> Element | None:
        selection, vrf, area = _select_database(scope)
        add(vrf, _ROUTER_ID)
        for holder in (area, *area.iterancestors("{*}database")):
            select(add(holder, "lsas/lsa"), "lsa-header", "lsa-internal-data")
        return with_costs(get_lsas(call, selection), "link-metric")

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """Every platform's default is several paths."""
        model = self._model
        selection = model.root()
        model.select_areas(select(model.vrf_in(selection, scope.instance, scope.vrf), model.paths))
        limits = [
            number_at(vrf, model.paths)
            for _, vrf in model.vrfs(call(xml.get_config("running", selection)), scope)
            if model.areas_in(vrf, scope)
        ]
        return 1 not in limits if limits else None

    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        if scope.instance is None:
            raise InputError(
                "IOS XR's lines name the OSPF process. Give --instance, or a --config with the "
                "router's instance."
            )
        vrf = "" if scope.vrf is None else f" vrf {bare_word(scope.vrf)}"
        # The backbone is nearly always written 0.
        area = "0" if scope.area == "0.0.0.0" else scope.area
        process = f"router ospf {bare_word(scope.instance)}{vrf}"
        lines = ["configure exclusive"]
        for name, cost in costs.items():
            leaf = f"{process} area {area} interface {bare_word(name)} cost"
            lines.append(f"no {leaf}" if cost is None else f"{leaf} {cost}")
        return [*lines, "commit", "end"]


def _select_database(scope: Scope) -> tuple[Element, Element, Element]:
    """A filter down to the area's database: its top, its VRF and its <database-area>."""
    top = _STATE.root()
    vrf = _STATE.vrf_in(top, scope.instance, scope.vrf)
    area = xml.descend(vrf, _DATABASE_AREA, {"area-id": str(int(IPv4Address(scope.area)))})
    return top, vrf, area


def _router_lsa(call: Call, scope: Scope, router_id: str) -> Element | None:
    selection, _, area = _select_database(scope)
    keys = {"ls-type": "router", "ls-id": router_id, "advertising-router": router_id}
    xml.descend(area, "lsas/lsa", keys)
    for _, vrf in _STATE.vrfs(get_lsas(call, selection), scope):
        for lsa in find_all(vrf, f"{_DATABASE_AREA}/lsas/lsa"):
            kind, sender = (text_at(lsa, f"lsa-header/{leaf}") for leaf in ("ls-type", "lsid"))
            if (kind, sender) == ("mgmt-lsa-type-rtr", router_id):
                return lsa
    return None


def _links(lsa: Element) -> list[Link]:
    return [
        Link(
            dotted_at(link, "link-id"), dotted_at(link, "link-data"), number_at(link, "link-metric")
        )
        for link in find_all(lsa, "lsa-internal-data/router-lsa-type/link")
        if text_at(link, "link-type") != "mgmt-stub-net"
    ]


def _neighbours(vrf: Element) -> defaultdict[str, dict[str, str | None]]:
    """By interface, the address of each."""
    found = defaultdict[str, dict[str, str | None]](dict)
    for neighbour in find_all(vrf, _NEIGHBOURS):
        if text_at(neighbour, "neighbor-state") in ("mgmt-nbr-full", "mgmt-nbr-2way"):
            own = found[text_at(neighbour, "interface-name") or ""]
            own[text_at(neighbour, "neighbor-id") or ""] = text_at(neighbour, "neighbor-address")
    return found
