"""Takes arcs down together, and repairs each destination once.

Only the routers that lose every shortest path get a new distance. They are found from the failed
arcs backwards, so the work is in proportion to them, however large the network is.
"""

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.flows import shift_flow
from ospfd_te.routing.incremental import relax
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.state import DOWN, FAR, Routing, row_of, uses
from ospfd_te.routing.undo_log import save_layer, save_route


@kernel
def fail_arcs(routing: Routing, layer: int, arcs: Ints) -> None:
    """Leaves the layer exactly as a full routing would. Commit or undo next."""
    is_new = False
    for arc in arcs:
        routing.scratch.cost[arc] = routing.cost[layer, arc]
        if routing.cost[layer, arc] != DOWN:
            save_layer(routing, layer)
            routing.cost[layer, arc], is_new = DOWN, True
    for destination in range(routing.graph.size if is_new else 0):
        tails = list_tails(routing, row_of(routing.graph, layer, destination), arcs)
        if tails:
            reroute_round(routing, layer, layer, destination, tails)


@inline
def list_tails(routing: Routing, row: int, arcs: Ints) -> int:
    """Queues the tails of those arcs that matter to a row, at their costs in `scratch.cost`."""
    graph, dist, count = routing.graph, routing.dist, 0
    for arc in arcs:
        tail, head = graph.tail[arc], graph.head[arc]
        is_shortest = routing.scratch.cost[arc] + dist[row + head] == dist[row + tail]
        routing.scratch.queue[count] = tail
        # A border router prefers its own arc into an exit, even if that is not the shortest.
        count += is_shortest or (graph.is_exit[head] and uses(routing, row, arc))
    return count


@inner
def reroute_round(routing: Routing, layer: int, loads: int, destination: int, tails: int) -> int:
    """Repairs a row whose queued tails have lost an arc, and shifts the loads of layer `loads`.

    Returns how many routers are in `scratch.affected`.
    """
    row = row_of(routing.graph, layer, destination)
    affected = _cut(routing, layer, row, tails)
    relax(routing, layer, row, affected)
    shift_flow(routing, layer, loads, destination, affected)
    return affected


@inline
def _cut(routing: Routing, layer: int, row: int, waiting: int) -> int:
    """Lists the routers that lose a shortest path, from those that wait in `scratch.queue`.

    One that loses all becomes FAR. Each arc is followed at most once, so the queue has room.
    """
    graph, scratch, dist = routing.graph, routing.scratch, routing.dist
    affected = served = 0
    while served < waiting:
        router = scratch.queue[served]
        served += 1
        if not scratch.mark[router]:
            scratch.mark[router], scratch.affected[affected] = 1, router
            affected += 1
            save_route(routing, row + router)
        distance = dist[row + router]
        has_way = distance == FAR
        for place in range(graph.out_start[router], graph.out_start[router + 1]):
            arc = graph.out_arc[place]
            has_way |= routing.cost[layer, arc] + dist[row + graph.head[arc]] == distance
        if has_way:
            continue
        dist[row + router] = FAR
        for place in range(graph.in_start[router], graph.in_start[router + 1]):
            arc = graph.in_arc[place]
            scratch.queue[waiting] = graph.tail[arc]
            waiting += routing.cost[layer, arc] + distance == dist[row + graph.tail[arc]]
    for place in range(affected):
        scratch.mark[scratch.affected[place]] = 0
    return affected
