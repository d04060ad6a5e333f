"""`transit: false`: a router holds no more of other routers' traffic than it does today."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats3D, Ints, Ints2D
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.failures import each_failed
from ospfd_te.routing.kernel import inner
from ospfd_te.routing.state import Routing, row_of
from ospfd_te.search.problem import SLACK


class Transit(NamedTuple):
    """In a state, `routers[k]` may hold `allowed[rows[state, k], destination, scenario]`.

    Most may hold nothing, and share the first row.
    """

    routers: Ints
    rows: Ints2D
    allowed: Floats3D


def transit_today(network: Network, today: Routing, states: Sequence[Failure]) -> Transit:
    routers, size = network.non_transit.copy(), today.graph.size
    rows = np.zeros((len(states), len(routers)), np.int64)
    allowed = [np.zeros((size, today.held.shape[1]))]
    for state, _ in enumerate(each_failed(today, states if len(routers) else ())):
        held = today.held.reshape(size, size, -1)[:, routers] - today.demand[:, routers]
        for place in np.flatnonzero(held.any(axis=(0, 2))):
            rows[state, place] = len(allowed)
            allowed.append(held[:, place] * SLACK)
    return Transit(routers, rows, np.array(allowed))


@inner
def carries_new_transit(transit: Transit, routing: Routing, layer: int, state: int) -> bool:
    for place in range(len(transit.routers)):
        router, row = transit.routers[place], transit.rows[state, place]
        for destination in range(routing.graph.size):
            cell = row_of(routing.graph, layer, destination) + router
            for scenario in range(routing.held.shape[1]):
                others = (
                    routing.held[cell, scenario] - routing.demand[destination, router, scenario]
                )
                if others > transit.allowed[row, destination, scenario]:
                    return True
    return False
