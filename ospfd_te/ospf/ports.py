"""Gathers what is known of each interface: from the overlay, the routers and TE LSAs."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import Any

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.network import Interface
from ospfd_te.model.wording import listing, noted
from ospfd_te.ospf.area import Area, End
from ospfd_te.ospf.lsdb import LinkType, Port
from ospfd_te.ospf.overlay import OverlayInterface, OverlayLink
from ospfd_te.ospf.port_list import ListedPort

_TE_LSA, _OVERLAY = "in its TE LSA", "in the overlay"
_PLACEHOLDERS = (
    # A field that is full, in bits, bytes, kbit/s or Mbit/s, means "unknown" or "more than this".
    *(2**bits * unit for bits in (31, 32) for unit in (1, 8, 1e3, 1e6)),
    *(65535e6, 4.29e9),
    # FRR works out its TE bandwidth in 32 bits, from 10 Gbit/s unless `bandwidth` is set.
    *(gigabits * 10**9 % 2**32 for gigabits in (5, 10, 20, 25, 40, 50, 100, 200, 400, 800)),
)


def _is_placeholder(speed: float | None) -> bool:
    """Junos prints whole Mbit/s."""
    return any(math.isclose(speed or 0, it, rel_tol=1e-5, abs_tol=5e5) for it in _PLACEHOLDERS)


def _disagreement(speeds: Mapping[str, float]) -> str | None:
    """Each speed with the words that place it, if they differ by more than rounding."""
    if not speeds or min(speeds.values()) > 0.99 * max(speeds.values()):
        return None
    return listing([f"{format_rate(speed)} {where}" for where, speed in speeds.items()], 5)


@dataclass(frozen=True)
class Facts:
    name: str | None = None
    capacity: float | None = None
    delay_ms: float | None = None
    srlgs: tuple[str, ...] | None = None
    ceiling: float | None = None
    locked: bool | None = None
    remote: IPv4Address | None = None

    def over(self, weaker: "Port | Facts | OverlayInterface | OverlayLink") -> "Facts":
        """These facts, with their gaps filled from a less trusted source."""
        gaps = (name for name, value in vars(self).items() if value is None)
        found: dict[str, Any] = {name: getattr(weaker, name, None) for name in gaps}
        return replace(self, **{name: value for name, value in found.items() if value != ()})


class Ports:
    """Finds the facts of an end by its address, its index, its name or its neighbour."""

    def __init__(
        self,
        area: Area,
        told: list[tuple[IPv4Address, Port]],
        overlaid: list[tuple[IPv4Address | None, OverlayInterface]],
    ) -> None:
        self._told: dict[tuple[IPv4Address, object], list[Port]] = defaultdict(list)
        for router, port in [*told, *area.te_ports]:
            for key in (port.address or port.index, port.name, ("facing", port.neighbour)):
                self._told[router, key].append(port)
        self._overlaid = {_key(router, entry): entry for router, entry in overlaid}
        self._facing: dict[tuple[IPv4Address, IPv4Address], int] = defaultdict(int)
        for end in area.ends(LinkType.POINT_TO_POINT):
            self._facing[end.router, end.link.id] += 1
        self._advertised: set[object] = {port for _, port in area.te_ports}
        self._speeds: dict[End, dict[str, float]] = {}
        """What each source says of an end, the most trusted first."""
        self._placeholders: dict[End, float] = {}
        self._links: list[Mapping[End, Interface]] = []
        self.unused = set(self._overlaid.values())

    def of(self, end: End, links: list[OverlayLink]) -> Facts:
        key = end.stand_in_name or end.if_index or end.link.data
        told = list(self._told[end.router, key])
        given = [self._overlaid.get((None, key)), self._overlaid.get((end.router, key))]
        if self._facing[end.router, end.link.id] == 1 or end.link.ordinal == 0:
            given.append(self._overlaid.get((end.router, ("facing", end.link.id))))
            facing = self._told[end.router, ("facing", end.link.id)]
            told += facing if len(facing) == 1 else []
        name = next((source.name for source in [*given, *told] if source and source.name), None)
        if name is not None:
            given.append(self._overlaid.get((end.router, name)))
            told += self._told[end.router, name]
        entries = [entry for entry in given if entry]
        self.unused -= set(entries)
        facts, speeds = Facts(), dict[str, float]()
        sources: list[OverlayInterface | OverlayLink | Port] = [*entries, *links, *told]
        for source in sources:
            if isinstance(source, Port) and source.capacity and _is_placeholder(source.capacity):
                self._placeholders[end] = source.capacity
                facts = facts.over(replace(source, capacity=None))
                continue
            if source.capacity:
                speeds.setdefault(self._origin(source), source.capacity)
            facts = facts.over(source)
        self._speeds[end] = speeds
        return facts

    def record(self, link: Mapping[End, Interface]) -> None:
        """Takes the names of a link's ends, for the notes on its capacity."""
        self._links.append(link)

    def notes(self) -> list[str]:
        owners = {end: owner for link in self._links for end, owner in link.items()}
        # A capacity in the overlay is how the operator settles a disagreement.
        speeds = {
            owner: said
            for end, owner in owners.items()
            if (said := self._speeds[end]) and _OVERLAY not in said
        }
        used = {owner: next(iter(said.items())) for owner, said in speeds.items()}
        ends = (
            {f"on {owner}": used[owner][1] for owner in link.values() if owner in used}
            for link in self._links
            if len(link) == 2
        )
        unknown = {owners[end]: it for end, it in self._placeholders.items() if end in owners}
        return [
            *noted(
                "Capacities from TE LSAs are as routers advertise them, not as measured: {}.",
                map(format_rate, sorted(it for where, it in used.values() if where == _TE_LSA)),
            ),
            *noted(
                "These speeds are placeholders, such as FRR's default TE bandwidth, and are "
                "ignored: {}.",
                (f"{format_rate(speed)} on {owner}" for owner, speed in unknown.items()),
            ),
            *noted(
                "Sources disagree on these capacities, and the first of each is used until the "
                "overlay gives one: {}.",
                (f"{own} ({it})" for own, said in speeds.items() if (it := _disagreement(said))),
            ),
            *noted(
                "The two ends of these links differ in capacity, and each keeps its own: {}.",
                (f"({it})" for it in map(_disagreement, ends) if it),
            ),
        ]

    def _origin(self, source: OverlayInterface | OverlayLink | Port) -> str:
        if isinstance(source, ListedPort):
            return f"in {source.file}"
        if isinstance(source, Port):
            return _TE_LSA if source in self._advertised else "on the router"
        return _OVERLAY


def _key(router: IPv4Address | None, entry: OverlayInterface) -> tuple[IPv4Address | None, object]:
    if entry.address:
        return None, entry.address
    return router, entry.index or (("facing", entry.neighbour) if entry.neighbour else entry.name)
