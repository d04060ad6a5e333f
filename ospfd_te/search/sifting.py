"""Chooses, of many moves, the one that is worth trying under every failure in view.

Most moves do nothing for the failure that they aim at, and it is just those that the other
failures are slowest to refuse. So each is first estimated there, from a sample of destinations.
"""

from ospfd_te.routing.incremental import count_destinations, set_cost_for_some
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.state import DOWN, Routing
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.energy import Sums, energy_of, replaced
from ospfd_te.search.moves import NO_ARC, Mix, below, chance
from ospfd_te.search.proposals import Freedom, Move, propose
from ospfd_te.search.task import Memory, Pace, Task, assess_row, copy_rows

_SAMPLE = 16
"""An estimate repairs about this many destinations."""
_LEAST_GAIN, _MOST_LOSS = 0.01, 0.2
"""Shares of the temperature. A small network can afford to try moves that shift traffic for no
gain. It needs them where a gain takes several, as to keep traffic on one of two planes."""
_REVERT_CHANCE = 0.5
_ROUTERS_PER_DRAW = 150


def sifting_for(routing: Routing, states: int) -> float:
    """The more destinations there are, the cheaper an estimate is beside an exact trial."""
    return routing.graph.size / _ROUTERS_PER_DRAW if states > 1 else 0.0


@inner
def best_of(
    routing: Routing,
    task: Task,
    freedom: Freedom,
    mix: Mix,
    memory: Memory,
    pace: Pace,
    aim: int,
    sums: Sums,
    changes: int,
    most: int,
) -> tuple[Move, int]:
    """The most promising of up to `most` moves, and how many were drawn. Its arc is NO_ARC if
    none promises enough. A move that only takes a change back often needs no promise.
    """
    layer, best = min(aim, 1), Move(NO_ARC, 0, NO_ARC, changes)
    lowest = energy_of(sums, memory.figures, task.weights, pace.pulls, changes)
    lowest += pace.temperature * (_MOST_LOSS if pace.sifting < 1 else -_LEAST_GAIN)
    for drawn in range(1, most + 1):
        move = propose(routing, freedom, mix, memory.heat, layer, memory.changed, changes)
        if most == 1 or (move.changes < changes and chance(_REVERT_CHANCE)):
            return move, drawn
        if move.arc == move.revert or memory.refused[move.arc] == move.cost:
            continue
        if not _estimate(routing, freedom, move, layer):
            undo(routing)
            continue
        copy_rows(memory.figures, memory.trial, 1)
        assess_row(task, memory, pace, layer, aim)
        undo(routing)
        there = replaced(sums, memory.figures, memory.trial, aim, pace.pulls)
        energy = energy_of(there, memory.trial, task.weights, pace.pulls, changes)
        if energy < lowest:
            best, lowest = move, energy
    return best, most


@inline
def _estimate(routing: Routing, freedom: Freedom, move: Move, layer: int) -> bool:
    """Gives a layer about the loads of the move's new cost, and says if any changed. Undo next."""
    every = 1 + count_destinations(routing, layer, move.arc, move.cost) // _SAMPLE
    for arc in (move.arc, freedom.twin[move.arc]):
        if routing.cost[layer, arc] != DOWN:
            set_cost_for_some(routing, layer, arc, move.cost, every, below(every))
    load, before, moved = routing.load, routing.undo_log.load, False
    for scenario in range(load.shape[1] if routing.undo_log.layer_saved[layer] else 0):
        for arc in range(load.shape[2]):
            shift = load[layer, scenario, arc] - before[layer, scenario, arc]
            load[layer, scenario, arc] += (every - 1) * shift
            moved |= shift != 0
    return moved
