"""The route to every prefix that is not simply one router's own, as RFC 2328 section 16 has it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations
from typing import NamedTuple, Self

import networkx as nx

from ospfd_te.model.network import Arc, Interface
from ospfd_te.model.prefixes import covering
from ospfd_te.ospf.area import Area
from ospfd_te.ospf.lsdb import BACKBONE, UNREACHABLE, ExternalBody, Lsa
from ospfd_te.ospf.reach import Offers, Reach


class Learnt(Enum):
    INSIDE = auto()
    SUMMARY = auto()
    EXTERNAL = auto()


@dataclass(frozen=True)
class Route:
    """Traffic of the `own` areas does not cross ours to it. An area that has ways of its own
    besides is in `origins`, with those and with the ones in our area that it is told of.
    """

    learnt: Learnt
    offers: Offers
    own: frozenset[IPv4Address] = frozenset()
    origins: dict[IPv4Address, Offers] = field(default_factory=dict)


@dataclass
class Doubts:
    """The prefixes of which the model does not hold all that the database says."""

    unreachable: list[IPv4Network] = field(default_factory=list)
    standby: list[IPv4Network] = field(default_factory=list)
    forwarded: list[IPv4Network] = field(default_factory=list)
    by_preference: list[IPv4Network] = field(default_factory=list)
    in_two_areas: list[IPv4Network] = field(default_factory=list)


class _Announcement(NamedTuple):
    """One external LSA that can be used. `subnet` is the route to its forwarding address."""

    lsa: Lsa
    body: ExternalBody
    offers: Offers
    subnet: IPv4Network | None

    @property
    def rank(self) -> tuple[int, int]:
        return self.body.metric_type, self.body.cost * (self.body.metric_type == 2)

    @property
    def added(self) -> int:
        return self.body.cost * (self.body.metric_type == 1)


class Routes:
    """`by_prefix` is in the prefixes' order. `unread` is the database's.

    Without `rfc1583`, a router outside the backbone prefers a boundary router of its own area,
    whatever it costs.
    """

    def __init__(
        self,
        area: Area,
        others: Iterable[Area],
        starts: Collection[IPv4Address],
        unread: Sequence[str] = (),
        rfc1583: bool = True,
    ) -> None:
        self.unread = unread
        self.reach = reach = Reach(area, starts)
        self.others = {other.id: Reach(other, reach.routers) for other in others}
        self.doubts, self._rfc1583 = Doubts(), rfc1583
        self._on_subnets: set[frozenset[IPv4Address]] = set()
        self._borders = {it for it in reach.routers if area.routers[it].is_border}
        self._beyond_borders = [
            (border, other.distances_from(border))
            for other in self.others.values()
            for border in sorted(self._borders & other.routers)
        ]
        routes = {
            prefix: Route(Learnt.SUMMARY, offers, self._areas_without_us(prefix, is_ours=False))
            for prefix, offers in self._summaries().items()
        }
        for prefix, offers in reach.prefixes.items():
            theirs = {at for it in self.others.values() for at in it.prefixes.get(prefix, ())}
            self.doubts.in_two_areas += [prefix] * bool(theirs - reach.routers)
            if len(offers) > 1 and not reach.is_link(prefix):
                own = self._areas_without_us(prefix, is_ours=True)
                routes[prefix] = Route(Learnt.INSIDE, offers, own)
        for prefix, lsas in self._externals().items():
            is_free = prefix not in routes and prefix not in reach.prefixes
            if is_free and (route := self._external(prefix, lsas)):
                routes[prefix] = route
        self.by_prefix = dict(sorted(routes.items()))

    @property
    def offers(self) -> dict[IPv4Network, Offers]:
        """For every prefix that is announced, one router's own too."""
        return self.reach.prefixes | {prefix: it.offers for prefix, it in self.by_prefix.items()}

    def locks(self, arcs: Iterable[Arc], name_of: Callable[[IPv4Address], str]) -> set[Interface]:
        """The way to a forwarding address ends in an interface's cost, which has to stay."""
        pairs = {pair for on in self._on_subnets for pair in permutations(map(name_of, on), 2)}
        return {arc.owner for arc in arcs if (arc.source, arc.target) in pairs}

    def as_seen_from(self, known: set[IPv4Address]) -> Self:
        """What any other router announces is put down to the known ones that lead to it."""
        backwards, seen = nx.MultiDiGraph(), copy(self)
        edges = self.reach.graph.edges(data="weight")
        backwards.add_nodes_from(self.reach.routers)
        backwards.add_weighted_edges_from((b, a, cost) for a, b, cost in edges if b not in known)

        def moved(offers: Offers) -> Offers:
            return {at: cost for at, cost in offers.items() if at not in backwards} | _cheapest(
                (router, cost + further)
                for origin, cost in offers.items()
                if origin in backwards
                for router, further in nx.single_source_dijkstra_path_length(
                    backwards, origin
                ).items()
                if router in known
            )

        if not known.issuperset(self.reach.routers):
            routes = {
                prefix: replace(
                    route,
                    offers=moved(route.offers),
                    origins={area: moved(offers) for area, offers in route.origins.items()},
                )
                for prefix, route in self.by_prefix.items()
            }
            seen.by_prefix = {prefix: route for prefix, route in routes.items() if route.offers}
            seen.others = {
                name: other
                for name, other in self.others.items()
                if known.issuperset(other.routers & self.reach.routers)
            }
        return seen

    def _summaries(self) -> dict[IPv4Network, Offers]:
        """From summary LSAs, or else from the other areas' own LSAs."""
        reach = self.reach
        announced = {
            prefix: ours
            for prefix, offers in reach.summaries.items()
            if (ours := {it: cost for it, cost in offers.items() if it in self._borders})
        }
        offers = dict(announced)
        for router in {it for other in self.others.values() for it in other.routers}:
            if covering(announced, host := IPv4Network(router)) is None:
                offers[host] = self._through_borders(router)
        # OSPF prefers a path within the area, whatever it costs.
        inside = {*reach.area.stubs, *reach.prefixes, *map(IPv4Network, reach.area.routers)}
        return {prefix: it for prefix, it in offers.items() if it and prefix not in inside}

    def _through_borders(self, router: IPv4Address) -> Offers:
        found = [(border, far[router]) for border, far in self._beyond_borders if router in far]
        return _cheapest(found)

    def _areas_without_us(self, prefix: IPv4Network, is_ours: bool) -> frozenset[IPv4Address]:
        """Only the backbone's border routers pass on what they learn from a summary."""
        return frozenset(
            name
            for name, other in self.others.items()
            if prefix in other.prefixes or not (is_ours or self._is_backbone)
        )

    @property
    def _is_backbone(self) -> bool:
        return self.reach.area.id == BACKBONE

    def _externals(self) -> dict[IPv4Network, list[tuple[Lsa, ExternalBody]]]:
        """No type 5 LSA enters an NSSA, and no boundary router is in a stub area."""
        area = self.reach.area
        lsas = [(lsa, it) for lsa, it in area.bodies(ExternalBody) if it.cost < UNREACHABLE]
        if not self._is_backbone:
            seen = [area, *(other.area for other in self.others.values())]
            marked = [any(it.is_boundary for it in each.routers.values()) for each in seen]
            is_stub = any(marked) and not marked[0] and not self.reach.has_boundaries
            if is_stub or any(body.nssa for _, body in lsas):
                lsas = [(lsa, body) for lsa, body in lsas if body.nssa]
        found = defaultdict(list)
        for lsa, body in lsas:
            found[body.prefix].append((lsa, body))
        return found

    def _external(self, prefix: IPv4Network, lsas: list[tuple[Lsa, ExternalBody]]) -> Route | None:
        usable = [it for lsa, body in lsas if (it := self._announcement(lsa, body)).offers]
        if not usable:
            self.doubts.unreachable.append(prefix)
            return None
        rank = min(it.rank for it in usable)
        best = equals = [it for it in usable if it.rank == rank]
        self.doubts.standby += [prefix] * (len(best) < len(usable))
        near = [it for it in best if _is_inside(self.reach, it)]
        if not self._is_backbone and 0 < len(near) < len(best):
            best = near if self._prefers_own_area(prefix) else best
        for it in near:
            if it.subnet and len(it.offers) > 1:
                self._on_subnets.add(frozenset(it.offers))
                self.doubts.forwarded.append(prefix)
        own, origins, offers = set(), {}, _together(best)
        for name, other in self.others.items():
            theirs = [it for it in equals if _is_inside(other, it) and it not in near]
            is_ours = bool(near) or (self._is_backbone and len(theirs) < len(best))
            is_held = theirs and is_ours and name != BACKBONE and self._prefers_own_area(prefix)
            if (borders := self._reached_through(other, near)) and self._prefers_own_area(prefix):
                # They alone take this way, so it is too dear to draw any other router's traffic.
                is_held, offers = True, dict.fromkeys(borders, UNREACHABLE) | offers
            if prefix in other.prefixes or is_held or not is_ours:
                own.add(name)
            elif found := self._origins(other, equals):
                origins[name] = found | _together(it for it in best if it not in theirs)
        return Route(Learnt.EXTERNAL, offers, frozenset(own), origins)

    def _reached_through(self, other: Reach, ours: list[_Announcement]) -> set[IPv4Address]:
        """The border routers that have a way through that area to one that announces a route."""
        borders = other.routers & self._borders
        announcing = borders & {it.lsa.router for it in ours if not it.body.forwarding}
        is_heard = any(other.area.routers[it].is_boundary for it in announcing)
        return borders - announcing if is_heard and self._is_backbone else set()

    def _prefers_own_area(self, prefix: IPv4Network) -> bool:
        self.doubts.by_preference += [prefix] * self._rfc1583
        return not self._rfc1583

    def _announcement(self, lsa: Lsa, body: ExternalBody) -> _Announcement:
        offers = self.reach.to_boundary(lsa.router)
        if not offers and self._is_backbone and not self.reach.has_boundaries:
            offers = self._through_borders(lsa.router)
        subnet = None
        if offers and body.forwarding:
            subnet, offers = self.reach.to_address(body.forwarding)
        return _Announcement(lsa, body, offers, subnet)

    def _origins(self, other: Reach, best: list[_Announcement]) -> Offers:
        found = []
        for it in best:
            address = it.body.forwarding
            offers = other.to_address(address)[1] if address else other.to_boundary(it.lsa.router)
            found += [(at, cost + it.added) for at, cost in offers.items()]
        return _cheapest((at, cost) for at, cost in found if at not in self.reach.routers)


def _is_inside(reach: Reach, announcement: _Announcement) -> bool:
    if address := announcement.body.forwarding:
        return reach.to_address(address)[0] in reach.prefixes
    return announcement.lsa.router in reach.routers


def _together(announcements: Iterable[_Announcement]) -> Offers:
    return _cheapest(
        (at, cost + it.added) for it in announcements for at, cost in it.offers.items()
    )


def _cheapest(offers: Iterable[tuple[IPv4Address, int]]) -> Offers:
    return dict(sorted(offers, key=lambda offer: -offer[1]))
