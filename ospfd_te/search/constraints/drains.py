"""A drained link may carry no more than it does today."""

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.routing.full import portion_of
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.state import Routing, list_hops, row_of, uses
from ospfd_te.search.problem import SLACK, Problem


def drain_limits(problem: Problem, today: Routing, drains: Ints) -> Floats:
    """By place in `drains`, and scenario."""
    count = len(problem.scenarios)
    loads = [[arc_load(today, arc, s) for s in range(count)] for arc in drains.tolist()]
    return np.asarray(np.reshape(loads, (len(drains), count)) * SLACK)


@kernel
def arc_load(routing: Routing, arc: int, scenario: int) -> float:
    """The load of one arc alone, even on a shared interface."""
    load, tail = 0.0, routing.graph.tail[arc]
    for destination in range(routing.graph.size):
        row = row_of(routing.graph, 0, destination)
        if uses(routing, row, arc):
            load += portion_of(routing.held[row + tail, scenario], list_hops(routing, row, tail))
    return load
