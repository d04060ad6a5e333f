"""The database of Cisco-IOS-XE-ospf-oper, where addresses are numbers. It decodes no TE LSAs."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from ospfd_te.ospf import fields
from ospfd_te.ospf.lsdb import Body, Lsa, LsaKind, Lsdb, process_name
from ospfd_te.ospf.readers.tree import above, default_metric, default_topology

_FLAGS = {
    "ospfv2-router-lsa-bits-b": 1,
    "ospfv2-router-lsa-bits-e": 2,
    "ospfv2-router-lsa-bits-v": 4,
}


def entries(root: Element) -> Iterator[Element]:
    return root.iter("ospfv2-lsdb-area", "ospfv2-lsdb-external")


def add_entry(database: Lsdb, entry: Element) -> None:
    kind = fields.number(entry.findtext("lsa-type"), "lsa-type")
    body = _body(entry, kind)
    if body is None:
        database.skip(kind, fields.address(entry.findtext("lsa-id"), "lsa-id"))
        return
    lsa = Lsa(
        process_name(*(above(entry, "ospfv2-instance", it) for it in ("instance-id", "vrf-name"))),
        fields.area_of(body, above(entry, "ospfv2-area", "area-id"), "area-id"),
        fields.address(entry.findtext("lsa-id"), "lsa-id"),
        fields.address(entry.findtext("advertising-router"), "advertising-router"),
        fields.number(entry.findtext("lsa-age"), "lsa-age"),
        fields.sequence(entry.findtext("lsa-seq-number"), 10),
        body,
    )
    database.lsas.append(lsa)


def _body(entry: Element, kind: int) -> Body | None:
    match kind:
        case LsaKind.ROUTER:
            return _router(entry)
        case LsaKind.NETWORK:
            members = entry.iterfind("network-lsa/network-attached-routers")
            return fields.network_body(
                [member.text for member in members],
                entry.findtext("lsa-id"),
                entry.findtext("network-lsa/network-lsa-mask"),
            )
        case LsaKind.SUMMARY:
            return fields.summary_body(
                entry.findtext("lsa-id"),
                entry.findtext("network-summary-lsa/summary-lsa-mask"),
                default_metric(entry, "network-summary-lsa/summary-topo", "topo-metric"),
            )
        case LsaKind.BOUNDARY:
            cost = default_metric(entry, "router-summary-lsa/summary-topo", "topo-metric")
            return fields.boundary_body(cost)
        case LsaKind.EXTERNAL | LsaKind.NSSA:
            route = default_topology(entry, "*/external-topo")
            return fields.external_body(
                fields.prefix(entry.findtext("lsa-id"), entry.findtext("*/external-lsa-mask")),
                route.findtext("topo-metric"),
                route.findtext("topo-metric-type"),
                route.findtext("topo-forwarding-address", "0"),
                kind == LsaKind.NSSA,
            )
    return None


def _router(entry: Element) -> Body:
    links = [
        fields.router_link(
            link.findtext("link-type"),
            link.findtext("link-id"),
            link.findtext("link-data"),
            default_metric(link, "link-topo", "topo-metric"),
        )
        for link in entry.iterfind("ospfv2-router-lsa-links")
    ]
    bits = entry.findtext("router-lsa/router-lsa-bits", "").split()
    flags = sum(flag for name, flag in _FLAGS.items() if name in bits)
    return fields.router_body(links, entry.findtext("router-lsa/router-lsa-number-links"), flags)
