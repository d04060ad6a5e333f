"""The database of nokia-state, which holds each LSA undecoded.

The model does not say how the bytes are spelled. They are taken for hexadecimal, and the LSA's own
checksum shows whether that was right.
"""

import re
from collections.abc import Iterator
from itertools import chain

from lxml.etree import _Element as Element

from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Lsa, LsaKind, Lsdb, process_name
from ospfd_te.ospf.readers import wire
from ospfd_te.ospf.readers.tree import above


def entries(root: Element) -> Iterator[Element]:
    return chain(*(root.iterfind(f".//ospf/{it}linkstate-database") for it in ("area/", "as-")))


def add_entry(database: Lsdb, entry: Element) -> None:
    kind = fields.number(entry.findtext("ls-type"), "ls-type")
    data = _bytes(entry.findtext("advertisement")) if kind in set(LsaKind) else None
    if data is None or (decoded := wire.decode(data)).body is None:
        database.skip(kind, fields.address(entry.findtext("ls-id"), "ls-id"))
        return
    database.unread += [lsdb.OTHER_METRICS] * wire.other_metrics(data, decoded.body)
    lsa = Lsa(
        process_name(above(entry, "ospf", "ospf-instance"), above(entry, "vprn", "service-name")),
        fields.area_of(decoded.body, above(entry, "area", "area-id"), "area-id"),
        decoded.id,
        decoded.router,
        # The age among the bytes may be the one that the LSA arrived with.
        fields.number(entry.findtext("age"), "age"),
        decoded.sequence,
        decoded.body,
    )
    database.lsas.append(lsa)


def _bytes(text: str | None) -> bytes:
    digits = re.sub(r"0[xX]|[\s:]", "", text or "")
    if not re.fullmatch(r"([0-9a-fA-F]{2})+", digits):
        raise fields.refuse(text, "advertisement", "hexadecimal")
    return bytes.fromhex(digits)
