"""Turns routes into exits, and the other areas into neighbours."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from ipaddress import IPv4Address, IPv4Network
from typing import Any

import networkx as nx

from ospfd_te.model.beyond import AreaArc, Beyond, Destination, Neighbour, Way
from ospfd_te.model.network import MAX_COST, MAX_EXIT_COST
from ospfd_te.model.prefixes import DEFAULT_ROUTE, covering
from ospfd_te.ospf.reach import Offers, Reach
from ospfd_te.ospf.routes import Learnt, Routes

Names = Callable[[IPv4Address], str]

MAX_UNNAMED_NODES = 100


def unnamed_exits(
    offers: Mapping[IPv4Network, Offers], named: Mapping[str, Offers]
) -> dict[IPv4Network, str]:
    """The exit of each summary. Prefixes that are routed alike share one, named after the first.

    Hosts are routers, which traffic matrices name, so each has its own while they are few.
    Other prefixes behind a single border router need no exit. Too many are all left idle.
    """
    hosts = [prefix for prefix in offers if prefix.prefixlen == 32]
    names = {host: str(host.network_address) for host in hosts if len(hosts) <= MAX_UNNAMED_NODES}
    taken = [*named.items(), *((name, offers[host]) for host, name in names.items())]
    groups = {shape(costs): name for name, costs in reversed(taken)}
    known = len(groups)
    shared = {
        prefix: groups.setdefault(shape(costs), str(prefix))
        for prefix, costs in offers.items()
        if prefix not in names and len(costs) > 1
    }
    return names | shared if len(groups) - known <= MAX_UNNAMED_NODES else names


def shape(offers: Mapping[Any, int]) -> Hashable:
    """The same for prefixes that are routed alike."""
    least = min(offers.values(), default=0)
    return frozenset((border, cost - least) for border, cost in offers.items())


def as_arc_costs(offers: Offers, *beside: Offers) -> Offers:
    """Routes cost 0 to 2²⁵. Only their differences decide, so they can be shifted into range.

    Those `beside` them are shifted alike.
    """
    costs = [cost for each in (offers, *beside) for cost in each.values()] or [1]
    shift = 1 - min(costs) if min(costs) < 1 or max(costs) > MAX_COST else 0
    return {border: min(cost + shift, MAX_EXIT_COST) for border, cost in sorted(offers.items())}


def beyond_of(
    routes: Routes, name_of: Names, placed: Mapping[IPv4Network, str], taken: Iterable[str]
) -> Beyond:
    """`placed` has the prefixes that lead to an exit which is a node, and `taken` all nodes."""
    leads, used = dict(placed), set(taken)
    groups: dict[Hashable, str] = {}
    exits: list[Destination] = []
    own: dict[str, frozenset[IPv4Address]] = {}
    origins: dict[IPv4Address, list[Destination]] = defaultdict(list)
    announced = routes.offers
    holding = {prefix: covering(announced, prefix) for prefix in placed}
    within = {at: routes.by_prefix[it] for at, it in holding.items() if it in routes.by_prefix}
    for prefix, route in (routes.by_prefix | within).items():
        everywhere = route.offers, *route.origins.values()
        if prefix not in placed and len(route.offers) == 1 and not route.origins:
            leads[prefix] = name_of(*route.offers)
            continue
        # A node has a border router keep to its own way, which not all that announce a prefix do.
        if prefix not in placed or route.learnt is Learnt.EXTERNAL:
            key = route.own, shape(route.offers), *map(shape, route.origins.values())
            if key not in groups:
                groups[key] = str(prefix) + " (as announced)" * (str(prefix) in used)
                exits.append(Destination(groups[key], _ways(route.offers, name_of, *everywhere)))
            names = [groups[key], leads.setdefault(prefix, groups[key])]
        else:
            names = [leads[prefix]]
        for name in dict.fromkeys(names):
            if name not in own:
                for area, offers in route.origins.items():
                    origins[area].append(Destination(name, _ways(offers, name_of, *everywhere)))
            own[name] = own.get(name, route.own) & route.own
    areas = []
    for area, other in routes.others.items():
        if arcs := _arcs(other, routes.reach, name_of):
            borders = sorted(other.routers & routes.reach.routers)
            kept = tuple(name for name, holders in own.items() if area in holders)
            parts = kept, tuple(origins[area]), _ways(default_only(other, borders), name_of)
            areas.append(Neighbour(str(area), tuple(map(name_of, borders)), arcs, *parts))
    leads = {at: name for at, name in _holes(routes.reach, leads, name_of) if name in used} | leads
    prefixes = tuple((str(prefix), name) for prefix, name in sorted(leads.items()))
    return Beyond(tuple(exits), tuple(areas), prefixes)


def _holes(
    reach: Reach, leads: Iterable[IPv4Network], name_of: Names
) -> Iterator[tuple[IPv4Network, str]]:
    """The routers' own addresses inside a wider route, which would otherwise be put down to it."""
    wide = {prefix for prefix in leads if 0 < prefix.prefixlen < 32}
    own = [(prefix, min(owners)) for prefix, owners in reach.prefixes.items() if len(owners) == 1]
    own += [(IPv4Network(it), router) for router, each in reach.addresses.items() for it in each]
    for prefix, router in own if wide else ():
        if prefix != IPv4Network(router) and covering(wide, prefix):
            yield prefix, name_of(router)


def _ways(offers: Offers, name_of: Names, *beside: Offers) -> tuple[Way, ...]:
    return tuple(Way(name_of(at), cost) for at, cost in as_arc_costs(offers, *beside).items())


def _arcs(other: Reach, ours: Reach, name_of: Names) -> tuple[AreaArc, ...]:
    """None, for an area that has only border routers."""
    if other.routers <= ours.routers:
        return ()
    edges = sorted(nx.subgraph(other.graph, other.routers).edges(data="weight"))
    return tuple(AreaArc(name_of(a), name_of(b), max(cost, 1)) for a, b, cost in edges)


def default_only(other: Reach, borders: Iterable[IPv4Address]) -> Offers:
    """The cost of the default route from each border router, if they tell the area nothing else."""
    told = {prefix for prefix, offers in other.summaries.items() if offers.keys() & borders}
    offers = other.summaries[DEFAULT_ROUTE] if told == {DEFAULT_ROUTE} else {}
    return {border: offers[border] for border in borders if border in offers}
