"""Rétvári, Szabó and Bíró's Lemmas 1 to 3: quick tests on the path graph, with no solver."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx


class Lemmas(NamedTuple):
    """Each that holds proves that costs exist, if every link may take any positive one.

    Those of a `forest` make the paths unique, and the others' make them explicit.
    """

    forest: bool
    acyclic: bool
    mass_flow: bool


def quick_tests(paths: Sequence[Sequence[str]]) -> Lemmas:
    """The mass flow is a single commodity, in which any source may serve any target."""
    if not (distinct := set(map(tuple, paths))):
        return Lemmas(True, True, True)
    users = Counter(leg for path in distinct for leg in pairwise(path))
    graph = nx.DiGraph((*leg, {"capacity": count, "weight": 1}) for leg, count in users.items())
    imbalance = Counter(path[-1] for path in distinct)
    imbalance.subtract(path[0] for path in distinct)
    nx.set_node_attributes(graph, imbalance, "demand")
    return Lemmas(
        forest=nx.is_forest(graph),
        acyclic=nx.is_directed_acyclic_graph(graph),
        mass_flow=nx.min_cost_flow_cost(graph) == users.total(),
    )
