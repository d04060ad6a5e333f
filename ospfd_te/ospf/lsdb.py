"""A link-state database in no vendor's terms, and the parsers of its fields.

The parsers raise FieldError. Each format's reader adds the place.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from ipaddress import IPv4Address, IPv4Network

from ospfd_te.errors import quoted

BACKBONE = IPv4Address(0)
MAX_AGE = 3600
UNREACHABLE = 0xFFFFFF
NO_SEQUENCE = -(2**31)
"""The number that OSPF reserves, for an LSA whose own number and id were not printed."""
OTHER_METRICS = "metrics of other topologies or types of service"
_HEADERS_ONLY = "LSAs that are listed by their headers only"
_DO_NOT_AGE = 0x8000
_LINK_WORDS = ("pointtopoint|p2p", "trans(it|net)|^network$", "stub", "virtual|vlink")
# By opaque type. TE, graceful restart and router information (1, 3 and 4) move no IP traffic.
_OPAQUE = {1: None, 3: None, 4: None, 7: "segment routing LSAs", 8: "segment routing LSAs"}


class FieldError(ValueError):
    """A part of a database is missing or malformed. The message is a sentence without its stop."""


class LsaKind(IntEnum):
    """An LSA's type. Opaque LSAs of link and AS scope (9 and 11) count as those of area scope."""

    ROUTER = 1
    NETWORK = 2
    SUMMARY = 3
    BOUNDARY = 4
    EXTERNAL = 5
    NSSA = 7
    OPAQUE = 10


class LinkType(IntEnum):
    POINT_TO_POINT = 1
    TRANSIT = 2
    STUB = 3
    VIRTUAL = 4


@dataclass(frozen=True)
class RouterLink:
    """RFC 2328 A.4.2: `id` is the far end, `data` the near end's address, index or mask."""

    type: LinkType
    id: IPv4Address
    data: IPv4Address
    cost: int
    ordinal: int | None = None
    """Set where no link data was printed, and `data` is the router's id: 0 for the only link to
    that far end, and from 1 up for parallel ones.
    """

    @property
    def stub_prefix(self) -> IPv4Network:
        return IPv4Network((int(self.id), int(self.data).bit_count()), strict=False)


@dataclass(frozen=True)
class RouterBody:
    links: tuple[RouterLink, ...]
    is_border: bool = False
    ends_virtual_link: bool = False
    is_boundary: bool = False
    """It announces external routes."""
    shows_roles: bool = field(default=True, compare=False)
    """If not, the B and E bits may not have been printed, and `Lsdb.current` works them out."""


@dataclass(frozen=True)
class NetworkBody:
    attached: tuple[IPv4Address, ...]
    prefix: IPv4Network | None = None


@dataclass(frozen=True)
class SummaryBody:
    prefix: IPv4Network
    cost: int


@dataclass(frozen=True)
class BoundaryBody:
    """A type 4 summary: a border router's cost to the boundary router that is the LSA's id."""

    cost: int


@dataclass(frozen=True)
class ExternalBody:
    """Type 5, which is filed under the backbone, or with `nssa` type 7, in its own area."""

    prefix: IPv4Network
    cost: int
    metric_type: int
    forwarding: IPv4Address | None = None
    nssa: bool = False


@dataclass(frozen=True)
class Port:
    """What a TE LSA, or the router itself, says of one interface."""

    address: IPv4Address | None = None
    index: int | None = None
    name: str | None = None
    capacity: float | None = None
    delay_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    remote: IPv4Address | None = None
    """The link data of the far end."""
    neighbour: IPv4Address | None = None
    """The router id of its only neighbour."""


@dataclass(frozen=True)
class Hostname:
    name: str


Body = RouterBody | NetworkBody | SummaryBody | BoundaryBody | ExternalBody | Port | Hostname


@dataclass(frozen=True)
class Lsa:
    process: str
    area: IPv4Address
    id: IPv4Address
    router: IPv4Address
    age: int
    sequence: int
    body: Body


@dataclass
class Lsdb:
    """The LSAs of every process and area that a router printed, and what else it told."""

    lsas: list[Lsa] = field(default_factory=list)
    viewpoints: set[IPv4Address] = field(default_factory=set)
    """The router ids under which the database was printed."""
    ports: list[tuple[IPv4Address, Port]] = field(default_factory=list)
    """Interfaces by router id, from outside the database."""
    names: dict[IPv4Address, str] = field(default_factory=dict)
    """Routers' names by router id, from outside the database."""
    unread: list[str] = field(default_factory=list)
    """What the database holds and no LSA here stands for, each as a plural noun, once per find."""
    listed: set[tuple[IPv4Address, IPv4Address]] = field(default_factory=set)
    """The id and router of each LSA in a short listing. `extend` drops those that it has."""

    def skip(self, kind: int | None, own_id: IPv4Address) -> None:
        """Takes note of an LSA that no body stands for."""
        if kind not in (9, LsaKind.OPAQUE, 11):
            self.unread.append("LSAs of unknown types")
        elif what := _OPAQUE.get(own_id.packed[0], "opaque LSAs of unknown types"):
            self.unread.append(what)

    def extend(self, other: "Lsdb") -> None:
        self.lsas += other.lsas
        self.viewpoints |= other.viewpoints
        self.ports += other.ports
        self.names |= other.names
        self.listed |= other.listed
        if self.listed:
            self.listed -= {(lsa.id, lsa.router) for lsa in self.lsas}
        self.unread = [what for what in self.unread + other.unread if what != _HEADERS_ONLY]
        self.unread += [_HEADERS_ONLY] * len(self.listed)

    def current(self) -> list[Lsa]:
        """The newest instance of each LSA, unless that one has aged out."""
        newest = {
            _identity(lsa): lsa
            for lsa in sorted(self.lsas, key=lambda lsa: (lsa.sequence, _aged_out(lsa)))
        }
        return _with_roles([lsa for lsa in newest.values() if not _aged_out(lsa)])


def _identity(lsa: Lsa) -> tuple[object, ...]:
    # Without real ids, only their lengths tell 10.0.0.0/8 from 10.0.0.0/16.
    detail = getattr(lsa.body, "prefix", None) if lsa.sequence == NO_SEQUENCE else None
    return lsa.process, lsa.area, type(lsa.body), lsa.id, lsa.router, detail


def _with_roles(lsas: list[Lsa]) -> list[Lsa]:
    """A router that sends summaries or is in two areas is a border router, and so on."""
    sent = Counter((lsa.process, lsa.router, type(lsa.body)) for lsa in lsas)
    for i, lsa in enumerate(lsas):
        if isinstance(body := lsa.body, RouterBody) and not body.shows_roles:
            areas, *summaries, externals = (
                sent[lsa.process, lsa.router, kind]
                for kind in (RouterBody, SummaryBody, BoundaryBody, ExternalBody)
            )
            body = replace(
                body,
                is_border=body.is_border or areas > 1 or any(summaries),
                is_boundary=body.is_boundary or externals > 0,
            )
            lsas[i] = replace(lsa, body=body)
    return lsas


def _aged_out(lsa: Lsa) -> bool:
    return lsa.age & ~_DO_NOT_AGE >= MAX_AGE


def refuse(value: object, what: str, expected: str) -> FieldError:
    if value is None:
        return FieldError(f"the {what} is missing")
    return FieldError(f"the {what} {quoted(str(value)[:60])} is not {expected}")


def number(value: object, what: str, most: int = 0xFFFFFFFF) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"[0-9]{1,10}", text) or int(text) > most:
        raise refuse(value, what, f"a whole number up to {most}")
    return int(text)


def address(value: object, what: str) -> IPv4Address:
    """A dotted quad, or the same 32 bits as one number."""
    text = str(value).strip()
    try:
        return IPv4Address(int(text) if text.isdecimal() else text)
    except ValueError:
        raise refuse(value, what, "an IPv4 address") from None


def prefix(base: object, mask: object) -> IPv4Network:
    """The mask is dotted, a length, or 32 bits as one number."""
    text = str(mask).strip().removeprefix("/")
    network, bits = address(base, "network address"), address(mask and text, "network mask")
    try:
        return IPv4Network((network, int(bits) if int(bits) <= 32 else str(bits)), strict=False)
    except ValueError:
        raise refuse(mask, "network mask", "a mask") from None


def sequence(value: object, base: int = 16) -> int:
    """A sequence number as the signed number by which OSPF orders them."""
    try:
        bits = int(str(value), base)
    except ValueError:
        raise refuse(value, "sequence number", "a number") from None
    return (bits + 2**31) % 2**32 - 2**31


def amount(value: object, what: str, factor: float) -> float | None:
    """A decimal or hexadecimal float times a factor. None where it is absent or zero."""
    if value is None:
        return None
    text = str(value).strip()
    try:
        result = factor * (float.fromhex(text) if text.lower().startswith("0x") else float(text))
    except (ValueError, OverflowError):
        result = math.nan
    if not 0 <= result < 1e18:
        raise refuse(value, what, "a number from 0 up")
    # TE LSAs hold 32-bit floats, in which 100 Gbit/s is 99,999,997,952.
    return float(f"{result:.6g}") or None


def link_type(value: object) -> LinkType:
    """From the type's number, or from any vendor's words for it."""
    text = re.sub(r"[^a-z0-9]", "", str(value).lower())
    for kind, words in zip(LinkType, _LINK_WORDS, strict=True):
        if text == str(kind.value) or re.search(words, text):
            return kind
    raise refuse(value, "link type", "point-to-point, transit, stub or virtual")


def router_link(kind: object, far: object, near: object, cost: object) -> RouterLink:
    return RouterLink(
        link_type(kind),
        address(far, "link ID"),
        address(near, "link data"),
        number(cost, "link's metric", 0xFFFF),
    )


def router_body(
    links: list[RouterLink], count: object, flags: int, *, shows_roles: bool = True
) -> RouterBody:
    """`flags` holds the LSA's V, E and B bits. The count shows an LSA that was cut short."""
    if count is not None and number(count, "number of links") != len(links):
        raise FieldError(f"a router LSA announces {str(count).strip()} links but has {len(links)}")
    return RouterBody(tuple(links), bool(flags & 1), bool(flags & 4), bool(flags & 2), shows_roles)


def summary_body(base: object, mask: object, cost: object) -> SummaryBody:
    return SummaryBody(prefix(base, mask), number(cost, "summary's metric", UNREACHABLE))


def boundary_body(cost: object) -> BoundaryBody:
    return BoundaryBody(number(cost, "summary's metric", UNREACHABLE))


def external_body(
    network: IPv4Network, cost: object, metric_type: object, forwarding: object, nssa: bool
) -> ExternalBody:
    """The metric's type is 1 or 2, alone or in any vendor's words: "E2", "Type 2", "type-2"."""
    kind = re.fullmatch(r"[a-z -]{0,30}([12])\b.*", str(metric_type).strip().lower())
    if kind is None:
        raise refuse(metric_type, "metric type", "1 or 2")
    via = address(forwarding, "forwarding address")
    metric = number(cost, "external route's metric", UNREACHABLE)
    return ExternalBody(network, metric, int(kind[1]), via if int(via) else None, nssa)


def network_body(attached: Sequence[object], base: object, mask: object) -> NetworkBody:
    if not attached:
        raise FieldError("a network LSA lists no attached router")
    members = tuple(address(router, "attached router") for router in attached)
    return NetworkBody(members, None if mask is None else prefix(base, mask))


def is_flooded_everywhere(body: Body) -> bool:
    """Such an LSA belongs to no area, and is filed under the backbone."""
    return isinstance(body, ExternalBody) and not body.nssa


def area_of(body: Body, value: object, what: str) -> IPv4Address:
    return BACKBONE if is_flooded_everywhere(body) else address(value, what)


def process_name(process: str | None, vrf: str | None) -> str:
    """A process id is only unique within its VRF: "1", or "1/blue"."""
    name = process or "default"
    return f"{name}/{vrf}" if vrf and vrf.lower() != "default" else name


def te_port(
    local: object,
    remote: object,
    bytes_per_second: object,
    *,
    index: object = None,
    remote_index: object = None,
    microseconds: object = None,
    srlgs: tuple[str, ...] = (),
) -> Port:
    """The link of a TE LSA (RFC 3630, 4203 and 7471). Any of its parts may be absent."""
    far = remote if local else remote_index
    return Port(
        address=address(local, "interface address") if local else None,
        index=number(index, "interface index") if index and not local else None,
        capacity=amount(bytes_per_second, "maximum bandwidth", 8),
        delay_ms=amount(microseconds, "link delay", 1e-3),
        srlgs=srlgs,
        remote=address(far, "remote address") if far else None,
    )
