"""Brings a topology's destinations up to date with the database that a witness gave."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from ipaddress import IPv4Address

from ospfd_te.model.beyond import Neighbour, Way
from ospfd_te.model.network import Network
from ospfd_te.model.widening import ways_out
from ospfd_te.model.wording import noted
from ospfd_te.ospf.beyond import beyond_of, shape
from ospfd_te.ospf.omissions import left_out
from ospfd_te.ospf.routes import Routes

_MOVED = (
    "These are no longer announced as the topology has it, so the loads towards them may be wrong. "
    "Import it again: {}."
)


def as_announced(network: Network, routes: Routes | None) -> Network:
    """What only the topology has is kept: traffic may name it, and a witness may not show it."""
    if routes is None:
        return network
    names = {router.router_id: router.name for router in network.routers}
    inside = {it.router_id for it in network.routers if it.is_inside}

    def name_of(router: IPv4Address) -> str:
        return names.get(str(router), str(router))

    routes = routes.as_seen_from({it for it in routes.reach.routers if str(it) in inside})
    old, exits = network.beyond, {router.name for router in network.routers if router.is_exit}
    exits -= set(old.added)
    new = beyond_of(routes, name_of, {}, set(network.names) - set(old.added))
    known = {area.name: area for area in old.areas}
    fixed = {prefix: name for prefix, name in old.prefixes if name in exits}
    ways = {it.name: it.via for it in new.destinations}
    now = {prefix: ways.get(name, (Way(name, 1),)) for prefix, name in new.prefixes}
    # An exit follows the prefix that it is named after, or else its first.
    follows = {name: prefix for prefix, name in reversed(old.prefixes)}
    kept = (
        replace(it, via=now.get(it.name) or now.get(follows.get(it.name, ""), it.via))
        for it in old.destinations
    )
    up = set(map(name_of, routes.reach.routers))
    built = {name: [it for it in via if it.router in up] for name, via in ways_out(network).items()}
    moved = (at for at, name in fixed.items() if at in now and not _alike(now[at], built[name]))
    routers = {it.name for it in network.routers if it.is_inside}
    areas = {it.name: _merged(it, known.get(it.name), ways, routers) for it in new.areas}
    omitted = (*old.left_out, *left_out(routes, name_of), *noted(_MOVED, moved))
    beyond = replace(
        old,
        destinations=tuple({it.name: it for it in (*kept, *new.destinations)}.values()),
        areas=tuple((known | areas).values()),
        prefixes=tuple((dict(old.prefixes) | dict(new.prefixes) | fixed).items()),
        left_out=tuple(dict.fromkeys(omitted)),
    )
    locked = routes.locks(network.arcs, name_of)
    return replace(network, beyond=beyond).with_locks(locked)


def _alike(*exits: Iterable[Way]) -> bool:
    return len({shape({way.router: way.cost for way in via}) for via in exits}) == 1


def _merged(
    area: Neighbour, old: Neighbour | None, announced: Collection[str], routers: set[str]
) -> Neighbour:
    """The topology knows how the area reaches its other exits, and whether it prefers its own."""
    if old is None:
        return area
    shared, routers = {it.name for it in area.origins}, routers | set(area.inner)
    own = (name for name in old.own if name not in announced or name in shared)
    origins = (
        replace(it, via=tuple(way for way in it.via if way.router in routers))
        for it in old.origins
        if it.name not in announced
    )
    return replace(
        area, own=tuple(dict.fromkeys((*own, *area.own))), origins=(*area.origins, *origins)
    )
