"""Brings a topology's destinations up to date with the database that a witness gave."""

from collections.abc import Mapping
from dataclasses import replace
from ipaddress import IPv4Address

from ospfd_te.model.beyond import Neighbour
from ospfd_te.model.network import Network
from ospfd_te.ospf.beyond import beyond_of
from ospfd_te.ospf.omissions import left_out
from ospfd_te.ospf.routes import Routes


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
    beyond = replace(
        old,
        destinations=tuple({it.name: it for it in (*old.destinations, *new.destinations)}.values()),
        areas=tuple((known | {it.name: _merged(it, known) for it in new.areas}).values()),
        prefixes=tuple((dict(old.prefixes) | dict(new.prefixes) | fixed).items()),
        left_out=tuple(dict.fromkeys((*old.left_out, *left_out(routes, name_of)))),
    )
    locked = routes.locks(network.arcs, name_of)
    return replace(network, beyond=beyond).with_locks(locked)


def _merged(area: Neighbour, known: Mapping[str, Neighbour]) -> Neighbour:
    """The topology knows which of its own exits lie in the area."""
    if (old := known.get(area.name)) is None:
        return area
    return replace(area, own=tuple(dict.fromkeys((*old.own, *area.own))))
