"""Moves traffic after next hops have changed, as far as it makes a difference."""

from ospfd_te.routing.full import portion_of, prefer_own_exit
from ospfd_te.routing.kernel import inline
from ospfd_te.routing.queues import entry, insert_sorted, router_of
from ospfd_te.routing.state import Routing, list_hops
from ospfd_te.routing.undo_log import save_flow

_QUEUED, _WITHDRAWN = 1, 2


@inline
def shift_flow(routing: Routing, layer: int, row: int, destination: int, affected: int) -> None:
    """Installs `scratch.fresh_hops` for the affected routers, whose distances are final.

    A router whose hops change first withdraws all that it sent. Then routers pass on their
    differences, farthest first, so that each is visited once.
    """
    scratch, words, queued = routing.scratch, routing.graph.words, 0
    for place in range(affected):
        router, differs = scratch.affected[place], False
        if routing.graph.is_exit[destination]:
            prefer_own_exit(routing, layer, destination, router, scratch.fresh_hops, place)
        for word in range(words):
            fresh = scratch.fresh_hops[place * words + word]
            differs |= fresh != routing.hops[(row + router) * words + word]
        if differs:
            queued = _withdraw(routing, layer, row, destination, router, queued)
            for word in range(words):
                fresh = scratch.fresh_hops[place * words + word]
                routing.hops[(row + router) * words + word] = fresh
    while queued:
        router = router_of(scratch.queue[queued - 1])
        queued = _pass_on(routing, layer, row, destination, router, queued - 1)


@inline
def _withdraw(
    routing: Routing, layer: int, row: int, destination: int, router: int, queued: int
) -> int:
    hops = list_hops(routing, row, router)
    for scenario in range(routing.held.shape[1]):
        sent = portion_of(routing.held[row + router, scenario], max(hops, 1))
        routing.scratch.portion[scenario] = -sent
    queued = _enqueue(routing, row, router, queued)
    routing.scratch.mark[router] = _WITHDRAWN
    return _send(routing, layer, row, destination, hops, queued)


@inline
def _pass_on(
    routing: Routing, layer: int, row: int, destination: int, router: int, queued: int
) -> int:
    """Takes in a router's change of inflow, and sends on the change in what each hop gets."""
    scratch, cell = routing.scratch, row + router
    withdrawn = scratch.mark[router] == _WITHDRAWN
    scratch.mark[router] = 0
    save_flow(routing, cell)
    hops, moved = list_hops(routing, row, router), False
    for scenario in range(routing.held.shape[1]):
        held = routing.held[cell, scenario]
        sent = 0.0 if withdrawn else portion_of(held, max(hops, 1))
        held += scratch.inflow[router, scenario]
        routing.held[cell, scenario] = held
        scratch.inflow[router, scenario] = 0
        scratch.portion[scenario] = portion_of(held, max(hops, 1)) - sent
        moved |= scratch.portion[scenario] != 0
    return _send(routing, layer, row, destination, hops, queued) if moved else queued


@inline
def _send(routing: Routing, layer: int, row: int, destination: int, hops: int, queued: int) -> int:
    """Adds `scratch.portion` to each arc in `scratch.arcs`, and to the router behind it."""
    graph, scratch = routing.graph, routing.scratch
    for hop in range(hops):
        arc = scratch.arcs[hop]
        head = graph.head[arc]
        for scenario in range(len(scratch.portion)):
            routing.load[layer, scenario, graph.port[arc]] += scratch.portion[scenario]
            scratch.inflow[head, scenario] += scratch.portion[scenario] * (head != destination)
        if head != destination:
            queued = _enqueue(routing, row, head, queued)
    return queued


@inline
def _enqueue(routing: Routing, row: int, router: int, queued: int) -> int:
    if routing.scratch.mark[router]:
        return queued
    routing.scratch.mark[router] = _QUEUED
    insert_sorted(routing.scratch.queue, queued, entry(routing.dist[row + router], router))
    return queued + 1
