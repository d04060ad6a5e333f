"""The links of an area as its database has them, and which interface each one is."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from ipaddress import IPv4Address
from typing import NamedTuple, TypeAlias

import networkx as nx

from ospfd_te.ospf.area import Area, split_areas
from ospfd_te.ospf.lsdb import LinkType, Lsa, Lsdb, NetworkBody, RouterBody
from ospfd_te.ospf.routes import Routes


class LinkEnd(NamedTuple):
    """One end of a link that both ends confirm. `data` is its address or index, `far` the
    link data of each other end, by router id.
    """

    data: str
    cost: int
    far: Mapping[str, str]


class Candidate(NamedTuple):
    """An interface that a link may be: the ids that it leads to, and its cost if that is known."""

    neighbours: frozenset[str]
    cost: int | None = None


Advertised: TypeAlias = Mapping[str, Sequence[LinkEnd]]
"""By router id."""


def advertised_in(database: Lsdb, area_id: str, process: str | None) -> Advertised | None:
    """None if the database does not hold the whole of that area, in one process."""
    lsas = [lsa for lsa in database.current() if lsa.area == IPv4Address(area_id)]
    processes = {lsa.process for lsa in lsas if _is_router(lsa)}
    chosen = {process} if process in processes else processes
    area = Area(IPv4Address(area_id), [lsa for lsa in lsas if lsa.process in chosen])
    if len(chosen) != 1 or (area.ends(LinkType.TRANSIT) and not any(area.bodies(NetworkBody))):
        return None
    links: dict[str, list[LinkEnd]] = {str(router): [] for router in area.routers}
    for ends in area.adjacencies().links:
        spelled = {str(end.router): str(end.link.data) for end in ends}
        for (own, data), end in zip(spelled.items(), ends, strict=False):
            far = {router: data for router, data in spelled.items() if router != own}
            links[own].append(LinkEnd(data, end.link.cost, far))
    return links


def routes_in(
    database: Lsdb, area_id: str, process: str | None, witness: str, rfc1583: bool
) -> Routes:
    """Of a database that `advertised_in` accepts."""
    area = IPv4Address(area_id)
    holding = {it.process for it in database.current() if it.area == area and _is_router(it)}
    areas = split_areas(database, process if process in holding else min(holding))
    return Routes(areas.pop(area), areas.values(), [IPv4Address(witness)], database.unread, rfc1583)


def _is_router(lsa: Lsa) -> bool:
    return isinstance(lsa.body, RouterBody)


def reached_from(router_id: str, advertised: Advertised) -> Advertised:
    """A dead router's LSA stays for up to an hour, so only these routers are up."""
    graph = nx.Graph(
        {own: [far for link in links for far in link.far] for own, links in advertised.items()}
    )
    reached = nx.node_connected_component(graph, router_id) if router_id in graph else ()
    return {own: links for own, links in advertised.items() if own in reached}


def marks_of(links: Sequence[LinkEnd]) -> tuple[tuple[str, int], ...]:
    return tuple(sorted((link.data, link.cost) for link in links))


def name_links(
    links: Sequence[LinkEnd], candidates: Mapping[str, Candidate]
) -> dict[str, LinkEnd] | None:
    """The links by interface, or None if parallel ones cannot be told apart.

    A link that is none of the candidates goes by its link data.
    """
    named: dict[str, LinkEnd] = {}
    parallel: dict[tuple[str, ...], list[LinkEnd]] = defaultdict(list)
    for link in links:
        fitting = [
            name for name, it in candidates.items() if not it.neighbours.isdisjoint(link.far)
        ]
        # A neighbour may be both on a segment and at the end of a link of its own.
        alike = [name for name in fitting if candidates[name].neighbours == link.far.keys()]
        parallel[tuple(alike or fitting)].append(link)
    for names, group in parallel.items():
        if not names:
            named |= {link.data: link for link in group}
        elif (matched := _match(group, {name: candidates[name].cost for name in names})) is None:
            return None
        else:
            named |= matched
    return named if len(named) == len(links) else None


def _match(links: list[LinkEnd], costs: Mapping[str, int | None]) -> dict[str, LinkEnd] | None:
    """Where all are up at one cost, it does not matter which is which."""
    by_cost: dict[int, list[LinkEnd]] = defaultdict(list)
    for link in links:
        by_cost[link.cost].append(link)
    if len(by_cost) == 1 and len(links) == len(costs):
        return dict(zip(costs, links, strict=True))
    matched: dict[str, LinkEnd] = {}
    for cost, alike in by_cost.items():
        names = [name for name, known in costs.items() if known == cost]
        if len(names) != len(alike):
            return None
        matched |= zip(names, alike, strict=True)
    return matched
