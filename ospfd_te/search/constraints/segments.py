"""A plan makes no new tie between two ways onto a router's own broadcast segment.

Routers disagree on whether to split traffic there, so its loads could not be known.
"""

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.full import routed
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.state import Routing, row_of
from ospfd_te.search.problem import Problem


def untied_arcs(problem: Problem, today: Routing) -> Ints:
    """Rows of a segment's arc and its opposite, where the search's start has no tie."""
    network, size = problem.network, today.graph.size
    pairs = np.column_stack([network.segment_arcs, network.reverse[network.segment_arcs]])
    if not len(pairs):
        return pairs
    start = routed(today.graph, np.zeros((1, size, size)), problem.start)
    return pairs[[not is_tied(start, own, other) for own, other in pairs.tolist()]]


@kernel
def is_tied(routing: Routing, own: int, other: int) -> bool:
    """Whether an arc's tail gets onto the segment as cheaply by way of its head."""
    cell = row_of(routing.graph, 0, routing.graph.head[own]) + routing.graph.tail[own]
    return bool(routing.dist[cell] + routing.cost[0, other] == routing.cost[0, own])
