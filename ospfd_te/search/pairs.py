"""Moves of more than one cost, for a design that lowers the peak.

Near the optimum, several arcs are about as full as each other, and nearly every single move
overfills one of them. What helps is an exchange: one move shifts traffic there, and another shifts
a little less of it back. The effects of two moves mostly add up. So rejected moves are kept with
their effects, and a partner for the next one is found by arithmetic, without routing anything.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.state import Routing
from ospfd_te.search.constraints.knobs import FIXED
from ospfd_te.search.goal import Goal, counted_utilisation
from ospfd_te.search.moves import NO_ARC
from ospfd_te.search.proposals import Freedom, Move, make

_MOST_SLOTS, _MOST_EFFECTS = 512, 1 << 18
_SAME_PEAK = 1e-6
"""A partner that brings the peak back to within this share has only undone the first move."""


class Rejected(NamedTuple):
    """By slot: a move's `arc`, its `old` and `new` cost, and its `effect` on each utilisation.

    `trial` holds the utilisations under the pending move. Both run over scenarios, then arcs.
    """

    arc: Ints
    old: Ints
    new: Ints
    effect: Annotated[NDArray[np.float32], 2]
    trial: Floats


def new_rejected(goal: Goal, *, in_use: bool) -> Rejected:
    """An empty table. Unless it is `in_use`, it has no slots."""
    width = len(goal.scale) * len(goal.capacity)
    slots = min(_MOST_SLOTS, _MOST_EFFECTS // max(width, 1)) if in_use else 0
    arc, old, new = np.full((3, slots), NO_ARC)
    return Rejected(arc, old, new, np.empty((slots, width), np.float32), np.empty(width))


@inner
def make_on_parallel_arcs(routing: Routing, freedom: Freedom, move: Move) -> bool:
    """Gives the move's cost to the arcs that run beside its own and tie with it, if any do.

    One by one, they could only rise by leaving all of their traffic to the last.
    """
    graph, found = routing.graph, False
    router, old = graph.tail[move.arc], routing.cost[0, move.arc]
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = np.int64(graph.out_arc[place])
        is_beside = arc != move.arc and graph.head[arc] == graph.head[move.arc]
        if is_beside and routing.cost[0, arc] == old and freedom.twin[arc] != FIXED:
            make(routing, freedom, _plain(int(arc), move.cost), 0)
            found = True
    return found


@inner
def partner_for(routing: Routing, goal: Goal, rejected: Rejected, arc: int, rise: float) -> Move:
    """The rejected move that promises the lowest peak on top of the pending move of this arc.

    Its arc is NO_ARC if each would leave the peak more than the share `rise` above the last
    commit's. Effects date from earlier states, so the pair still has to be tried.
    """
    before, fullest = _measure(routing, goal, rejected.trial)
    chosen, lowest = -1, before * (1 + rise)
    for slot in range(len(rejected.arc)):
        other = rejected.arc[slot]
        if other == NO_ARC or rejected.trial[fullest] + rejected.effect[slot, fullest] >= lowest:
            continue
        if other == arc or routing.cost[0, other] != rejected.old[slot]:
            continue
        peak = 0.0
        for place in range(len(rejected.trial)):
            peak = max(peak, rejected.trial[place] + rejected.effect[slot, place])
        if peak < lowest and abs(peak - before) > _SAME_PEAK * before:
            chosen, lowest = slot, peak
    if chosen < 0:
        return _plain(NO_ARC, 0)
    partner, rejected.arc[chosen] = _plain(rejected.arc[chosen], rejected.new[chosen]), NO_ARC
    return partner


@inner
def remember(routing: Routing, goal: Goal, rejected: Rejected, move: Move) -> None:
    """Keeps the pending move. The same move always takes the same slot, and ousts what is there."""
    slot, arcs = (31 * move.arc + 7 * move.cost) % len(rejected.arc), len(goal.capacity)
    rejected.arc[slot], rejected.new[slot] = move.arc, move.cost
    rejected.old[slot] = routing.undo_log.cost[0, move.arc]
    for scenario in range(len(goal.scale)):
        for arc in range(arcs):
            shifted = routing.load[0, scenario, arc] - routing.undo_log.load[0, scenario, arc]
            rejected.effect[slot, scenario * arcs + arc] = shifted * goal.per_capacity[arc]


@inline
def _measure(routing: Routing, goal: Goal, trial: Floats) -> tuple[float, int]:
    """Fills in `trial`. Returns the peak at the last commit, and the fullest place now."""
    before, highest, fullest, arcs = 0.0, 0.0, 0, len(goal.capacity)
    for scenario in range(len(goal.scale)):
        for arc in range(arcs):
            before = max(before, counted_utilisation(goal, routing.undo_log.load, 0, scenario, arc))
            now = counted_utilisation(goal, routing.load, 0, scenario, arc)
            trial[scenario * arcs + arc] = now
            if now > highest:
                highest, fullest = now, scenario * arcs + arc
    return before, fullest


@inline
def _plain(arc: int, cost: int) -> Move:
    return Move(arc, cost, NO_ARC, 0)
