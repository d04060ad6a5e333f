"""Whether the pending changes can form a micro-loop while routers learn of them."""

from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.state import ROUTES, WORD, Routing

_OPEN, _DONE = 1, 2


@kernel
def can_loop(routing: Routing) -> bool:
    """Whether some destination's old and new next hops together hold a cycle, in layer 0.

    Any cycle passes a router whose hops changed, so only those start a search.
    """
    size, undo_log, mark = routing.graph.size, routing.undo_log, routing.scratch.mark
    marked_row, found = -1, False
    for slot in range(undo_log.counts[ROUTES]):
        if found or not hops_changed(routing, slot):
            continue
        router = undo_log.route_cell[slot] % size
        row = undo_log.route_cell[slot] - router
        for other in range(size if row != marked_row else 0):
            mark[other] = 0
        marked_row = row
        found = not mark[router] and _finds_cycle(routing, row, router)
    for other in range(size):
        mark[other] = 0
    return found


@kernel
def any_hops_changed(routing: Routing) -> bool:
    changed = False
    for slot in range(routing.undo_log.counts[ROUTES]):
        changed |= hops_changed(routing, slot)
    return changed


@inline
def hops_changed(routing: Routing, slot: int) -> bool:
    """Whether a cell in the undo log has other next hops than at the last commit."""
    undo_log, words, changed = routing.undo_log, routing.graph.words, False
    for word in range(words):
        now = routing.hops[undo_log.route_cell[slot] * words + word]
        changed |= now != undo_log.hops[slot * words + word]
    return changed


@inner
def _finds_cycle(routing: Routing, row: int, start: int) -> bool:
    """A depth-first search. The stack holds each open router and the next arc to try."""
    graph, scratch = routing.graph, routing.scratch
    routers, ranks, depth = scratch.sources, scratch.queue, 0
    routers[0], ranks[0], scratch.mark[start] = start, 0, _OPEN
    while depth >= 0:
        router, rank = routers[depth], ranks[depth]
        if graph.out_start[router] + rank == graph.out_start[router + 1]:
            scratch.mark[router] = _DONE
            depth -= 1
            continue
        ranks[depth] += 1
        if not _used_before_or_now(routing, row + router, rank):
            continue
        head = graph.head[graph.out_arc[graph.out_start[router] + rank]]
        if scratch.mark[head] == _OPEN:
            return True
        if not scratch.mark[head]:
            depth += 1
            routers[depth], ranks[depth], scratch.mark[head] = head, 0, _OPEN
    return False


@inline
def _used_before_or_now(routing: Routing, cell: int, rank: int) -> bool:
    words, slot = routing.graph.words, routing.undo_log.route_slot[cell]
    mask = routing.hops[cell * words + rank // WORD]
    if slot:
        mask |= routing.undo_log.hops[(slot - 1) * words + rank // WORD]
    return bool((mask >> (rank % WORD)) & 1)
