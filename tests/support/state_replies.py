"""The LSAs of a Sample in the state models of IOS XR, IOS XE and SR OS."""

import struct
from ipaddress import IPv4Address

from lxml.builder import E

from tests.support.databases import EXTERNALS, SUMMARIES, TYPES, reply_of, rid, tree_of

CISCO = "http://cisco.com/ns/yang/Cisco-IOS-"


def _number(quad):
    return int(IPv4Address(quad))


def _areas(sample, entry_of):
    for area in sorted({lsa.area for lsa in sample.lsas}):
        yield (
            area,
            [entry_of(it) for it in sample.lsas if it.area == area and it.kind != "external"],
        )


def _outside(sample, entry_of):
    return [entry_of(lsa) for lsa in sample.lsas if lsa.kind == "external"]


def as_iosxr(sample):
    areas = [
        tree_of("database-area", E("lsas", *entries), area_id=area)
        for area, entries in _areas(sample, iosxr_entry)
    ]
    own = E("process-information", tree_of("process-summary", router_id=rid(1)))
    vrf = E(
        "default-vrf",
        own,
        E("database", E("database-areas", *areas), E("lsas", *_outside(sample, iosxr_entry))),
    )
    top = E("ospf", E("processes", tree_of("process", vrf, process_name="core")))
    return _reply(top, f"{CISCO}XR-ipv4-ospf-oper")


def iosxr_entry(lsa):
    key, kind, internal, contents = "opaque-area", "opq-area", "opq-rrr", []
    if lsa.kind == "router":
        names = ("", "rtr-link", "trans-link", "stub-net", "vitural-link")
        links = [
            tree_of(
                "link", link_id=far, link_data=near, link_type=f"mgmt-{names[n]}", link_metric=m
            )
            for n, far, near, m in lsa.body
        ]
        key, kind, internal = "router", "rtr", "rtr"
        contents = [
            tree_of(
                "router-lsa-type",
                *links,
                router_abr=["false", "true"][lsa.bits & 1],
                router_asbr=["false", "true"][lsa.bits >> 1 & 1],
            )
        ]
    elif lsa.kind == "network":
        key, kind, internal = "network", "net", "ntwk"
        members = (tree_of("neighbor-router", entry=m) for m in lsa.body)
        contents = [tree_of("network-lsa-type", *members, network_prefix_length=24)]
    elif lsa.kind in EXTERNALS:
        key, kind = ("nssa-external", "7-ase") if lsa.kind == "nssa" else ("external", "ext")
        internal, (network, cost, metric_type, via) = "ext", lsa.body
        route = tree_of(
            "external-tos-metric",
            external_metric=cost,
            external_metric_type=f"mgmt-ex-metric-type-{metric_type}",
            external_tos=0,
            forwarding_address=via,
        )
        contents = [tree_of("external-lsa-type", route, external_prefix_length=network.prefixlen)]
    elif lsa.kind in SUMMARIES:
        key, kind = ("summary", "sum-net") if lsa.kind == "summary" else ("asbr-summary", "sum-asb")
        internal = "sum"
        metric = tree_of("summary-lsa-metric", entry=lsa.body[1])
        length = lsa.body[0].prefixlen
        contents = [tree_of("summary-lsa-type", metric, summary_prefix_length=length)]
    elif lsa.kind == "hostname":
        internal, name = "opq-ri", tree_of("host-name", router_host_name=lsa.body)
        contents = [E("opaque-router-info-lsa-type", E("opaque-ritlv", name))]
    header = tree_of(
        "lsa-header",
        ls_type=f"mgmt-lsa-type-{kind}",
        lsid=lsa.id,
        advertising_router=lsa.router,
        lsa_age=lsa.age,
        sequence_number=lsa.sequence,
    )
    data = tree_of("lsa-internal-data", *contents, internal_lsa_type=f"mgmt-{internal}-type")
    return tree_of("lsa", header, data, ls_type=key, ls_id=lsa.id, advertising_router=lsa.router)


def as_iosxe(sample):
    areas = [
        tree_of("ospfv2-area", *entries, area_id=area)
        for area, entries in _areas(sample, iosxe_entry)
    ]
    own = tree_of(
        "ospfv2-instance",
        *areas,
        *_outside(sample, iosxe_entry),
        instance_id=1,
        vrf_name="",
        router_id=_number(rid(1)),
    )
    return _reply(E("ospf-oper-data", own), f"{CISCO}XE-ospf-oper")


def iosxe_entry(lsa):
    contents = []
    if lsa.kind == "router":
        contents = [
            tree_of(
                "ospfv2-router-lsa-links",
                tree_of("link-topo", mt_id=0, topo_metric=cost),
                link_type=kind,
                link_id=_number(far),
                link_data=_number(near),
            )
            for kind, far, near, cost in lsa.body
        ]
        bits = (
            f"ospfv2-router-lsa-bits-{name}"
            for name, n in (("v", 4), ("e", 2), ("b", 1))
            if lsa.bits & n
        )
        leaves = {"router_lsa_bits": " ".join(bits), "router_lsa_number_links": len(lsa.body)}
        contents.append(tree_of("router-lsa", **leaves))
    elif lsa.kind == "network":
        members = (E("network-attached-routers", str(_number(member))) for member in lsa.body)
        contents = [tree_of("network-lsa", *members, network_lsa_mask=0xFFFFFF00)]
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        route = tree_of(
            "external-topo",
            mt_id=0,
            topo_metric_type=f"ospf-ext-metric-type-{kind}",
            topo_metric=cost,
            topo_forwarding_address=via,
        )
        contents = [tree_of(f"{lsa.kind}-lsa", route, external_lsa_mask=int(network.netmask))]
    elif lsa.kind in SUMMARIES:
        metrics = (
            tree_of("summary-topo", mt_id=topology, topo_metric=cost)
            for topology, cost in ((32, 999), (0, lsa.body[1]))
        )
        name = "network" if lsa.kind == "summary" else "router"
        mask = int(lsa.body[0].netmask)
        contents = [tree_of(f"{name}-summary-lsa", *metrics, summary_lsa_mask=mask)]
    return tree_of(
        "ospfv2-lsdb-external" if lsa.kind == "external" else "ospfv2-lsdb-area",
        *contents,
        lsa_type=TYPES[lsa.kind],
        lsa_id=_number(lsa.id),
        advertising_router=_number(lsa.router),
        lsa_age=lsa.age,
        lsa_seq_number=lsa.sequence,
    )


def as_sros(sample):
    areas = [
        tree_of("area", *entries, area_id=IPv4Address(area))
        for area, entries in _areas(sample, sros_entry)
    ]
    ospf = tree_of(
        "ospf", *areas, *_outside(sample, sros_entry), ospf_instance=0, oper_router_id=rid(1)
    )
    top = E("state", tree_of("router", ospf, router_name="Base"))
    return _reply(top, "urn:nokia.com:sros:ns:yang:sr:state")


def sros_entry(lsa):
    return tree_of(
        "as-" * (lsa.kind == "external") + "linkstate-database",
        ls_type=TYPES[lsa.kind],
        adv_rtr_id=lsa.router,
        ls_id=lsa.id,
        sequence_nr=lsa.sequence,
        age=lsa.age,
        advertisement=f"0x{on_the_wire(lsa).hex(':')}",
    )


def on_the_wire(lsa, body=None):
    """With the E option alone, age 1, and the checksum of RFC 905, annex B."""
    body = _wire_body(lsa) if body is None else body
    fields = TYPES[lsa.kind], _number(lsa.id), _number(lsa.router), lsa.sequence, 0, 20 + len(body)
    data = bytearray(struct.pack("!HBBIIIHH", 1, 2, *fields) + body)
    plain = weighted = 0
    for byte in data[2:]:
        plain += byte
        weighted += plain
    data[16] = ((len(data) - 17) * plain - weighted) % 255 or 255
    data[17] = (-plain - data[16]) % 255 or 255
    return bytes(data)


def _wire_body(lsa):
    def tlv(kind, value):
        return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)

    if lsa.kind == "router":
        return struct.pack("!BxH", lsa.bits, len(lsa.body)) + b"".join(
            struct.pack("!IIBxH", _number(far), _number(near), kind, cost)
            for kind, far, near, cost in lsa.body
        )
    if lsa.kind == "network":
        return b"".join(IPv4Address(quad).packed for quad in ("255.255.255.0", *lsa.body))
    if lsa.kind == "opaque":
        return bytes(8)
    if lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        return struct.pack("!III4x", int(network.netmask), (kind - 1) << 31 | cost, _number(via))
    if lsa.kind in SUMMARIES:
        return struct.pack("!II", int(lsa.body[0].netmask), lsa.body[1])
    if lsa.kind == "hostname":
        return tlv(1, bytes(4)) + tlv(7, lsa.body.encode())
    local, remote, capacity = lsa.body
    ends = tlv(3, IPv4Address(local).packed) + tlv(4, IPv4Address(remote).packed)
    return tlv(2, tlv(1, b"\1") + ends + tlv(6, struct.pack("!f", capacity / 8)))


def _reply(top, namespace):
    top.set("xmlns", namespace)
    return reply_of(E("data", top), namespace="urn:ietf:params:xml:ns:netconf:base:1.0")


STATE_PRINTERS = {"iosxr": as_iosxr, "iosxe": as_iosxe, "sros": as_sros}
ENTRIES = {"iosxr": iosxr_entry, "iosxe": iosxe_entry, "sros": sros_entry}
