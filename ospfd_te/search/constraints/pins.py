"""`paths`: the next hops that pinned paths require, and those that they forbid."""

import numpy as np
from numpy.typing import NDArray

from ospfd_te.routing.kernel import inline
from ospfd_te.routing.state import Routing, row_of, uses
from ospfd_te.search.problem import Problem

REQUIRED, FORBIDDEN = 1, -1


def pins_of(problem: Problem) -> NDArray[np.int8]:
    """By destination and arc. Empty without pinned paths."""
    if problem.pinned is None:
        return np.zeros((0, 0), np.int8)
    return (problem.pinned[0] * REQUIRED + problem.pinned[1] * FORBIDDEN).astype(np.int8)


@inline
def breaks_pin(pins: NDArray[np.int8], routing: Routing, destination: int, router: int) -> bool:
    graph = routing.graph
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = graph.out_arc[place]
        used = uses(routing, row_of(graph, 0, destination), arc)
        if pins[destination, arc] == (FORBIDDEN if used else REQUIRED):
            return True
    return False
