"""Turns new costs into moves that stay within the range and the budget of changes."""

from typing import NamedTuple

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.state import DOWN, Routing
from ospfd_te.search.constraints.knobs import FIXED
from ospfd_te.search.moves import NO_ARC, Heat, Mix, below, chance, guided_move, random_cost

_MOST_DRAWS = 30


class Freedom(NamedTuple):
    """What moves may do: the arrays and the range of `Knobs`, in the form that a kernel takes.

    Unless it `counts_changes`, they are free, and `max_changes` does not apply.
    """

    today: Ints
    twin: Ints
    leads: Ints
    least: int
    most: int
    counts_changes: bool
    max_changes: int


class Move(NamedTuple):
    """A new cost for an arc and its twin, and perhaps another change to take back."""

    arc: int
    cost: int
    revert: int
    changes: int


@inline
def _is_changed(routing: Routing, freedom: Freedom, arc: int) -> bool:
    twin = freedom.twin[arc]
    return bool(
        routing.cost[0, arc] != freedom.today[arc] or routing.cost[0, twin] != freedom.today[twin]
    )


@inner
def list_changes(routing: Routing, freedom: Freedom, changed: Ints) -> int:
    """Counts nothing where changes are free."""
    count = 0
    for place in range(len(freedom.leads) if freedom.counts_changes else 0):
        changed[count] = freedom.leads[place]
        count += _is_changed(routing, freedom, freedom.leads[place])
    return count


@inner
def propose(
    routing: Routing,
    freedom: Freedom,
    mix: Mix,
    heat: Heat,
    layer: int,
    changed: Ints,
    changes: int,
) -> Move:
    """A move within the range and the budget. At the budget, a new change replaces an old one."""
    for _ in range(_MOST_DRAWS):
        if changes and chance(mix.retune):
            arc = changed[below(changes)]
            if chance(0.2):
                return Move(arc, 0, arc, changes - 1)
            cost = random_cost(routing.cost[0, arc], mix)
        elif chance(mix.guided):
            arc, cost = guided_move(routing, heat, layer, mix)
        else:
            arc = freedom.leads[below(len(freedom.leads))]
            cost = random_cost(routing.cost[0, arc], mix)
        if arc == NO_ARC or freedom.twin[arc] == FIXED:
            continue
        if cost == routing.cost[0, arc] or not freedom.least <= cost <= freedom.most:
            continue
        if not freedom.counts_changes:
            return Move(arc, cost, NO_ARC, 0)
        differs = cost != freedom.today[arc] or cost != freedom.today[freedom.twin[arc]]
        after = changes + int(differs) - int(_is_changed(routing, freedom, arc))
        if after <= freedom.max_changes:
            return Move(arc, cost, NO_ARC, after)
        return Move(arc, cost, changed[below(changes)], changes)
    return Move(NO_ARC, 0, NO_ARC, changes)


@inner
def make(routing: Routing, freedom: Freedom, move: Move, layer: int) -> None:
    for part in range(4):
        lead = move.arc if part < 2 else move.revert
        if lead == NO_ARC or (part < 2 and move.arc == move.revert):
            continue
        arc = freedom.twin[lead] if part % 2 else lead
        cost = move.cost if part < 2 else freedom.today[arc]
        if routing.cost[layer, arc] not in (DOWN, cost):
            set_cost(routing, layer, arc, cost)
