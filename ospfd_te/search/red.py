"""Judges moves by the exact RED model, where the estimate would mislead them.

The estimate counts traffic that was dropped upstream again on each later arc. Here the fixed point
is found anew for each move, from that of the last commit. Most moves are bad, and are dropped after
a round or two.
"""

from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Floats2D, Ints, Ints2D
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.losses import carry
from ospfd_te.routing.state import Routing, row_of
from ospfd_te.search.goal import Goal, estimated_loss

_TOLERANCE, _NEGLIGIBLE = 1e-5, 1e-9
"""The doubt that may be left: as a share of the loss, and of the traffic."""
_MOST_ROUNDS = 60


class Red(NamedTuple):
    """`passed[arc, matrix]` is the share that an arc passes, and `lost` the share that each
    scenario loses. `kept_passed` and `kept_lost` have them at the last commit.

    No scenario may lose over `most_lost`, and the `spared` share of its loss does not count.
    `offset` is the one with which the goal's estimate gives the exact value. `order` lists the
    routers for each destination, farthest first. The rest is working space.
    """

    in_use: bool
    most_lost: float
    spared: Floats
    offset: Floats
    passed: Floats2D
    lost: Floats
    kept_passed: Floats2D
    kept_lost: Floats
    order: Ints2D
    held: Floats2D
    loads: Floats2D
    utilisation: Floats
    arrived: Floats


def new_red(routing: Routing, goal: Goal, spared: Floats, most_lost: float, *, in_use: bool) -> Red:
    """With no loss yet. One that is not in use takes no room."""
    size, arcs = (routing.graph.size, len(goal.capacity)) if in_use else (0, 0)
    matrices, scenarios = routing.demand.shape[2], len(goal.scale)
    return Red(
        in_use=in_use,
        most_lost=most_lost * (1 + 2 * _TOLERANCE),
        spared=spared,
        offset=goal.offset.copy(),
        passed=np.ones((arcs, matrices)),
        lost=np.zeros(scenarios),
        kept_passed=np.ones((arcs, matrices)),
        kept_lost=np.zeros(scenarios),
        order=np.tile(np.arange(size), (size, 1)),
        held=np.zeros((size, matrices)),
        loads=np.zeros((arcs, matrices)),
        utilisation=np.zeros(arcs),
        arrived=np.zeros(matrices),
    )


@inline
def keep_losses(red: Red) -> None:
    _copy(red.passed, red.lost, red.kept_passed, red.kept_lost)


@inline
def loses_too_much(red: Red) -> bool:
    too_much = False
    for scenario in range(len(red.lost)):
        too_much |= red.lost[scenario] > red.most_lost
    return too_much


@inner
def settle(routing: Routing, goal: Goal, red: Red, rounds: int, rerouted: bool) -> bool:
    """Brings `red.offset` one round nearer to the fixed point, after `rounds` others since the
    costs changed. Returns whether it is there. Unless traffic was `rerouted`, it is at once.
    """
    if rounds == 0:
        _copy(red.kept_passed, red.kept_lost, red.passed, red.lost)
    if rounds == 0 and rerouted:
        _sort_routers(routing, red.order)
    settled = not rerouted or _round(routing, goal, red, rounds) or rounds >= _MOST_ROUNDS
    for scenario in range(len(goal.scale)):
        exact = red.lost[scenario] - red.spared[scenario]
        error = estimated_loss(goal, routing.load, 0, scenario) - exact
        red.offset[scenario] = goal.offset[scenario] - goal.scale[scenario] * error
    return settled


@inner
def _round(routing: Routing, goal: Goal, red: Red, rounds: int) -> bool:
    """Until they settle, losses err low: each arc passes the greater of its old and new share."""
    passed, loads, port = red.passed, red.loads, routing.graph.port
    for arc in range(len(port)):
        for matrix in range(len(red.arrived)):
            loads[arc, matrix] = 0.0
    carry(routing, red.order, routing.demand, passed, red.held, loads, red.arrived)
    # Plain iteration is quickest at first, but may swing for ever on a ring.
    damping, settled = max(0.3, 0.95 - 0.04 * rounds), True
    for scenario in range(len(goal.scale)):
        weighted, lost, doubt = goal.weighted + scenario, 0.0, 0.0
        for arc in range(len(port)):
            red.utilisation[arc] = 0.0
        for arc in range(len(port)):
            red.utilisation[port[arc]] += loads[arc, scenario] * goal.per_capacity[port[arc]]
        for arc in range(len(port)):
            old = passed[arc, scenario]
            new = 1 / max(goal.headroom[arc] + red.utilisation[port[arc]], 1.0)
            share = loads[arc, weighted] * goal.per_sent[scenario]
            lost, doubt = lost + share * (1 - max(old, new)), doubt + share * abs(new - old)
            passed[arc, scenario] = passed[arc, weighted] = old + damping * (new - old)
        red.lost[scenario] = lost
        settled &= doubt <= _TOLERANCE * lost + _NEGLIGIBLE
    return settled


@inner
def _copy(passed: Floats, lost: Floats, to_passed: Floats, to_lost: Floats) -> None:
    for arc in range(len(passed)):
        for matrix in range(passed.shape[1]):
            to_passed[arc, matrix] = passed[arc, matrix]
    for scenario in range(len(lost)):
        to_lost[scenario] = lost[scenario]


@inner
def _sort_routers(routing: Routing, order: Ints) -> None:
    """By insertion, since a move displaces few."""
    for destination in range(len(order)):
        row = row_of(routing.graph, 0, destination)
        for end in range(1, len(order)):
            router, place = order[destination, end], end
            distance = routing.dist[row + router]
            while place and routing.dist[row + order[destination, place - 1]] < distance:
                order[destination, place] = order[destination, place - 1]
                place -= 1
            order[destination, place] = router
