"""Simulated annealing at one temperature, on the incremental engine."""

import math

import numpy as np

from ospfd_te.routing.kernel import inner, kernel
from ospfd_te.routing.state import Routing
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.energy import draw_row, energy_of, over_limit, sums_of
from ospfd_te.search.failing import hold
from ospfd_te.search.goal import TINY, UNLIMITED, judge
from ospfd_te.search.moves import NO_ARC, Mix, chance, measure_heat
from ospfd_te.search.pairs import make_on_parallel_arcs, partner_for, remember
from ospfd_te.search.proposals import Freedom, list_changes
from ospfd_te.search.red import keep_losses, settle
from ospfd_te.search.scoring import FULLEST, VALUE, score_of
from ospfd_te.search.sifting import best_of
from ospfd_te.search.task import Memory, Pace, Task, assess_row, copy_rows
from ospfd_te.search.trial import states_passed

_HEAT_LIFE = 8
_LEAST_AIM_LIFE, _MOST_AIM_LIFE, _ROUTERS_PER_AIM_LIFE = 3, 48, 6
"""The moves that aim at one state. Turning to another takes longer on a large network."""
_FIRST_EFFORT, _EFFORT_TO_MAKE, _EFFORT_MEMORY = 4.0, 1.5, 16
"""A trial's effort is counted in states, and averaged over this many trials."""


@kernel
def anneal(
    routing: Routing, task: Task, freedom: Freedom, mix: Mix, memory: Memory, pace: Pace
) -> int:
    """Returns the moves made. Layer 1 holds the failure that they aim at."""
    np.random.seed(pace.seed)
    rows, rounds, is_exact = len(task.states), 0, task.red.in_use
    while is_exact and not settle(routing, task.goal, task.red, rounds, is_exact):
        rounds += 1
    keep_losses(task.red)
    for row in range(rows):
        assess_row(task, memory, pace, 0, row)
    copy_rows(memory.trial, memory.figures, rows)
    changes = list_changes(routing, freedom, memory.changed)
    sums = sums_of(memory.figures, rows, pace.pulls)
    energy = energy_of(sums, memory.figures, task.weights, pace.pulls, changes)
    best = _keep_if_best(routing, task, memory, pace, changes, UNLIMITED)
    made, heat_expires, aim, effort = 0, 0, 0, _FIRST_EFFORT
    life = min(max(routing.graph.size // _ROUTERS_PER_AIM_LIFE, _LEAST_AIM_LIFE), _MOST_AIM_LIFE)
    while made < pace.moves and not memory.halt[0]:
        if made >= heat_expires:
            aim = draw_row(sums, memory.figures, rows, pace.pulls, memory.by_row)
            if aim:
                hold(routing, task.outages, 1, task.states[aim])
            measure_heat(routing, task.steered, task.weights, min(aim, 1), memory.heat)
            heat_expires = made + life if rows > 1 else pace.moves
        most = min(max(int(pace.sifting * effort), 1), pace.moves - made)
        move, drawn = best_of(routing, task, freedom, mix, memory, pace, aim, sums, changes, most)
        made += drawn
        if move.arc == NO_ARC:
            continue
        bar = energy - pace.temperature * math.log(np.random.random() + TINY)
        pairs = len(task.rejected.arc) > 0
        is_bundle = pairs and chance(mix.bundle) and make_on_parallel_arcs(routing, freedom, move)
        passed = states_passed(routing, task, freedom, memory, pace, move, aim, sums, bar)
        if pairs and passed < rows:
            partner = partner_for(routing, task.steered, task.rejected, move.arc, bar - energy)
            if not is_bundle:
                remember(routing, task.steered, task.rejected, move)
            if partner.arc != NO_ARC:
                passed = states_passed(routing, task, freedom, memory, pace, partner, 0, sums, bar)
        effort += (min(passed + 1, rows) + _EFFORT_TO_MAKE - effort) / _EFFORT_MEMORY
        if passed < rows:
            if move.revert == NO_ARC:
                memory.refused[move.arc] = move.cost
            undo(routing)
            continue
        commit(routing)
        keep_losses(task.red)
        copy_rows(memory.trial, memory.figures, rows)
        changes = list_changes(routing, freedom, memory.changed)
        sums, before = sums_of(memory.figures, rows, pace.pulls), energy
        energy = energy_of(sums, memory.figures, task.weights, pace.pulls, changes)
        if energy != before:
            heat_expires = min(heat_expires, made - 1 + _HEAT_LIFE)
            best = _keep_if_best(routing, task, memory, pace, changes, best)
    return made


@inner
def _keep_if_best(
    routing: Routing, task: Task, memory: Memory, pace: Pace, changes: int, best: float
) -> float:
    rows, figures = len(task.states), memory.trial
    copy_rows(memory.figures, figures, rows)
    if task.is_steered:
        true = judge(task.goal, routing.load, 0, pace.sharpness)
        figures[0, VALUE], figures[0, FULLEST] = true.value, true.peak
    score = score_of(task.goal, task.weights, figures, rows, changes)
    score += 1e12 * over_limit(figures, pace.pulls)
    if score < best:
        for arc in range(len(memory.best)):
            memory.best[arc] = routing.cost[0, arc]
    return min(score, best)
