"""`max_stretch` and `latency_bounds`: how slow the slowest path of each pair may get."""

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.queues import entry, heap_pop, heap_push, router_of
from ospfd_te.routing.state import Routing, list_hops, row_of
from ospfd_te.search.goal import UNLIMITED
from ospfd_te.search.problem import SLACK, Problem


def delay_limits(problem: Problem, today: Routing) -> Floats:
    """By cell, in ms. Empty without a limit."""
    network, settings = problem.network, problem.settings
    if settings.max_stretch is None and not settings.latency_bounds:
        return np.zeros(0)
    if len(missing := np.flatnonzero(np.isnan(network.delays))):
        raise InputError(
            f"latency limits need each link's delay, and {network.label(missing[0])} has none. "
            "Give it a delay_ms in the topology."
        )
    size, delays = len(network.routers), network.delays.copy()
    now = np.zeros((size, size))
    for destination in range(size):
        time_paths(today, delays, destination, now[destination])
    limit = np.full((size, size), UNLIMITED)
    if settings.max_stretch is not None:
        with_traffic = problem.scenarios.rates.any(axis=0).T
        limit[with_traffic] = now[with_traffic] * settings.max_stretch
    for bound in settings.latency_bounds:
        pair = network.index_of(bound.target), network.index_of(bound.source)
        limit[pair] = min(limit[pair], max(bound.ms, now[pair]))
    limit *= SLACK
    return limit.ravel()


@kernel
def time_paths(routing: Routing, delay: Floats, destination: int, slowest: Floats) -> None:
    """Fills in the delay of each router's slowest shortest path to a destination."""
    graph, heap = routing.graph, routing.scratch.queue
    row = row_of(graph, 0, destination)
    for router in range(graph.size):
        heap_push(heap, router, entry(routing.dist[row + router], router))
    for queued in range(graph.size, 0, -1):
        router, most = router_of(heap_pop(heap, queued)), 0.0
        for hop in range(list_hops(routing, row, router)):
            arc = routing.scratch.arcs[hop]
            most = max(most, delay[arc] + slowest[graph.head[arc]])
        slowest[router] = most
