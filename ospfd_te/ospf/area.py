"""Chooses one area of a database, and finds the links that both of their ends confirm."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple, TypeVar

from ospfd_te.errors import InputError, quoted
from ospfd_te.ospf import other_files
from ospfd_te.ospf.lsdb import (
    BACKBONE,
    ExternalBody,
    Hostname,
    LinkType,
    Lsa,
    Lsdb,
    NetworkBody,
    Port,
    RouterBody,
    RouterLink,
)

_Body = TypeVar("_Body")
_NO_EVIDENCE = 33


class End(NamedTuple):
    """One router's side of a link."""

    router: IPv4Address
    link: RouterLink

    @property
    def if_index(self) -> int | None:
        """An unnumbered interface gives its index where others give their address."""
        is_index = self.link.ordinal is None and int(self.link.data) < 1 << 24
        return int(self.link.data) if is_index else None

    @property
    def stand_in_name(self) -> str | None:
        """What an interface goes by where the database has no link data."""
        if self.link.ordinal is None:
            return None
        return f"to-{self.link.id}" + f"-{self.link.ordinal}" * (self.link.ordinal > 0)


@dataclass(frozen=True)
class Adjacencies:
    links: list[tuple[End, ...]]
    """Two ends, or more on a broadcast segment."""
    one_sided: list[End]
    paired_by_order: list[tuple[IPv4Address, IPv4Address]]
    """Routers with parallel links of which nothing tells which end meets which."""
    shared: list[IPv4Address]
    """Addresses that the designated routers of several segments have."""


@dataclass(frozen=True)
class Area:
    id: IPv4Address
    lsas: list[Lsa]

    def bodies(self, kind: type[_Body]) -> Iterator[tuple[Lsa, _Body]]:
        return ((lsa, lsa.body) for lsa in self.lsas if isinstance(lsa.body, kind))

    @cached_property
    def routers(self) -> dict[IPv4Address, RouterBody]:
        own = {lsa.router: body for lsa, body in self.bodies(RouterBody) if lsa.id == lsa.router}
        return dict(sorted(own.items()))

    def ends(self, kind: LinkType) -> list[End]:
        return [
            End(router, link)
            for router, body in self.routers.items()
            for link in dict.fromkeys(body.links)
            if link.type is kind
        ]

    @cached_property
    def stubs(self) -> dict[IPv4Network, set[IPv4Address]]:
        """The routers that announce each prefix of the area."""
        owners = defaultdict(set)
        for router, link in self.ends(LinkType.STUB):
            owners[link.stub_prefix].add(router)
        return dict(owners)

    @cached_property
    def unlisted_segments(self) -> list[IPv4Address]:
        """All of them, if the network LSAs were not saved."""
        ends = [] if any(self.bodies(NetworkBody)) else self.ends(LinkType.TRANSIT)
        return sorted({end.link.id for end in ends})

    def adjacencies(self, remotes: dict[End, IPv4Address] | None = None) -> Adjacencies:
        """`remotes` holds the far end's link data, for the ends where it is known."""
        found = Adjacencies([], [], [], [])
        self._add_point_to_point(found, remotes or {})
        self._add_segments(found)
        found.links.sort(key=lambda ends: [(end.router, end.link.data) for end in ends])
        return found

    def _add_point_to_point(self, found: Adjacencies, remotes: dict[End, IPv4Address]) -> None:
        towards: dict[tuple[IPv4Address, IPv4Address], list[End]] = defaultdict(list)
        for end in self.ends(LinkType.POINT_TO_POINT):
            towards[end.router, end.link.id].append(end)
        for a, b in sorted({(min(pair), max(pair)) for pair in towards if pair[0] != pair[1]}):
            near, far = towards[a, b], towards[b, a]
            ranked = sorted(
                (self._doubt(x, y, remotes), _order(x, y), i, j)
                for i, x in enumerate(near)
                for j, y in enumerate(far)
            )
            taken: set[End] = set()
            for doubt, _, i, j in ranked:
                if near[i] not in taken and far[j] not in taken:
                    last = len(taken) == 2 * (max(len(near), len(far)) - 1)
                    if doubt == _NO_EVIDENCE and not last:
                        found.paired_by_order.append((a, b))
                    taken |= {near[i], far[j]}
                    found.links.append((near[i], far[j]))
            found.one_sided.extend(end for end in near + far if end not in taken)

    def _doubt(self, a: End, b: End, remotes: dict[End, IPv4Address]) -> int:
        """How unlikely two ends are to be one link: least where one names the other."""
        if a.link.ordinal is not None:
            return _NO_EVIDENCE
        if remotes.get(a) == b.link.data or remotes.get(b) == a.link.data:
            return 0
        if a.if_index is not None or b.if_index is not None:
            return _NO_EVIDENCE
        # The size of the smallest subnet that holds both addresses.
        return (int(a.link.data) ^ int(b.link.data)).bit_length()

    def _add_segments(self, found: Adjacencies) -> None:
        joined = defaultdict(list)
        for end in self.ends(LinkType.TRANSIT):
            joined[end.link.id].append(end)
        networks = defaultdict(list)
        for lsa, body in sorted(self.bodies(NetworkBody), key=lambda pair: pair[0].age):
            networks[lsa.id].append((lsa.router, body))
        for designated, ends in joined.items():
            # A former designated router's LSA lingers under the same id until it ages out.
            owners = {
                end.router
                for end in ends
                if end.link.data == designated or end.link.ordinal is not None
            } or {designated}
            rest, before = ends, len(found.links)
            for owner, network in networks[designated]:
                members = tuple(end for end in rest if end.router in network.attached)
                if owner in owners and len(members) > 1:
                    found.links.append(members)
                    rest = [end for end in rest if end not in members]
            if len(found.links) > before + 1:
                found.shared.append(designated)
            found.one_sided.extend(() if self.unlisted_segments else rest)

    @cached_property
    def te_ports(self) -> list[tuple[IPv4Address, Port]]:
        return [(lsa.router, port) for lsa, port in self.bodies(Port)]


def _order(a: End, b: End) -> tuple[int, ...]:
    """Ends without link data meet those of the nearest cost, and the cheaper ones first."""
    if a.link.ordinal is None:
        return int(a.link.data), int(b.link.data)
    return abs(a.link.cost - b.link.cost), a.link.cost


def split_areas(database: Lsdb, process: str | None) -> dict[IPv4Address, Area]:
    """The areas of one process that hold a router."""
    lsas = database.current()
    processes = sorted({lsa.process for lsa in lsas if isinstance(lsa.body, RouterBody)})
    if not processes:
        what = other_files.HEADERS if database.listed else "not the whole database"
        raise other_files.refusal(f"{what}: there is no current router LSA with its links")
    if process not in processes and (process is not None or len(processes) > 1):
        names = ", ".join(map(quoted, processes))
        raise InputError(f"the OSPF processes here are {names}. Choose one with `process`.")
    by_area = defaultdict(list)
    for lsa in lsas:
        if lsa.process == (process or processes[0]):
            by_area[lsa.area].append(lsa)
    # Type 5 LSAs belong to no area, and the database may not hold the backbone.
    flooded = [it for it in by_area[BACKBONE] if isinstance(it.body, ExternalBody)]
    areas = (Area(at, own + flooded * (at != BACKBONE)) for at, own in sorted(by_area.items()))
    return {area.id: area for area in areas if area.routers}


def choose_area(areas: dict[IPv4Address, Area], wanted: IPv4Address | None) -> Area:
    if not areas or (wanted not in areas and (wanted is not None or len(areas) > 1)):
        names = ", ".join(map(str, areas)) or "none"
        raise InputError(f"the areas here are {names}. Choose the one to tune with `area`.")
    area = next(iter(areas.values())) if wanted is None else areas[wanted]
    _refuse_what_is_not_modelled(area)
    return area


def _refuse_what_is_not_modelled(area: Area) -> None:
    for router, link in area.ends(LinkType.VIRTUAL):
        raise InputError(
            f"area {area.id} has a virtual link from {router} to {link.id}, and virtual links "
            "are not modelled. Choose another area."
        )
    for router, body in area.routers.items():
        if body.ends_virtual_link:
            raise InputError(
                f"a virtual link of {router} crosses area {area.id}, and transit areas are not "
                "modelled. Choose another area."
            )
    transit = area.ends(LinkType.TRANSIT)
    if transit and all(isinstance(it.body, RouterBody | Port | Hostname) for it in area.lsas):
        raise InputError(
            f"{transit[0].router} is on a broadcast segment, but there are no network LSAs. "
            "Add the output of `show ip ospf database network`, or its like."
        )
    seen = set()
    for router, link in transit:
        if (router, link.id) in seen:
            raise InputError(
                f"{router} has two interfaces on the segment {link.id}, which is not modelled. "
                "Make one of them passive."
            )
        seen.add((router, link.id))
    for router, link in transit + area.ends(LinkType.POINT_TO_POINT):
        if link.cost == 0:
            raise InputError(
                f"the link from {router} to {link.id} has cost 0, and links of no cost are not "
                "modelled. Give it a cost of 1 or more."
            )
