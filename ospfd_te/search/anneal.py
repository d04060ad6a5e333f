"""Simulated annealing at one temperature, on the incremental engine."""

import math
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.kernel import inline, inner, kernel
from ospfd_te.routing.state import DOWN, Routing
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.guards import Guards, may_end_here, may_step_here
from ospfd_te.search.constraints.knobs import FIXED
from ospfd_te.search.goal import TINY, UNLIMITED, Goal, judge, peak_of, worst_estimated_loss
from ospfd_te.search.moves import (
    NO_ARC,
    Heat,
    Mix,
    below,
    chance,
    guided_move,
    measure_heat,
    random_cost,
)

CHANGE_PENALTY = 2e-4
"""A change has to improve the objective by this share to be worth making."""
TIE_BREAK = 1e-7
"""The weight of the peak in a score, so that ties go to the lower utilisation."""
_HEAT_LIFE, _HEAT_LIFE_OVER_LIMIT = 8, 32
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


class Pace(NamedTuple):
    """One run at one temperature.

    Layers after the first are failures. If there are any, the worst of them is the objective,
    and `intact_limit` bounds the first layer's peak: each share above it adds `over_limit_penalty`
    to the energy. `loss_limit` bounds the estimated RED loss.
    """

    moves: int
    temperature: float
    sharpness: float
    seed: int
    layers: int
    intact_limit: float
    loss_limit: float
    over_limit_penalty: float


class Memory(NamedTuple):
    """`energy` is each layer's at the last commit, and `trial` during a move. `changed` lists
    the changed leads. `best` gets the costs of the lowest score. `halt[0]` ends the run.
    """

    heat: Heat
    energy: Floats
    trial: Floats
    changed: Ints
    best: Ints
    halt: Bools


class Move(NamedTuple):
    """A new cost for an arc and its twin, and perhaps another change to take back."""

    arc: int
    cost: int
    revert: int
    layer: int
    changes: int


@kernel
def anneal(
    routing: Routing,
    goal: Goal,
    steered: Goal,
    guards: Guards,
    freedom: Freedom,
    mix: Mix,
    memory: Memory,
    pace: Pace,
) -> int:
    """Judges moves by the `steered` goal and records by the true one. Returns the moves made."""
    np.random.seed(pace.seed)
    for layer in range(pace.layers):
        memory.energy[layer] = judge(steered, routing.load, layer, pace.sharpness).energy
    changes = _list_changes(routing, freedom, memory)
    energy = _total(memory.energy, routing, goal, pace, changes)
    best = _keep_if_best(routing, goal, memory, pace, changes, UNLIMITED)
    heat_expires = 0
    for made in range(pace.moves):
        if memory.halt[0]:
            return made
        if made >= heat_expires:
            may_aim = mix.intact > 0 and pace.layers > 1
            over = may_aim and _intact_peak(routing, goal) > pace.intact_limit
            layers = 1 if over and chance(mix.intact) else pace.layers
            measure_heat(routing, steered, layers, memory.heat)
            heat_expires = made + _HEAT_LIFE_OVER_LIMIT if over else pace.moves
        move = _propose(routing, freedom, mix, memory, changes)
        if move.arc == NO_ARC:
            continue
        bar = energy - pace.temperature * math.log(np.random.random() + TINY)
        tried = _try(routing, goal, steered, freedom, memory, pace, move, bar)
        if tried > bar or not _allowed(routing, goal, guards, pace):
            undo(routing)
            continue
        commit(routing)
        for layer in range(pace.layers):
            memory.energy[layer] = memory.trial[layer]
        changes = _list_changes(routing, freedom, memory)
        if tried != energy:
            heat_expires = min(heat_expires, made + _HEAT_LIFE)
            best = _keep_if_best(routing, goal, memory, pace, changes, best)
        energy = tried
    return pace.moves


@inline
def _is_changed(routing: Routing, freedom: Freedom, arc: int) -> bool:
    twin = freedom.twin[arc]
    return bool(
        routing.cost[0, arc] != freedom.today[arc] or routing.cost[0, twin] != freedom.today[twin]
    )


@inner
def _list_changes(routing: Routing, freedom: Freedom, memory: Memory) -> int:
    """Counts nothing where changes are free."""
    count = 0
    for place in range(len(freedom.leads) if freedom.counts_changes else 0):
        memory.changed[count] = freedom.leads[place]
        count += _is_changed(routing, freedom, freedom.leads[place])
    return count


@inner
def _propose(routing: Routing, freedom: Freedom, mix: Mix, memory: Memory, changes: int) -> Move:
    """A move within the range and the budget. At the budget, a new change replaces an old one."""
    for _ in range(_MOST_DRAWS):
        layer = 0
        if changes and chance(mix.retune):
            arc = memory.changed[below(changes)]
            if chance(0.2):
                return Move(arc, 0, arc, layer, changes - 1)
            cost = random_cost(routing.cost[0, arc], mix)
        elif chance(mix.guided):
            arc, cost, layer = guided_move(routing, memory.heat, mix)
        else:
            arc = freedom.leads[below(len(freedom.leads))]
            cost = random_cost(routing.cost[0, arc], mix)
        if arc == NO_ARC or freedom.twin[arc] == FIXED:
            continue
        if cost == routing.cost[0, arc] or not freedom.least <= cost <= freedom.most:
            continue
        if not freedom.counts_changes:
            return Move(arc, cost, NO_ARC, layer, 0)
        differs = cost != freedom.today[arc] or cost != freedom.today[freedom.twin[arc]]
        after = changes + int(differs) - int(_is_changed(routing, freedom, arc))
        if after <= freedom.max_changes:
            return Move(arc, cost, NO_ARC, layer, after)
        return Move(arc, cost, memory.changed[below(changes)], layer, changes)
    return Move(NO_ARC, 0, NO_ARC, 0, changes)


@inner
def _try(
    routing: Routing,
    goal: Goal,
    steered: Goal,
    freedom: Freedom,
    memory: Memory,
    pace: Pace,
    move: Move,
    bar: float,
) -> float:
    """Makes a move layer by layer, first where it aims, and stops once the energy passes `bar`."""
    for layer in range(pace.layers):
        memory.trial[layer] = memory.energy[layer]
    energy = bar
    for turn in range(pace.layers):
        layer = move.layer if turn == 0 else turn - (turn <= move.layer)
        for part in range(4):
            lead = move.arc if part < 2 else move.revert
            if lead == NO_ARC or (part < 2 and move.arc == move.revert):
                continue
            arc = freedom.twin[lead] if part % 2 else lead
            cost = move.cost if part < 2 else freedom.today[arc]
            if routing.cost[layer, arc] not in (DOWN, cost):
                set_cost(routing, layer, arc, cost)
        memory.trial[layer] = judge(steered, routing.load, layer, pace.sharpness).energy
        energy = _total(memory.trial, routing, goal, pace, move.changes)
        if energy > bar:
            break
    return energy


@inner
def _total(energies: Floats, routing: Routing, goal: Goal, pace: Pace, changes: int) -> float:
    """The soft maximum of the layers' energies, plus the penalties."""
    energy: float = energies[0]
    if pace.layers > 1:
        for layer in range(pace.layers):
            energy = max(energy, energies[layer])
        total = 0.0
        for layer in range(pace.layers):
            total += math.exp(pace.sharpness * (energies[layer] - energy))
        over = _intact_peak(routing, goal) / pace.intact_limit - 1
        energy += math.log(total) / pace.sharpness + pace.over_limit_penalty * max(over, 0.0)
    return energy + CHANGE_PENALTY * changes


@inner
def _intact_peak(routing: Routing, goal: Goal) -> float:
    peak = 0.0
    for scenario in range(len(goal.scale)):
        peak = max(peak, peak_of(goal, routing.load, 0, scenario))
    return peak


@inner
def _allowed(routing: Routing, goal: Goal, guards: Guards, pace: Pace) -> bool:
    if pace.loss_limit < UNLIMITED and worst_estimated_loss(goal, routing.load) > pace.loss_limit:
        return False
    return may_step_here(guards, goal, routing) and may_end_here(guards, routing)


@inner
def _keep_if_best(
    routing: Routing, goal: Goal, memory: Memory, pace: Pace, changes: int, best: float
) -> float:
    _, value, peak = judge(goal, routing.load, 0, pace.sharpness)
    for layer in range(1, pace.layers):
        value = max(value, judge(goal, routing.load, layer, pace.sharpness).value)
    score = score_of(value, peak, changes)
    if pace.layers > 1 and peak > pace.intact_limit:
        score += 1e6 * peak
    if score < best:
        for arc in range(len(memory.best)):
            memory.best[arc] = routing.cost[0, arc]
    return min(score, best)


@kernel
def score_of(value: float, peak: float, changes: int) -> float:
    """What records are compared by."""
    return (value + TIE_BREAK * peak) * (1 + CHANGE_PENALTY * changes)
