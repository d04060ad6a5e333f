"""Writes a linear programme a block of rows at a time."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ospfd_te.model.arrays import Floats, Ints

Term = tuple[Any, Ints]
"""A matrix times some variables. A number or a vector stands for a diagonal matrix."""


def picking(columns: Ints, width: int) -> sparse.csr_array:
    """A matrix with a 1 in each row at that row's column, or nothing where that is -1."""
    rows = np.flatnonzero(columns >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns[rows])), (len(columns), width))


def new_solver() -> highspy.Highs:
    """HiGHS by its own bindings: scipy's take no starting solution, and cannot be interrupted."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 1)
    return solver


class Programme:
    def __init__(self) -> None:
        self._highs = new_solver()

    def variables(
        self, count: int, least: Floats | float, most: Floats | float, *, whole: bool = False
    ) -> Ints:
        columns = self._highs.getNumCol() + np.arange(count)
        self._highs.addVars(count, _each(least, count), _each(most, count))
        if whole:
            self._highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))
        return columns

    def require(self, terms: Sequence[Term], least: Any = -np.inf, most: Any = np.inf) -> None:
        """Keeps each row of the sum of the terms between its limits."""
        rows = sparse.csr_array(sum(self._spread(*term) for term in terms))
        count = rows.shape[0]
        limits = _each(least, count), _each(most, count)
        self._highs.addRows(count, *limits, rows.nnz, rows.indptr, rows.indices, rows.data)

    def solver(self, minimised: Ints) -> highspy.Highs:
        """A solver that is ready to minimise the sum of these variables."""
        self._highs.changeColsCost(len(minimised), minimised, np.ones(len(minimised)))
        return self._highs

    def _spread(self, factor: Any, columns: Ints) -> sparse.csr_array:
        if np.ndim(factor) < 2:
            factor = sparse.diags_array(_each(factor, len(columns)))
        return sparse.csr_array(factor) @ picking(columns, self._highs.getNumCol())


def _each(values: Any, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)
