"""From any costs that give the routes, to those that change the fewest arcs."""

import time
from contextlib import suppress

import numpy as np

from ospfd_te.methods.path_design.inverse.solver import CostSolver, OutOfTimeError
from ospfd_te.methods.path_design.inverse.trunks import Spans, changes_at, within
from ospfd_te.model.arrays import Floats, Ints

_REWEIGHTINGS = 4


class FewestChanges:
    """Holds the best costs so far, and a `bound` that no costs can beat."""

    def __init__(self, solver: CostSolver, spans: Spans, start: Floats) -> None:
        self.solver, self.spans = solver, spans
        self.free = [within(trunk, np.inf) for trunk in spans]
        self.forced = np.array([min(span.changes for span in trunk) for trunk in spans])
        self.best = start
        self.bound = solver.quick_bound(spans)

    @property
    def changes(self) -> int:
        return int(self._changes(self.best).sum())

    def improve(self, stricter: CostSolver | None = None) -> None:
        """Works until the best is proven least, or the solver's deadline.

        Then meets the `stricter` solver too, if the same changes can.
        """
        deadline = self.solver.deadline
        left = deadline - time.monotonic()
        # Quick ways to a good answer get most of the time, since a proof may never come.
        self.solver.deadline = deadline - 0.4 * left
        with suppress(OutOfTimeError):
            self._concentrate(self.best, _REWEIGHTINGS)
            self._revert_one_by_one()
        self.solver.deadline = deadline - (0 if stricter is None else 0.1 * left)
        with suppress(OutOfTimeError):
            self._prove()
        if stricter is not None:
            self.solver = stricter
            with suppress(OutOfTimeError):
                self._attempt(self._changes(self.best))

    def _changes(self, costs: Floats) -> Ints:
        return np.array(
            [changes_at(*trunk) for trunk in zip(self.spans, costs.tolist(), strict=True)]
        )

    def _offer(self, costs: Floats | None) -> bool:
        """Keeps costs that meet every condition, unless they take more changes than the best."""
        if costs is None or self._changes(costs).sum() > self.changes:
            return False
        self.best = costs
        return True

    def _limited_to(self, changes: Ints) -> Spans:
        return [within(*trunk) for trunk in zip(self.spans, changes.tolist(), strict=True)]

    def _attempt(self, changes: Ints) -> bool:
        """A quick look for whole costs with at most these changes on each trunk."""
        spans = self._limited_to(changes)
        costs = self.solver.relaxed(spans)
        return costs is not None and self._offer(self.solver.rounded(spans, costs))

    def _concentrate(self, costs: Floats, rounds: int) -> None:
        """Makes trunks that have moved far cheap to move further, so that the others go back."""
        for _ in range(rounds):
            moved = self.solver.relaxed(self.free, 1 / (0.5 + np.abs(costs - self.solver.today)))
            if moved is None or self.bound == self.changes:
                return
            costs = moved
            if self._changes(costs).sum() < self.changes:
                self._attempt(self._changes(costs))

    def _revert_one_by_one(self) -> None:
        for trunk in np.argsort(np.abs(self.best - self.solver.today), kind="stable"):
            changes = self._changes(self.best)
            if changes[trunk] > self.forced[trunk] and self.bound < changes.sum():
                changes[trunk] -= 1
                self._attempt(changes)

    def _prove(self) -> None:
        """Asks for the fewest changes under the conditions so far. Wrong answers teach more."""
        whole = False
        while self.bound < self.changes:
            known = len(self.solver.conditions)
            costs, bound = self.solver.fewest_changes(self.spans, whole=whole)
            self.bound = max(self.bound, bound)
            if self.bound == self.changes:
                return
            changes = self._changes(costs.round())
            if not self.solver.learn(costs) and whole:
                self._offer(costs)
                self._offer(self.solver.solve(self._limited_to(changes)))
            elif not self._attempt(changes):
                self._concentrate(costs, 2)
            # Fractions are quicker to solve for, until they are all that is wrong with an answer.
            whole |= len(self.solver.conditions) == known
