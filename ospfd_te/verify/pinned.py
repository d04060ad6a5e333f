"""Whether costs give the paths that an operator asked for (Rétvári, Szabó and Bíró).

The *path graph* is the union of the given paths. Any path between a given pair that stays inside
it is formed by joining given paths, and counts as given. A path names routers, so it may use any
of the links between two of them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from itertools import islice, pairwise

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Bools, Costs, Floats
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Check
from ospfd_te.model.wording import listing
from ospfd_te.verify.forwarding import distances, tight_arcs

Path = tuple[str, ...]
Route = tuple[int, ...]
"""A path by router indexes."""
Trunk = tuple[int, int]
"""A router and its neighbour: all the parallel arcs from one to the other."""


@dataclass(frozen=True)
class Detour:
    """A given path that traffic does not take, with its cost and the shortest path's."""

    path: Path
    cost: int
    shortest_cost: int


@dataclass(frozen=True)
class Verdict:
    """What costs make of given paths. Each of the three properties implies those before it.

    `unintended` are examples of shortest paths that were not given, one for each place where
    traffic leaves the path graph. `splits` are the (router, destination) where a pair's traffic
    has several next hops. `joined_splits` are all those where it splits onto a path that was not
    given for that pair, but is formed by joining given ones.
    """

    detours: tuple[Detour, ...]
    unintended: tuple[Path, ...]
    splits: tuple[tuple[str, str], ...]
    joined_splits: tuple[tuple[str, str], ...]

    @property
    def shortest(self) -> bool:
        return not self.detours

    @property
    def explicit(self) -> bool:
        return self.shortest and not self.unintended

    @property
    def unique(self) -> bool:
        return self.explicit and not self.splits


def path_text(path: Sequence[str]) -> str:
    return "→".join(path)


def trunks_of(network: Network) -> dict[Trunk, list[int]]:
    """The arcs from each router to each of its neighbours."""
    trunks = defaultdict(list)
    for arc, trunk in enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True)):
        trunks[trunk].append(arc)
    return dict(trunks)


def routes_of(network: Network, paths: Sequence[Sequence[str]]) -> list[Route]:
    """The distinct paths by router index. Refuses one that the network cannot carry."""
    trunks = trunks_of(network)
    routes = dict.fromkeys(tuple(map(network.index_of, path)) for path in paths)
    for route in routes:
        if len(set(route)) < max(2, len(route)):
            cause = "it needs two routers or more, and none twice"
        elif gap := next((trunk for trunk in pairwise(route) if trunk not in trunks), None):
            cause = "no link is up from {} to {}".format(*named(network, gap))
        elif network.routers[route[-1]].is_exit and (
            borders := [router for router in route[:-2] if (router, route[-1]) in trunks]
        ):
            cause = f"{network.names[borders[0]]} always takes its own way into that exit"
        else:
            continue
        path = path_text(named(network, route))
        raise InputError(f"the path {path} cannot be used: {cause}. Correct it or remove it.")
    return list(routes)


def named(network: Network, route: Sequence[int]) -> Path:
    return tuple(network.names[router] for router in route)


class _Survey:
    """Given paths, laid over the shortest paths of one set of costs."""

    def __init__(self, network: Network, paths: Sequence[Sequence[str]], costs: Costs) -> None:
        self.network = network
        self.costs: list[int] = np.asarray(costs).tolist()
        self.heads: list[int] = network.heads.tolist()
        self.routes = routes_of(network, paths)
        trunks = trunks_of(network)
        given = {trunk for route in self.routes for trunk in pairwise(route)}
        self.cheapest = {trunk: min(trunks[trunk], key=self.costs.__getitem__) for trunk in given}
        self.in_path_graph = np.zeros(len(network.arcs), dtype=np.bool_)
        self.in_path_graph[[arc for trunk in given for arc in trunks[trunk]]] = True
        self.towards: dict[int, list[Route]] = defaultdict(list)
        for route in self.routes:
            self.towards[route[-1]].append(route)
        distance = distances(network, costs, np.array(list(self.towards), dtype=np.int64))
        self.distance: dict[int, Floats] = dict(zip(self.towards, distance, strict=True))
        self.hops = dict(zip(self.towards, tight_arcs(network, costs, distance), strict=True))

    def arcs_of(self, route: Route) -> list[int]:
        return [self.cheapest[trunk] for trunk in pairwise(route)]

    def detours(self) -> Iterator[Detour]:
        for route in self.routes:
            arcs, least = self.arcs_of(route), int(self.distance[route[-1]][route[0]])
            if not self.hops[route[-1]][arcs].all():
                yield Detour(named(self.network, route), sum(self.costs[a] for a in arcs), least)

    def hops_out(self, target: int) -> dict[int, list[int]]:
        """Each router's next-hop arcs towards a target."""
        arcs = np.flatnonzero(self.hops[target])
        out = defaultdict(list)
        for arc, tail in zip(arcs.tolist(), self.network.tails[arcs].tolist(), strict=True):
            out[tail].append(arc)
        return out

    def reached(self, target: int) -> dict[int, Route]:
        """The routers that the pairs' traffic reaches inside the path graph, and a way to each."""
        import networkx as nx  # Slow to import, and needed only where paths are pinned.

        arcs = np.flatnonzero(self.hops[target] & self.in_path_graph)
        ends = self.network.tails[arcs].tolist(), self.network.heads[arcs].tolist()
        graph = nx.DiGraph(zip(*ends, strict=True))
        sources = list(dict.fromkeys(route[0] for route in self.towards[target]))
        graph.add_nodes_from(sources)
        ways = nx.multi_source_dijkstra_path(graph, sources)
        return {router: tuple(way) for router, way in ways.items()}

    def unintended(self) -> Iterator[Path]:
        for target in self.towards:
            out = self.hops_out(target)
            for router, way in self.reached(target).items():
                strays = (self.heads[arc] for arc in out[router] if not self.in_path_graph[arc])
                for head in dict.fromkeys(strays):
                    route = [*way, head]
                    while route[-1] != target:
                        route.append(self.heads[out[route[-1]][0]])
                    yield named(self.network, route)

    def splits(self) -> Iterator[tuple[str, str]]:
        names = self.network.names
        for target in self.towards:
            out = self.hops_out(target)
            yield from ((names[r], names[target]) for r in self.reached(target) if len(out[r]) > 1)

    def joined_splits(self) -> Iterator[tuple[str, str]]:
        names = self.network.names
        for target, routes in self.towards.items():
            onward = {
                router: {self.heads[arc] for arc in arcs if self.in_path_graph[arc]}
                for router, arcs in self.hops_out(target).items()
            }
            given: dict[int, set[Trunk]] = defaultdict(set)
            for route in routes:
                given[route[0]].update(pairwise(route))
            forks = {fork for pair in given.items() for fork in _forks_off(onward, *pair)}
            yield from ((names[router], names[target]) for router in sorted(forks))


def _forks_off(onward: dict[int, set[int]], source: int, given: set[Trunk]) -> Iterator[int]:
    """Where a source's traffic goes on to several routers, and not to all by the trunks given."""
    seen, waiting = {source}, [source]
    while waiting:
        heads = onward.get(router := waiting.pop(), set())
        if len(heads) > 1 and any((router, head) not in given for head in heads):
            yield router
        waiting += heads - seen
        seen |= heads


def joined_text(splits: Sequence[tuple[str, str]]) -> str:
    """A sentence on `Verdict.joined_splits`."""
    places = listing([f"{router} towards {target}" for router, target in splits])
    return f"Traffic also splits onto paths formed by joining the given ones, at {places}."


def verify_paths(
    network: Network,
    paths: Sequence[Sequence[str]],
    costs: Costs | None = None,
    *,
    examples: int = 20,
) -> Verdict:
    """Whether the paths are shortest (SPR), the only ones (eSPR) and unique (uSPR).

    By default under today's costs. Lists at most `examples` unintended paths and splits.
    """
    survey = _Survey(network, paths, network.costs if costs is None else costs)
    return Verdict(
        tuple(survey.detours()),
        tuple(islice(survey.unintended(), max(1, examples))),
        tuple(islice(survey.splits(), max(1, examples))),
        tuple(survey.joined_splits()),
    )


def check_paths(network: Network, paths: Sequence[Sequence[str]], costs: Costs) -> Check:
    """A plan's check `paths`."""
    try:
        verdict = verify_paths(network, paths, costs, examples=1)
    except InputError as error:
        return Check("paths", False, f"The pinned paths do not fit the network: {error}")
    if verdict.detours:
        path, cost, least = astuple(verdict.detours[0])
        detail = f"The pinned path {path_text(path)} costs {cost}, but the shortest costs {least}."
    elif verdict.unintended:
        detail = f"{path_text(verdict.unintended[0])} ties with a pinned path."
    elif verdict.joined_splits:
        detail = f"Every pinned path is a shortest path. {joined_text(verdict.joined_splits)}"
    else:
        detail = "Every pinned path is a shortest path, and no other path ties with one."
    return Check("paths", verdict.explicit, detail)


def pinned_hops(
    network: Network, paths: Sequence[Sequence[str]], costs: Costs | None = None
) -> tuple[Bools, Bools]:
    """The required and the forbidden next hops, each by [destination, arc].

    Any costs that use all of the first and none of the second make the paths explicit. For
    `costs` themselves (by default today's) the converse holds too: they decide which parallel
    link carries a path, and which joined paths may tie with it.
    """
    survey = _Survey(network, paths, network.costs if costs is None else costs)
    required = np.zeros((len(network.routers), len(network.arcs)), dtype=np.bool_)
    forbidden = np.zeros_like(required)
    for target, routes in survey.towards.items():
        required[target, [arc for route in routes for arc in survey.arcs_of(route)]] = True
        inside = np.zeros(len(network.routers), dtype=np.bool_)
        inside[list(survey.reached(target))] = True
        inside[network.heads[required[target]]] = True
        forbidden[target] = inside[network.tails] & ~(survey.in_path_graph & inside[network.heads])
    return required, forbidden
