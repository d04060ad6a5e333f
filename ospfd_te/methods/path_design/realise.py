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
from ospfd_te.methods.path_design.inverse.request import CostRequest, path_graph
from ospfd_te.methods.path_design.inverse.solver import CostSolver, OutOfTimeError
from ospfd_te.methods.path_design.inverse.trunks import CostSpan
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import MAX_COST, Network
from ospfd_te.model.wording import count, listing
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.pinned import Path, Route, named, path_text, routes_of, trunks_of, verify_paths


class Answer(StrEnum):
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
    `joined_splits` are as in a `Verdict`, under the costs found.
    """

    outcome: Answer
    reason: str
    costs: Ints | None = None
    changes: int = 0
    least_changes: int = 0
    w_max: int | None = None
    conflict: tuple[Path, ...] = ()
    conflict_is_minimal: bool = False
    joined_splits: tuple[tuple[str, str], ...] = ()

    @property
    def realisable(self) -> bool:
        return self.outcome is Answer.REALISED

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
    least, most = network.cost_range(min_cost, max_cost)
    if least > most:
        raise InputError(f"no cost lies from {least} to {most}, below a drain. Lower min_cost.")
    routes = routes_of(network, paths)
    today = verify_paths(network, paths, examples=1)
    if not routes or (not w_max and (today.unique if unique else today.explicit)):
        reason, joined = "Today's costs already do it.", today.joined_splits
        return Realisation(Answer.REALISED, reason, network.costs, joined_splits=joined)
    if refusal := _over_a_drain(network, routes):
        return refusal
    may_tie = frozenset() if unique else path_graph(routes)
    request = CostRequest(network, routes, may_tie, network.tunable, least, most, alone=unique)
    try:
        if w_max:
            found = _with_w_max(request, deadline)
        else:
            found = _with_fewest_changes(replace(request, always=[*ways_round(network)]), deadline)
    except OutOfTimeError:
        reason = f"No answer either way in {seconds:g} s. Allow more seconds."
        return Realisation(Answer.OUT_OF_TIME, reason)
    if found.costs is None:
        return found
    return replace(found, joined_splits=verify_paths(network, paths, found.costs).joined_splits)


def _with_fewest_changes(request: CostRequest, deadline: float) -> Realisation:
    solver = request.solver(deadline)
    start = solver.solve(request.free_spans)
    if start is None:
        return _why_not(request, solver)
    search = FewestChanges(solver, request.spans, start)
    # The costs nearest to today's sit right on any tie that is allowed, which nobody asked for.
    search.improve(request.solver(deadline, joins=False) if request.may_tie else None)
    reason = f"It takes {count(search.changes, 'change')}, " + (
        "which is proven least."
        if search.bound == search.changes
        else f"which is not proven least: no fewer than {search.bound} can do it."
    )
    costs = request.arc_costs(search.best)
    return Realisation(Answer.REALISED, reason, costs, search.changes, search.bound)


def _with_w_max(request: CostRequest, deadline: float) -> Realisation:
    """Prices the path graph with all other arcs out of the way, then prices those by (9)."""
    network, inside = request.network, path_graph(request.routes)
    spans = [
        own if trunk in inside else [CostSpan(own[-1].most, own[-1].most)]
        for trunk, own in zip(request.trunks, request.free_spans, strict=True)
    ]
    solver = request.solver(deadline)
    if (by_trunk := solver.solve(spans)) is None:
        return _why_not(request, solver)
    cost_of = dict(zip(request.trunks, by_trunk.tolist(), strict=True))
    longest = max(sum(cost_of[trunk] for trunk in pairwise(route)) for route in request.routes)
    w_max = int(np.clip(longest + 1, request.least, request.most))
    costs = request.arc_costs(by_trunk)
    for trunk, arcs in request.trunks.items():
        for arc in arcs:
            if trunk not in inside and network.tunable[arc]:
                costs[arc] = w_max if w_max > longest else max(w_max, network.costs[arc])
    drawn = next_hops(network, costs) & ~next_hops(network, network.costs)
    for arc in np.flatnonzero(drawn.any(axis=0) & network.drained).tolist():
        reason = f"W_MAX would send traffic over the drained {network.label(arc)}. Do without it."
        return Realisation(Answer.LOCKED, reason)
    changes = int((costs != network.costs).sum())
    reason = f"It takes {count(changes, 'change')} with a W_MAX of {w_max}."
    return Realisation(Answer.REALISED, reason, costs, changes, w_max=w_max)


def _why_not(request: CostRequest, failed: CostSolver) -> Realisation:
    """Lifts the range, and then the locks too, to see which of them is in the way."""
    any_range = replace(request, least=1, most=math.inf)
    solver = any_range.solver(failed.deadline)
    if (by_trunk := solver.solve(any_range.free_spans)) is not None:
        costs = any_range.arc_costs(by_trunk)
        moved = costs[costs != request.network.costs]
        cause = (
            f"No costs from {request.least} to {request.most} give {{}}, but a range of "
            f"{min(request.least, moved.min())} to {max(request.most, moved.max())} would"
        )
        return _refusal(Answer.NEEDS_RANGE, cause, request, failed)
    unlocked = replace(any_range, movable=np.ones_like(request.movable), always=())
    last = unlocked.solver(failed.deadline)
    # With nothing fixed, fractions scale up to whole numbers.
    if last.relaxed(unlocked.free_spans) is not None:
        cause = "No costs give {} without touching a locked or drained link"
        return _refusal(Answer.LOCKED, cause, any_range, solver)
    return _refusal(Answer.IMPOSSIBLE, "No costs at all give {}", unlocked, last)


def _refusal(outcome: Answer, cause: str, request: CostRequest, failed: CostSolver) -> Realisation:
    routes, minimal = minimal_conflict(request, failed)
    conflict = tuple(named(request.network, route) for route in sorted(routes))
    paths = listing([path_text(path) for path in conflict])
    reason = cause.format(f"{paths} together" if len(conflict) > 1 else paths) + "."
    return Realisation(outcome, reason, conflict=conflict, conflict_is_minimal=minimal)


def _over_a_drain(network: Network, routes: list[Route]) -> Realisation | None:
    """Refuses a route that would bring traffic onto a drained link."""
    if not network.drained.any():
        return None
    hops = next_hops(network, network.costs)
    drained = {
        trunk: arcs for trunk, arcs in trunks_of(network).items() if network.drained[arcs].all()
    }
    for route in routes:
        for trunk in pairwise(route):
            if trunk in drained and not hops[route[-1], drained[trunk]].any():
                path, arc = named(network, route), network.label(drained[trunk][0])
                reason = f"{path_text(path)} crosses {arc}, which is drained."
                return Realisation(
                    Answer.LOCKED, reason, conflict=(path,), conflict_is_minimal=True
                )
    return None


def ways_round(network: Network) -> Iterator[Condition]:
    """That today's way round each unused drain stays cheaper than the drain."""
    hops, trunks = next_hops(network, network.costs), trunks_of(network)
    number = {trunk: position for position, trunk in enumerate(trunks)}
    for (tail, head), arcs in trunks.items():
        if network.drained[arcs].all() and not hops[head, arcs].any():
            way = [tail]
            while way[-1] != head:
                way.append(int(network.heads[hops[head] & (network.tails == way[-1])][0]))
            yield no_cheaper([number[tail, head]], [number[trunk] for trunk in pairwise(way)], 1)
