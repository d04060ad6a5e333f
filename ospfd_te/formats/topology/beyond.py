"""The parts of a topology file that are no nodes: idle exits, prefixes and other areas."""

from collections.abc import Callable, Collection, Iterable, Sequence
from ipaddress import IPv4Network

from ospfd_te.errors import quoted, unknown
from ospfd_te.formats.text.documents import Document, Location
from ospfd_te.formats.text.naming import fold_name
from ospfd_te.formats.topology.schema import (
    AreaEntry,
    ExitEntry,
    RouterEntry,
    TopologyFile,
    WayEntry,
)
from ospfd_te.model.beyond import AreaArc, Beyond, Destination, Neighbour, Way
from ospfd_te.model.network import Arc, Router


def read_beyond(
    document: Document,
    file: TopologyFile,
    routers: Sequence[Router],
    arcs: Iterable[Arc],
    find: Callable[[str, Location], str],
) -> Beyond:
    """`find` gives the name of a router of the area, or refuses it."""
    idle = tuple(
        Destination(
            way_out.name,
            tuple(
                Way(find(via.router, ("exits", i, "via", j)), via.cost)
                for j, via in enumerate(way_out.via)
            ),
        )
        for i, way_out in enumerate(file.exits)
        if way_out.idle
    )
    # One that has lost its links here is a router of the other area like the rest.
    linked = {name for arc in arcs for name in (arc.source, arc.target)}
    inside = [router.name for router in routers if router.is_inside and router.name in linked]
    exits = {way_out.name for way_out in file.exits}
    for i, area in enumerate(file.areas):
        _refuse_misspelt(document, area, ("areas", i), routers)
    areas = (_area(document, it, ("areas", i), inside, exits) for i, it in enumerate(file.areas))
    return Beyond(
        idle,
        tuple(areas),
        _prefixes(document, file),
        file.left_out,
        prefers_own_area=not file.rfc1583,
    )


def _prefixes(document: Document, file: TopologyFile) -> tuple[tuple[str, str], ...]:
    places: dict[str, Sequence[RouterEntry | ExitEntry]] = {
        "routers": file.routers,
        "exits": file.exits,
    }
    leads: dict[IPv4Network, str] = {}
    for key, entries in places.items():
        for i, entry in enumerate(entries):
            for prefix in entry.prefixes:
                if (first := leads.setdefault(prefix, entry.name)) != entry.name:
                    cause = f"{prefix} is a prefix of {quoted(first)} too. Keep one."
                    raise document.error((key, i, "prefixes"), cause)
    return tuple((str(prefix), name) for prefix, name in sorted(leads.items()))


def _refuse_misspelt(
    document: Document, entry: AreaEntry, at: Location, routers: Sequence[Router]
) -> None:
    """Any name that is not one of ours would pass for a router of the other area."""
    inside = [router for router in routers if router.is_inside]
    ours = {fold_name(it): r.name for r in inside for it in (r.name, r.router_id) if it}
    ours |= {router.name: router.name for router in inside}
    leaving = {arc.source for arc in entry.arcs} | {router.name for router in inside}
    for j, arc in enumerate(entry.arcs):
        for name in (arc.source, arc.target):
            if (known := ours.get(name) or ours.get(fold_name(name), name)) != name:
                cause = f"{quoted(name)} is the router {quoted(known)}. Write that name."
            elif name not in leaving:
                cause = f"no arc leaves {quoted(name)}. Correct the name, or add the way back."
            else:
                continue
            raise document.error((*at, "arcs", j), cause)


def _area(
    document: Document, entry: AreaEntry, at: Location, inside: list[str], exits: set[str]
) -> Neighbour:
    arcs = tuple(AreaArc(arc.source, arc.target, arc.cost) for arc in entry.arcs)
    ends = {name for arc in arcs for name in (arc.source, arc.target)}
    borders = tuple(name for name in inside if name in ends)
    if not borders:
        cause = "this area has no border router. Name one of the topology's routers in its arcs."
        raise document.error(at, cause)

    def known(kind: str, name: str, names: Collection[str], key: str) -> str:
        if name not in names:
            raise document.error((*at, key), unknown(kind, name, names))
        return name

    def ways(
        via: Iterable[WayEntry], kind: str, names: Collection[str], key: str
    ) -> tuple[Way, ...]:
        return tuple(Way(known(kind, it.router, names, key), it.cost) for it in via)

    origins = tuple(
        Destination(
            known("exit", it.name, exits, "exits"),
            ways(it.via, "router", {*ends, *inside}, "exits"),
        )
        for it in entry.exits
    )
    own = tuple(known("exit", name, exits, "own") for name in entry.own)
    default = ways(entry.default, "border router", borders, "default")
    return Neighbour(entry.name, borders, arcs, own, origins, default)
