"""Makes nodes of the idle exits, and of the sources outside the area, that traffic names."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.beyond import Neighbour, Way, entry_of
from ospfd_te.model.network import Arc, Network, Router
from ospfd_te.model.snapshot import Snapshot

_Hop = tuple[str, str, int]


def widened(network: Network, names: Iterable[str]) -> Network:
    """With a node for each of these idle exits and entries. Other names are passed over.

    What is there keeps its place. The entry of another area's router brings all of that area.
    """
    wanted, base = {*names, *network.beyond.added}, narrowed(network)
    ways = ways_out(base)
    exits = [it.name for it in base.beyond.destinations if it.name in wanted]
    hops = [(way.router, name, way.cost) for name in exits for way in ways[name]]
    entries: list[str] = []
    for area in base.beyond.areas:
        if not wanted.isdisjoint(map(entry_of, area.inner)):
            entries += map(entry_of, area.inner)
            hops += _copy_of(area, {*base.names, *exits})
    for name, via in ways.items():
        if entry_of(name) in wanted and entry_of(name) not in entries:
            entries.append(entry_of(name))
            hops += [(entry_of(name), way.router, way.cost) for way in via]
    nodes = [
        *(Router(name, is_exit=True) for name in exits),
        *(Router(name, is_entry=True) for name in dict.fromkeys(entries)),
    ]
    if not nodes:
        return base
    return replace(
        base,
        routers=(*base.routers, *nodes),
        arcs=(*base.arcs, *_arcs(hops, base)),
        beyond=replace(base.beyond, added=tuple(node.name for node in nodes)),
    )


def narrowed(network: Network) -> Network:
    """As it was before any traffic named anything."""
    if not (added := set(network.beyond.added)):
        return network
    return replace(
        network,
        routers=tuple(router for router in network.routers if router.name not in added),
        arcs=tuple(arc for arc in network.arcs if added.isdisjoint((arc.source, arc.target))),
        beyond=replace(network.beyond, added=()),
    )


def widened_snapshot(snapshot: Snapshot, names: Iterable[str]) -> Snapshot:
    """So that other matrices, over these names, fit it too."""
    if not (lacking := set(names) - set(snapshot.network.names)):
        return snapshot
    network = widened(snapshot.network, lacking)
    measured = snapshot.measured and snapshot.measured.over(network.names)
    traffic = snapshot.traffic.over(network.names)
    return replace(snapshot, network=network, traffic=traffic, measured=measured)


def ways_out(network: Network) -> dict[str, list[Way]]:
    """The ways into each exit, idle or not."""
    ways: dict[str, list[Way]] = {router.name: [] for router in network.routers if router.is_exit}
    for arc in network.arcs:
        if arc.target in ways:
            ways[arc.target].append(Way(arc.source, arc.cost))
    return {it.name: list(it.via) for it in network.beyond.destinations} | ways


def own_costs(network: Network, area: Neighbour, targets: Sequence[str]) -> Floats:
    """By [target, border router], the cost of its own way into that exit, or NaN.

    If that way lies in a third area, this is what it tells the area, although ours may be shorter.
    """
    ways, costs = ways_out(network), np.full((len(targets), len(area.borders)), np.nan)
    for row, name in zip(costs, targets, strict=True):
        for way in (it for it in ways.get(name, ()) if it.router in area.borders):
            place = area.borders.index(way.router)
            row[place] = np.fmin(row[place], way.cost)
    return costs


def _copy_of(area: Neighbour, nodes: set[str]) -> Iterator[_Hop]:
    """A border router never hands traffic back to the area, so no arc leaves it here.

    The area's routers do count on paths through it. So the arcs that they never use are kept
    only as a last resort, or they would take traffic round a border router that it really meets.
    """
    for arc, is_used in zip(area.arcs, _used(area), strict=True):
        if arc.source not in area.borders:
            target = arc.target if arc.target in area.borders else entry_of(arc.target)
            yield entry_of(arc.source), target, arc.cost + (0 if is_used else _LAST_RESORT)
    for origin in area.origins:
        if origin.name in nodes:
            for way in area.ways_of(origin)[1]:
                yield entry_of(way.router), origin.name, way.cost


_LAST_RESORT = 1 << 20


def _used(area: Neighbour) -> Bools:
    """The arcs on a shortest path to something that the area's traffic can leave by."""
    index, tails, heads, costs, distance = area.graph
    ends = [*area.borders, *(way.router for it in area.origins for way in area.ways_of(it)[1])]
    rows = distance[[index[name] for name in ends]]
    if area.default:
        rows = np.min([distance[index[it.router]] + it.cost for it in area.default], axis=0)[None]
    return np.asarray((rows[:, heads] + costs == rows[:, tails]).any(axis=0))


def _arcs(hops: list[_Hop], base: Network) -> Iterator[Arc]:
    taken = {*base.interfaces}
    for source, target, cost in hops:
        name = target
        while (source, f"to-{name}") in taken or f"{source}-{name}" in base.links:
            name += "'"
        arc = Arc(source, target, f"to-{name}", f"{source}-{name}", math.inf, cost, locked=True)
        taken.add(arc.owner)
        yield arc
