"""What lies behind an area's border routers, as exits."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations

import networkx as nx

from ospfd_te.model.network import MAX_COST
from ospfd_te.model.prefixes import covering
from ospfd_te.ospf.area import Area
from ospfd_te.ospf.lsdb import UNREACHABLE, SummaryBody

Offers = dict[IPv4Address, int]
"""The cost of a destination from each border router that announces it."""

MAX_HOST_EXITS = 100


def destinations(
    area: Area, others: Iterable[Area], borders: Collection[IPv4Address]
) -> dict[IPv4Network, Offers]:
    """The prefixes beyond the area, from summary LSAs or else from the other areas' own LSAs."""
    offers: dict[IPv4Network, Offers] = defaultdict(dict)
    for lsa, summary in area.bodies(SummaryBody):
        if lsa.router in borders and summary.cost < UNREACHABLE:
            offers[summary.prefix][lsa.router] = summary.cost
    announced = dict(offers)
    for other in others:
        graph = graph_of(other)
        for border in set(borders) & set(graph):
            for router, cost in nx.single_source_dijkstra_path_length(graph, border).items():
                if covering(announced, IPv4Network(router)) is None:
                    known = offers[IPv4Network(router)]
                    known[border] = min(cost, known.get(border, cost))
    # OSPF prefers a path within the area, whatever it costs.
    inside = {*area.stubs, *map(IPv4Network, area.routers)}
    return {prefix: offers[prefix] for prefix in sorted(offers) if prefix not in inside}


def graph_of(area: Area) -> nx.MultiDiGraph:
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(area.routers)
    for ends in area.adjacencies().links:
        graph.add_weighted_edges_from(
            (a.router, b.router, a.link.cost) for a, b in permutations(ends, 2)
        )
    return graph


def unnamed_exits(
    offers: Mapping[IPv4Network, Offers], named: Mapping[str, Offers]
) -> dict[IPv4Network, str]:
    """The exit of each prefix. Prefixes that are routed alike share one, named after the first.

    Hosts are routers, which traffic matrices name, so each has its own while they are few.
    Other prefixes behind a single border router need no exit.
    """
    hosts = [prefix for prefix in offers if prefix.prefixlen == 32]
    names = {host: str(host.network_address) for host in hosts if len(hosts) <= MAX_HOST_EXITS}
    taken = [*named.items(), *((name, offers[host]) for host, name in names.items())]
    groups = {_shape(costs): name for name, costs in reversed(taken)}
    for prefix, costs in offers.items():
        if prefix not in names and len(costs) > 1:
            names[prefix] = groups.setdefault(_shape(costs), str(prefix))
    return names


def _shape(offers: Offers) -> frozenset[tuple[IPv4Address, int]]:
    least = min(offers.values(), default=0)
    return frozenset((border, cost - least) for border, cost in offers.items())


def as_arc_costs(offers: Offers) -> Offers:
    """Summaries cost 0 to 2²⁴. Only their differences decide, so they can be shifted into range."""
    least, most = min(offers.values()), max(offers.values())
    shift = 1 - least if least < 1 or most > MAX_COST else 0
    return {border: min(cost + shift, MAX_COST) for border, cost in sorted(offers.items())}
