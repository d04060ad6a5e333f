"""Reads the text that routers print, given the patterns of one vendor's layout.

Patterns ignore letter case, and meet lines that have lost their indentation and padding.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ospfd_te.errors import InputError
from ospfd_te.formats.text.files import line_at
from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, Lsa, LsaKind, Lsdb

FLAGS = re.IGNORECASE | re.MULTILINE
VALUE = r"(\S+?),?(?!\S)"
QUAD = r"\d{1,3}(?:\.\d{1,3}){3}"
_LACKING = "links that a router LSA counts and the file lacks"
_PAGER = re.compile(
    r" ?<?-{2,4} ?\(?more(?: \d{1,3}%)?\)? ?-{2,4}>? ?|-- \[Q quit\|[^\]\n]{1,60}\]"
    r"|Press (?:any key to continue \(Q to quit\)"
    r"|Q to quit, Enter to print next line[\w ,]{0,60}\.)"
    r"|\x08+ *\x08*|\x1b\[[0-9;?]{0,20}[A-Za-z]",
    re.IGNORECASE,
)


def unpaged(text: str) -> str:
    """Without what a pager leaves in a terminal's log."""
    return _PAGER.sub("", text)


def squeezed(text: str) -> str:
    return "\n".join(" ".join(line.split()) for line in text.split("\n"))


def after(label: str) -> str:
    """The pattern of the value that follows a label and a colon."""
    return rf"{label} ?: ?{VALUE}"


@dataclass(frozen=True)
class Passage:
    """The text of one LSA, or of one of its links. A pattern's one group is its value."""

    text: str
    is_last: bool = False

    def all(self, pattern: str) -> list[Any]:
        return re.findall(pattern, self.text, FLAGS)

    def get(self, pattern: str) -> str | None:
        found = re.search(pattern, self.text, FLAGS)
        return found and found[1]

    def has(self, pattern: str) -> bool:
        return re.search(pattern, self.text, FLAGS) is not None


def blocks(text: str, landmark: str) -> Iterator[tuple[re.Match[str], Passage]]:
    """Each landmark, with the text from it to the next."""
    marks = list(re.finditer(landmark, text, FLAGS))
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    for mark, end in zip(marks, ends, strict=False):
        yield mark, Passage(text[mark.start() : end], end == len(text))


@contextmanager
def placed(mark: re.Match[str], file: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except FieldError as error:
        cause = f"{error}. Save the whole output again, {remedy}."
        raise InputError(cause, file, line_at(mark.string, mark.start())) from None


@dataclass(frozen=True, kw_only=True)
class TextLayout:
    landmark: str
    """Starts a block. Its groups are `lsa` where an LSA starts, and what holds from there on:
    `process`, `vrf`, `area`, `title`, and the `viewpoint` that printed it.
    """
    remedy: str
    kinds: Mapping[LsaKind, str]
    """The first that the title and the LSA match."""
    id: str
    router: str
    age: str
    sequence: str
    link: str
    """Starts each link of a router LSA."""
    link_fields: tuple[str, str, str, str]
    """A link's type, id, data and cost."""
    link_count: str | None
    roles: tuple[str, str, str]
    """The B, E and V bits."""
    attached: str
    mask: str
    cost: str
    metric_type: str
    forwarding: str
    other_metric: str = "(?!)"
    own: str = "(?!)"
    """Marks an LSA of the router that printed it."""
    header: str = "(?!)"
    """A row of the short listing, with the groups id and router."""
    shows_roles: bool = True
    trailer: str | None = None
    """Ends an LSA. If given, one that lacks links is refused only where the file stops in it."""
    locate: Callable[[dict[str, str]], dict[str, str] | None] = lambda place: place
    """Rewrites the landmarks' groups, or gives None for LSAs that are not OSPFv2's."""
    opaque: Callable[[Passage], Body | None] = lambda _: None


def scan(text: str, file: str, layout: TextLayout) -> Lsdb:
    database, place = Lsdb(), dict[str, str]()
    for mark, block in blocks(text, layout.landmark):
        found = {name: value for name, value in mark.groupdict().items() if value is not None}
        with placed(mark, file, layout.remedy):
            if "viewpoint" in found:
                database.viewpoints.add(fields.address(found["viewpoint"], "router ID"))
                place.clear()
            if "process" in found:
                place.pop("vrf", None)
            place |= found
            if "lsa" in found and (located := layout.locate(place)) is not None:
                _add(database, layout, located, block)
            if "opaque" not in place.get("title", "").lower():
                database.listed |= {
                    (fields.address(own, "Link State ID"), fields.address(router, "router ID"))
                    for own, router in block.all(layout.header)
                }
    return database


def _add(database: Lsdb, layout: TextLayout, place: Mapping[str, str], block: Passage) -> None:
    own = fields.address(block.get(layout.id), "Link State ID")
    titled = Passage(f"{place.get('title', '')}\n{block.text}")
    kind = next((kind for kind, words in layout.kinds.items() if titled.has(words)), None)
    if kind is LsaKind.ROUTER:
        body: Body | None = _router(database, layout, block)
    else:
        body = _body(kind, own, layout, block)
    if body is None:
        database.skip(kind, own)
        return
    age = block.get(layout.age)
    lsa = Lsa(
        lsdb.process_name(place.get("process"), place.get("vrf")),
        fields.area_of(body, place.get("area"), "heading that names the area"),
        own,
        fields.address(block.get(layout.router), "advertising router"),
        lsdb.MAX_AGE if (age or "").upper() == "MAXAGE" else fields.number(age, "LS age"),
        fields.sequence(block.get(layout.sequence)),
        body,
    )
    database.lsas.append(lsa)
    database.unread += [lsdb.OTHER_METRICS] * len(block.all(layout.other_metric))
    if block.has(layout.own):
        database.viewpoints.add(lsa.router)


def _body(kind: LsaKind | None, own: object, layout: TextLayout, block: Passage) -> Body | None:
    mask, cost = block.get(layout.mask), block.get(layout.cost)
    match kind:
        case LsaKind.NETWORK:
            return fields.network_body(block.all(layout.attached), own, mask)
        case LsaKind.SUMMARY:
            return fields.summary_body(own, mask, cost)
        case LsaKind.BOUNDARY:
            return fields.boundary_body(cost)
        case LsaKind.EXTERNAL | LsaKind.NSSA:
            rest = block.get(layout.metric_type), block.get(layout.forwarding)
            return fields.external_body(fields.prefix(own, mask), cost, *rest, kind is LsaKind.NSSA)
        case LsaKind.OPAQUE:
            return layout.opaque(block)
    return None


def _router(database: Lsdb, layout: TextLayout, block: Passage) -> Body:
    head, *parts = map(Passage, re.split(f"(?={layout.link})", block.text, flags=FLAGS))
    links = [fields.router_link(*map(part.get, layout.link_fields)) for part in parts]
    count = None
    if layout.link_count:
        count = fields.number(head.get(layout.link_count), "number of links", 0xFFFF)
        if (
            count > len(links)
            and layout.trailer
            and (not block.is_last or block.has(layout.trailer))
        ):
            database.unread += [_LACKING] * (count - len(links))
            count = None
    flags = sum(head.has(words) << bit for bit, words in enumerate(layout.roles))
    return fields.router_body(links, count, flags, shows_roles=layout.shows_roles)
