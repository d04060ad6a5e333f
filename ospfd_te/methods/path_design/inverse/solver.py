"""Solves for trunk costs with HiGHS, adding conditions until none is broken."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme, least_shortfall
from ospfd_te.methods.path_design.inverse.conditions import SLACK, Condition, Rivals, as_matrix
from ospfd_te.methods.path_design.inverse.rounding import mend
from ospfd_te.methods.path_design.inverse.switches import Switches
from ospfd_te.methods.path_design.inverse.trunks import Spans, hull, nearest_span
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.verify.pinned import Route

_WHOLE = 1e-7
_BOUND_NOISE = 1e-4
_MENDING_STEPS = 5
_WORKING_PER_LEG = 2
_NEAR_ENOUGH = 0.2


class _Answer(NamedTuple):
    costs: Floats | None
    bound: float


class OutOfTimeError(Exception):
    """The deadline passed before there was an answer."""


class CostSolver:
    """The conditions found so far, each with the route that needs it, and ways to meet them."""

    def __init__(
        self, rivals: Rivals, today: Floats, deadline: float, always: Sequence[Condition] = ()
    ) -> None:
        self.rivals, self.today, self.deadline = rivals, today, deadline
        self.conditions: dict[Condition, Route | None] = dict.fromkeys(always)
        self._matrix, self._margins = as_matrix(always, len(today))
        self._working = np.arange(len(always))

    def learn(self, costs: Floats) -> bool:
        """Adds conditions that these costs break, and says whether there were any."""
        broken = self.rivals.broken(costs)
        new = {one: route for one, route in broken.items() if one not in self.conditions}
        if new:
            self.conditions.update(new)
            matrix, margins = as_matrix(list(new), len(costs))
            self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
            self._margins = np.concatenate([self._margins, margins])
        return bool(broken)

    def relaxed(self, spans: Spans, weights: Floats | float = 1.0) -> Floats | None:
        """Costs that meet every condition but may be fractions, or None if there are none.

        They are nearest to today's by the weighted sum of differences, and may lie between spans.
        """
        if not all(spans):
            return None
        hulls, reached = [[hull(trunk)] for trunk in spans], -math.inf
        while (costs := self._run(hulls, weights, rows=self._working).costs) is not None:
            self.learn(costs)
            slack = self._matrix @ costs - self._margins
            broken = np.flatnonzero(slack < -SLACK)
            # Few conditions bind, and the solver is much quicker without the rest. Dropping them
            # only after progress rules out going round in circles.
            distance = np.sum(weights * np.abs(costs - self.today))
            if distance > reached + SLACK:
                self._working = np.argsort(slack)[: _WORKING_PER_LEG * len(spans)]
            self._working, reached = np.union1d(self._working, broken), distance
            if not len(broken):
                break
        return costs

    def rounded(self, spans: Spans, costs: Floats, effort: int = 1) -> Floats | None:
        """Whole costs close to relaxed ones, if a short search finds any."""
        least, most = np.array(list(map(nearest_span, spans, costs.tolist())))[:, :2].T
        found: Floats | None = costs.round().clip(least, most)
        while found is not None and self._seconds_left():
            steps = effort * _MENDING_STEPS * len(spans)
            found = mend(self._matrix, self._margins, found, least, most, steps)
            if found is not None and not self.learn(found):
                break
        return found

    def solve(self, spans: Spans) -> Floats | None:
        """Whole costs within free spans and near today's, or None if there are none."""
        if (costs := self.relaxed(spans)) is None:
            return None
        if (costs := self.rounded(spans, costs, effort=10)) is not None:
            return costs
        while True:
            costs = self._run(spans, 1.0, whole=True, gap=_NEAR_ENOUGH).costs
            if costs is None or not self.learn(costs):
                return costs

    def fewest_changes(self, spans: Spans, *, whole: bool) -> tuple[Floats, int]:
        """Costs that meet the conditions found so far, and changes that no costs can go below."""
        costs, bound = self._run(spans, 0.0, whole=whole)
        if costs is None:
            raise OutOfTimeError
        return costs, math.ceil(bound - _BOUND_NOISE)

    def quick_bound(self, spans: Spans) -> int:
        """Changes that no costs can go below: what it takes to touch each broken condition."""
        switches = Switches(spans, self.today)
        covers = switches.covers(self._matrix, self._margins - self._matrix @ self.today)
        if not covers.nnz:
            return switches.unavoidable
        programme = Programme()
        on = programme.variables(len(switches.changes), 0, np.inf)
        programme.price(on, switches.changes)
        programme.require([(covers, on)], least=1)
        result = programme.solve()
        least = 0 if result.solution is None else result.bound
        return switches.unavoidable + math.ceil(least - _BOUND_NOISE)

    def suspects(self, spans: Spans) -> list[Route]:
        """Routes that are enough to leave no costs, given that all of them together leave none."""
        owners = list(self.conditions.values())
        # Where even fractions fail, the duals of the least common shortfall name a few conditions.
        limits = [hull(trunk)[:2] for trunk in spans]
        shortfall, rows = least_shortfall(self._matrix, self._margins, limits, self._seconds_left())
        if shortfall > _WHOLE:
            owners = [owners[row] for row in rows]
        return [route for route in dict.fromkeys(owners) if route is not None]

    def _seconds_left(self) -> float:
        if (left := self.deadline - time.monotonic()) <= 0:
            raise OutOfTimeError
        return left

    def _run(
        self,
        spans: Spans,
        weights: Floats | float,
        *,
        rows: Ints | slice = slice(None),
        whole: bool = False,
        gap: float = 0.0,
    ) -> _Answer:
        """One run of the solver, for the least weighted difference from today plus changes."""
        today, size = self.today, len(spans)
        least, most = np.array([hull(trunk)[:2] for trunk in spans]).T - today
        switches = Switches(spans, today)
        matrix = self._matrix[rows]
        needed = self._margins[rows] - matrix @ today
        programme = Programme()
        rise = programme.variables(size, least.clip(0), most.clip(0), whole=whole)
        fall = programme.variables(size, (-most).clip(0), (-least).clip(0), whole=whole)
        programme.price(np.append(rise, fall), np.tile(np.broadcast_to(weights, size), 2))
        programme.require([(matrix, rise), (-matrix, fall)], least=needed)
        if len(switches.changes):
            on = switches.add_to(programme, rise, fall)
            if switches.changes.any():
                programme.require([(switches.covers(matrix, needed), on)], least=1)
        result = programme.solve(self._seconds_left(), mip_rel_gap=gap)
        if result.solution is None:
            if not result.finished:
                raise OutOfTimeError
            return _Answer(None, math.inf)
        costs = today + result.solution[rise] - result.solution[fall]
        costs = np.where(whole | (np.abs(costs - costs.round()) < _WHOLE), costs.round(), costs)
        return _Answer(costs, switches.unavoidable + max(0, result.bound))
