"""Routing from nothing: Dijkstra towards each destination, then ECMP from the farthest router."""

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.routing.kernel import inline, kernel
from ospfd_te.routing.queues import distance_of, entry, heap_pop, heap_push, router_of
from ospfd_te.routing.state import DOWN, FAR, WORD, Graph, Routing, allocate, list_hops, row_of


def routed(graph: Graph, rates: Floats, costs: Ints) -> Routing:
    """A state of one layer, routed under these costs."""
    routing = allocate(graph, rates)
    reroute(routing, costs)
    return routing


def reroute(routing: Routing, costs: Ints) -> None:
    """Gives layer 0 new costs, DOWN for failed arcs. No change may be pending."""
    routing.cost[0] = costs
    routing.load[0] = 0
    _route_layer(routing, 0)


@kernel
def _route_layer(routing: Routing, layer: int) -> None:
    for destination in range(routing.graph.size):
        row = row_of(routing.graph, layer, destination)
        reached = _dijkstra(routing, layer, row, destination)
        for router in range(routing.graph.size):
            find_hops(routing, layer, row, router, routing.hops, row + router)
            if routing.graph.is_exit[destination]:
                prefer_own_exit(routing, layer, destination, router, routing.hops, row + router)
            for scenario in range(routing.held.shape[1]):
                routing.held[row + router, scenario] = routing.demand[destination, router, scenario]
        for place in range(reached - 1, 0, -1):
            _pass_on(routing, layer, row, routing.scratch.affected[place], destination)


@inline
def _dijkstra(routing: Routing, layer: int, row: int, destination: int) -> int:
    """Fills a row's distances. Lists the routers reached, nearest first, in `scratch.affected`."""
    graph, dist, heap = routing.graph, routing.dist, routing.scratch.queue
    for router in range(graph.size):
        dist[row + router] = FAR
    dist[row + destination] = 0
    heap[0], queued, reached = entry(0, destination), 1, 0
    while queued:
        packed = heap_pop(heap, queued)
        queued -= 1
        router, distance = router_of(packed), distance_of(packed)
        if distance > dist[row + router]:
            continue
        routing.scratch.affected[reached] = router
        reached += 1
        for place in range(graph.in_start[router], graph.in_start[router + 1]):
            arc = graph.in_arc[place]
            through, tail = distance + routing.cost[layer, arc], graph.tail[arc]
            if through < dist[row + tail]:
                dist[row + tail] = through
                heap_push(heap, queued, entry(through, tail))
                queued += 1
    return reached


@inline
def find_hops(routing: Routing, layer: int, row: int, router: int, masks: Ints, slot: int) -> int:
    """A router's distance by way of its neighbours. The arcs that attain it go to `masks[slot]`."""
    graph, words = routing.graph, routing.graph.words
    shortest: int = routing.dist[row + router]
    for word in range(words):
        mask, bit, before = 0, 1, shortest
        start = graph.out_start[router] + word * WORD
        for place in range(start, min(start + WORD, graph.out_start[router + 1])):
            arc = graph.out_arc[place]
            through = routing.cost[layer, arc] + routing.dist[row + graph.head[arc]]
            mask = (0 if through < shortest else mask) | (bit if through <= shortest else 0)
            shortest = min(shortest, through)
            bit <<= 1
        masks[slot * words + word] = mask
        for earlier in range(word if shortest < before else 0):
            masks[slot * words + earlier] = 0
    return shortest


@inline
def prefer_own_exit(
    routing: Routing, layer: int, way_out: int, router: int, masks: Ints, slot: int
) -> None:
    """A border router uses its own arc into an exit, even where another border router is nearer.

    OSPF prefers a route inside the router's other area, and BGP one that it learnt itself.
    """
    graph, words, found = routing.graph, routing.graph.words, False
    for place in range(graph.in_start[way_out], graph.in_start[way_out + 1]):
        arc = graph.in_arc[place]
        if graph.tail[arc] == router and routing.cost[layer, arc] != DOWN:
            for word in range(0 if found else words):
                masks[slot * words + word] = 0
            masks[slot * words + graph.rank[arc] // WORD] |= 1 << (graph.rank[arc] % WORD)
            found = True


@inline
def portion_of(held: float, hops: int) -> float:
    """What each next hop gets, in whole quanta."""
    return held if hops == 1 else np.rint(held / hops)


@inline
def _pass_on(routing: Routing, layer: int, row: int, router: int, destination: int) -> None:
    graph, hops = routing.graph, list_hops(routing, row, router)
    for scenario in range(routing.held.shape[1]):
        portion = portion_of(routing.held[row + router, scenario], hops)
        for hop in range(hops):
            arc = routing.scratch.arcs[hop]
            routing.load[layer, scenario, graph.port[arc]] += portion
            if graph.head[arc] != destination:
                routing.held[row + graph.head[arc], scenario] += portion
