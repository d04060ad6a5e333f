"""Recognises a link-state database by its content, and reads it."""

import re
from collections.abc import Iterator, Mapping

from lxml.etree import _Element as Element

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import line_at
from ospfd_te.formats.text.xml import parse_xml
from ospfd_te.ospf import fields, lsdb, other_files
from ospfd_te.ospf.lsdb import FieldError, Lsdb
from ospfd_te.ospf.readers import (
    bird,
    cisco,
    huawei,
    ietf,
    iosxe,
    iosxr,
    junos,
    junos_text,
    mikrotik,
    sros,
    sros_text,
)
from ospfd_te.ospf.readers.frr import parse_frr
from ospfd_te.ospf.readers.scan import FLAGS, Passage, squeezed, unpaged

_FRR = re.compile(r'"(routerId|\w{1,40}LinkStates|areaLocalOpaqueLsa)"\s*:')
# Cisco's comes last, since Huawei also prints "Ls age".
_TEXTS = (junos_text, sros_text, huawei, mikrotik, bird, cisco)
_XML = re.compile(
    r"<(\w+:)?(rpc-reply|ospf-database-information|area-scope-lsas?|database-area"
    r"|ospfv2-lsdb-area|linkstate-database)[\s>/]"
)
_OWN_IDS = (
    ".//ospf/router-id",
    ".//process-summary/router-id",
    ".//ospfv2-instance/router-id",
    ".//ospf/oper-router-id",
)
_TOPOLOGIES = ("mt-id", "ospf-topology-id", "router-tos", "external-tos")
_REPLY = re.compile(r"<(\w+:)?rpc-reply[\s>].*?(</(\w+:)?rpc-reply\s*>|\Z)", re.DOTALL)
_LAST_VALUE = re.compile(r"(metric|addr|via|mask|router).{0,40}\d\Z", re.IGNORECASE)


def is_database(text: str) -> bool:
    """Also true of the files that are refused by name. Our own JSON may say routerId too."""
    if other_files.is_topology_like(text):
        return False
    lines = Passage(squeezed(unpaged(text)))
    signs = (other_files.OSPFV3_SIGN, *other_files.SIGNS.values(), *(it.SIGN for it in _TEXTS))
    return bool(_FRR.search(text) or _XML.search(text)) or any(map(lines.has, signs))


def parse_database(text: str, file: str) -> Lsdb:
    text, database = unpaged(text), Lsdb()
    if _XML.search(text) and "<ospf3-database" not in text:
        database.extend(_parse_replies(text, file))
        if database.lsas or not _other_file(squeezed(text), file, other_files.SIGNS):
            return database
    lines = squeezed(text)
    if refusal := _other_file(lines, file, {other_files.OSPFV3: other_files.OSPFV3_SIGN}):
        raise refusal
    # FRR prints either, and one command may ask for some of each.
    reader = next((it for it in _TEXTS if Passage(lines).has(it.SIGN)), None)
    if reader:
        database.extend(reader.parse(lines, file))
        if _LAST_VALUE.search(text[-99:]):
            database.unread.append("values at the very end of a file, which may be cut short")
    if _FRR.search(text):
        database.extend(parse_frr(text, file))
    elif not reader:
        refusal = _other_file(lines, file, other_files.SIGNS)
        raise refusal or other_files.unknown_file(lines, file)
    return database


def _other_file(lines: str, file: str, signs: Mapping[str, str]) -> InputError | None:
    for what, sign in signs.items():
        if found := re.search(sign, lines, FLAGS):
            return other_files.refusal(what, file, line_at(lines, found.start()))
    return None


def _parse_replies(text: str, file: str) -> Lsdb:
    database = Lsdb()
    for root in _roots(text, file):
        for model in (junos, ietf, iosxr, iosxe, sros):
            for entry in model.entries(root):
                try:
                    model.add_entry(database, entry)
                except FieldError as error:
                    cause = f"{error}. Save the whole database again."
                    raise InputError(cause, file, entry.sourceline) from None
                others = (it for it in entry.iter(*_TOPOLOGIES) if (it.text or "0").strip() != "0")
                database.unread += [lsdb.OTHER_METRICS for _ in others]
        for own in (found for path in _OWN_IDS for found in root.iterfind(path)):
            try:
                database.viewpoints.add(fields.address(own.text, "router-id"))
            except FieldError as error:
                raise InputError(f"{error}. Correct it.", file, own.sourceline) from None
    return database


def _roots(text: str, file: str) -> Iterator[Element]:
    """A terminal's log has prompts around each reply."""
    spans = [reply.span() for reply in _REPLY.finditer(text)]
    for start, end in spans or [(text.index("<"), text.rfind(">") + 1)]:
        yield plain_xml("\n" * text.count("\n", 0, start) + text[start:end], file)


def plain_xml(text: str, file: str) -> Element:
    """The tree without namespaces, which change from one release to the next."""
    root = parse_xml(text, file)
    for element in root.iter("{*}*"):
        element.tag = str(element.tag).rpartition("}")[2]
    return root
