"""Recognises a link-state database by its content, and reads it."""

import re
from collections.abc import Iterator

from lxml.etree import _Element as Element

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import line_at
from ospfd_te.formats.text.xml import parse_xml
from ospfd_te.ospf import lsdb
from ospfd_te.ospf.lsdb import FieldError, Lsdb
from ospfd_te.ospf.readers import ietf, iosxe, iosxr, junos, sros
from ospfd_te.ospf.readers.cisco import parse_cisco
from ospfd_te.ospf.readers.frr import parse_frr

_FRR = re.compile(r'"(routerId|\w{1,40}LinkStates|areaLocalOpaqueLsa)"\s*:')
_TEXT = re.compile(r"^\s{0,40}(OSPF Router with (ID|id) ?\(|LS age ?:)", re.MULTILINE)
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
_REPLY = re.compile(r"<(\w+:)?rpc-reply[\s>].*?(</(\w+:)?rpc-reply\s*>|\Z)", re.DOTALL)
_REFUSED = (
    (
        r'OSPFv3 Router with ID|<ospf3-database|"areaScopedLinkStateDb"',
        "this is an OSPFv3 database, and only OSPFv2 is modelled.",
    ),
    (
        r"^\s{0,40}OSPF database, Area ",
        "this is Junos's text. Save `show ospf database extensive | display xml | no-more`.",
    ),
)


def is_database(text: str) -> bool:
    """Also true of the databases that are refused by name. Our own JSON may say routerId too."""
    if re.search(r'^\W{0,40}links"?\s*:|"(routers|links)"\s*:\s*\[', text, re.MULTILINE):
        return False
    patterns = (_FRR, _TEXT, _XML, *(re.compile(pattern, re.MULTILINE) for pattern, _ in _REFUSED))
    return any(pattern.search(text) for pattern in patterns)


def parse_database(text: str, file: str) -> Lsdb:
    for pattern, cause in _REFUSED:
        if found := re.search(pattern, text, re.MULTILINE):
            raise InputError(cause, file, line_at(text, found.end()))
    if _XML.search(text):
        return _parse_replies(text, file)
    if not (_FRR.search(text) or _TEXT.search(text)):
        raise InputError(
            "this is no OSPF database in a known form: FRR's JSON, Cisco's text, or the XML of "
            "Junos, IOS XR, IOS XE, SR OS or the IETF model.",
            file,
        )
    # FRR prints either, and one command may ask for some of each.
    database = parse_cisco(text, file) if _TEXT.search(text) else Lsdb()
    if _FRR.search(text):
        database.extend(parse_frr(text, file))
    return database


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
        for own in (found for path in _OWN_IDS for found in root.iterfind(path)):
            try:
                database.viewpoints.add(lsdb.address(own.text, "router-id"))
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
