"""A plan's steps as the operator follows them, there and back."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.model.arrays import Bools, Floats, read_only
from ospfd_te.model.plan import Plan
from ospfd_te.verify.rerouting import RoutedNetwork


@dataclass(frozen=True)
class CostEdit:
    arc: int
    old: int
    new: int


@dataclass(frozen=True)
class Commit:
    """One step on its router.

    Of the links whose load the rollout changes, `fullest` is the fullest once the step has
    settled, and is at `peak` over the scenarios. It is None, at 0, if no link's load changes.
    """

    router: str
    edits: tuple[CostEdit, ...]
    fullest: int | None
    peak: float


def way_there(plan: Plan) -> list[Commit]:
    return _commits(plan, [(step, step + 1) for step in range(len(plan.steps))])


def way_back(plan: Plan) -> list[Commit]:
    """The same states in reverse, so each step is as safe as it was on the way there."""
    return _commits(plan, [(step + 1, step) for step in reversed(range(len(plan.steps)))])


def moved_links(plan: Plan) -> Bools:
    """By arc: whether any step changes its highest load."""
    return np.asarray((np.ptp(_utilisation(plan), axis=0) >= VISIBLE) & plan.network.carrying_ports)


def fullest_moved(plan: Plan) -> list[tuple[int | None, float]]:
    """The fullest of the moved links, and how full it is: today, and after each step."""
    utilisation, moved = _utilisation(plan), np.flatnonzero(moved_links(plan))
    if not len(moved):
        return [(None, 0.0)] * len(utilisation)
    fullest = moved[utilisation[:, moved].round(9).argmax(axis=1)].tolist()
    return [(arc, float(state[arc])) for arc, state in zip(fullest, utilisation, strict=True)]


@lru_cache(maxsize=1)
def _utilisation(plan: Plan) -> Floats:
    """By steps done and arc. A page asks for it several times."""
    today = RoutedNetwork.under(plan.network, plan.scenarios.rates, plan.network.costs)
    way = [plan.costs_at(done + 1) for done in range(len(plan.steps))]
    return read_only(np.array([today.highest, *today.highest_along(way)]))


def _commits(plan: Plan, moves: list[tuple[int, int]]) -> list[Commit]:
    """Each move is from one number of steps done to another."""
    fullest, commits = fullest_moved(plan), []
    for start, end in moves:
        step, old, new = plan.steps[min(start, end)], plan.costs_at(start), plan.costs_at(end)
        edits = tuple(CostEdit(c.arc, int(old[c.arc]), int(new[c.arc])) for c in step.changes)
        commits.append(Commit(plan.router_of(step), edits, *fullest[end]))
    return commits
