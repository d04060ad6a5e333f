"""The text of BIRD's `show ospf state all`, which is a digest of the LSAs.

It has no ages, no sequence numbers, no router bits and no link data. A segment goes by its prefix.
"""

import re
from collections import Counter
from collections.abc import Iterator
from ipaddress import IPv4Address

from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import Body, FieldError, LinkType, Lsa, Lsdb, RouterLink
from ospfd_te.ospf.readers.scan import FLAGS, QUAD, Passage, blocks, placed

SIGN = rf"^router {QUAD}\s+(?:distance \d|unreachable$)"
_LANDMARK = (
    r"^area (?P<area>\S+)$|^other ASBRs$|^network (?P<segment>\S+)(?=\s+dr )"
    r"|^router (?P<router>\S+)(?=\s+(?:(?P<whole>distance|unreachable)|external))"
)
_ITEM = r"^(vlink|router|network|stubnet|xnetwork|xrouter|external|nssa-ext)\b(.*)"
_DETAIL = re.compile(r" (\S+) metric(2?) (\S+)(?: via (\S+))?(?: tag \w+)?", FLAGS)
_LINKS = {"vlink": LinkType.VIRTUAL, "router": LinkType.POINT_TO_POINT, "network": LinkType.TRANSIT}


def parse(text: str, file: str) -> Lsdb:
    database, area = Lsdb(), None
    bodies: list[tuple[IPv4Address, Body]]
    for mark, block in blocks(text, _LANDMARK):
        with placed(mark, file, "with `birdc show ospf state all`"):
            area = mark["area"] or area
            if mark["segment"]:
                router = fields.address(block.get(r"^dr (\S+)"), "designated router")
                base, _, length = mark["segment"].partition("/")
                network = fields.network_body(block.all(r"^router (\S+)$"), base, length)
                bodies = [(fields.address(base, "network"), network)]
            elif mark["router"]:
                router = fields.address(mark["router"], "router ID")
                found = _bodies(router, Passage(block.text.partition("\n")[2]))
                # Under "other ASBRs", a router has its externals and no LSA of its own.
                bodies = [it for it in found if mark["whole"] or lsdb.is_flooded_everywhere(it[1])]
                if block.has("^distance 0$"):
                    database.viewpoints.add(router)
            else:
                continue
            for own, body in bodies:
                where = fields.area_of(body, area, "heading that names the area")
                database.lsas.append(Lsa("default", where, own, router, 0, lsdb.NO_SEQUENCE, body))
    if not Passage(text).has("^(stubnet|xnetwork|external) "):
        database.unread.append("outputs without prefixes, as of `show ospf topology`")
    return database


def _bodies(router: IPv4Address, block: Passage) -> Iterator[tuple[IPv4Address, Body]]:
    """With each LSA's id."""
    stubs, ends = [], []
    for word, rest in block.all(_ITEM):
        kind, detail = word.lower(), _DETAIL.fullmatch(rest)
        if detail is None:
            raise FieldError(
                f"a line of this router that starts with {kind} is cut short or garbled"
            )
        target, is_type_2, cost, via = detail.groups()
        base, _, length = target.strip("[]").partition("/")
        own = fields.address(base, "address")
        if kind in _LINKS:
            ends.append((_LINKS[kind], own, fields.number(cost, "link's metric", 0xFFFF)))
        elif kind == "xrouter":
            yield own, fields.boundary_body(cost)
        elif kind == "stubnet":
            stubs.append(fields.router_link("stub", own, fields.prefix(own, length).netmask, cost))
        elif kind == "xnetwork":
            yield own, fields.summary_body(own, length, cost)
        else:
            rest = cost, is_type_2 or 1, via or 0, kind == "nssa-ext"
            yield own, fields.external_body(fields.prefix(own, length), *rest)
    yield router, fields.router_body([*_numbered(router, ends), *stubs], None, 0, shows_roles=False)


def _numbered(
    router: IPv4Address, ends: list[tuple[LinkType, IPv4Address, int]]
) -> Iterator[RouterLink]:
    parallel, seen = Counter(end[:2] for end in ends), Counter[object]()
    for kind, far, cost in ends:
        seen[kind, far] += 1
        yield RouterLink(kind, far, router, cost, seen[kind, far] if parallel[kind, far] > 1 else 0)
