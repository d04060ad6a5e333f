"""Changes one cost, and repairs only what that touches.

A pair's paths can change only if the source reaches the arc's head over the arc, and the arc's
tail reaches the destination over it. Both sets are read off the all-pairs distances, so the
repair needs no graph search.
"""

from ospfd_te.routing.flows import shift_flow
from ospfd_te.routing.full import find_hops
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.queues import distance_of, entry, insert_sorted, router_of
from ospfd_te.routing.state import DOWN, FAR, WORD, Routing, row_of
from ospfd_te.routing.undo_log import save_layer, save_route


@kernel
def set_cost(routing: Routing, layer: int, arc: int, cost: int) -> None:
    """Leaves the layer exactly as a full routing would. DOWN fails the arc. Commit or undo next."""
    set_cost_for_some(routing, layer, arc, cost, 1, 0)


@inner
def count_destinations(routing: Routing, layer: int, arc: int, cost: int) -> int:
    """How many destinations a new cost touches."""
    graph, least, count = routing.graph, min(cost, routing.cost[layer, arc]), 0
    for destination in range(graph.size):
        row = row_of(graph, layer, destination)
        count += least + routing.dist[row + graph.head[arc]] <= routing.dist[row + graph.tail[arc]]
    return count


@inner
def set_cost_for_some(
    routing: Routing, layer: int, arc: int, cost: int, every: int, skip: int
) -> None:
    """Of the destinations that it touches, passes over `skip` and then repairs one in `every`.

    Unless that is all of them, only the opposite arc may change before the undo.
    """
    # Knowing that a mask is one word, the compiler drops every loop over words from this copy.
    if routing.graph.words == 1:
        _repair(routing, layer, arc, cost, every, skip)
    else:
        _repair_wide(routing, layer, arc, cost, every, skip)


@inner
def _repair_wide(routing: Routing, layer: int, arc: int, cost: int, every: int, skip: int) -> None:
    _repair(routing, layer, arc, cost, every, skip)


@inline
def _repair(routing: Routing, layer: int, arc: int, cost: int, every: int, skip: int) -> None:
    graph, old = routing.graph, routing.cost[layer, arc]
    if cost == old:
        return
    save_layer(routing, layer)
    routing.cost[layer, arc] = cost
    least = min(cost, old)
    sources = _list_sources(routing, layer, arc, least)
    own_exit = graph.is_exit[graph.head[arc]] and max(cost, old) == DOWN
    if not sources and not own_exit:
        return
    for destination in range(graph.size):
        row = row_of(graph, layer, destination)
        onward = least + routing.dist[row + graph.head[arc]]
        if onward <= routing.dist[row + graph.tail[arc]]:
            skip = skip - 1 if skip else every - 1
            if skip != every - 1:
                continue
            affected = _list_affected(routing, row, sources, onward)
            if cost < old:
                _shorten(routing, layer, row, arc, affected, onward)
            else:
                _lengthen(routing, layer, row, affected, cost - old)
        elif own_exit and destination == graph.head[arc]:
            # No distance changes, but the border router prefers this arc whenever it is up.
            affected, routing.scratch.affected[0] = 1, graph.tail[arc]
            _lengthen(routing, layer, row, affected, 0)
        else:
            continue
        shift_flow(routing, layer, layer, destination, affected)


@inline
def _list_sources(routing: Routing, layer: int, arc: int, cost: int) -> int:
    """Lists the routers that reach the arc's head over it at this cost, nearest first."""
    graph, count = routing.graph, 0
    to_tail = row_of(graph, layer, graph.tail[arc])
    to_head = row_of(graph, layer, graph.head[arc])
    for router in range(graph.size):
        distance = routing.dist[to_tail + router]
        if distance + cost <= routing.dist[to_head + router]:
            insert_sorted(routing.scratch.sources, count, entry(distance, router))
            count += 1
    return count


@inline
def _list_affected(routing: Routing, row: int, sources: int, onward: int) -> int:
    """Lists the sources that have a shortest path over the arc to the row's destination."""
    count = 0
    for place in range(sources):
        packed = routing.scratch.sources[place]
        routing.scratch.affected[count] = router_of(packed)
        count += distance_of(packed) + onward <= routing.dist[row + router_of(packed)]
    return count


@inline
def _shorten(routing: Routing, layer: int, row: int, arc: int, affected: int, onward: int) -> None:
    """Each affected router takes its hops towards the arc, beside its old ones if they tie."""
    graph, fresh, words = routing.graph, routing.scratch.fresh_hops, routing.graph.words
    to_tail = row_of(graph, layer, graph.tail[arc])
    for place in range(affected):
        router = routing.scratch.affected[place]
        save_route(routing, row + router)
        distance = routing.dist[to_tail + router] + onward
        ties = distance == routing.dist[row + router]
        routing.dist[row + router] = distance
        for word in range(words):
            kept = routing.hops[(row + router) * words + word] if ties else 0
            fresh[place * words + word] = kept | routing.hops[(to_tail + router) * words + word]
    # The arc's tail is nearest to itself, so it is first.
    fresh[graph.rank[arc] // WORD] |= 1 << (graph.rank[arc] % WORD)


@inline
def _lengthen(routing: Routing, layer: int, row: int, affected: int, rise: int) -> None:
    """Starts each affected router at its old path's new length."""
    routers, dist = routing.scratch.affected, routing.dist
    for place in range(affected):
        save_route(routing, row + routers[place])
        dist[row + routers[place]] = min(dist[row + routers[place]] + rise, FAR)
    relax(routing, layer, row, affected)


@inline
def relax(routing: Routing, layer: int, row: int, affected: int) -> None:
    """Lowers the affected routers' distances until none improves, and finds their next hops."""
    routers, dist = routing.scratch.affected, routing.dist
    place = settled = 0
    while settled < affected:
        router = routers[place]
        shortest = find_hops(routing, layer, row, router, routing.scratch.fresh_hops, place)
        settled = 1 if shortest < dist[row + router] else settled + 1
        dist[row + router] = shortest
        place = place + 1 if place + 1 < affected else 0
