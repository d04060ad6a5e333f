"""Link-state databases, described once and printed as each kind of router prints them."""

import json
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv4Network
from itertools import groupby

from lxml import etree
from lxml.builder import E

from ospfd_te.ospf.build import build_network
from ospfd_te.ospf.overlay import Overlay
from ospfd_te.ospf.read import parse_database

P2P, TRANSIT, STUB, VIRTUAL = 1, 2, 3, 4
TYPES = {"router": 1, "network": 2, "summary": 3, "boundary": 4, "external": 5, "nssa": 7}
TYPES |= {"te": 10, "hostname": 10, "opaque": 10}
SUMMARIES, EXTERNALS = ("summary", "boundary"), ("external", "nssa")


def rid(number):
    return f"10.255.0.{number}"


@dataclass
class Lsa:
    kind: str
    id: str
    router: str
    body: object
    area: int = 0
    age: int = 100
    sequence: int = 0x80000005
    bits: int = 0


@dataclass
class Sample:
    """Routers are numbers. The database is router 1's."""

    lsas: list = field(default_factory=list)
    subnets: int = 0

    def router(self, number, area=0):
        for lsa in self.lsas:
            if (lsa.kind, lsa.id, lsa.area) == ("router", rid(number), area):
                return lsa
        self.lsas.append(Lsa("router", rid(number), rid(number), [], area))
        return self.lsas[-1]

    def link(self, a, b, cost=10, back=None, *, area=0, indexes=None, capacity=None):
        """`back` is the cost from b, or False if b does not report the link."""
        self.subnets += 1
        data = [f"10.0.{self.subnets}.{end}" for end in (1, 2)]
        if indexes:
            data = [str(IPv4Address(index)) for index in indexes]
        for (near, far), own, metric in zip(((a, b), (b, a)), data, (cost, back), strict=True):
            links = self.router(near, area).body
            if metric is not False:
                links.append((P2P, rid(far), own, cost if metric is None else metric))
            if not indexes:
                links.append((STUB, f"10.0.{self.subnets}.0", "255.255.255.252", cost))
        if capacity:
            self.lsas.append(Lsa("te", f"1.0.0.{self.subnets}", rid(a), (*data, capacity), area))
        return self

    def segment(self, costs):
        """The first member is the designated router."""
        self.subnets += 1
        designated = f"10.0.{self.subnets}.{next(iter(costs))}"
        for member, cost in costs.items():
            own = f"10.0.{self.subnets}.{member}"
            self.router(member).body.append((TRANSIT, designated, own, cost))
        members = [rid(member) for member in costs]
        self.lsas.append(Lsa("network", designated, members[0], members))
        return self

    def summary(self, prefix, costs):
        network = IPv4Network(prefix)
        for border, cost in costs.items():
            self.router(border).bits |= 1
            self.lsas.append(Lsa("summary", str(network[0]), rid(border), (network, cost)))
        return self

    def external(self, prefix, router, cost, metric_type=2, via="0.0.0.0", *, nssa=None):
        """`nssa` is the area of a type 7 LSA."""
        network, kind = IPv4Network(prefix), "nssa" if nssa else "external"
        own = "router", rid(router)
        for lsa in self.lsas:
            if (lsa.kind, lsa.id) == own:
                lsa.bits |= 2
        body = network, cost, metric_type, via
        self.lsas.append(Lsa(kind, str(network[0]), rid(router), body, nssa or 0))
        return self

    def boundary(self, router, costs):
        """The type 4 summaries of a boundary router in another area."""
        for border, cost in costs.items():
            self.router(border).bits |= 1
            self.lsas.append(
                Lsa("boundary", rid(router), rid(border), (IPv4Network("0.0.0.0/0"), cost))
            )
        return self

    def groups(self):
        """The LSAs of each kind and area."""
        ordered = sorted(self.lsas, key=lambda lsa: (lsa.kind, lsa.area))
        return [(*key, list(lsas)) for key, lsas in groupby(ordered, lambda x: (x.kind, x.area))]


def everything():
    """Parallel and unnumbered links, a segment, TE, a drain and another area."""
    sample = Sample().link(1, 2, 10, 20, capacity=100e9).link(1, 2, 30, capacity=10e9)
    sample.link(2, 3, 5, indexes=(14, 7)).link(1, 5, 60000).segment({3: 4, 4: 6, 5: 8})
    return sample.summary("10.9.0.0/16", {3: 20, 5: 25}).summary("10.255.0.9/32", {3: 7, 5: 3})


def every_type():
    """An LSA of each type from 1 to 7, with externals of both kinds."""
    sample = Sample().link(1, 2, 10, 20).link(1, 2, 30).link(1, 5, 7).link(3, 6, 9, area=7)
    sample.segment({3: 4, 2: 6, 5: 8}).summary("10.9.0.0/16", {3: 20, 5: 25}).boundary(9, {5: 31})
    sample.router(3, area=7).bits = 1
    sample.external("0.0.0.0/0", 1, 12).external("198.51.100.0/24", 9, 70000, 1, "10.9.0.77")
    return sample.external("203.0.113.128/25", 6, 45, 2, "10.0.4.2", nssa=7)


def imported(sample, printer=None, area=None, **overlay):
    database = parse_database((printer or as_frr)(sample), "dump")
    area = None if area is None else IPv4Address(area)
    return build_network(database, Overlay.model_validate(overlay), area=area)


def costs_of(network):
    """Each arc as (from, to, cost), with routers as their numbers."""
    names = {rid(number): number for number in range(256)}
    return sorted(
        (
            (names.get(a.source, a.source), names.get(a.target, a.target), a.cost)
            for a in network.arcs
        ),
        key=str,
    )


_WORDS = {
    P2P: ("another Router (point-to-point)", "neighborRouterId", "Neighboring Router ID"),
    TRANSIT: ("a Transit Network", "designatedRouterAddress", "Designated Router address"),
    STUB: ("a Stub Network", "networkAddress", "Network/subnet number"),
    VIRTUAL: ("a Virtual Link", "neighborRouterId", "Neighboring Router ID"),
}


def as_frr(sample):
    outputs = {}
    for kind, area, lsas in sample.groups():
        stem = {"boundary": "asbrSummary", "nssa": "nssaExternal"}.get(kind, kind)
        key = "areaLocalOpaqueLsa" if TYPES[kind] == 10 else f"{stem}LinkStates"
        entries = [_frr_lsa(lsa) for lsa in lsas]
        if kind == "external":
            outputs["asExternalLinkStates"] = entries
        else:
            outputs.setdefault(key, {"areas": {}})["areas"][str(IPv4Address(area))] = entries
    return "".join(
        f"r1# show\n{json.dumps({'routerId': rid(1), key: part}, indent=1)}\n"
        for key, part in outputs.items()
    )


def _frr_lsa(lsa):
    entry = {
        "lsaAge": lsa.age,
        "linkStateId": lsa.id,
        "advertisingRouter": lsa.router,
        "lsaSeqNumber": f"{lsa.sequence:x}",
    }
    if lsa.kind == "router":
        entry |= {
            flag: True
            for flag, bit in (("abr", 1), ("asbr", 2), ("vlEndpoint", 4))
            if lsa.bits & bit
        }
        entry["numOfLinks"] = len(lsa.body)
        entry["routerLinks"] = {
            f"link{number}": {
                "linkType": _WORDS[kind][0].replace("a Stub", "Stub"),
                _WORDS[kind][1]: far,
                "networkMask" if kind == STUB else "routerInterfaceAddress": near,
                "tos0Metric": cost,
            }
            for number, (kind, far, near, cost) in enumerate(lsa.body)
        }
    elif lsa.kind == "network":
        entry["networkMask"] = 24
        entry["attchedRouters"] = {member: {"attachedRouterId": member} for member in lsa.body}
    elif lsa.kind in SUMMARIES:
        entry |= {"networkMask": lsa.body[0].prefixlen, "tos0Metric": lsa.body[1]}
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        entry |= {"networkMask": network.prefixlen, "metricType": f"E{kind}", "metric": cost}
        entry["nssaForwardAddress" if lsa.kind == "nssa" else "forwardAddress"] = via
    elif lsa.kind == "te":
        local, remote, capacity = lsa.body
        link = {"localIPAddresses": [{"0": local}], "remoteIPAddresses": [{"0": remote}]}
        entry["opaqueValues"] = {"teLink": link | {"maxLinkBandwidth": capacity / 8}}
    return entry


def as_cisco(sample, process=1):
    titles = {
        "router": ("Router", "Router Links"),
        "network": ("Net", "Network Links"),
        "summary": ("Summary Net", "Summary Links(Network)"),
        "boundary": ("Summary ASB", "Summary Links(AS Boundary Router)"),
        "external": ("Type-5 AS External", "AS External Link"),
        "nssa": ("Type-7 AS External", "AS External Link"),
        "te": ("Type-10 Opaque Area", "Opaque Area Link"),
        "opaque": ("Type-10 Opaque Area", "Opaque Area Link"),
    }
    lines = []
    for kind, area, lsas in sample.groups():
        lines += [
            "r1#show ip ospf database",
            f"   OSPF Router with ID ({rid(1)}) (Process ID {process})",
        ]
        where = f" (Area {area})" * (kind != "external")
        lines += ["", f"\t\t{titles[kind][0]} Link States{where}", ""]
        for lsa in lsas:
            lines += [
                f"  LS age: {lsa.age if lsa.age != 3600 else 'MAXAGE(3601)'}",
                f"  LS Type: {titles[kind][1]}",
                f"  Link State ID: {lsa.id}",
                f"  Advertising Router: {lsa.router}",
                f"  LS Seq Number: {lsa.sequence:08X}",
                *_cisco_body(lsa),
                "",
            ]
    return "\n".join(lines)


def _cisco_body(lsa):
    if lsa.kind == "router":
        yield from ["  Area Border Router"] * (lsa.bits & 1)
        yield from ["  AS Boundary Router"] * (lsa.bits >> 1 & 1)
        yield from ["  Virtual Link Endpoint"] * (lsa.bits >> 2)
        yield f"  Number of Links: {len(lsa.body)}"
        for kind, far, near, cost in lsa.body:
            yield f"\n    Link connected to: {_WORDS[kind][0]}"
            yield f"     (Link ID) {_WORDS[kind][2]}: {far}"
            yield f"     (Link Data) Router Interface address: {near}"
            yield f"      Number of MTID metrics: 1\n       TOS 0 Metrics: {cost}"
            yield "       MTID 32 Metrics: 999"
    elif lsa.kind == "network":
        yield "  Network Mask: /24"
        yield from (f"\tAttached Router: {member}" for member in lsa.body)
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        yield f"  Network Mask: /{network.prefixlen}\n\tMetric Type: {kind} (a remark)\n\tMTID: 0"
        yield f"\tMetric: {cost}\n\tForward Address: {via}\n\tExternal Route Tag: 0"
    elif lsa.kind in SUMMARIES:
        yield f"  Network Mask: /{lsa.body[0].prefixlen}\n\tMTID: 0 \tMetric: {lsa.body[1]}"
    elif lsa.kind == "te":
        yield "  Opaque Type: 1 (Traffic Engineering)\n"
        yield "    Link connected to Point-to-Point network"
        yield f"      Interface Address : {lsa.body[0]}\n      Neighbor Address : {lsa.body[1]}"
        yield f"      Maximum bandwidth : {lsa.body[2] / 8:.0f}"


def tree_of(name, *children, **leaves):
    own = [E(key.replace("_", "-"), str(value)) for key, value in leaves.items()]
    return E(name, *own, *children)


def reply_of(*children, namespace):
    children[0].set("xmlns", namespace)
    return etree.tostring(E("rpc-reply", *children), pretty_print=True, encoding="unicode")


JUNOS_TYPES = {1: "Router", 2: "Network", 3: "Summary", 4: "ASBRSum", 5: "Extern", 7: "NSSA"}
JUNOS_TYPES[10] = "OpaqArea"


def as_junos(sample):
    entries = []
    for _, area, lsas in sample.groups():
        entries.append(tree_of("ospf-area-header", ospf_area=IPv4Address(area)))
        entries += [
            tree_of(
                "ospf-database",
                *[E("our-entry")] * (lsa.router == rid(1)),
                _junos_body(lsa),
                lsa_type=JUNOS_TYPES[TYPES[lsa.kind]],
                lsa_id=lsa.id,
                advertising_router=lsa.router,
                sequence_number=hex(lsa.sequence),
                age=lsa.age,
            )
            for lsa in lsas
        ]
    information = E("ospf-database-information", *entries)
    reply = reply_of(information, namespace="http://xml.juniper.net/junos/23.4R1/junos-routing")
    return f"noc@r1> show ospf database extensive | display xml\n{reply}\nnoc@r1> "


def _junos_body(lsa):
    if lsa.kind == "router":
        links = [
            tree_of("ospf-link", link_id=far, link_data=near, link_type_value=kind, metric=cost)
            for kind, far, near, cost in lsa.body
        ]
        again = E("ospf-lsa-topology", tree_of("ospf-lsa-topology-link", link_type_name="Transit"))
        return tree_of("ospf-router-lsa", *links, again, bits=hex(lsa.bits), link_count=len(links))
    if lsa.kind == "network":
        return tree_of(
            "ospf-network-lsa",
            *(E("attached-router", member) for member in lsa.body),
            address_mask="255.255.255.0",
        )
    if lsa.kind == "opaque":
        return E("ospf-opaque-area-lsa")
    if lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        leaves = {"type_value": kind, "ospf_topology_metric": cost, "forward_address": via}
        topology = tree_of("ospf-external-lsa-topology", ospf_topology_id=0, **leaves)
        return tree_of("ospf-external-lsa", topology, address_mask=network.netmask)
    if lsa.kind in SUMMARIES:
        topology = tree_of("ospf-summary-lsa-topology", ospf_topology_metric=lsa.body[1])
        return tree_of("ospf-summary-lsa", topology, address_mask=lsa.body[0].netmask)
    values = (*lsa.body[:2], f"{lsa.body[2] / 1e6:.0f}Mbps")
    parts = [
        tree_of("te-subtlv", tlv_type_name=name, formatted_tlv_data=value)
        for name, value in zip(("LocIfAdr", "RemIfAdr", "MaxBW"), values, strict=True)
    ]
    return E("ospf-opaque-area-lsa", *parts)


def as_ietf(sample):
    areas, outside = [], E("database")
    for kind, area, lsas in sample.groups():
        name = "as-scope-lsa" if kind == "external" else "area-scope-lsa"
        entries = [
            tree_of(
                name,
                E(
                    "ospfv2",
                    tree_of("header", age=x.age, seq_num=x.sequence),
                    E("body", _ietf_body(x)),
                ),
                lsa_id=x.id,
                adv_router=x.router,
            )
            for x in lsas
        ]
        of_type = tree_of(f"{name}-type", E(f"{name}s", *entries), lsa_type=TYPES[kind])
        if kind == "external":
            outside.append(of_type)
        else:
            areas.append(tree_of("area", E("database", of_type), area_id=IPv4Address(area)))
    ospf = tree_of("ospf", outside, E("areas", *areas), router_id=rid(1))
    return reply_of(E("data", ospf), namespace="urn:ietf:params:xml:ns:yang:ietf-ospf")


def _ietf_body(lsa):
    def metric(cost):
        return E(
            "topologies",
            tree_of("topology", mt_id=2, metric=9),
            tree_of("topology", mt_id=0, metric=cost),
        )

    if lsa.kind == "router":
        names = ("", "point-to-point", "transit-network", "stub-network", "virtual")
        links = [
            tree_of("link", metric(cost), link_id=far, link_data=near, type=f"{names[kind]}-link")
            for kind, far, near, cost in lsa.body
        ]
        bits = [
            E("rtr-lsa-bits", name)
            for name, bit in (("ospf:abr-bit", 1), ("asbr-bit", 2), ("vlink-end-bit", 4))
            if lsa.bits & bit
        ]
        return tree_of(
            "router", E("router-bits", *bits), E("links", *links), num_of_links=len(links)
        )
    if lsa.kind == "network":
        members = E("attached-routers", *(E("attached-router", m) for m in lsa.body))
        return tree_of("network", members, network_mask="255.255.255.0")
    if lsa.kind == "opaque":
        return E("opaque")
    if lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        route = tree_of(
            "topology", mt_id=0, flags="E" * (kind - 1), metric=cost, forwarding_address=via
        )
        return tree_of("external", E("topologies", route), network_mask=network.netmask)
    if lsa.kind in SUMMARIES:
        return tree_of("summary", metric(lsa.body[1]), network_mask=lsa.body[0].netmask)
    local, remote, capacity = lsa.body
    link = tree_of(
        "link-tlv",
        tree_of("local-if-ipv4-addrs", local_if_ipv4_addr=local),
        tree_of("remote-if-ipv4-addrs", remote_if_ipv4_addr=remote),
        max_bandwidth=(capacity / 8).hex(),
    )
    return E("opaque", E("te-opaque", link))


PRINTERS = (as_frr, as_cisco, as_junos, as_ietf)
