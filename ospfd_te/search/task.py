"""What the annealing kernel is given, and the figures that it keeps."""

from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Ints
from ospfd_te.routing.kernel import inner
from ospfd_te.routing.state import Routing
from ospfd_te.routing.sweep import Outages
from ospfd_te.search.constraints.guards import Guards
from ospfd_te.search.energy import Pulls
from ospfd_te.search.failing import try_state
from ospfd_te.search.goal import Goal
from ospfd_te.search.moves import Heat
from ospfd_te.search.pairs import Rejected
from ospfd_te.search.red import Red
from ospfd_te.search.scoring import COLUMNS, Duties, Weights


class Task(NamedTuple):
    """Moves are judged by the `steered` goal, and new best costs by the true `goal`.

    `states` are those that moves see, by row. `loss_limit` bounds the estimated RED loss. The
    steered goal shares its offsets with `red`, which makes it exact if it is in use. Moves are
    paired if `rejected` has room for any.
    """

    goal: Goal
    steered: Goal
    is_steered: bool
    weights: Weights
    duties: Duties
    outages: Outages
    states: Ints
    guards: Guards
    loss_limit: float
    red: Red
    rejected: Rejected


class Pace(NamedTuple):
    """One run at one temperature.

    For each state that a move is usually tried in, `sifting` moves are drawn to choose it from.
    """

    moves: int
    temperature: float
    sharpness: float
    seed: int
    pulls: Pulls
    sifting: float


class Memory(NamedTuple):
    """`figures` have a row for each state at the last commit, and `trial` during a move.

    Failures are tried on top of a pending move, in `trying`: the same routing with an undo log of
    its own. `order` lists the rows as a move meets them. By arc, `suspects` has the state that last
    had a say on its cost, and `refused` a cost that was turned down. `changed` lists the changed
    leads. `best` gets the costs of the lowest score. `halt[0]` ends the run.
    """

    heat: Heat
    figures: Floats2D
    trial: Floats2D
    by_row: Floats
    trying: Routing
    order: Ints
    suspects: Ints
    refused: Ints
    changed: Ints
    best: Ints
    halt: Bools


def new_memory(
    trying: Routing, heat: Heat, rows: int, suspects: Ints, halt: Bools | None
) -> Memory:
    arcs = len(suspects)
    return Memory(
        heat=heat,
        figures=np.zeros((rows, COLUMNS)),
        trial=np.zeros((rows, COLUMNS)),
        by_row=np.zeros(rows),
        trying=trying,
        order=np.arange(rows),
        suspects=suspects.copy(),
        refused=np.zeros(arcs, np.int64),
        changed=np.zeros(arcs + 1, np.int64),
        best=np.zeros(arcs, np.int64),
        halt=np.zeros(1, np.bool_) if halt is None else halt,
    )


@inner
def assess_row(task: Task, memory: Memory, pace: Pace, layer: int, row: int) -> None:
    """Fills in a row of `trial`. The layer is intact, or already has that row's failure."""
    goal, weights, state = task.steered, task.weights, task.states[row]
    outages, duties, trial = task.outages, task.duties, memory.trial
    try_state(
        memory.trying, goal, weights, duties, outages, layer, state, pace.sharpness, trial, row
    )


@inner
def copy_rows(source: Floats2D, target: Floats2D, rows: int) -> None:
    for row in range(rows):
        for column in range(COLUMNS):
            target[row, column] = source[row, column]
