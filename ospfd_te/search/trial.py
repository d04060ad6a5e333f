"""Tries a move exactly, state by state. The sooner one refuses it, the less that costs."""

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.routing.state import Routing
from ospfd_te.search.constraints.guards import may_end_here, may_step_here
from ospfd_te.search.energy import Sums, energy_of, replaced
from ospfd_te.search.goal import UNLIMITED, worst_estimated_loss
from ospfd_te.search.moves import NO_ARC
from ospfd_te.search.proposals import Freedom, Move, make
from ospfd_te.search.red import loses_too_much, settle
from ospfd_te.search.task import Memory, Pace, Task, assess_row, copy_rows


@inner
def states_passed(
    routing: Routing,
    task: Task,
    freedom: Freedom,
    memory: Memory,
    pace: Pace,
    move: Move,
    aim: int,
    sums: Sums,
    bar: float,
) -> int:
    """How many states a move passes before the energy is above `bar`. Commit or undo next.

    It meets the row that it aims at first, then the intact network, then the suspects of its arcs.
    The others keep their order, so those that refused other moves lately come next.
    """
    blamed = move.arc if move.revert == NO_ARC else move.revert
    for state in (memory.suspects[move.arc], memory.suspects[blamed], 0, task.states[aim]):
        _put_first(memory.order, task.states, state)
    copy_rows(memory.figures, memory.trial, 1)
    for turn in range(len(task.states)):
        row = memory.order[turn]
        layer = min(row, 1) if row == aim else 0
        if layer or not row:
            make(routing, freedom, move, layer)
        is_exact = task.red.in_use and row == 0
        rerouted = is_exact and any_hops_changed(routing)
        before, rounds, settled = sums, 0, False
        while not settled:
            settled = not is_exact or settle(routing, task.goal, task.red, rounds, rerouted)
            assess_row(task, memory, pace, layer, row)
            sums = replaced(before, memory.figures, memory.trial, row, pace.pulls)
            if energy_of(sums, memory.trial, task.weights, pace.pulls, move.changes) > bar:
                if row and not layer:
                    memory.suspects[blamed] = task.states[row]
                return turn
            if row == 0 and rounds == 0 and not _allowed(routing, task):
                return turn
            rounds += 1
        if is_exact and loses_too_much(task.red):
            return turn
    if not memory.suspects[move.arc]:
        memory.suspects[move.arc] = task.states[aim]
    return len(task.states)


@inner
def _put_first(order: Ints, states: Ints, state: int) -> None:
    for place in range(len(order)):
        row = order[place]
        if states[row] == state:
            for later in range(place, 0, -1):
                order[later] = order[later - 1]
            order[0] = row
            return


@inline
def _allowed(routing: Routing, task: Task) -> bool:
    limit = task.loss_limit
    if limit < UNLIMITED and worst_estimated_loss(task.goal, routing.load) > limit:
        return False
    return may_step_here(task.guards, task.goal, routing) and may_end_here(task.guards, routing)
