"""SNDlib's two notations, native and XML, as the same records of text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File, UnfinishedError

if TYPE_CHECKING:
    from lxml.etree import _Element

_NATIVE = re.compile(r"(?:\s|#.*\n)*+(?:\?SNDlib|(?:META|NODES|DEMANDS)\s*\()", re.IGNORECASE)
_XML = re.compile(r"\s*<")
_SECTION = re.compile(r"([A-Za-z_]+) ?\( ?(\))?")
_ENDS = r"(\S+) \( (\S+) (\S+) \)"
_RECORDS = {
    "META": (re.compile(r"(\S+?) ?= ?(.*)"), "key = value"),
    "NODES": (re.compile(r"([^\s()]+)(?: \( (\S+) (\S+) \)| \( \))?"), "id ( longitude latitude )"),
    "LINKS": (
        re.compile(rf"{_ENDS} (\S+) \S+ (\S+) \S+ \(((?: [^\s()]+ [^\s()]+)*) \)"),
        "id ( source target ) capacity cost routing_cost setup_cost ( module cost ... )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS} \S+ (\S+) \S+"),
        "id ( source target ) routing_unit value max_path_length",
    ),
}


class Node(NamedTuple):
    line: int
    name: str
    x: str | None
    y: str | None


class LinkRecord(NamedTuple):
    line: int
    name: str
    source: str
    target: str
    capacity: str
    routing_cost: str
    modules: list[str]


class Demand(NamedTuple):
    line: int
    source: str
    target: str
    value: str


@dataclass
class Instance:
    """`meta` has each value with its line. Admissible paths are not kept: OSPF knows none."""

    meta: dict[str, tuple[int, str]] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    links: list[LinkRecord] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    geographical: bool = True
    has_paths: bool = False


def is_sndlib(text: str) -> bool:
    return bool(_NATIVE.match(text) or _XML.match(text))


def parse_instance(text: str, file: File) -> Instance:
    return _from_xml(text, file) if _XML.match(text) else _from_native(text, file)


def _from_native(text: str, file: File) -> Instance:
    instance = Instance()
    # Listed first, so that a file that is cut short says so, and does not blame its last line.
    for section, line, record in list(_native_records(text, file)):
        if section == "ADMISSIBLE_PATHS":
            instance.has_paths = True
            continue
        pattern, shape = _RECORDS[section]
        match = pattern.fullmatch(record)
        if match is None:
            raise InputError(f"a line of {section} should read: {shape}.", file, line)
        if section == "META":
            instance.meta[match[1].lower()] = (line, match[2])
        elif section == "NODES":
            instance.nodes.append(Node(line, match[1], match[2], match[3]))
        elif section == "LINKS":
            name, source, target, capacity, cost, modules = match.groups()
            link = LinkRecord(line, name, source, target, capacity, cost, modules.split()[::2])
            instance.links.append(link)
        else:
            instance.demands.append(Demand(line, match[2], match[3], match[4]))
    return instance


def _native_records(text: str, file: File) -> Iterator[tuple[str, int, str]]:
    """Each line inside a section, with single spaces around its brackets."""
    section, start, depth = "", 0, 0
    lines = text.split("\n")
    for line, raw in enumerate(lines, 1):
        fault = UnfinishedError if line == len(lines) else InputError
        record = " ".join(raw.partition("#")[0].replace("(", " ( ").replace(")", " ) ").split())
        if not record:
            continue
        if depth:
            depth += record.count("(") - record.count(")") if section == "ADMISSIBLE_PATHS" else 0
            depth -= record == ")" and section != "ADMISSIBLE_PATHS"
            if depth:
                yield section, line, record
        elif record.startswith("?"):
            if not re.search(r"type ?: ?network", record, re.IGNORECASE):
                raise fault("this SNDlib file is not of the type network.", file, line)
        else:
            match = _SECTION.fullmatch(record)
            if match is None or match[1].upper() not in (*_RECORDS, "ADMISSIBLE_PATHS"):
                cause = f'{quoted(record[:40])} does not start a section such as "NODES (".'
                raise fault(cause, file, line)
            section, start, depth = match[1].upper(), line, 0 if match[2] else 1
    if depth:
        raise UnfinishedError(f"{section} is never closed. Is the file cut short?", file, start)


def _from_xml(text: str, file: File) -> Instance:
    # lxml is slow to import, and most runs read no XML.
    from ospfd_te.formats.text.xml import parse_xml

    root = parse_xml(text, file)
    if _tag(root) != "network":
        cause = f"this XML is not an SNDlib network: its root is {quoted(_tag(root))}."
        raise InputError(cause, file, root.sourceline)

    def need(element: "_Element", name: str) -> str:
        value = element.get("id") if name == "id" else element.findtext(f"{{*}}{name}")
        if value is None:
            raise InputError(f"the {_tag(element)} has no {name}. Add it.", file, _line(element))
        return value.strip()

    instance = Instance(has_paths=root.find(".//{*}admissiblePath") is not None)
    instance.meta = {_tag(e): (_line(e), e.text or "") for e in root.iterfind("{*}meta/*")}
    instance.geographical = root.find(".//{*}nodes[@coordinatesType='pixel']") is None
    for node in root.iterfind(".//{*}nodes/{*}node"):
        x, y = (node.findtext(f"{{*}}coordinates/{{*}}{axis}") for axis in "xy")
        instance.nodes.append(Node(_line(node), need(node, "id"), x, y))
    for link in root.iterfind(".//{*}links/{*}link"):
        ends = need(link, "id"), need(link, "source"), need(link, "target")
        capacity = link.findtext("{*}preInstalledModule/{*}capacity", "0")
        modules = [need(module, "capacity") for module in link.iterfind(".//{*}addModule")]
        cost = link.findtext("{*}routingCost", "0")
        instance.links.append(LinkRecord(_line(link), *ends, capacity, cost, modules))
    for demand in root.iterfind("{*}demands/{*}demand"):
        parts = (need(demand, name) for name in ("source", "target", "demandValue"))
        instance.demands.append(Demand(_line(demand), *parts))
    return instance


def _tag(element: "_Element") -> str:
    return str(element.tag).rpartition("}")[2]


def _line(element: "_Element") -> int:
    return element.sourceline or 1
