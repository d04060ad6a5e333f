"""The 0/1 variables that say which span each trunk's cost lies in."""

from typing import Any

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme
from ospfd_te.methods.path_design.inverse.trunks import Spans
from ospfd_te.model.arrays import Floats, Ints


class Switches:
    """One for each span of each trunk that has several. `least` and `most` are moves from today."""

    def __init__(self, spans: Spans, today: Floats) -> None:
        listed = [(trunk, *span) for trunk, own in enumerate(spans) if len(own) > 1 for span in own]
        trunks, least, most, self.changes = np.array(listed, dtype=np.float64).reshape(-1, 4).T
        self.trunks, self.size = trunks.astype(np.int64), len(today)
        self.least, self.most = least - today[self.trunks], most - today[self.trunks]
        self.unavoidable = sum(own[0].changes for own in spans if len(own) == 1)
        self._move_anyway = np.array(
            [
                len(own) == 1 and own[0][:2] != (cost, cost)
                for own, cost in zip(spans, today, strict=True)
            ]
        )

    def _by_trunk(self, values: Floats) -> Any:
        cells = self.trunks, np.arange(len(values))
        return sparse.csr_array((values, cells), shape=(self.size, len(values)))

    def add_to(self, programme: Programme, rise: Ints, fall: Ints) -> Ints:
        """Adds the switches, priced by their changes: each trunk lies in the span that is on."""
        on, trunks = programme.variables(len(self.trunks), 0, 1, whole=True), np.unique(self.trunks)
        programme.price(on, self.changes)
        programme.require([(self._by_trunk(np.ones(len(on)))[trunks], on)], least=1, most=1)
        move = [(1, rise[trunks]), (-1, fall[trunks])]
        programme.require([*move, (self._by_trunk(-self.least)[trunks], on)], least=0)
        programme.require([*move, (self._by_trunk(-self.most)[trunks], on)], most=0)
        return on

    def covers(self, matrix: Any, needed: Floats) -> Any:
        """By [condition that today's costs break, switch]: the share that it can make up for.

        The shares of the switches that are on add up to 1 or more. The ties imply this, but so
        weakly, with spans of thousands, that they bound nothing.
        """
        broken = np.flatnonzero((needed > 0) & (abs(matrix) @ self._move_anyway == 0))
        terms = matrix[broken].multiply(1 / needed[broken, None]).tocsr()
        gains = terms.maximum(0) @ self._by_trunk(self.most.clip(0))
        gains += terms.minimum(0) @ self._by_trunk(self.least.clip(None, 0))
        return gains.minimum(1)
