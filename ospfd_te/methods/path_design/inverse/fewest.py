"""From any costs that give the routes, to those that change the fewest arcs."""

import time
from contextlib import suppress

import numpy as np

from ospfd_te.methods.path_design.inverse.legs import Spans, changes_at, within
from ospfd_te.methods.path_design.inverse.solver import OutOfTimeError, Program
from ospfd_te.model.arrays import Floats, Ints

_REWEIGHTINGS = 4


class FewestChanges:
    """Holds the best costs so far, and a `bound` that no costs can beat."""

    def __init__(self, program: Program, spans: Spans, start: Floats) -> None:
        self.program, self.spans = program, spans
        self.free = [within(leg, np.inf) for leg in spans]
        self.forced = np.array([min(span.changes for span in leg) for leg in spans])
        self.best = start
        self.bound = program.quick_bound(spans)

    @property
    def changes(self) -> int:
        return int(self._changes(self.best).sum())

    def improve(self, stricter: Program | None = None) -> None:
        """Works until the best is proven least, or the program's deadline.

        Then meets the `stricter` program too, if the same changes can.
        """
        deadline = self.program.deadline
        left = deadline - time.monotonic()
        # Quick ways to a good answer get most of the time, since a proof may never come.
        self.program.deadline = deadline - 0.4 * left
        with suppress(OutOfTimeError):
            self._concentrate(self.best, _REWEIGHTINGS)
            self._revert_one_by_one()
        self.program.deadline = deadline - (0 if stricter is None else 0.1 * left)
        with suppress(OutOfTimeError):
            self._prove()
        if stricter is not None:
            self.program = stricter
            with suppress(OutOfTimeError):
                self._attempt(self._changes(self.best))

    def _changes(self, costs: Floats) -> Ints:
        return np.array([changes_at(*leg) for leg in zip(self.spans, costs.tolist(), strict=True)])

    def _offer(self, costs: Floats | None) -> bool:
        """Keeps costs that meet every condition, unless they take more changes than the best."""
        if costs is None or self._changes(costs).sum() > self.changes:
            return False
        self.best = costs
        return True

    def _limited_to(self, changes: Ints) -> Spans:
        return [within(*leg) for leg in zip(self.spans, changes.tolist(), strict=True)]

    def _attempt(self, changes: Ints) -> bool:
        """A quick look for whole costs with at most these changes on each leg."""
        spans = self._limited_to(changes)
        costs = self.program.relaxed(spans)
        return costs is not None and self._offer(self.program.rounded(spans, costs))

    def _concentrate(self, costs: Floats, rounds: int) -> None:
        """Makes legs that have moved far cheap to move further, so that the others go back."""
        for _ in range(rounds):
            moved = self.program.relaxed(self.free, 1 / (0.5 + np.abs(costs - self.program.today)))
            if moved is None or self.bound == self.changes:
                return
            costs = moved
            if self._changes(costs).sum() < self.changes:
                self._attempt(self._changes(costs))

    def _revert_one_by_one(self) -> None:
        for leg in np.argsort(np.abs(self.best - self.program.today), kind="stable"):
            changes = self._changes(self.best)
            if changes[leg] > self.forced[leg] and self.bound < changes.sum():
                changes[leg] -= 1
                self._attempt(changes)

    def _prove(self) -> None:
        """Asks for the fewest changes under the conditions so far. Wrong answers teach more."""
        whole = False
        while self.bound < self.changes:
            known = len(self.program.conditions)
            costs, bound = self.program.fewest_changes(self.spans, whole=whole)
            self.bound = max(self.bound, bound)
            if self.bound == self.changes:
                return
            changes = self._changes(costs.round())
            if not self.program.learn(costs) and whole:
                self._offer(costs)
                self._offer(self.program.solve(self._limited_to(changes)))
            elif not self._attempt(changes):
                self._concentrate(costs, 2)
            # Fractions are quicker to solve for, until they are all that is wrong with an answer.
            whole |= len(self.program.conditions) == known
