"""Junos's `show ospf database extensive | display xml`, which is also its NETCONF reply."""

import re
from collections.abc import Iterable, Iterator
from ipaddress import IPv4Address

from lxml.etree import _Element as Element

from ospfd_te.ospf import fields
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, LsaKind, Lsdb
from ospfd_te.ospf.readers.tree import default_topology

KINDS = {
    "Router": LsaKind.ROUTER,
    "Network": LsaKind.NETWORK,
    "Summary": LsaKind.SUMMARY,
    "ASBRSum": LsaKind.BOUNDARY,
    "Extern": LsaKind.EXTERNAL,
    "NSSA": LsaKind.NSSA,
    "Opaq": LsaKind.OPAQUE,
}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def entries(root: Element) -> Iterator[Element]:
    return root.iter("ospf-database")


def add_entry(database: Lsdb, entry: Element) -> None:
    word = entry.findtext("lsa-type", "").strip().lower()
    kind = next((kind for start, kind in KINDS.items() if word.startswith(start.lower())), None)
    own = fields.address(entry.findtext("lsa-id"), "lsa-id")
    body = _body(entry, kind, own)
    if body is None:
        database.skip(kind, own)
        return
    # An area's header is not the parent of its LSAs, but comes before them.
    header = next(entry.itersiblings("ospf-area-header", preceding=True), None)
    lsa = Lsa(
        "default",
        fields.area_of(body, None if header is None else header.findtext("ospf-area"), "ospf-area"),
        own,
        fields.address(entry.findtext("advertising-router"), "advertising-router"),
        fields.number(entry.findtext("age"), "age"),
        fields.sequence(entry.findtext("sequence-number")),
        body,
    )
    database.lsas.append(lsa)
    if entry.find("our-entry") is not None:
        database.viewpoints.add(lsa.router)


def _body(entry: Element, kind: LsaKind | None, own: IPv4Address) -> Body | None:
    if kind is LsaKind.OPAQUE and own.packed[0] == 1:
        return te_link(_sub_tlvs(entry))
    if kind in (None, LsaKind.OPAQUE):
        return None
    detail = next((it for it in entry if re.fullmatch("ospf-.*-lsa", str(it.tag))), None)
    if detail is None:
        raise FieldError("an LSA is listed without its contents, as it is without `extensive`")
    if kind is LsaKind.ROUTER:
        return _router(detail)
    mask = detail.findtext("address-mask")
    if kind is LsaKind.NETWORK:
        return fields.network_body(
            [it.text for it in detail.iterfind("attached-router")], own, mask
        )
    route = default_topology(detail, "*[ospf-topology-metric]", "ospf-topology-id")
    cost = route.findtext("ospf-topology-metric")
    if kind is LsaKind.SUMMARY:
        return fields.summary_body(own, mask, cost)
    if kind is LsaKind.BOUNDARY:
        return fields.boundary_body(cost)
    rest = route.findtext("type-value"), route.findtext("forward-address"), kind is LsaKind.NSSA
    return fields.external_body(fields.prefix(own, mask), cost, *rest)


def _router(detail: Element) -> Body:
    links = [
        fields.router_link(
            link.findtext("link-type-value") or link.findtext("link-type-name"),
            link.findtext("link-id"),
            link.findtext("link-data"),
            link.findtext("metric"),
        )
        for link in detail.iterfind("ospf-link")
    ]
    bits = detail.findtext("bits", "0x0").strip()
    if not re.fullmatch(r"0x[0-9a-fA-F]{1,4}", bits):
        raise fields.refuse(bits, "router's bits", "hexadecimal")
    return fields.router_body(links, detail.findtext("link-count"), int(bits, 16))


def _sub_tlvs(entry: Element) -> Iterator[tuple[str, str]]:
    """They come flat: each name is followed by its value."""
    name = ""
    for part in entry.iter("tlv-type-name", "formatted-tlv-data"):
        if part.tag == "tlv-type-name":
            name = (part.text or "").strip()
        else:
            yield name, (part.text or "").strip()


def te_link(sub_tlvs: Iterable[tuple[str, str]]) -> Body:
    values = {name.lower(): value for name, value in reversed(list(sub_tlvs))}
    indexes = re.findall(r"[0-9]+", values.get("linklocalremoteidentifier", ""))
    index, remote_index = indexes if len(indexes) == 2 else (None, None)
    return fields.te_port(
        values.get("locifadr"),
        values.get("remifadr"),
        _bytes_per_second(values["maxbw"]) if "maxbw" in values else None,
        index=index,
        remote_index=remote_index,
    )


def _bytes_per_second(text: str) -> float:
    rate = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)([kmgt]?)bps", text.lower())
    if rate is None:
        raise fields.refuse(text, "maximum bandwidth", "a rate such as 1000Mbps")
    return float(rate[1]) * _PREFIXES[rate[2]] / 8
