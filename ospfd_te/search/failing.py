"""Tries failures on the intact network: each is made, assessed and undone.

That costs no more than a move would in a layer that kept the failure, and it takes no room.
"""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ospfd_te.model.arrays import Floats, Floats2D, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.routing.failures import INTACT
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.kernel import inner, kernel
from ospfd_te.routing.outage import fail_arcs
from ospfd_te.routing.state import Routing, copied
from ospfd_te.routing.sweep import Outages, outages_of, sweep
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.transit import transit_today
from ospfd_te.search.goal import UNLIMITED, Goal
from ospfd_te.search.problem import Problem
from ospfd_te.search.scoring import COLUMNS, OVERLOADED, Duties, Weights, assess

_FEWEST_SWEPT = 32
_LEAST_SHARED_WORK = 1e7
"""In states times pairs of routers. Below it, copying the routing is not worth while."""


class States:
    """The intact network and each of these failures, with what is asked of them.

    Trying them all on so many `threads` takes about `seconds`.
    """

    def __init__(
        self,
        problem: Problem,
        failures: Sequence[Failure],
        goal: Goal,
        weights: Weights,
        today: Routing,
        threads: int = 1,
    ) -> None:
        self.goal, self.weights, states = goal, weights, (INTACT, *failures)
        self.outages = outages_of(states)
        asked, protected = {INTACT, *problem.asked}, set(problem.protected)
        is_asked = np.array([state in asked for state in states])
        is_protected = np.array([state in protected for state in states])
        transit = transit_today(problem.network, today, states)
        transit.rows[~is_protected] = len(transit.allowed)
        unlimited = np.full_like(transit.allowed[:1], UNLIMITED)
        transit = transit._replace(allowed=np.concatenate([transit.allowed, unlimited]))
        self.duties = Duties(is_asked, np.full(len(states), UNLIMITED), transit)
        started = time.monotonic()
        self.today = self.every_figure(today, threads)
        self.seconds = time.monotonic() - started
        if not problem.settings.from_scratch:
            self.duties.overload[is_protected] = self.today[is_protected, OVERLOADED]

    def every_figure(self, routing: Routing, threads: int = 1) -> Floats:
        """A row for each state. On a large network, the threads share them."""
        states = np.arange(len(self.duties.asked))
        if threads == 1 or len(states) * routing.graph.size**2 < _LEAST_SHARED_WORK:
            return self.figures(routing, states)
        figures = np.zeros((len(states), COLUMNS))
        parts = [states[first::threads].copy() for first in range(threads)]
        with ThreadPoolExecutor(threads - 1, "failures") as pool:
            others = [pool.submit(self.figures, copied(routing), part) for part in parts[1:]]
            figures[parts[0]] = self.figures(routing, parts[0])
        for part, other in zip(parts[1:], others, strict=True):
            figures[part] = other.result()
        return figures

    def figures(self, routing: Routing, states: Ints) -> Floats:
        """A row for each of these states, in a routing that has no change pending."""
        figures = np.zeros((len(states), COLUMNS))
        aims = self.goal, self.weights, self.duties
        # A sweep gives only loads, and not the traffic at each router.
        if len(states) < _FEWEST_SWEPT or len(self.duties.transit.routers):
            _try_each(routing, *aims, self.outages, states, figures)
            return figures
        done = 0
        for batch, load, _ in sweep(routing, self.outages, states):
            _assess_each(routing._replace(load=load), *aims, batch, figures[done:])
            done += len(batch)
        return figures


@kernel
def _assess_each(
    routing: Routing, goal: Goal, weights: Weights, duties: Duties, states: Ints, figures: Floats2D
) -> None:
    for row in range(len(states)):
        assess(routing, goal, weights, duties, row, states[row], 1.0, figures, row)


@kernel
def _try_each(
    routing: Routing,
    goal: Goal,
    weights: Weights,
    duties: Duties,
    outages: Outages,
    states: Ints,
    figures: Floats2D,
) -> None:
    for row in range(len(states)):
        try_state(routing, goal, weights, duties, outages, 0, states[row], 1.0, figures, row)


@inner
def try_state(
    routing: Routing,
    goal: Goal,
    weights: Weights,
    duties: Duties,
    outages: Outages,
    layer: int,
    state: int,
    sharpness: float,
    figures: Floats2D,
    row: int,
) -> None:
    """Fills in a row of figures, and leaves the routing as it was at its last commit."""
    fail_arcs(routing, layer, outages.arcs[outages.starts[state] : outages.starts[state + 1]])
    assess(routing, goal, weights, duties, layer, state, sharpness, figures, row)
    undo(routing)


@inner
def hold(routing: Routing, outages: Outages, layer: int, state: int) -> None:
    """Gives a layer the costs of layer 0, under a state's failure."""
    down = outages.arcs[outages.starts[state] : outages.starts[state + 1]]
    for arc in range(routing.cost.shape[1]):
        if routing.cost[layer, arc] != routing.cost[0, arc] and arc not in down:
            set_cost(routing, layer, arc, routing.cost[0, arc])
    fail_arcs(routing, layer, down)
    commit(routing)
