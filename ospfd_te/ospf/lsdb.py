"""A link-state database in no vendor's terms, and the parsers of its fields.

The parsers raise FieldError. Each format's reader adds the place.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from ipaddress import IPv4Address, IPv4Network

from ospfd_te.errors import quoted

BACKBONE = IPv4Address(0)
MAX_AGE = 3600
UNREACHABLE = 0xFFFFFF
_DO_NOT_AGE = 0x8000


class FieldError(ValueError):
    """A part of a database is missing or malformed. The message is a sentence without its stop."""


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


@dataclass(frozen=True)
class RouterBody:
    links: tuple[RouterLink, ...]
    is_border: bool = False
    ends_virtual_link: bool = False
    is_boundary: bool = False
    """It announces external routes."""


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

    def extend(self, other: "Lsdb") -> None:
        self.lsas += other.lsas
        self.viewpoints |= other.viewpoints
        self.ports += other.ports
        self.names |= other.names
        self.unread += other.unread

    def current(self) -> list[Lsa]:
        """The newest instance of each LSA, unless that one has aged out."""
        newest = {
            (lsa.process, lsa.area, type(lsa.body), lsa.id, lsa.router): lsa
            for lsa in sorted(self.lsas, key=lambda lsa: (lsa.sequence, _aged_out(lsa)))
        }
        return [lsa for lsa in newest.values() if not _aged_out(lsa)]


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
    for kind in LinkType:
        if text == str(kind.value) or kind.name.lower().replace("_", "") in text:
            return kind
    raise refuse(value, "link type", "point-to-point, transit, stub or virtual")


def router_link(kind: object, far: object, near: object, cost: object) -> RouterLink:
    return RouterLink(
        link_type(kind),
        address(far, "link ID"),
        address(near, "link data"),
        number(cost, "link's metric", 0xFFFF),
    )


def router_body(links: list[RouterLink], count: object, flags: int) -> RouterBody:
    """`flags` holds the LSA's V, E and B bits. The count shows an LSA that was cut short."""
    if count is not None and number(count, "number of links") != len(links):
        raise FieldError(f"a router LSA announces {str(count).strip()} links but has {len(links)}")
    return RouterBody(tuple(links), bool(flags & 1), bool(flags & 4), is_boundary=bool(flags & 2))


def summary_body(base: object, mask: object, cost: object) -> SummaryBody:
    return SummaryBody(prefix(base, mask), number(cost, "summary's metric", UNREACHABLE))


def boundary_body(cost: object) -> BoundaryBody:
    return BoundaryBody(number(cost, "summary's metric", UNREACHABLE))


def external_body(
    network: IPv4Network, cost: object, metric_type: object, forwarding: object, nssa: bool
) -> ExternalBody:
    """The metric's type is 1 or 2, alone or in any vendor's words: "E2", "Type 2", "type-2"."""
    kind = re.fullmatch(r"[a-z -]{0,20}([12])\b.*", str(metric_type).strip().lower())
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
