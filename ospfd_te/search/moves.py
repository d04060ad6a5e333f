"""Proposes one new cost. Most proposals aim at the traffic on a hot arc."""

import math
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.routing.kernel import inline, inner
from ospfd_te.routing.state import DOWN, FAR, Routing, list_hops, row_of, uses
from ospfd_te.search.goal import PEAK, TINY, UNLIMITED, Goal, counted_utilisation
from ospfd_te.search.scoring import Weights

NO_ARC = -1


class Mix(NamedTuple):
    """The chances that shape proposals."""

    guided: float = 0.85
    retune: float = 0.09
    """Of nudging a cost that is already changed, where changes are limited."""
    upstream: float = 0.58
    """Of diverting traffic one more hop before the hot arc."""
    leave: float = 0.4
    """Of moving all of the traffic, rather than splitting it."""
    rise: float = 0.62
    """Of raising a cost on the present path, rather than lowering one on the other."""
    downstream: float = 0.1
    """Of raising a cost behind the hot arc, which moves less of its traffic."""
    onward: float = 0.3
    """Of lowering a cost one more hop along the other path."""
    spread: float = 0.5
    """A random move multiplies a cost by up to e to this power."""
    bundle: float = 0.5
    """Of moving parallel arcs together, where moves are paired."""


class Heat(NamedTuple):
    """Running totals for weighted draws: by arc, with the scenario that heats each."""

    by_arc: Floats
    scenario: Ints
    by_destination: Floats
    path: Ints


def new_heat(routing: Routing) -> Heat:
    arcs, size = len(routing.graph.tail), routing.graph.size
    scenario = np.zeros(arcs, np.int64)
    return Heat(np.zeros(arcs), scenario, np.zeros(size), np.zeros(size + 1, np.int64))


@inline
def chance(probability: float) -> bool:
    return np.random.random() < probability


@inline
def below(count: int) -> int:
    return int(np.random.random() * count)


@inner
def measure_heat(routing: Routing, goal: Goal, weights: Weights, layer: int, heat: Heat) -> None:
    """Weighs each arc by its highest utilisation in a layer to the 16th power.

    One above its aim weighs at least as much as its excess does in a score.
    """
    peak = TINY
    for arc in range(len(heat.by_arc)):
        highest = -1.0
        for scenario in range(len(goal.scale)):
            if routing.load[layer, scenario, arc] > highest:
                highest, heat.scenario[arc] = routing.load[layer, scenario, arc], scenario
        peak = max(peak, counted_utilisation(goal, routing.load, layer, heat.scenario[arc], arc))
    # To the other objectives, every overloaded arc matters.
    full, total = peak if goal.objective == PEAK else min(peak, 1.05), 0.0
    for arc in range(len(heat.by_arc)):
        counted = counted_utilisation(goal, routing.load, layer, heat.scenario[arc], arc)
        weight = min(counted / full, 1.0) + 1e-3
        for _ in range(4):
            weight *= weight
        if routing.load[layer, heat.scenario[arc], arc] * goal.per_capacity[arc] > weights.aim[arc]:
            weight = max(weight, min(weights.excess, 1.0))
        total += weight
        heat.by_arc[arc] = total


@inline
def draw(totals: Floats, count: int) -> int:
    """One of the first `count` places, given the running totals of their weights."""
    point, low, high = np.random.random() * totals[count - 1], 0, count - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if totals[middle] > point else (middle + 1, high)
    return low


@inner
def random_cost(cost: int, mix: Mix) -> int:
    new = int(cost * math.exp(mix.spread * (2 * np.random.random() - 1)) + 0.5)
    return new if new != cost else cost + (1 if chance(0.5) else -1)


@inner
def guided_move(routing: Routing, heat: Heat, layer: int, mix: Mix) -> tuple[int, int]:
    """An arc, and the exact cost at which some traffic splits off a hot arc or leaves it.

    The arc is NO_ARC if the draw found no other way.
    """
    hot = draw(heat.by_arc, len(heat.by_arc))
    scenario = heat.scenario[hot]
    destination = _draw_destination(routing, heat, layer, hot)
    if destination < 0:
        return NO_ARC, 0
    row = row_of(routing.graph, layer, destination)
    length = _walk_upstream(routing, row, scenario, hot, heat.path, mix)
    other, slack = _draw_detour(routing, layer, row, hot, heat.path[length - 1])
    if other == NO_ARC:
        return NO_ARC, 0
    shift = slack + (1 if slack <= 0 or chance(mix.leave) else 0)
    if chance(mix.rise):
        arc = heat.path[length - 1 if chance(0.5) else below(length)]
        if chance(mix.downstream):
            arc = hot
            while routing.graph.head[arc] != destination and (arc == hot or chance(0.4)):
                arc = _follow(routing, row, arc)
        return arc, routing.cost[layer, arc] + shift
    while routing.graph.head[other] != destination and (
        routing.cost[layer, other] <= shift or chance(mix.onward)
    ):
        other = _follow(routing, row, other)
    return other, routing.cost[layer, other] - shift


@inline
def _draw_destination(routing: Routing, heat: Heat, layer: int, hot: int) -> int:
    """Draws by the traffic at the hot arc's tail, among the destinations that use the arc."""
    total = 0.0
    for destination in range(routing.graph.size):
        row = row_of(routing.graph, layer, destination)
        if uses(routing, row, hot):
            total += routing.held[row + routing.graph.tail[hot], heat.scenario[hot]]
        heat.by_destination[destination] = total
    return draw(heat.by_destination, routing.graph.size) if total > 0 else -1


@inline
def _walk_upstream(
    routing: Routing, row: int, scenario: int, hot: int, path: Ints, mix: Mix
) -> int:
    """Follows traffic back from the hot arc for a few hops. Returns the length of `path`."""
    graph, length = routing.graph, 1
    path[0] = hot
    while chance(mix.upstream):
        router, total = graph.tail[path[length - 1]], 0.0
        for place in range(graph.in_start[router], graph.in_start[router + 1]):
            arc = graph.in_arc[place]
            if uses(routing, row, arc):
                held = routing.held[row + graph.tail[arc], scenario]
                total += held
                if np.random.random() * total < held:
                    path[length] = arc
        if total == 0:
            break
        length += 1
    return length


@inline
def _draw_detour(routing: Routing, layer: int, row: int, hot: int, taken: int) -> tuple[int, int]:
    """A sibling of `taken` whose way avoids the hot arc, likelier if short, and its extra cost."""
    graph, dist = routing.graph, routing.dist
    router, to_hot = graph.tail[taken], row_of(graph, layer, graph.tail[hot])
    from_hot = routing.cost[layer, hot] + dist[row + graph.head[hot]]
    chosen, chosen_slack, least = NO_ARC, 0, UNLIMITED
    for place in range(graph.out_start[router], graph.out_start[router + 1]):
        arc = np.int64(graph.out_arc[place])
        onward = dist[row + graph.head[arc]]
        if arc == taken or routing.cost[layer, arc] == DOWN or onward == FAR:
            continue
        if dist[to_hot + graph.head[arc]] + from_hot == onward:
            continue
        slack = routing.cost[layer, arc] + onward - dist[row + router]
        key = (slack + 0.5) * (1 + 2 * np.random.random())
        if key < least:
            chosen, chosen_slack, least = int(arc), slack, key
    return chosen, chosen_slack


@inline
def _follow(routing: Routing, row: int, arc: int) -> int:
    """One of the next hops behind an arc."""
    hops = list_hops(routing, row, routing.graph.head[arc])
    return int(routing.scratch.arcs[below(hops)])
