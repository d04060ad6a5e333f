"""`keep_lfa`: a router that has a loop-free alternate for a destination keeps one."""

import numpy as np

from ospfd_te.model.arrays import Bools
from ospfd_te.model.network import Network
from ospfd_te.routing.kernel import inner, kernel
from ospfd_te.routing.state import FAR, Routing, row_of, uses
from ospfd_te.search.problem import Problem


def protecting_arcs(network: Network) -> Bools:
    """A drained link is no alternate."""
    return ~(network.drained | ((network.reverse >= 0) & network.drained[network.reverse]))


def protected_cells(problem: Problem, today: Routing) -> Bools:
    """Whether each cell has to keep an alternate. Empty without the constraint."""
    if not problem.settings.keep_lfa:
        return np.zeros(0, np.bool_)
    protected = np.zeros(today.graph.size**2, np.bool_)
    _find_protected(today, protecting_arcs(problem.network), protected)
    return protected


@kernel
def _find_protected(routing: Routing, may_protect: Bools, protected: Bools) -> None:
    """Marks each cell that has a loop-free alternate."""
    for cell in range(len(protected)):
        protected[cell] = has_alternate(routing, may_protect, cell)


@inner
def has_alternate(routing: Routing, may_protect: Bools, cell: int) -> bool:
    """Whether next hops and loop-free neighbours (RFC 5286) span two interfaces."""
    graph, dist = routing.graph, routing.dist
    router = cell % graph.size
    row, back, first_port = cell - router, row_of(graph, 0, router), -1
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = graph.out_arc[place]
        onward = dist[row + graph.head[arc]]
        loop_free = onward < FAR and onward < dist[back + graph.head[arc]] + dist[cell]
        if (loop_free and may_protect[arc]) or uses(routing, row, arc):
            if first_port >= 0 and first_port != graph.port[arc]:
                return True
            first_port = graph.port[arc]
    return False
