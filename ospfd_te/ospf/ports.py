"""Gathers what is known of each interface: from the overlay, the routers and TE LSAs."""

from collections import defaultdict
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import Any

from ospfd_te.ospf.area import Area, End
from ospfd_te.ospf.lsdb import LinkType, Port
from ospfd_te.ospf.overlay import OverlayInterface, OverlayLink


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
        self.te_capacities: dict[End, float] = {}
        self.unused = set(self._overlaid.values())

    def of(self, end: End, links: list[OverlayLink]) -> Facts:
        self.te_capacities.pop(end, None)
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
        facts = Facts()
        sources: list[OverlayInterface | OverlayLink | Port] = [*entries, *links, *told]
        for source in sources:
            if not facts.capacity and source.capacity and source in self._advertised:
                self.te_capacities[end] = source.capacity
            facts = facts.over(source)
        return facts


def _key(router: IPv4Address | None, entry: OverlayInterface) -> tuple[IPv4Address | None, object]:
    if entry.address:
        return None, entry.address
    return router, entry.index or (("facing", entry.neighbour) if entry.neighbour else entry.name)
