"""Turns one area of a link-state database into a network."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations

import networkx as nx

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.formats.text.naming import clean_name
from ospfd_te.formats.topology.default_names import Namer
from ospfd_te.model.network import MAX_COST, Arc, Interface, Network, Router
from ospfd_te.model.prefixes import covering
from ospfd_te.model.wording import noted
from ospfd_te.ospf import beyond
from ospfd_te.ospf.area import Area, End, choose_area, split_areas
from ospfd_te.ospf.imported import Gap, Imported
from ospfd_te.ospf.lsdb import Hostname, LinkType, Lsdb
from ospfd_te.ospf.omissions import left_out, unseen_areas
from ospfd_te.ospf.overlay import Overlay, OverlayError, OverlayInterface, OverlayLink
from ospfd_te.ospf.ports import Facts, Ports
from ospfd_te.ospf.reach import Offers, graph_of
from ospfd_te.ospf.routes import Learnt, Routes


def build_network(
    database: Lsdb,
    overlay: Overlay | None = None,
    *,
    area: IPv4Address | None = None,
    process: str | None = None,
) -> Imported:
    areas = split_areas(database, process)
    chosen = choose_area(areas, area)
    builder = _Builder(database, chosen, overlay or Overlay())
    builder.add_links()
    others = [other for other in areas.values() if other is not chosen]
    routes = Routes(chosen, others, builder.live, database.unread, builder.overlay.rfc1583)
    builder.add_exits(routes)
    return builder.finish(routes)


class _Builder:
    def __init__(self, database: Lsdb, area: Area, overlay: Overlay) -> None:
        self.database, self.area, self.overlay = database, area, overlay
        self.names = {router: str(router) for router in area.routers}
        self.names |= {lsa.router: host.name for lsa, host in area.bodies(Hostname)}
        self.names |= database.names
        self.names |= {entry.router_id: entry.name for entry in overlay.routers if entry.name}
        self.ids = {name: router for router, name in self.names.items()}
        self.described = {entry.router_id: entry for entry in overlay.routers}
        self.routers = [self._router(router) for router in area.routers]
        self.namer = Namer(self.ids)
        self.arcs: list[Arc] = []
        self.exits: dict[str, Offers] = {}
        self.gaps: list[Gap] = []
        self.notes: list[str] = []
        self.addresses: dict[IPv4Network, str] = {}
        self.placed: dict[IPv4Network, str] = {}
        self.borrowed: list[Interface] = []
        self.defaulted: list[Interface] = []
        self.live = self._live_routers()

    def _name(self, router: IPv4Address) -> str:
        return self.names.get(router, str(router))

    def _router(self, router: IPv4Address, is_exit: bool = False) -> Router:
        entry = self.described.get(router)
        place = (entry.latitude, entry.longitude) if entry else (None, None)
        roles = (entry.transit, entry.ecmp) if entry and not is_exit else (True, True)
        return Router(self._name(router), *place, str(router), is_exit, *roles)

    def _id_of(self, name: str, *location: str | int) -> IPv4Address:
        """A router that the overlay mentions by name or by router id."""
        try:
            return self.ids.get(name) or IPv4Address(name)
        except ValueError:
            raise OverlayError(unknown("router", name, self.ids), location) from None

    def _note(self, sentence: str, things: Iterable[object]) -> None:
        self.notes += noted(sentence, things)

    def _live_routers(self) -> set[IPv4Address]:
        """A dead router's LSA stays for up to an hour. Only what can be reached is current."""
        parts: list[set[IPv4Address]] = list(nx.weakly_connected_components(graph_of(self.area)))
        return max(parts, key=lambda part: (bool(part & self.database.viewpoints), len(part)))

    def add_links(self) -> None:
        overlaid = [
            (None if entry.router is None else self._id_of(entry.router, "interfaces", i), entry)
            for i, entry in enumerate(self.overlay.interfaces)
        ]
        ports = Ports(self.area, self.database.ports, overlaid)
        between: dict[frozenset[IPv4Address], list[OverlayLink]] = {}
        for i, link in enumerate(self.overlay.links):
            pair = frozenset(self._id_of(end, "links", i) for end in (link.source, link.target))
            between.setdefault(pair, []).append(link)
        unused = dict(between)
        remotes = {
            end: remote
            for end in self.area.ends(LinkType.POINT_TO_POINT)
            if (remote := ports.of(end, []).remote)
        }
        found = self.area.adjacencies(remotes)
        for ends in found.links:
            if ends[0].router in self.live:
                pairs = dict.fromkeys(
                    frozenset((a.router, b.router)) for a, b in permutations(ends, 2)
                )
                given = [link for pair in pairs for link in between.get(pair, [])]
                for pair in pairs:
                    unused.pop(pair, None)
                ports.record(self._add_link({end: ports.of(end, given) for end in ends}))
        self._note(
            "Adjacencies that only one side reports are left out: {}.",
            (
                f"{self._name(end.router)} to {self._name(end.link.id)}"
                for end in found.one_sided
                if end.router in self.live
            ),
        )
        self._note(
            "There are no network LSAs, so these segments are left out and every load may be "
            "wrong. Add the output of `show ip ospf database network`, or its like: {}.",
            self.area.unlisted_segments,
        )
        self._note(
            "Two segments use one address, and routers may ignore either. Renumber one: {}.",
            found.shared,
        )
        self._note(
            "Parallel unnumbered links are paired in the order of their indexes: {}."
            if all(end.link.ordinal is None for ends in found.links for end in ends)
            else "Parallel links have no addresses here, and are paired by their costs: {}.",
            (f"{self._name(a)}–{self._name(b)}" for a, b in found.paired_by_order),
        )
        self.notes += ports.notes()
        unmatched: list[OverlayInterface | OverlayLink] = [
            *(entry for entry in self.overlay.interfaces if entry in ports.unused),
            *(links[0] for links in unused.values()),
        ]
        self._note("These entries of the overlay match no link that is up: {}.", unmatched)

    def _add_link(self, ends: dict[End, Facts]) -> dict[End, Interface]:
        owners = {
            end: Interface(self._name(end.router), facts.name or _default_name(end))
            for end, facts in ends.items()
        }
        shared = Facts()
        for facts in ends.values():
            shared = shared.over(facts)
        first, *rest = (owner.router for owner in owners.values())
        link = self.namer.link(first, "-".join(rest))
        srlgs = tuple(dict.fromkeys(name for facts in ends.values() for name in facts.srlgs or ()))
        for end, facts in ends.items():
            owner = owners[end]
            capacity = facts.capacity or self._fallback(owner, shared if len(ends) == 2 else None)
            targets = tuple(other.router for other in owners.values() if other != owner)
            self.arcs += [
                Arc(
                    *(owner.router, target, owner.name, link, capacity, end.link.cost),
                    delay_ms=shared.delay_ms if facts.delay_ms is None else facts.delay_ms,
                    srlgs=srlgs,
                    locked=len(ends) > 2 or bool(facts.locked),
                    ceiling=facts.ceiling or shared.ceiling,
                )
                for target in targets
            ]
            numbered = None if end.if_index or end.link.ordinal else end.link.data
            if numbered:
                self.addresses[IPv4Network(numbered)] = owner.router
            if facts.name is None or math.isnan(capacity):
                lacks = (facts.name is None, math.isnan(capacity))
                self.gaps.append(Gap(owner, targets, numbered, end.if_index, end.link.id, *lacks))
        return owners

    def _fallback(self, owner: Interface, far_end: Facts | None) -> float:
        if far_end and far_end.capacity:
            self.borrowed.append(owner)
            return far_end.capacity
        if self.overlay.default_capacity:
            self.defaulted.append(owner)
        return self.overlay.default_capacity or math.nan

    def add_exits(self, routes: Routes) -> None:
        """Those that are nodes: what the overlay names, and the summaries while they are few."""
        summaries = {
            prefix: route.offers
            for prefix, route in routes.by_prefix.items()
            if route.learnt is Learnt.SUMMARY
        }
        if not summaries:
            self._note(
                "What lies behind the border routers ({}) is not modelled: the database shows "
                "no summary LSAs from them.",
                (self._name(it) for it in sorted(self.live) if self.area.routers[it].is_border),
            )
        self._add_named_exits(summaries, routes.offers)
        rest = {prefix: costs for prefix, costs in summaries.items() if prefix not in self.placed}
        names = beyond.unnamed_exits(rest, self.exits) if self.overlay.unnamed_exits else {}
        for prefix, name in sorted(names.items()):
            self.placed[prefix] = name
            if name in (str(prefix), str(prefix.network_address)):
                self._add_exit(Router(name, is_exit=True), rest[prefix], prefix)

    def _add_named_exits(
        self, summaries: dict[IPv4Network, Offers], offers: dict[IPv4Network, Offers]
    ) -> None:
        """Adds the overlay's exits and its routers of other areas."""
        wanted = [
            (self._router(router, is_exit=True), IPv4Network(router))
            for router in dict.fromkeys([*self.described, *self.database.names])
            if router not in self.area.routers
        ]
        for i, entry in enumerate(self.overlay.exits):
            router = Router(entry.name, entry.latitude, entry.longitude, is_exit=True)
            if entry.prefix is None:
                via = {self._id_of(name, "exits", i): cost for name, cost in entry.via.items()}
                self._add_exit(router, {b: cost for b, cost in via.items() if b in self.live}, None)
            else:
                wanted.append((router, entry.prefix))
        for router, prefix in wanted:
            found = covering(summaries if router.router_id else offers, prefix)
            if found is None and router.router_id:
                # It is down. It stays, so that traffic which names it is noted and not refused.
                self.routers.append(self._router(prefix.network_address))
            else:
                self._add_exit(router, offers[found] if found else {}, prefix)

    def _add_exit(self, router: Router, offers: Offers, prefix: IPv4Network | None) -> None:
        self.routers.append(router)
        self.exits[router.name] = offers
        if prefix is not None:
            self.placed[prefix] = router.name
        for border, cost in beyond.as_arc_costs(offers).items():
            source, name = self._name(border), router.name
            port, link = self.namer.interface(source, name), self.namer.link(source, name)
            self.arcs.append(Arc(source, name, port, link, math.inf, cost, locked=True))

    def finish(self, routes: Routes) -> Imported:
        try:
            for name in {*self.names.values(), *(arc.interface for arc in self.arcs)}:
                clean_name(name)
        except ValueError as error:
            raise InputError(str(error)) from None
        for name, count in Counter(router.name for router in self.routers).items():
            if count > 1:
                raise InputError(
                    f"{count} routers or exits are named {quoted(name)}. "
                    "Give each its own name in the overlay."
                )
        network = Network(tuple(self.routers), tuple(self.arcs))
        _refuse_shared_names(network)
        rest = beyond.beyond_of(routes, self._name, self.placed, network.names)
        omitted = left_out(routes, self._name)
        rest = replace(
            rest,
            prefers_own_area=not self.overlay.rfc1583,
            left_out=(*omitted, *unseen_areas(routes, self._name)),
        )
        network = replace(network, beyond=rest).with_locks(routes.locks(self.arcs, self._name))
        if network.into_exit.all():
            raise InputError(
                f"no link of area {self.area.id} is confirmed by both of its ends. "
                "Save the whole database, not only one router's LSAs."
            )
        self._note("These interfaces take the capacity of their far end: {}.", self.borrowed)
        self._note("These interfaces take the overlay's default_capacity: {}.", self.defaulted)
        linked = {name for arc in self.arcs for name in (arc.source, arc.target)}
        self._note(
            "These cannot be reached now, and have no links: {}.",
            (name for name in network.names if name not in linked),
        )
        self._note("These are stub routers, and so drained: {}.", _stub_routers(network))
        self.notes += omitted
        for text, name in rest.prefixes:
            # A next hop that only an external default route holds is one that we do not know.
            route = routes.by_prefix.get(prefix := IPv4Network(text))
            if prefix.prefixlen or not route or route.learnt is not Learnt.EXTERNAL:
                self.addresses[prefix] = name
        for prefix, owners in self.area.stubs.items():
            if len(owners) == 1:
                self.addresses.setdefault(prefix, self._name(next(iter(owners))))
        for entry in self.overlay.routers:
            self.addresses |= dict.fromkeys(entry.addresses, self._name(entry.router_id))
        return Imported(network, tuple(self.notes), tuple(self.gaps), tuple(self.addresses.items()))


def _default_name(end: End) -> str:
    if end.stand_in_name:
        return end.stand_in_name
    if end.if_index is not None:
        return f"ifindex-{end.if_index}"
    # Some routers put the loopback's address on all their unnumbered links.
    borrowed = end.link.data == end.router and end.link.type is LinkType.POINT_TO_POINT
    return f"to-{end.link.id}" if borrowed else str(end.link.data)


def _refuse_shared_names(network: Network) -> None:
    for interface, arcs in network.interfaces.items():
        if len({network.arcs[arc].link for arc in arcs}) > 1:
            raise InputError(
                f"the interface {interface} is on several links. Point-to-multipoint interfaces "
                "are not modelled; if these are separate ones, name them apart in the overlay."
            )


def _stub_routers(network: Network) -> list[str]:
    """Those that give every link the highest cost (RFC 6987)."""
    inner = [arc for arc, out in zip(network.arcs, network.into_exit, strict=True) if not out]
    open_routers = {arc.source for arc in inner if arc.cost < MAX_COST}
    return [arc.source for arc in inner if arc.source not in open_routers]
