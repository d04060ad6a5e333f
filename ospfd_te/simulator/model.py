"""A simulated router's data in the IETF model (RFC 9129), and subtree filters on it."""

from collections.abc import Collection, Mapping
from copy import deepcopy

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.ietf import OSPF, ROUTING
from ospfd_te.devices.netconf.xml import Element, add
from ospfd_te.simulator.area import SimulatedArea

INSTANCE = "main"
AREA = "0.0.0.0"


def configuration(leaves: Mapping[str, int | None]) -> tuple[Element, Element, Element]:
    """The tree's top, its <ospf> and its <area>."""
    routing = xml.root("routing", ROUTING)
    protocol = add(routing, "control-plane-protocols/control-plane-protocol")
    add(protocol, "type", "ospf:ospfv2", prefixes={"ospf": OSPF})
    add(protocol, "name", INSTANCE)
    ospf = add(protocol, "ospf", namespace=OSPF)
    area = add(ospf, "areas/area")
    add(area, "area-id", AREA)
    interfaces = add(area, "interfaces")
    for name, cost in leaves.items():
        interface = add(interfaces, "interface")
        add(interface, "name", name)
        if cost is not None:
            add(interface, "cost", str(cost))
    return routing, ospf, area


def operational(
    area: SimulatedArea,
    router: str,
    leaves: Mapping[str, int | None],
    lsa_ids: Collection[str] | None,
) -> Element:
    """Configuration and state. To save time it has only these routers' LSAs; None means all."""
    routing, ospf, in_area = configuration(leaves)
    add(ospf, "router-id", area.router_ids[router])
    for interface, name in zip(xml.find_all(in_area, "interfaces/interface"), leaves, strict=True):
        _add_interface_state(interface, area, router, area.interfaces[router][name].link)
    database = add(in_area, "database")
    router_lsas = _add_lsa_type(database, 1)
    for name, router_id in area.router_ids.items():
        if lsa_ids is None or router_id in lsa_ids:
            _add_router_lsa(router_lsas, area, name, router)
    if lsa_ids is None:
        network_lsas = _add_lsa_type(database, 2)
        for link in area.addresses:
            if area.is_segment(link) and link not in area.down | area.mute:
                _add_network_lsa(network_lsas, area, link)
    return routing


def apply_filter(node: Element, selection: Element) -> bool:
    """Cuts a node down to what a subtree filter selects (RFC 6241, 6). False if nothing is."""
    if not len(selection):
        return (selection.text or "").strip() in ("", node.text)
    matches = [wanted for wanted in selection if not len(wanted) and (wanted.text or "").strip()]
    for wanted in matches:
        if not any(_is(child, wanted) and apply_filter(child, wanted) for child in node):
            return False
    if len(matches) == len(selection):
        return True
    for child in list(node):
        named = [wanted for wanted in selection if _is(child, wanted)]
        others, last = named[:-1], named[-1] if named else None
        chosen = next((each for each in others if apply_filter(deepcopy(child), each)), last)
        if chosen is None or not apply_filter(child, chosen):
            node.remove(child)
    return len(node) > 0


def _is(node: Element, wanted: Element) -> bool:
    return wanted.tag in (node.tag, xml.local_name(node))


def _add_interface_state(interface: Element, area: SimulatedArea, router: str, link: str) -> None:
    if link in area.down:
        add(interface, "state", "down")
    elif area.is_segment(link):
        designated, address = area.designated(link)
        add(interface, "state", "dr" if designated == router else "dr-other")
        add(interface, "dr-ip-addr", address)
    else:
        add(interface, "state", "point-to-point")
    neighbours = add(interface, "neighbors")
    for name, address in area.neighbours(router, link).items():
        neighbour = add(neighbours, "neighbor")
        add(neighbour, "neighbor-router-id", area.router_ids[name])
        add(neighbour, "address", address)
        add(neighbour, "state", "full")


def _add_lsa_type(database: Element, number: int) -> Element:
    of_type = add(database, "area-scope-lsa-type")
    add(of_type, "lsa-type", str(number))
    return add(of_type, "area-scope-lsas")


def _add_lsa(lsas: Element, kind: str, lsa_id: str, router_id: str, sequence: int) -> Element:
    """Returns its body."""
    lsa = add(lsas, "area-scope-lsa")
    add(lsa, "lsa-id", lsa_id)
    add(lsa, "adv-router", router_id)
    version = add(lsa, "ospfv2")
    header = add(version, "header")
    add(header, "lsa-id", lsa_id)
    add(header, "age", "1")
    add(header, "type", f"ospfv2-{kind}-lsa")
    add(header, "adv-router", router_id)
    add(header, "seq-num", str(sequence))
    return add(version, f"body/{kind}")


def _add_router_lsa(lsas: Element, area: SimulatedArea, of: str, seen_by: str) -> None:
    lsa, router_id = area.lsa(of, seen_by), area.router_ids[of]
    body = _add_lsa(lsas, "router", router_id, router_id, lsa.sequence)
    add(body, "num-of-links", str(len(lsa.links)))
    links = add(body, "links")
    for each in lsa.links:
        link = add(links, "link")
        add(link, "link-id", each.id)
        add(link, "link-data", each.data)
        add(link, "type", each.kind)
        topology = add(link, "topologies/topology")
        add(topology, "mt-id", "0")
        add(topology, "metric", str(each.metric))


def _add_network_lsa(lsas: Element, area: SimulatedArea, link: str) -> None:
    designated, address = area.designated(link)
    router_id = area.router_ids[designated]
    body = _add_lsa(lsas, "network", address, router_id, area.lsa(designated, designated).sequence)
    add(body, "network-mask", "255.255.255.0")
    attached = add(body, "attached-routers")
    for name in area.members(link):
        add(attached, "attached-router", area.router_ids[name])
