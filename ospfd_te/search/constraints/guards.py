"""Holds the operator's limits during the search.

The checks look at layer 0, and assume that the state at the last commit passed them, so most
need only look at what the undo log says has changed.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Ints, Ints2D
from ospfd_te.model.plan import PlanKind
from ospfd_te.model.step_limits import step_limits
from ospfd_te.routing.failures import INTACT
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.loops import hops_changed
from ospfd_te.routing.state import ROUTES, Routing
from ospfd_te.search.constraints.alternates import has_alternate, protected_cells, protecting_arcs
from ospfd_te.search.constraints.drains import arc_load, drain_limits
from ospfd_te.search.constraints.latency import delay_limits, time_paths
from ospfd_te.search.constraints.pins import breaks_pin, pins_of
from ospfd_te.search.constraints.segments import is_tied, untied_arcs
from ospfd_te.search.constraints.splits import hop_count, path_limits
from ospfd_te.search.constraints.transit import Transit, carries_new_transit, transit_today
from ospfd_te.search.goal import UNLIMITED, Goal, utilisation_of
from ospfd_te.search.problem import SLACK, Problem


class Guards(NamedTuple):
    """Limits in the engine's units. An empty array is a limit that is not in force.

    At every step: the utilisation `peak_limit[scenario, arc]`, `drain_limit[k, scenario]` on the
    arcs `drains[k]`, `transit`, and `path_limit[cell]`. At the end: `single_path`,
    `pins[destination, arc]`, `delay_limit[cell]`, an alternate for each cell that is `protected`,
    and no tie at a segment for the arcs `untied[k, 0]`, whose opposites are `untied[k, 1]`.
    """

    peak_limit: Floats2D
    drains: Ints
    drain_limit: Floats2D
    transit: Transit
    path_limit: Ints
    single_path: bool
    pins: Annotated[NDArray[np.int8], 2]
    delay: Floats
    delay_limit: Floats
    slowest: Floats
    protected: Bools
    may_protect: Bools
    untied: Ints2D


def guards_of(problem: Problem, goal: Goal, today: Routing) -> Guards:
    """The limits, many of which are relative to the routing under today's costs.

    The plan's end is not known yet, so `peak_limit` is the loosest that any end can have.
    """
    network, settings = problem.network, problem.settings
    drains = np.flatnonzero(network.drained)
    now = utilisation_of(goal, today)
    lowest = np.where(goal.spared > 0, now, 0)
    limits = step_limits(network, settings.ceiling, PlanKind.RELIEF, now, lowest) * SLACK
    return Guards(
        peak_limit=np.full_like(limits, UNLIMITED) if settings.from_scratch else limits,
        drains=drains,
        drain_limit=drain_limits(problem, today, drains),
        transit=transit_today(network, today, [INTACT]),
        path_limit=path_limits(problem, today),
        single_path=settings.single_path,
        pins=pins_of(problem),
        delay=network.delays.copy(),
        delay_limit=delay_limits(problem, today),
        slowest=np.zeros(len(network.routers)),
        protected=protected_cells(problem, today),
        may_protect=protecting_arcs(network),
        untied=untied_arcs(problem, today),
    )


@kernel
def may_step_here(guards: Guards, goal: Goal, routing: Routing) -> bool:
    """Whether the routing keeps the limits that hold at every step."""
    for scenario in range(len(guards.peak_limit)):
        too_full = False
        for arc in range(len(goal.per_capacity)):
            utilisation = routing.load[0, scenario, arc] * goal.per_capacity[arc]
            too_full |= utilisation > guards.peak_limit[scenario, arc]
        if too_full:
            return False
        for place in range(len(guards.drains)):
            load = arc_load(routing, guards.drains[place], scenario)
            if load > guards.drain_limit[place, scenario]:
                return False
    for slot in range(routing.undo_log.counts[ROUTES] if len(guards.path_limit) else 0):
        cell, size = routing.undo_log.route_cell[slot], routing.graph.size
        if cell < size * size and hop_count(routing, cell) > guards.path_limit[cell]:
            return False
    return not carries_new_transit(guards.transit, routing, 0, 0)


@kernel
def may_end_here(guards: Guards, routing: Routing) -> bool:
    """Whether the routing keeps the limits that hold at the end of a plan."""
    size, timed = routing.graph.size, -1
    by_cell = guards.single_path or len(guards.pins) > 0 or len(guards.delay_limit) > 0
    for slot in range(routing.undo_log.counts[ROUTES] if by_cell else 0):
        cell = routing.undo_log.route_cell[slot]
        destination = cell // size
        if destination >= size or not hops_changed(routing, slot):
            continue
        if guards.single_path and hop_count(routing, cell) > 1:
            return False
        if len(guards.pins) and breaks_pin(guards.pins, routing, destination, cell % size):
            return False
        if len(guards.delay_limit) and destination != timed:
            timed = destination
            time_paths(routing, guards.delay, destination, guards.slowest)
            for router in range(size):
                if guards.slowest[router] > guards.delay_limit[destination * size + router]:
                    return False
    for cell in range(len(guards.protected)):
        if guards.protected[cell] and not has_alternate(routing, guards.may_protect, cell):
            return False
    for place in range(len(guards.untied)):
        if is_tied(routing, guards.untied[place, 0], guards.untied[place, 1]):
            return False
    return True
