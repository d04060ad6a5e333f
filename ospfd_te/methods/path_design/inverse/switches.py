"""The 0/1 variables that say which span each leg's cost lies in."""

from typing import Any

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme
from ospfd_te.methods.path_design.inverse.legs import Spans
from ospfd_te.model.arrays import Floats, Ints


class Switches:
    """One for each span of each leg that has several. `least` and `most` are moves from today."""

    def __init__(self, spans: Spans, today: Floats) -> None:
        listed = [(leg, *span) for leg, own in enumerate(spans) if len(own) > 1 for span in own]
        legs, least, most, self.changes = np.array(listed, dtype=np.float64).reshape(-1, 4).T
        self.legs, self.size = legs.astype(np.int64), len(today)
        self.least, self.most = least - today[self.legs], most - today[self.legs]
        self.unavoidable = sum(own[0].changes for own in spans if len(own) == 1)
        self._move_anyway = np.array(
            [
                len(own) == 1 and own[0][:2] != (cost, cost)
                for own, cost in zip(spans, today, strict=True)
            ]
        )

    def _by_leg(self, values: Floats) -> Any:
        cells = self.legs, np.arange(len(values))
        return sparse.csr_array((values, cells), shape=(self.size, len(values)))

    def add_to(self, programme: Programme, rise: Ints, fall: Ints) -> Ints:
        """Adds the switches, priced by their changes: each leg lies in the span that is on."""
        on, legs = programme.variables(len(self.legs), 0, 1, whole=True), np.unique(self.legs)
        programme.price(on, self.changes)
        programme.require([(self._by_leg(np.ones(len(on)))[legs], on)], least=1, most=1)
        move = [(1, rise[legs]), (-1, fall[legs])]
        programme.require([*move, (self._by_leg(-self.least)[legs], on)], least=0)
        programme.require([*move, (self._by_leg(-self.most)[legs], on)], most=0)
        return on

    def covers(self, matrix: Any, needed: Floats) -> Any:
        """By [condition that today's costs break, switch]: the share that it can make up for.

        The shares of the switches that are on add up to 1 or more. The ties imply this, but so
        weakly, with spans of thousands, that they bound nothing.
        """
        broken = np.flatnonzero((needed > 0) & (abs(matrix) @ self._move_anyway == 0))
        terms = matrix[broken].multiply(1 / needed[broken, None]).tocsr()
        gains = terms.maximum(0) @ self._by_leg(self.most.clip(0))
        gains += terms.minimum(0) @ self._by_leg(self.least.clip(None, 0))
        return gains.minimum(1)
