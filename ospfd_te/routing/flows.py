"""Moves traffic after next hops have changed, as far as it makes a difference."""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from ospfd_te.routing.full import portion_of, prefer_own_exit
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.queues import entry, insert_sorted, router_of
from ospfd_te.routing.state import WORD, Routing, row_of
from ospfd_te.routing.undo_log import save_flow

_QUEUED, _WITHDRAWN = 1, 2


class _Row(NamedTuple):
    """One destination in one layer, with the number of `scenarios` and of `words` in a mask."""

    layer: int
    loads: int
    start: int
    destination: int
    scenarios: int
    words: int


@inner
def shift_flow(routing: Routing, layer: int, loads: int, destination: int, affected: int) -> None:
    """Installs `scratch.fresh_hops` for the affected routers, whose distances are final.

    The loads that change are those of the layer `loads`.
    """
    row = row_of(routing.graph, layer, destination)
    scenarios, words = routing.held.shape[1], routing.graph.words
    # With constants, the compiler drops the loops.
    if scenarios == words == 1:
        _shift(routing, _Row(layer, loads, row, destination, 1, 1), affected)
    else:
        _shift(routing, _Row(layer, loads, row, destination, scenarios, words), affected)


@inline
def _shift(routing: Routing, row: _Row, affected: int) -> None:
    """A router whose hops change first withdraws all that it sent. Then routers pass on their
    differences, farthest first, so that each is visited once.
    """
    scratch, words, queued = routing.scratch, row.words, 0
    for place in range(affected):
        router, differs = scratch.affected[place], False
        if routing.graph.is_exit[row.destination]:
            prefer_own_exit(routing, row.layer, row.destination, router, scratch.fresh_hops, place)
        for word in range(words):
            fresh = scratch.fresh_hops[place * words + word]
            differs |= fresh != routing.hops[(row.start + router) * words + word]
        if differs:
            queued = _withdraw(routing, row, router, queued)
            for word in range(words):
                fresh = scratch.fresh_hops[place * words + word]
                routing.hops[(row.start + router) * words + word] = fresh
    while queued:
        queued = _pass_on(routing, row, router_of(scratch.queue[queued - 1]), queued - 1)


@inline
def _withdraw(routing: Routing, row: _Row, router: int, queued: int) -> int:
    hops = _count_hops(routing, row, router)
    for scenario in range(row.scenarios):
        sent = portion_of(routing.held[row.start + router, scenario], hops)
        routing.scratch.portion[scenario] = -sent
    queued = _enqueue(routing, row, router, queued)
    routing.scratch.mark[router] = _WITHDRAWN
    return _send(routing, row, router, queued)


@inline
def _pass_on(routing: Routing, row: _Row, router: int, queued: int) -> int:
    """Takes in a router's change of inflow, and sends on the change in what each hop gets."""
    scratch, cell = routing.scratch, row.start + router
    withdrawn = scratch.mark[router] == _WITHDRAWN
    scratch.mark[router] = 0
    save_flow(routing, cell, row.scenarios)
    hops, moved = _count_hops(routing, row, router), False
    for scenario in range(row.scenarios):
        held = routing.held[cell, scenario]
        sent = 0.0 if withdrawn else portion_of(held, hops)
        held += scratch.inflow[router, scenario]
        routing.held[cell, scenario] = held
        scratch.inflow[router, scenario] = 0
        scratch.portion[scenario] = portion_of(held, hops) - sent
        moved |= scratch.portion[scenario] != 0
    return _send(routing, row, router, queued) if moved else queued


@inline
def _count_hops(routing: Routing, row: _Row, router: int) -> int:
    """At least 1."""
    hops = 0
    for word in range(row.words):
        mask = routing.hops[(row.start + router) * row.words + word]
        while mask:
            hops, mask = hops + 1, mask & (mask - 1)
    return max(hops, 1)


@inline
def _send(routing: Routing, row: _Row, router: int, queued: int) -> int:
    """Adds `scratch.portion` to each of a router's next hops, and to the router behind it."""
    graph, scratch = routing.graph, routing.scratch
    for word in range(row.words):
        mask = routing.hops[(row.start + router) * row.words + word]
        while mask:
            arc = graph.out_arc[graph.out_start[router] + word * WORD + trailing_zeros(mask)]
            head, mask = graph.head[arc], mask & (mask - 1)
            for scenario in range(row.scenarios):
                portion = scratch.portion[scenario]
                routing.load[row.loads, scenario, graph.port[arc]] += portion
                scratch.inflow[head, scenario] += portion * (head != row.destination)
            if head != row.destination:
                queued = _enqueue(routing, row, head, queued)
    return queued


@inline
def _enqueue(routing: Routing, row: _Row, router: int, queued: int) -> int:
    if routing.scratch.mark[router]:
        return queued
    routing.scratch.mark[router] = _QUEUED
    insert_sorted(routing.scratch.queue, queued, entry(routing.dist[row.start + router], router))
    return queued + 1
