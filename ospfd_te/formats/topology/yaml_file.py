"""Our own topology format, in YAML or JSON."""

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter

from ospfd_te.errors import quoted
from ospfd_te.formats.text.documents import Document, Location
from ospfd_te.formats.text.naming import RouterFinder, fold_name
from ospfd_te.formats.topology.beyond import read_beyond
from ospfd_te.formats.topology.default_names import Namer
from ospfd_te.formats.topology.schema import (
    ExitEntry,
    LinkEntry,
    Place,
    RouterEntry,
    SegmentEntry,
    TopologyFile,
)
from ospfd_te.model.network import MAX_COST, Arc, Interface, Network, Router

MAX_ARCS = 500_000
_of_interface = attrgetter("link", "capacity", "cost", "ceiling")
_REVERSE_KEYS = ("reverse_cost", "reverse_capacity", "reverse_delay_ms", "to_interface")


def network_from_document(document: Document) -> Network:
    """Arcs are in the file's order: those of links, then of segments, then into exits."""
    if not isinstance(document.value, dict):
        cause = (
            "this is not a topology. Give YAML or JSON with links, or a REPETITA or SNDlib file."
        )
        raise document.error((), cause)
    return _Assembly(document, document.validate(TopologyFile)).network()


class _Assembly:
    """Turns entries that are each valid into a network, and checks that they fit together."""

    def __init__(self, document: Document, file: TopologyFile) -> None:
        self._document = document
        self._file = file
        self._routers = self._list_routers()
        self._finder = RouterFinder(Network(self._routers, ()))
        self._namer = Namer(
            (router.name for router in self._routers), self._link_names(), self._interface_names()
        )
        self._first_of_interface: dict[Interface, tuple[Arc, Location]] = {}
        self._first_of_link: dict[str, Location] = {}
        self._arcs: dict[tuple[str, str, str], Arc] = {}

    def network(self) -> Network:
        file = self._file
        for i, link in enumerate(file.links):
            self._add_link(link, ("links", i))
        for i, segment in enumerate(file.segments):
            self._add_segment(segment, ("segments", i))
        for i, way_out in enumerate(file.exits):
            if not way_out.idle:
                self._add_exit(way_out, ("exits", i))
        if not self._arcs:
            raise self._document.error(("links",), 'the topology has no links. Add "links".')
        stubs = {router.name for router in file.routers if router.drained}
        arcs = (
            replace(arc, cost=MAX_COST) if arc.source in stubs and arc.capacity < math.inf else arc
            for arc in self._arcs.values()
        )
        beyond = read_beyond(self._document, file, self._routers, self._arcs.values(), self._router)
        return Network(self._routers, tuple(arcs), file.drain_cost, beyond)

    def _list_routers(self) -> tuple[Router, ...]:
        file = self._file
        places: list[tuple[Location, Place]] = [
            *((("routers", i), entry) for i, entry in enumerate(file.routers)),
            *((("exits", i), entry) for i, entry in enumerate(file.exits)),
        ]
        routers = {} if file.routers else self._routers_named_by_links()
        ids: dict[str | None, str] = {}
        for at, place in places:
            name = place.name
            if name in routers:
                cause = f"there is already a router or exit named {quoted(name)}. Keep one."
                raise self._document.error(at, cause)
            if place.router_id and ids.setdefault(place.router_id, name) != name:
                cause = f"{quoted(ids[place.router_id])} has this router_id too. Correct one."
                raise self._document.error((*at, "router_id"), cause)
            routers[name] = Router(
                *(name, place.latitude, place.longitude, place.router_id),
                is_exit=isinstance(place, ExitEntry),
                transit=not isinstance(place, RouterEntry) or place.transit,
                ecmp=not isinstance(place, RouterEntry) or place.ecmp,
            )
        idle = {way_out.name for way_out in file.exits if way_out.idle}
        return tuple(router for name, router in routers.items() if name not in idle)

    def _routers_named_by_links(self) -> dict[str, Router]:
        names = [name for link in self._file.links for name in (link.source, link.target)]
        names += [member.router for segment in self._file.segments for member in segment.members]
        spellings: dict[str, str] = {}
        for name in names:
            spellings.setdefault(fold_name(name), name)
        return {name: Router(name) for name in spellings.values()}

    def _link_names(self) -> Iterator[str]:
        yield from (link.name for link in self._file.links if link.name)
        yield from (segment.name for segment in self._file.segments)
        yield from (via.link for way_out in self._file.exits for via in way_out.via if via.link)

    def _interface_names(self) -> Iterator[Interface]:
        file = self._file
        given = [(link.source, link.from_interface) for link in file.links]
        given += [(link.target, link.to_interface) for link in file.links]
        given += [(m.router, m.interface) for segment in file.segments for m in segment.members]
        given += [(via.router, via.interface) for way_out in file.exits for via in way_out.via]
        return (Interface(router, name) for router, name in given if name)

    def _router(self, name: str, at: Location) -> str:
        try:
            router = self._routers[self._finder.find(name)]
        except ValueError as error:
            raise self._document.error(at, str(error)) from None
        if router.is_exit:
            cause = f'{quoted(name)} is an exit. List the routers that lead to it in its "via".'
            raise self._document.error(at, cause)
        return router.name

    def _add_link(self, link: LinkEntry, at: Location) -> None:
        source = self._router(link.source, (*at, "from"))
        target = self._router(link.target, (*at, "to"))
        name = self._namer.link(source, target, link.name)
        self._claim_link(name, at)
        forward = Arc(
            source,
            target,
            self._namer.interface(source, target, link.from_interface),
            name,
            link.capacity,
            link.cost,
            link.delay_ms,
            link.srlgs,
            link.locked,
            link.red_threshold,
            link.ceiling,
        )
        self._add(forward, at)
        if link.one_way:
            for key in _REVERSE_KEYS:
                if getattr(link, key) is not None:
                    cause = f"a one_way link has no way back, so no {key}. Remove one of them."
                    raise self._document.error((*at, key), cause)
            return
        back = replace(
            forward,
            source=target,
            target=source,
            interface=self._namer.interface(target, source, link.to_interface),
            capacity=link.reverse_capacity or link.capacity,
            cost=link.reverse_cost or link.cost,
            delay_ms=link.delay_ms if link.reverse_delay_ms is None else link.reverse_delay_ms,
        )
        self._add(back, at)

    def _add_segment(self, segment: SegmentEntry, at: Location) -> None:
        self._claim_link(segment.name, at)
        places = [(*at, "members", i) for i in range(len(segment.members))]
        routers = [self._router(m.router, p) for m, p in zip(segment.members, places, strict=True)]
        for member, source, place in zip(segment.members, routers, places, strict=True):
            if routers.count(source) > 1:
                cause = f"{quoted(source)} is on this segment twice. Keep one."
                raise self._document.error(place, cause)
            capacity, cost = member.capacity or segment.capacity, member.cost or segment.cost
            if capacity is None or cost is None:
                key = "capacity" if capacity is None else "cost"
                cause = f"{quoted(source)} has no {key} here. Give it one, or give the segment one."
                raise self._document.error(place, cause)
            arc = Arc(
                source,
                source,
                self._namer.interface(source, segment.name, member.interface),
                segment.name,
                capacity,
                cost,
                segment.delay_ms,
                segment.srlgs,
                segment.locked or len(routers) > 2,
                segment.red_threshold,
                segment.ceiling,
            )
            for target in routers:
                if target != source:
                    self._add(replace(arc, target=target), place)

    def _add_exit(self, way_out: ExitEntry, at: Location) -> None:
        for i, via in enumerate(way_out.via):
            place = (*at, "via", i)
            source = self._router(via.router, place)
            interface = self._namer.interface(source, way_out.name, via.interface)
            link = self._namer.link(source, way_out.name, via.link)
            self._claim_link(link, place)
            arc = Arc(source, way_out.name, interface, link, math.inf, via.cost, locked=True)
            self._add(replace(arc, delay_ms=via.delay_ms, srlgs=via.srlgs), place)

    def _claim_link(self, name: str, at: Location) -> None:
        """Only entries of a single arc may share a name, which makes them one link."""
        first = self._first_of_link.setdefault(name, at)
        if first != at and not (self._is_single_arc(first) and self._is_single_arc(at)):
            line = self._document.line_of(first)
            cause = f"the link on line {line} is named {quoted(name)} too. Rename one."
            raise self._document.error(at, cause)

    def _is_single_arc(self, at: Location) -> bool:
        return at[0] == "exits" or (at[0] == "links" and self._file.links[int(at[1])].one_way)

    def _add(self, arc: Arc, at: Location) -> None:
        first, first_at = self._first_of_interface.setdefault(arc.owner, (arc, at))
        key = (arc.link, arc.source, arc.target)
        if arc.source == arc.target:
            cause = f"the link joins {quoted(arc.source)} to itself. Correct one end."
        elif _of_interface(first) != _of_interface(arc):
            cause = (
                f"{quoted(arc.source)} already uses the interface {quoted(arc.interface)} on line "
                f'{self._document.line_of(first_at)}. Rename one, or list a LAN under "segments".'
            )
        elif key in self._arcs:
            cause = f"the link {quoted(arc.link)} already has this direction. Rename one."
        elif len(self._arcs) >= MAX_ARCS:
            cause = f"the topology is over the limit of {MAX_ARCS:,} arcs."
        else:
            self._arcs[key] = arc
            return
        raise self._document.error(at, cause)
