"""Simulated annealing at one temperature, on the incremental engine."""

import math
from typing import Any, NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Ints
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.routing.state import Routing
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.guards import Guards, may_end_here, may_step_here
from ospfd_te.search.energy import Pulls, Sums, draw_layer, energy_of, over_limit, replaced, sums_of
from ospfd_te.search.goal import TINY, UNLIMITED, Goal, judge, worst_estimated_loss
from ospfd_te.search.moves import NO_ARC, Heat, Mix, chance, measure_heat
from ospfd_te.search.pairs import Rejected, make_on_parallel_arcs, partner_for, remember
from ospfd_te.search.proposals import Freedom, Move, list_changes, make, propose
from ospfd_te.search.red import Red, keep_losses, loses_too_much, settle
from ospfd_te.search.scoring import COLUMNS, FULLEST, VALUE, Duties, Weights, assess, score_of

_HEAT_LIFE, _HEAT_LIFE_AMONG_LAYERS = 8, 3
_FIRST_ROUND: Any = np.int64(0)
"""Given a plain constant, `settle` would be compiled once more."""


class Task(NamedTuple):
    """Moves are judged by the `steered` goal, and new best costs by the true `goal`.

    `states` are those of the layers in use. `loss_limit` bounds the estimated RED loss. The
    steered goal shares its offsets with `red`, which makes it exact if it is in use. Moves are
    paired if `rejected` has room for any.
    """

    goal: Goal
    steered: Goal
    is_steered: bool
    weights: Weights
    duties: Duties
    states: Ints
    guards: Guards
    loss_limit: float
    red: Red
    rejected: Rejected


class Pace(NamedTuple):
    """One run at one temperature."""

    moves: int
    temperature: float
    sharpness: float
    seed: int
    pulls: Pulls


class Memory(NamedTuple):
    """`figures` are each layer's at the last commit, and `trial` during a move. `changed` lists
    the changed leads. `best` gets the costs of the lowest score. `halt[0]` ends the run.
    """

    heat: Heat
    figures: Floats2D
    trial: Floats2D
    by_layer: Floats
    changed: Ints
    best: Ints
    halt: Bools


@kernel
def anneal(
    routing: Routing, task: Task, freedom: Freedom, mix: Mix, memory: Memory, pace: Pace
) -> int:
    """Returns the moves made."""
    np.random.seed(pace.seed)
    layers = len(task.states)
    rounds, is_exact = _FIRST_ROUND, task.red.in_use
    while is_exact and not settle(routing, task.goal, task.red, rounds, is_exact):
        rounds += 1
    keep_losses(task.red)
    for layer in range(layers):
        _assess(routing, task, pace, layer, memory.figures)
    changes = list_changes(routing, freedom, memory.changed)
    sums = sums_of(memory.figures, layers, pace.pulls)
    energy = energy_of(sums, memory.figures, task.weights, pace.pulls, changes)
    best = _keep_if_best(routing, task, memory, pace, changes, UNLIMITED)
    heat_expires = hot_layer = 0
    for made in range(pace.moves):
        if memory.halt[0]:
            return made
        if made >= heat_expires:
            hot_layer = draw_layer(sums, memory.figures, layers, pace.pulls, memory.by_layer)
            measure_heat(routing, task.steered, task.weights, hot_layer, memory.heat)
            heat_expires = made + _HEAT_LIFE_AMONG_LAYERS if layers > 1 else pace.moves
        move = propose(routing, freedom, mix, memory.heat, hot_layer, memory.changed, changes)
        if move.arc == NO_ARC:
            continue
        bar = energy - pace.temperature * math.log(np.random.random() + TINY)
        pairs = len(task.rejected.arc) > 0
        is_bundle = pairs and chance(mix.bundle) and make_on_parallel_arcs(routing, freedom, move)
        passes = _passes(routing, task, freedom, memory, pace, move, sums, bar)
        if pairs and not passes:
            partner = partner_for(routing, task.steered, task.rejected, move.arc, bar - energy)
            if not is_bundle:
                remember(routing, task.steered, task.rejected, move)
            if partner.arc != NO_ARC:
                passes = _passes(routing, task, freedom, memory, pace, partner, sums, bar)
        if not passes:
            undo(routing)
            continue
        commit(routing)
        keep_losses(task.red)
        _copy(memory.trial, memory.figures, layers)
        changes = list_changes(routing, freedom, memory.changed)
        sums, before = sums_of(memory.figures, layers, pace.pulls), energy
        energy = energy_of(sums, memory.figures, task.weights, pace.pulls, changes)
        if energy != before:
            heat_expires = min(heat_expires, made + _HEAT_LIFE)
            best = _keep_if_best(routing, task, memory, pace, changes, best)
    return pace.moves


@inline
def _assess(routing: Routing, task: Task, pace: Pace, layer: int, figures: Floats) -> None:
    goal, weights, state = task.steered, task.weights, task.states[layer]
    assess(routing, goal, weights, task.duties, layer, state, pace.sharpness, figures, layer)


@inner
def _copy(source: Floats, target: Floats, rows: int) -> None:
    for row in range(rows):
        for column in range(COLUMNS):
            target[row, column] = source[row, column]


@inner
def _passes(
    routing: Routing,
    task: Task,
    freedom: Freedom,
    memory: Memory,
    pace: Pace,
    move: Move,
    sums: Sums,
    bar: float,
) -> bool:
    """Makes a move layer by layer, first where it aims, and stops once the energy passes `bar`."""
    _copy(memory.figures, memory.trial, 1)
    for turn in range(len(task.states)):
        layer = move.layer if turn == 0 else turn - (turn <= move.layer)
        make(routing, freedom, move, layer)
        is_exact = task.red.in_use and layer == 0
        rerouted = is_exact and any_hops_changed(routing)
        before, rounds, settled = sums, _FIRST_ROUND, False
        while not settled:
            settled = not is_exact or settle(routing, task.goal, task.red, rounds, rerouted)
            _assess(routing, task, pace, layer, memory.trial)
            sums = replaced(before, memory.figures, memory.trial, layer, pace.pulls)
            if energy_of(sums, memory.trial, task.weights, pace.pulls, move.changes) > bar:
                return False
            if layer == 0 and rounds == 0 and not _allowed(routing, task):
                return False
            rounds += 1
        if is_exact and loses_too_much(task.red):
            return False
    return True


@inline
def _allowed(routing: Routing, task: Task) -> bool:
    limit = task.loss_limit
    if limit < UNLIMITED and worst_estimated_loss(task.goal, routing.load) > limit:
        return False
    return may_step_here(task.guards, task.goal, routing) and may_end_here(task.guards, routing)


@inner
def _keep_if_best(
    routing: Routing, task: Task, memory: Memory, pace: Pace, changes: int, best: float
) -> float:
    layers, figures = len(task.states), memory.trial
    _copy(memory.figures, figures, layers)
    if task.is_steered:
        true = judge(task.goal, routing.load, task.states[0], pace.sharpness)
        figures[0, VALUE], figures[0, FULLEST] = true.value, true.peak
    score = score_of(task.goal, task.weights, figures, layers, changes)
    score += 1e12 * over_limit(figures, pace.pulls)
    if score < best:
        for arc in range(len(memory.best)):
            memory.best[arc] = routing.cost[0, arc]
    return min(score, best)
