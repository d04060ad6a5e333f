"""The database of Cisco-IOS-XE-ospf-oper, where addresses are numbers. It decodes no TE LSAs."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from ospfd_te.ospf import lsdb
from ospfd_te.ospf.lsdb import Body, Lsa, Lsdb
from ospfd_te.ospf.readers.tree import above, default_metric, process_name

_FLAGS = {"ospfv2-router-lsa-bits-b": 1, "ospfv2-router-lsa-bits-v": 4}


def entries(root: Element) -> Iterator[Element]:
    return root.iter("ospfv2-lsdb-area")


def add_entry(database: Lsdb, entry: Element) -> None:
    body = _body(entry)
    if body is None:
        return
    lsa = Lsa(
        process_name(*(above(entry, "ospfv2-instance", it) for it in ("instance-id", "vrf-name"))),
        lsdb.address(above(entry, "ospfv2-area", "area-id"), "area-id"),
        lsdb.address(entry.findtext("lsa-id"), "lsa-id"),
        lsdb.address(entry.findtext("advertising-router"), "advertising-router"),
        lsdb.number(entry.findtext("lsa-age"), "lsa-age"),
        lsdb.sequence(entry.findtext("lsa-seq-number"), 10),
        body,
    )
    database.lsas.append(lsa)


def _body(entry: Element) -> Body | None:
    match lsdb.number(entry.findtext("lsa-type"), "lsa-type"):
        case 1:
            return _router(entry)
        case 2:
            members = entry.iterfind("network-lsa/network-attached-routers")
            return lsdb.network_body(
                [member.text for member in members],
                entry.findtext("lsa-id"),
                entry.findtext("network-lsa/network-lsa-mask"),
            )
        case 3:
            return lsdb.summary_body(
                entry.findtext("lsa-id"),
                entry.findtext("network-summary-lsa/summary-lsa-mask"),
                default_metric(entry, "network-summary-lsa/summary-topo", "topo-metric"),
            )
    return None


def _router(entry: Element) -> Body:
    links = [
        lsdb.router_link(
            link.findtext("link-type"),
            link.findtext("link-id"),
            link.findtext("link-data"),
            default_metric(link, "link-topo", "topo-metric"),
        )
        for link in entry.iterfind("ospfv2-router-lsa-links")
    ]
    bits = entry.findtext("router-lsa/router-lsa-bits", "").split()
    flags = sum(flag for name, flag in _FLAGS.items() if name in bits)
    return lsdb.router_body(links, entry.findtext("router-lsa/router-lsa-number-links"), flags)
