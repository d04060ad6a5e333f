"""The text of `show ip ospf database router`, `network`, `summary` and `opaque-area`.

IOS, IOS XE, IOS XR and NX-OS print nearly the same, and so does FRR. Indentation is ignored.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import line_at
from ospfd_te.ospf import lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, Lsdb

_LANDMARK = re.compile(
    r"OSPF Router with (?:ID|id) ?\((?P<viewpoint>[^)\n]{1,99})\)"
    r"(?: \(Process ID (?P<process>[^)\n]{1,99})\))?"
    r"|(?P<nssa>Type-7 AS External |NSSA-external )?"
    r"(?:Link States|Opaque-LSA) \(Area (?P<area>[^)\s]{1,99})"
    r"|(?P<outside>External Link States)"
    r"|(?P<lsa>LS age ?:)"
)
# What a pager leaves in a terminal's log.
_PAGER = re.compile(r" ?--More-- ?|\x08+ *\x08*|\x1b\[[0-9;]*[A-Za-z]")
_FRR_ADDRESS = r"Interface IP Address\(es\): \d+\s+#0"
_REMEDY = "Save the output again, after `terminal length 0`."


@dataclass(frozen=True)
class _Block:
    """The text of one LSA, or of one of its links."""

    text: str

    def all(self, label: str) -> list[str]:
        return re.findall(rf"{label} ?: *([^\s,]+)", self.text, re.IGNORECASE)

    def get(self, label: str) -> str | None:
        return next(iter(self.all(label)), None)

    def has(self, words: str) -> bool:
        return re.search(words, self.text, re.IGNORECASE) is not None


def parse_cisco(text: str, file: str) -> Lsdb:
    text = re.sub(r"[ \t\xa0]+", " ", _PAGER.sub("", text))
    database, process, area, nssa = Lsdb(), "default", None, False
    for mark, block in _blocks(text):
        try:
            if mark["viewpoint"]:
                database.viewpoints.add(lsdb.address(mark["viewpoint"], "router ID"))
                process, area = _process(mark["process"]), None
            elif not mark["lsa"]:
                area, nssa = mark["area"], bool(mark["nssa"])
            elif body := _body(block, nssa):
                database.lsas.append(_lsa(process, area, block, body))
        except FieldError as error:
            named = block.has(r"Advertising Router: [a-z]") or re.match("[a-z]", mark[1] or "")
            remedy = "Turn `ip ospf name-lookup` off, and save it again." if named else _REMEDY
            line = line_at(text, mark.start())
            raise InputError(f"{error}. {remedy}", file, line) from None
    return database


def _blocks(text: str) -> Iterator[tuple[re.Match[str], _Block]]:
    marks = list(_LANDMARK.finditer(text))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    return (
        (mark, _Block(text[mark.start() : end])) for mark, end in zip(marks, ends, strict=False)
    )


def _process(title: str | None) -> str:
    """A process id is only unique within its VRF: "1", or "1/blue"."""
    name, _, vrf = (title or "default").replace(",", "").partition(" VRF ")
    return name if vrf in ("", "default") else f"{name}/{vrf}"


def _lsa(process: str, area: str | None, block: _Block, body: Body) -> Lsa:
    age = block.get("LS age") or ""
    aged_out = "MAXAGE" in age.upper()
    return Lsa(
        process,
        lsdb.address(0 if lsdb.is_flooded_everywhere(body) else area, "area's heading"),
        lsdb.address(_link_state_id(block), "Link State ID"),
        lsdb.address(block.get("Advertising Router"), "Advertising Router"),
        lsdb.MAX_AGE if aged_out else lsdb.number(age.partition("(")[0], "LS age"),
        lsdb.sequence(block.get("LS Seq Number")),
        body,
    )


def _link_state_id(block: _Block) -> str | None:
    found = block.get("Link State ID")
    return found and found.partition("(")[0]


def _body(block: _Block, nssa: bool) -> Body | None:
    """None for the kinds of LSA that say nothing about the area."""
    own, mask = _link_state_id(block), block.get("Network Mask")
    cost = block.get(r"(?:TOS|MTID): 0 Metric")
    if block.has(r"LS Type: router"):
        return _router(block)
    if block.has(r"LS Type: network(?! summary)"):
        return lsdb.network_body(block.all("Attached Router"), own, mask)
    if block.has(r"LS Type: (summary links ?\(network|network summary|summary-LSA.*\n.*Network)"):
        return lsdb.summary_body(own, mask, cost)
    if block.has(r"LS Type: (summary|ASBR)"):
        return lsdb.boundary_body(cost)
    if block.has(r"LS Type: (type-[57] )?(AS.external(?!.*opaque)|NSSA)"):
        return lsdb.external_body(
            lsdb.prefix(own, mask),
            block.get("Metric"),
            block.get("Metric Type"),
            block.get("Forward Address"),
            nssa or block.has("LS Type: (type-7|NSSA)"),
        )
    if block.has(r"LS Type: (opaque area|area-local)"):
        return _opaque(block)
    if not block.has("LS Type:"):
        raise FieldError("an LSA has no LS Type")
    return None


def _router(block: _Block) -> Body:
    head, *parts = map(_Block, re.split(r"Link connected to ?:", block.text))
    links = [
        lsdb.router_link(
            part.text.partition("\n")[0],
            part.get(r"\(Link ID\)[^:\n]{0,60}"),
            part.get(r"\(Link Data\)[^:\n]{0,60}"),
            _leading_digits(part.get("TOS 0 Metrics?")),
        )
        for part in parts
    ]
    count = head.get("Number of Links")
    if count is None:
        raise FieldError("a router LSA has no Number of Links")
    flags = head.has(r"Area Border Router|\bABR\b") + 4 * head.has("Virtual Link End|VL-endpoint")
    flags += 2 * head.has(r"AS Boundary Router|\bASBR\b")
    return lsdb.router_body(links, count, flags)


def _leading_digits(value: str | None) -> str | None:
    """A prompt or a time stamp may follow the last metric on its line."""
    return value and re.sub(r"(?<=[0-9])[A-Z][a-z]{2}$", "", value)


def _opaque(block: _Block) -> Body | None:
    if hostname := block.get("Hostname"):
        return lsdb.Hostname(hostname)
    if not block.has(r"Opaque.Type:? 1\b"):
        return None
    return lsdb.te_port(
        # NX-OS may print the label twice.
        block.get(rf"(?:\n ?Interface Address(?: : Interface Address)?|Local {_FRR_ADDRESS})"),
        block.get(rf"(?:Neighbor Address|Remote {_FRR_ADDRESS})"),
        block.get("Maximum Bandwidth"),
        index=block.get(r"Local (?:Interface|\(Out\)) ID"),
        remote_index=block.get(r"Remote (?:Interface|\(In\)) ID"),
        microseconds=block.get(r"(?:Avg|Average Link) Delay"),
    )
