"""FRR's `show ip ospf` output, copied field by field to where RFC 9129 puts it."""

import struct
from ipaddress import IPv4Address, IPv4Network

from tests.support.netconfd import OS, OSPF, identity

_INTERFACE_STATES = {"backup": "bdr", "drother": "dr-other"}
_LINK_KINDS = {
    "another Router (point-to-point)": ("point-to-point-link", "neighborRouterId"),
    "a Transit Network": ("transit-network-link", "designatedRouterAddress"),
    "Stub Network": ("stub-network-link", "networkAddress"),
}
_TE_LINK, _LINK_TYPE, _LINK_ID, _LOCAL_ADDRESS, _MAX_BANDWIDTH = 2, 1, 2, 3, 6


def add_state(routing, frr):
    """Adds the state of this FRR to its <routing> configuration."""
    interfaces = frr.show("ip ospf interface")["interfaces"]
    neighbours = frr.show("ip ospf neighbor")["neighbors"]
    router_id = interfaces["lo"]["routerId"]
    routing.find(f".//{{{OSPF}}}ospf").insert(0, OS("router-id", router_id))
    databases = {kind: frr.database(kind) for kind in _LSA_KINDS}
    for area in routing.iter(f"{{{OSPF}}}area"):
        lsas = {
            kind: areas.get(area.findtext("{*}area-id"), []) for kind, areas in databases.items()
        }
        area.append(OS.database(*(_lsas_of_kind(kind, own) for kind, own in lsas.items() if own)))
        for interface in area.iter(f"{{{OSPF}}}interface"):
            name = interface.findtext("{*}name")
            shown = interfaces.get(name, {})
            interface.extend(_interface_state(name, shown, neighbours, lsas["router"]))


def _interface_state(name, interface, neighbours, router_lsas):
    state = interface.get("state", "down").lower()
    yield OS.state(_INTERFACE_STATES.get(state, state))
    # Only the router's own LSA gives the designated router's address in FRR's JSON.
    for link in (link for lsa in router_lsas for link in lsa["routerLinks"].values()):
        is_own = link.get("routerInterfaceAddress") == interface.get("ipAddress")
        if is_own and "designatedRouterAddress" in link:
            yield OS("dr-ip-addr", link["designatedRouterAddress"])
    yield OS.neighbors(
        *(
            OS.neighbor(
                OS("neighbor-router-id", router_id),
                OS.address(neighbour["address"]),
                OS.state(neighbour["converged"].lower()),
            )
            for router_id, adjacencies in neighbours.items()
            for neighbour in adjacencies
            if neighbour["ifaceName"].partition(":")[0] == name
        )
    )


def _lsas_of_kind(kind, lsas):
    number, name, body = _LSA_KINDS[kind]
    entries = (
        OS(
            "area-scope-lsa",
            OS("lsa-id", lsa["linkStateId"]),
            OS("adv-router", lsa["advertisingRouter"]),
            OS.ospfv2(_header(lsa, name), OS.body(body(lsa))),
        )
        for lsa in lsas
    )
    return OS("area-scope-lsa-type", OS("lsa-type", str(number)), OS("area-scope-lsas", *entries))


def _header(lsa, name):
    return OS.header(
        OS("lsa-id", lsa["linkStateId"]),
        OS.age(str(lsa["lsaAge"])),
        identity(OS, "type", "ietf-ospf", name),
        OS("adv-router", lsa["advertisingRouter"]),
        OS("seq-num", str(int(lsa["lsaSeqNumber"], 16))),
    )


def _metric(entry):
    return OS.topologies(OS.topology(OS("mt-id", "0"), OS.metric(str(entry["tos0Metric"]))))


def _mask(lsa):
    return OS("network-mask", str(IPv4Network((0, lsa["networkMask"])).netmask))


def _router(lsa):
    bits = [
        identity(OS, "rtr-lsa-bits", "ietf-ospf", f"{bit}-bit")
        for bit in ("abr", "asbr")
        if lsa.get(bit)
    ]
    links = []
    for link in lsa["routerLinks"].values():
        kind, link_id = _LINK_KINDS[link["linkType"]]
        data = link.get("routerInterfaceAddress") or link["networkMask"]
        leaves = OS("link-id", link[link_id]), OS("link-data", data), OS.type(kind)
        links.append(OS.link(*leaves, _metric(link)))
    return OS.router(OS("router-bits", *bits), OS.links(*links))


def _network(lsa):
    attached = (OS("attached-router", router) for router in lsa["attchedRouters"])
    return OS.network(_mask(lsa), OS("attached-routers", *attached))


def _summary(lsa):
    return OS.summary(_mask(lsa), _metric(lsa))


def _opaque(lsa):
    link = _tlvs(_tlvs(bytes.fromhex(lsa["opaqueData"]))[_TE_LINK])
    (bandwidth,) = struct.unpack("!f", link[_MAX_BANDWIDTH])
    digits, exponent = bandwidth.hex().split("p")
    local = OS("local-if-ipv4-addr", str(IPv4Address(link[_LOCAL_ADDRESS])))
    tlv = OS(
        "link-tlv",
        OS(
            "link-type",
            "point-to-point-link" if link[_LINK_TYPE] == b"\1" else "transit-network-link",
        ),
        OS("link-id", str(IPv4Address(link[_LINK_ID]))),
        OS("local-if-ipv4-addrs", local),
        OS("max-bandwidth", f"{digits.rstrip('0')}p{exponent}"),
    )
    return OS.opaque(OS("te-opaque", tlv))


def _tlvs(data):
    """Values by type. FRR shows only the start of an opaque LSA, so the last may be cut short."""
    values = {}
    while len(data) >= 4:
        kind, length = struct.unpack_from("!HH", data)
        values.setdefault(kind, data[4 : 4 + length])
        data = data[4 + length + -length % 4 :]
    return values


_LSA_KINDS = {
    "router": (1, "ospfv2-router-lsa", _router),
    "network": (2, "ospfv2-network-lsa", _network),
    "summary": (3, "ospfv2-network-summary-lsa", _summary),
    "opaque-area": (10, "ospfv2-area-scope-opaque-lsa", _opaque),
}
