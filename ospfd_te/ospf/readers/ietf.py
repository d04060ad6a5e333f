"""The database of the ietf-ospf model (RFC 9129), and the interfaces of ietf-interfaces."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, LsaKind, Lsdb, Port
from ospfd_te.ospf.readers.tree import above, default_metric, default_topology


def entries(root: Element) -> Iterator[Element]:
    return root.iter("area-scope-lsa", "as-scope-lsa")


def add_entry(database: Lsdb, entry: Element) -> None:
    if entry.find("ospfv3") is not None:
        raise FieldError("these are OSPFv3 LSAs, and only OSPFv2 is modelled")
    kind = fields.number(above(entry, f"{entry.tag!s}-type", "lsa-type"), "lsa-type")
    body = _body(entry, kind)
    if body is None:
        database.skip(kind, fields.address(entry.findtext("lsa-id"), "lsa-id"))
        return
    lsa = Lsa(
        above(entry, "control-plane-protocol", "name") or "default",
        fields.area_of(body, above(entry, "area", "area-id"), "area-id"),
        fields.address(entry.findtext("lsa-id"), "lsa-id"),
        fields.address(entry.findtext("adv-router"), "adv-router"),
        fields.number(entry.findtext("ospfv2/header/age"), "age"),
        fields.sequence(entry.findtext("ospfv2/header/seq-num"), 10),
        body,
    )
    database.lsas.append(lsa)


def _body(entry: Element, kind: int) -> Body | None:
    if (router := entry.find("ospfv2/body/router")) is not None:
        return _router(router)
    if (network := entry.find("ospfv2/body/network")) is not None:
        members = [member.text for member in network.iter("attached-router")]
        return fields.network_body(
            members, entry.findtext("lsa-id"), network.findtext("network-mask")
        )
    if (summary := entry.find("ospfv2/body/summary")) is not None:
        if kind == LsaKind.BOUNDARY:
            return fields.boundary_body(_metric(summary))
        mask = summary.findtext("network-mask")
        return fields.summary_body(entry.findtext("lsa-id"), mask, _metric(summary))
    if (external := entry.find("ospfv2/body/external")) is not None:
        route = default_topology(external, "topologies/topology")
        return fields.external_body(
            fields.prefix(entry.findtext("lsa-id"), external.findtext("network-mask")),
            route.findtext("metric"),
            2 if "E" in route.findtext("flags", "").upper().split() else 1,
            route.findtext("forwarding-address", "0"),
            kind == LsaKind.NSSA,
        )
    if kind in set(LsaKind) - {LsaKind.OPAQUE}:
        raise FieldError("an LSA is listed without its decoded body")
    if hostname := entry.findtext("ospfv2/body/opaque/ri-opaque/dynamic-hostname-tlv/hostname"):
        return lsdb.Hostname(hostname.strip())
    if (link := entry.find("ospfv2/body/opaque/te-opaque/link-tlv")) is not None:
        return fields.te_port(
            link.findtext("local-if-ipv4-addrs/local-if-ipv4-addr"),
            link.findtext("remote-if-ipv4-addrs/remote-if-ipv4-addr"),
            link.findtext("max-bandwidth"),
        )
    return None


def _router(router: Element) -> Body:
    links = [
        fields.router_link(
            link.findtext("type"),
            link.findtext("link-id"),
            link.findtext("link-data"),
            _metric(link),
        )
        for link in router.iterfind("links/link")
    ]
    bits = {(bit.text or "").strip().rpartition(":")[2] for bit in router.iter("rtr-lsa-bits")}
    flags = ("abr-bit" in bits) + 2 * ("asbr-bit" in bits) + 4 * ("vlink-end-bit" in bits)
    return fields.router_body(links, router.findtext("num-of-links"), flags)


def _metric(parent: Element) -> str | None:
    return default_metric(parent, "topologies/topology", "metric")


def ports(root: Element) -> Iterator[Port]:
    """One for each address of each interface, or one for an interface that has none."""
    for interface in root.iterfind("data/*/interface"):
        index = interface.findtext("if-index")
        for ip in [address.text for address in interface.iterfind("ipv4/address/ip")] or [None]:
            yield Port(
                address=fields.address(ip, "interface address") if ip else None,
                index=fields.number(index, "if-index") if index else None,
                name=interface.findtext("name", "").strip() or None,
                capacity=fields.amount(interface.findtext("speed"), "speed", 1),
            )
