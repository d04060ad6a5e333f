"""Costs that make given paths explicit or unique, or the reason why there are none."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.methods.path_design.inverse.conditions import Condition, no_cheaper
from ospfd_te.methods.path_design.inverse.conflict import minimal_conflict
from ospfd_te.methods.path_design.inverse.fewest import FewestChanges
from ospfd_te.methods.path_design.inverse.legs import Span
from ospfd_te.methods.path_design.inverse.request import Problem, path_graph
from ospfd_te.methods.path_design.inverse.solver import OutOfTimeError, Program
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import MAX_COST, Network
from ospfd_te.model.wording import count, listing
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.pinned import Path, Route, legs_of, named, path_text, routes_of, verify_paths
from ospfd_te.verify.rules import cost_range


class Outcome(StrEnum):
    REALISED = "realised"
    IMPOSSIBLE = "impossible"
    """No positive costs at all give the paths."""
    LOCKED = "locked"
    """Only costs that touch a locked or drained link, or send traffic over a drain, give them."""
    NEEDS_RANGE = "needs-range"
    """Only costs outside the range give them."""
    OUT_OF_TIME = "out-of-time"


@dataclass(frozen=True, eq=False)
class Realisation:
    """The answer. `reason` puts it in a sentence.

    No costs do it in fewer than `least_changes`. The paths of `conflict` cannot hold together;
    they can without any one of them, unless time ran out before `conflict_is_minimal` was shown.
    """

    outcome: Outcome
    reason: str
    costs: Ints | None = None
    changes: int = 0
    least_changes: int = 0
    w_max: int | None = None
    conflict: tuple[Path, ...] = ()
    conflict_is_minimal: bool = False

    @property
    def realisable(self) -> bool:
        return self.outcome is Outcome.REALISED

    @property
    def proven_least(self) -> bool:
        return self.realisable and self.changes == self.least_changes


def realise(
    network: Network,
    paths: Sequence[Sequence[str]],
    *,
    unique: bool = False,
    w_max: bool = False,
    min_cost: int = 1,
    max_cost: int = MAX_COST,
    seconds: float = 10.0,
) -> Realisation:
    """Whole costs that make the paths explicit, or unique, in as few changes as can be found.

    With `w_max`, every arc outside the paths instead gets one cost that is higher than any
    path's. Only tunable arcs change, and the way round each drained link stays the cheaper one.
    """
    deadline = time.monotonic() + seconds
    least, most = cost_range(network, min_cost, max_cost)
    if least > most:
        raise InputError(f"no cost lies from {least} to {most}, below a drain. Lower min_cost.")
    routes = routes_of(network, paths)
    today = verify_paths(network, paths, examples=1)
    if not routes or (not w_max and (today.unique if unique else today.explicit)):
        return Realisation(Outcome.REALISED, "Today's costs already do it.", network.costs)
    if refusal := _over_a_drain(network, routes):
        return refusal
    may_tie = frozenset() if unique else path_graph(routes)
    problem = Problem(network, routes, may_tie, network.tunable, least, most, alone=unique)
    try:
        if w_max:
            return _with_w_max(problem, deadline)
        return _with_fewest_changes(replace(problem, always=list(_ways_round(network))), deadline)
    except OutOfTimeError:
        reason = f"No answer either way in {seconds:g} s. Allow more seconds."
        return Realisation(Outcome.OUT_OF_TIME, reason)


def _with_fewest_changes(problem: Problem, deadline: float) -> Realisation:
    program = problem.program(deadline)
    start = program.solve(problem.free_spans)
    if start is None:
        return _why_not(problem, program)
    search = FewestChanges(program, problem.spans, start)
    # The costs nearest to today's sit right on any tie that is allowed, which nobody asked for.
    search.improve(problem.program(deadline, joins=False) if problem.may_tie else None)
    reason = f"It takes {count(search.changes, 'change')}, " + (
        "which is proven least."
        if search.bound == search.changes
        else f"which is not proven least: no fewer than {search.bound} can do it."
    )
    costs = problem.arc_costs(search.best)
    return Realisation(Outcome.REALISED, reason, costs, search.changes, search.bound)


def _with_w_max(problem: Problem, deadline: float) -> Realisation:
    """Settles the path graph with all other arcs out of the way, then prices those by (9)."""
    network, inside = problem.network, path_graph(problem.routes)
    spans = [
        own if leg in inside else [Span(own[-1].most, own[-1].most)]
        for leg, own in zip(problem.legs, problem.free_spans, strict=True)
    ]
    program = problem.program(deadline)
    if (by_leg := program.solve(spans)) is None:
        return _why_not(problem, program)
    cost_of = dict(zip(problem.legs, by_leg.tolist(), strict=True))
    longest = max(sum(cost_of[leg] for leg in pairwise(route)) for route in problem.routes)
    w_max = int(np.clip(longest + 1, problem.least, problem.most))
    costs = problem.arc_costs(by_leg)
    for leg, arcs in problem.legs.items():
        for arc in arcs:
            if leg not in inside and network.tunable[arc]:
                costs[arc] = w_max if w_max > longest else max(w_max, network.costs[arc])
    drawn = next_hops(network, costs) & ~next_hops(network, network.costs)
    for arc in np.flatnonzero(drawn.any(axis=0) & network.drained).tolist():
        reason = f"W_MAX would send traffic over the drained {network.label(arc)}. Do without it."
        return Realisation(Outcome.LOCKED, reason)
    changes = int((costs != network.costs).sum())
    reason = f"It takes {count(changes, 'change')} with a W_MAX of {w_max}."
    return Realisation(Outcome.REALISED, reason, costs, changes, w_max=w_max)


def _why_not(problem: Problem, failed: Program) -> Realisation:
    """Lifts the range, and then the locks too, to see which of them is in the way."""
    any_range = replace(problem, least=1, most=math.inf)
    program = any_range.program(failed.deadline)
    if (by_leg := program.solve(any_range.free_spans)) is not None:
        costs = any_range.arc_costs(by_leg)
        moved = costs[costs != problem.network.costs]
        cause = (
            f"No costs from {problem.least} to {problem.most} give {{}}, but a range of "
            f"{min(problem.least, moved.min())} to {max(problem.most, moved.max())} would"
        )
        return _refusal(Outcome.NEEDS_RANGE, cause, problem, failed)
    unlocked = replace(any_range, movable=np.ones_like(problem.movable), always=())
    last = unlocked.program(failed.deadline)
    # With nothing fixed, fractions scale up to whole numbers.
    if last.relaxed(unlocked.free_spans) is not None:
        cause = "No costs give {} without touching a locked or drained link"
        return _refusal(Outcome.LOCKED, cause, any_range, program)
    return _refusal(Outcome.IMPOSSIBLE, "No costs at all give {}", unlocked, last)


def _refusal(outcome: Outcome, cause: str, problem: Problem, failed: Program) -> Realisation:
    routes, minimal = minimal_conflict(problem, failed)
    conflict = tuple(named(problem.network, route) for route in sorted(routes))
    paths = listing([path_text(path) for path in conflict])
    reason = cause.format(f"{paths} together" if len(conflict) > 1 else paths) + "."
    return Realisation(outcome, reason, conflict=conflict, conflict_is_minimal=minimal)


def _over_a_drain(network: Network, routes: list[Route]) -> Realisation | None:
    """Refuses a route that would bring traffic onto a drained link."""
    if not network.drained.any():
        return None
    hops = next_hops(network, network.costs)
    drained = {leg: arcs for leg, arcs in legs_of(network).items() if network.drained[arcs].all()}
    for route in routes:
        for leg in pairwise(route):
            if leg in drained and not hops[route[-1], drained[leg]].any():
                path, arc = named(network, route), network.label(drained[leg][0])
                reason = f"{path_text(path)} crosses {arc}, which is drained."
                return Realisation(
                    Outcome.LOCKED, reason, conflict=(path,), conflict_is_minimal=True
                )
    return None


def _ways_round(network: Network) -> Iterator[Condition]:
    """That today's way round each unused drain stays cheaper than the drain."""
    hops, legs = next_hops(network, network.costs), legs_of(network)
    number = {leg: position for position, leg in enumerate(legs)}
    for (tail, head), arcs in legs.items():
        if network.drained[arcs].all() and not hops[head, arcs].any():
            way = [tail]
            while way[-1] != head:
                way.append(int(network.heads[hops[head] & (network.tails == way[-1])][0]))
            yield no_cheaper([number[tail, head]], [number[leg] for leg in pairwise(way)], 1)
