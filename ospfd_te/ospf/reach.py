"""What one area's LSAs say of the ways to a prefix, or to a boundary router."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from ipaddress import IPv4Address, IPv4Network
from itertools import permutations

import networkx as nx

from ospfd_te.model.prefixes import covering
from ospfd_te.ospf.area import Area
from ospfd_te.ospf.lsdb import UNREACHABLE, BoundaryBody, LinkType, NetworkBody, SummaryBody

Offers = dict[IPv4Address, int]
"""The cost of a destination from each router that announces it."""


def graph_of(area: Area) -> nx.MultiDiGraph:
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(area.routers)
    for ends in area.adjacencies().links:
        graph.add_weighted_edges_from(
            (a.router, b.router, a.link.cost) for a, b in permutations(ends, 2)
        )
    return graph


class Reach:
    """A dead router's LSAs stay for up to an hour, so only those of `routers` count:
    the ones that `starts` reach.
    """

    def __init__(self, area: Area, starts: Collection[IPv4Address]) -> None:
        self.area, self.graph = area, graph_of(area)
        parts = nx.weakly_connected_components(self.graph)
        self.routers = {it for part in parts if not part.isdisjoint(starts) for it in part}

    @cached_property
    def prefixes(self) -> dict[IPv4Network, Offers]:
        """Those inside the area: stub networks and broadcast segments."""
        segments = {lsa.id: body.prefix for lsa, body in self.area.bodies(NetworkBody)}
        found: dict[IPv4Network, Offers] = defaultdict(dict)
        for router, link in self.area.ends(LinkType.STUB) + self.area.ends(LinkType.TRANSIT):
            prefix = link.stub_prefix if link.type is LinkType.STUB else segments.get(link.id)
            if prefix and router in self.routers:
                found[prefix][router] = min(link.cost, found[prefix].get(router, link.cost))
        return dict(found)

    @cached_property
    def summaries(self) -> dict[IPv4Network, Offers]:
        found: dict[IPv4Network, Offers] = defaultdict(dict)
        for lsa, summary in self.area.bodies(SummaryBody):
            if lsa.router in self.routers and summary.cost < UNREACHABLE:
                found[summary.prefix][lsa.router] = summary.cost
        return dict(found)

    @cached_property
    def _boundaries(self) -> dict[IPv4Address, Offers]:
        found: dict[IPv4Address, Offers] = defaultdict(dict)
        for lsa, summary in self.area.bodies(BoundaryBody):
            if lsa.router in self.routers and summary.cost < UNREACHABLE:
                found[lsa.id][lsa.router] = summary.cost
        return dict(found)

    @cached_property
    def addresses(self) -> dict[IPv4Address, list[int]]:
        """Those of each router's links."""
        found = defaultdict(list)
        for router, link in self.area.ends(LinkType.POINT_TO_POINT) + self.area.ends(
            LinkType.TRANSIT
        ):
            found[router].append(int(link.data))
        return found

    def is_link(self, prefix: IPv4Network) -> bool:
        """Whether it is the subnet of a link between two routers, which carries no traffic."""
        owners = list(self.prefixes.get(prefix, ()))
        if len(owners) != 2 or not self.graph.has_edge(*owners):
            return False
        span = range(int(prefix.network_address), int(prefix.broadcast_address) + 1)
        on_it = [any(address in span for address in self.addresses[it]) for it in owners]
        # Not every vendor prints the addresses of its links.
        return all(on_it) or prefix.prefixlen in (30, 31)

    @property
    def has_boundaries(self) -> bool:
        """Whether it is told of boundary routers in other areas."""
        return bool(self._boundaries)

    def to_boundary(self, router: IPv4Address) -> Offers:
        return {router: 0} if router in self.routers else self._boundaries.get(router, {})

    def to_address(self, address: IPv4Address) -> tuple[IPv4Network | None, Offers]:
        """The longest match. Of two alike, the one inside the area."""
        tables = (self.prefixes, self.summaries)
        matches = [(it, table) for table in tables if (it := covering(table, IPv4Network(address)))]
        prefix, table = max(matches, key=lambda match: match[0].prefixlen, default=(None, {}))
        return prefix, table[prefix] if prefix else {}

    def distances_from(self, router: IPv4Address) -> Offers:
        return dict(nx.single_source_dijkstra_path_length(self.graph, router))

    def distances_to(self, router: IPv4Address) -> Offers:
        return dict(nx.single_source_dijkstra_path_length(self.graph.reverse(copy=False), router))
