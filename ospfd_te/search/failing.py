"""Tries every failure in turn, and lays out those of most concern for moves to see."""

from collections.abc import Sequence

import numpy as np

from ospfd_te.model.arrays import Floats, Floats2D, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.routing.failures import INTACT
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.state import DOWN, Routing
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.transit import transit_today
from ospfd_te.search.goal import UNLIMITED, Goal
from ospfd_te.search.problem import Problem
from ospfd_te.search.scoring import COLUMNS, OVERLOADED, Duties, Weights, assess


class States:
    """The intact network and each of these failures, with what is asked of them."""

    def __init__(
        self,
        problem: Problem,
        failures: Sequence[Failure],
        goal: Goal,
        weights: Weights,
        today: Routing,
    ) -> None:
        self.all, self.goal, self.weights = (INTACT, *failures), goal, weights
        self._arcs = np.array([arc for state in self.all for arc in state.arcs], dtype=np.int64)
        self._starts = np.cumsum([0, *(len(state.arcs) for state in self.all)])
        asked, protected = {INTACT, *problem.asked}, set(problem.protected)
        is_asked = np.array([state in asked for state in self.all])
        is_protected = np.array([state in protected for state in self.all])
        transit = transit_today(problem.network, today, self.all)
        transit.rows[~is_protected] = len(transit.allowed)
        unlimited = np.full_like(transit.allowed[:1], UNLIMITED)
        transit = transit._replace(allowed=np.concatenate([transit.allowed, unlimited]))
        self.duties = Duties(is_asked, np.full(len(self.all), UNLIMITED), transit)
        self.today = self.figures(today)
        if not problem.settings.from_scratch:
            self.duties.overload[is_protected] = self.today[is_protected, OVERLOADED]

    def figures(self, routing: Routing) -> Floats:
        """A row for each state, under the costs of a routing that has no change pending."""
        figures = np.zeros((len(self.all), COLUMNS))
        _try_each(routing, self.goal, self.weights, self.duties, self._starts, self._arcs, figures)
        return figures

    def lay_out(self, routing: Routing, states: Ints) -> None:
        """Gives each layer after the first its state, under the first layer's costs."""
        layers = len(routing.cost)
        for layer, state in enumerate(states[1:].tolist(), 1):
            costs = routing.cost[0].copy()
            costs[list(self.all[state].arcs)] = DOWN
            if np.array_equal(routing.cost[layer], costs):
                continue
            for table in (routing.cost, routing.dist, routing.hops, routing.held, routing.load):
                by_layer = table.reshape(layers, -1)
                by_layer[layer] = by_layer[0]
            for arc in self.all[state].arcs:
                set_cost(routing, layer, arc, DOWN)
            commit(routing)


@kernel
def _try_each(
    routing: Routing,
    goal: Goal,
    weights: Weights,
    duties: Duties,
    starts: Ints,
    arcs: Ints,
    figures: Floats2D,
) -> None:
    """The arcs that are down in a state are `arcs[starts[state]:starts[state + 1]]`."""
    first, down = starts[0], int(DOWN)  # Given a constant, a kernel would be compiled once more.
    for state in range(len(figures)):
        for place in range(starts[state], starts[state + 1]):
            set_cost(routing, first, arcs[place], down)
        assess(routing, goal, weights, duties, first, state, 1.0, figures, state)
        undo(routing)
