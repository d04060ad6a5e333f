"""The database of Cisco-IOS-XR-ipv4-ospf-oper.

TE LSAs are left out: the model gives their values as bytes, and does not say in which order.
"""

from collections.abc import Iterator
from itertools import chain

from lxml.etree import _Element as Element

from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, LinkType, Lsa, LsaKind, Lsdb, process_name
from ospfd_te.ospf.readers.tree import above, default_topology

_LINK_TYPES = {
    "mgmt-rtr-link": LinkType.POINT_TO_POINT,
    "mgmt-trans-link": LinkType.TRANSIT,
    "mgmt-stub-net": LinkType.STUB,
    "mgmt-vitural-link": LinkType.VIRTUAL,  # The model's own spelling.
}


def entries(root: Element) -> Iterator[Element]:
    return chain(*(root.iterfind(f".//{it}/lsas/lsa") for it in ("database-area", "database")))


def add_entry(database: Lsdb, entry: Element) -> None:
    body = _body(entry)
    if body is None:
        is_opaque = "-opq-" in entry.findtext("lsa-header/ls-type", "")
        own = fields.address(entry.findtext("lsa-header/lsid"), "lsid")
        database.skip(LsaKind.OPAQUE if is_opaque else None, own)
        return
    lsa = Lsa(
        process_name(above(entry, "process", "process-name"), above(entry, "vrf", "vrf-name")),
        fields.area_of(body, above(entry, "database-area", "area-id"), "area-id"),
        fields.address(entry.findtext("lsa-header/lsid"), "lsid"),
        fields.address(entry.findtext("lsa-header/advertising-router"), "advertising-router"),
        fields.number(entry.findtext("lsa-header/lsa-age"), "lsa-age"),
        fields.sequence(entry.findtext("lsa-header/sequence-number"), 10),
        body,
    )
    database.lsas.append(lsa)


def _body(entry: Element) -> Body | None:
    kind = entry.findtext("lsa-header/ls-type")
    if kind is None:
        raise fields.refuse(None, "LSA's ls-type", "")
    match kind.strip():
        case "mgmt-lsa-type-rtr":
            return _router(_contents(entry, "router"))
        case "mgmt-lsa-type-net":
            network = _contents(entry, "network")
            members = network.iterfind("neighbor-router")
            return fields.network_body(
                [_listed(member) for member in members],
                entry.findtext("lsa-header/lsid"),
                network.findtext("network-prefix-length"),
            )
        case "mgmt-lsa-type-sum-net" | "mgmt-lsa-type-sum-asb":
            summary = _contents(entry, "summary")
            cost = next(map(_listed, summary.iterfind("summary-lsa-metric")), None)
            if "asb" in kind:
                return fields.boundary_body(cost)
            length = summary.findtext("summary-prefix-length")
            return fields.summary_body(entry.findtext("lsa-header/lsid"), length, cost)
        case "mgmt-lsa-type-ext" | "mgmt-lsa-type-7-ase":
            return _external(entry, nssa="7" in kind)
    # The leaf in this container was renamed after release 6.
    hostname = entry.findtext(".//opaque-ritlv/host-name/*", "").strip()
    return lsdb.Hostname(hostname) if hostname else None


def _external(entry: Element, nssa: bool) -> Body:
    external = _contents(entry, "external")
    route = default_topology(external, "external-tos-metric", "external-tos")
    return fields.external_body(
        fields.prefix(
            entry.findtext("lsa-header/lsid"), external.findtext("external-prefix-length")
        ),
        route.findtext("external-metric"),
        route.findtext("external-metric-type"),
        route.findtext("forwarding-address", "0"),
        nssa,
    )


def _contents(entry: Element, kind: str) -> Element:
    if (found := entry.find(f"lsa-internal-data/{kind}-lsa-type")) is None:
        raise FieldError("an LSA is listed without its lsa-internal-data")
    return found


def _listed(item: Element) -> str | None:
    """Early releases have a leaf-list where later ones have a list of entries."""
    return item.findtext("entry", item.text)


def _router(router: Element) -> Body:
    links = []
    for link in router.iterfind("link"):
        kind = link.findtext("link-type", "").strip()
        values = (link.findtext(leaf) for leaf in ("link-id", "link-data", "link-metric"))
        links.append(fields.router_link(_LINK_TYPES.get(kind, kind), *values))
    border, boundary = (router.findtext(f"router-{it}", "").strip() for it in ("abr", "asbr"))
    return fields.router_body(links, None, (border == "true") + 2 * (boundary == "true"))
