"""Junos's `show ospf database extensive | display xml`, which is also its NETCONF reply."""

import re
from collections.abc import Iterator

from lxml.etree import _Element as Element

from ospfd_te.ospf import lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, Lsdb

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def entries(root: Element) -> Iterator[Element]:
    return root.iter("ospf-database")


def add_entry(database: Lsdb, entry: Element) -> None:
    body = _body(entry)
    if body is None:
        return
    # An area's header is not the parent of its LSAs, but comes before them.
    header = next(entry.itersiblings("ospf-area-header", preceding=True), None)
    lsa = Lsa(
        "default",
        lsdb.address(None if header is None else header.findtext("ospf-area"), "ospf-area"),
        lsdb.address(entry.findtext("lsa-id"), "lsa-id"),
        lsdb.address(entry.findtext("advertising-router"), "advertising-router"),
        lsdb.number(entry.findtext("age"), "age"),
        lsdb.sequence(entry.findtext("sequence-number")),
        body,
    )
    database.lsas.append(lsa)
    if entry.find("our-entry") is not None:
        database.viewpoints.add(lsa.router)


def _body(entry: Element) -> Body | None:
    kind = entry.findtext("lsa-type", "").strip()
    if kind == "OpaqArea":
        return _te_link(entry)
    if kind not in ("Router", "Network", "Summary"):
        return None
    detail = entry.find(f"ospf-{kind.lower()}-lsa")
    if detail is None:
        raise FieldError("an LSA is listed without its contents, as it is without `extensive`")
    if kind == "Router":
        return _router(detail)
    if kind == "Network":
        return lsdb.network_body(
            [router.text for router in detail.iterfind("attached-router")],
            entry.findtext("lsa-id"),
            detail.findtext("address-mask"),
        )
    cost = detail.findtext("ospf-summary-lsa-topology/ospf-topology-metric")
    return lsdb.summary_body(entry.findtext("lsa-id"), detail.findtext("address-mask"), cost)


def _router(detail: Element) -> Body:
    links = [
        lsdb.router_link(
            link.findtext("link-type-value") or link.findtext("link-type-name"),
            link.findtext("link-id"),
            link.findtext("link-data"),
            link.findtext("metric"),
        )
        for link in detail.iterfind("ospf-link")
    ]
    bits = detail.findtext("bits", "0x0").strip()
    if not re.fullmatch(r"0x[0-9a-fA-F]{1,4}", bits):
        raise lsdb.refuse(bits, "router's bits", "hexadecimal")
    return lsdb.router_body(links, detail.findtext("link-count"), int(bits, 16))


def _te_link(entry: Element) -> Body:
    """Sub-TLVs come flat: each name is followed by its value."""
    values: dict[str, str] = {}
    name = ""
    for part in entry.iter("tlv-type-name", "formatted-tlv-data"):
        if part.tag == "tlv-type-name":
            name = (part.text or "").strip()
        else:
            values.setdefault(name, (part.text or "").strip())
    indexes = re.findall(r"[0-9]+", values.get("LinkLocalRemoteIdentifier", ""))
    index, remote_index = indexes if len(indexes) == 2 else (None, None)
    return lsdb.te_port(
        values.get("LocIfAdr"),
        values.get("RemIfAdr"),
        _bytes_per_second(values["MaxBW"]) if "MaxBW" in values else None,
        index=index,
        remote_index=remote_index,
    )


def _bytes_per_second(text: str) -> float:
    rate = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?)([kmgt]?)bps", text.lower())
    if rate is None:
        raise lsdb.refuse(text, "maximum bandwidth", "a rate such as 1000Mbps")
    return float(rate[1]) * _PREFIXES[rate[2]] / 8
