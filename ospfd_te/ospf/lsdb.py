"""A link-state database in no vendor's terms."""

from collections import Counter
from dataclasses import dataclass, field, replace
from enum import IntEnum
from ipaddress import IPv4Address, IPv4Network

BACKBONE = IPv4Address(0)
MAX_AGE = 3600
UNREACHABLE = 0xFFFFFF
NO_SEQUENCE = -(2**31)
"""The number that OSPF reserves, for an LSA whose own number and id were not printed."""
OTHER_METRICS = "metrics of other topologies or types of service"
_HEADERS_ONLY = "LSAs that are listed by their headers only"
_DO_NOT_AGE = 0x8000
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


def is_flooded_everywhere(body: Body) -> bool:
    """Such an LSA belongs to no area, and is filed under the backbone."""
    return isinstance(body, ExternalBody) and not body.nssa


def process_name(process: str | None, vrf: str | None) -> str:
    """A process id is only unique within its VRF: "1", or "1/blue"."""
    name = process or "default"
    return f"{name}/{vrf}" if vrf and vrf.lower() != "default" else name
