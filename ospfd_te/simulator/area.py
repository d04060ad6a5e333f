"""The OSPF side of simulated routers: addresses, adjacencies and LSAs."""

from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import NamedTuple

from ospfd_te.model.clock import Clock
from ospfd_te.model.network import Arc, Network

POINT_TO_POINT, TRANSIT = "point-to-point-link", "transit-network-link"

_FIRST_SEQUENCE = 0x80000001
_ROUTER_IDS = IPv4Address("172.16.0.1")
_SUBNETS = IPv4Address("10.0.0.0")


class LsaLink(NamedTuple):
    kind: str
    id: str
    data: str
    metric: int


@dataclass(frozen=True)
class RouterLsa:
    sequence: int
    links: tuple[LsaLink, ...]
    made: float


class SimulatedArea:
    """A link that is `down` has no carrier. One that is `mute` has, but loses its adjacencies.

    A router that is `dead` has left its segments, and its last LSA stays in the database. A router
    sees its own LSA at once, and the others' after `flood_seconds`.
    """

    def __init__(self, network: Network, clock: Clock, flood_seconds: float) -> None:
        self.clock = clock
        self.flood_seconds = flood_seconds
        self.down: set[str] = set()
        self.mute: set[str] = set()
        self.dead: set[str] = set()
        self.router_ids = {
            router.name: router.router_id or str(_ROUTER_IDS + number)
            for number, router in enumerate(network.routers)
            if router.is_inside
        }
        self.interfaces: dict[str, dict[str, Arc]] = {name: {} for name in self.router_ids}
        self.addresses: dict[str, dict[str, str]] = {}
        """By link, the address of each router on it. Each link is a /24."""
        for arc in network.arcs:
            if arc.source in self.router_ids and arc.target in self.router_ids:
                self.interfaces[arc.source].setdefault(arc.interface, arc)
                self.addresses.setdefault(arc.link, {}).update({arc.source: "", arc.target: ""})
        for number, members in enumerate(self.addresses.values()):
            for host, router in enumerate(members, 1):
                members[router] = str(_SUBNETS + (number << 8) + host)
        self._lsas: dict[str, list[RouterLsa]] = {}

    def is_segment(self, link: str) -> bool:
        return len(self.addresses[link]) > 2

    def members(self, link: str) -> dict[str, str]:
        """The addresses of the routers on it that are not dead, by name."""
        return {name: it for name, it in self.addresses[link].items() if name not in self.dead}

    def designated(self, link: str) -> tuple[str, str]:
        """A segment's designated router, and its address."""
        return next(iter((self.members(link) or self.addresses[link]).items()))

    def neighbours(self, router: str, link: str) -> dict[str, str]:
        """Their addresses, by name."""
        if link in self.down or link in self.mute:
            return {}
        return {name: address for name, address in self.members(link).items() if name != router}

    def originate(self, router: str, costs: Mapping[str, int]) -> None:
        """Makes a new LSA if the router's links or costs have changed."""
        if router in self.dead:
            return
        links = []
        for name, cost in costs.items():
            link = self.interfaces[router][name].link
            own = self.addresses[link][router]
            for neighbour in list(self.neighbours(router, link))[:1]:
                if self.is_segment(link):
                    links.append(LsaLink(TRANSIT, self.designated(link)[1], own, cost))
                else:
                    links.append(LsaLink(POINT_TO_POINT, self.router_ids[neighbour], own, cost))
        if router not in self._lsas:
            self._lsas[router] = [RouterLsa(_FIRST_SEQUENCE, tuple(links), float("-inf"))]
        elif (latest := self._lsas[router][-1]).links != tuple(links):
            new = RouterLsa(latest.sequence + 1, tuple(links), self.clock.monotonic())
            flooded = self._flooded(router)
            kept = [lsa for lsa in self._lsas[router] if lsa.sequence >= flooded.sequence]
            self._lsas[router] = [*kept, new]

    def lsa(self, of: str, seen_by: str) -> RouterLsa:
        return self._lsas[of][-1] if of == seen_by else self._flooded(of)

    def _flooded(self, router: str) -> RouterLsa:
        sent_by = self.clock.monotonic() - self.flood_seconds
        versions = self._lsas[router]
        return next((lsa for lsa in reversed(versions) if lsa.made <= sent_by), versions[0])
