"""Linear and integer programmes, written a block of rows at a time and solved by HiGHS.

These are HiGHS's own bindings. The copy in scipy takes no starting solution, cannot
be interrupted, and prints a debugging line on stdout whatever its options, which would spoil JSON.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ospfd_te.model.arrays import Floats, Ints

Term = tuple[Any, Ints]
"""A matrix times some variables. A number or a vector stands for a diagonal matrix."""


class Solved(NamedTuple):
    """The best solution found, if any, and a `bound` that no solution's objective is below.

    If the solver `finished`, the solution is optimal, or there is none.
    """

    solution: Floats | None
    bound: float
    finished: bool
    nodes: int


EXACTING = {"mip_rel_gap": 1e-7, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
"""Options for a programme whose bound has to prove a fractional optimum."""


def picking(columns: Ints, width: int) -> sparse.csr_array:
    """A matrix with a 1 in each row at that row's column, or nothing where that is -1."""
    picked, starts = columns[columns >= 0], np.append(0, np.cumsum(columns >= 0))
    return sparse.csr_array((np.ones(len(picked)), picked, starts), (len(columns), width))


class Programme:
    """Minimises the sum of each variable's price times its value."""

    def __init__(self) -> None:
        self._highs, self._whole = highspy.Highs(), False  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)

    def variables(self, count: int, least: Any, most: Any, *, whole: bool = False) -> Ints:
        columns = self._highs.getNumCol() + np.arange(count)
        self._highs.addVars(count, _each(least, count), _each(most, count))
        if count and whole:
            self._whole = True
            self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
        return columns

    def require(self, terms: Sequence[Term], least: Any = -np.inf, most: Any = np.inf) -> None:
        """Keeps each row of the sum of the terms between its limits."""
        counts, *entries = zip(*(_entries(*term) for term in terms), strict=True)
        count, (rows, columns, values) = counts[0], map(np.concatenate, entries)
        matrix = sparse.csr_array((values, (rows, columns)), (count, self._highs.getNumCol()))
        matrix.eliminate_zeros()
        limits = _each(least, count), _each(most, count)
        self._highs.addRows(count, *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def empty_rows(self, least: Floats, most: Floats) -> None:
        """Adds rows with these limits, for `variables_in_rows` to fill."""
        nothing, starts = np.zeros(0, dtype=np.int32), np.zeros(len(least), dtype=np.int32)
        self._highs.addRows(len(least), least, most, 0, starts, nothing, np.zeros(0))

    def variables_in_rows(self, entries: sparse.sparray, prices: Floats, most: Floats) -> None:
        """Adds variables from 0 to `most`. `entries[variable, row]` are their factors."""
        by_column = sparse.csr_array(entries)
        parts = by_column.nnz, by_column.indptr, by_column.indices, by_column.data
        self._highs.addCols(len(prices), prices, np.zeros(len(prices)), most, *parts)

    def price(self, columns: Ints, prices: Any) -> None:
        self._highs.changeColsCost(len(columns), columns, _each(prices, len(columns)))

    def optimum(self) -> Floats:
        """A best vertex of a programme that is known to have one."""
        if (solution := self.solve().solution) is None:
            raise ArithmeticError(f"HiGHS ended with {self._highs.getModelStatus().name}")
        return solution

    def solve(
        self,
        seconds: float = np.inf,
        *,
        start: tuple[Ints, Floats] | None = None,
        running: Callable[[], bool] | None = None,
        **options: Any,
    ) -> Solved:
        """`start` gives some variables a first solution. `options` are those of HiGHS."""
        highs = self._highs
        # An LP's limit counts the time of earlier runs too, and a MIP's does not.
        limit = float(seconds) + (0 if self._whole else highs.getRunTime())
        for name, value in {"mip_rel_gap": 0.0, "time_limit": limit, **options}.items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(len(start[0]), *start)
        if running is not None:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(not running()))
        highs.run()
        highs.cbMipInterrupt.clear()  # type: ignore[no-untyped-call]
        return self._result()

    def duals(self) -> Floats:
        """For an LP just solved, how its optimum rises with the limit of each row."""
        return np.array(self._highs.getSolution().row_dual)

    def _result(self) -> Solved:
        info, status = self._highs.getInfo(), self._highs.getModelStatus()
        nodes, optimal = max(info.mip_node_count, 0), status == highspy.HighsModelStatus.kOptimal
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solved(None, np.inf, True, nodes)
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not (optimal or (feasible and self._whole)):
            return Solved(None, -np.inf, False, nodes)
        bound = info.mip_dual_bound if self._whole else info.objective_function_value
        return Solved(np.array(self._highs.getSolution().col_value), bound, optimal, nodes)


def least_shortfall(
    matrix: sparse.sparray, least: Floats, limits: Sequence[tuple[float, float]], seconds: float
) -> tuple[float, Ints]:
    """By how much `matrix @ x >= least` must fail, with x in its limits, and the rows to blame.

    It is 0 if time runs out. Many sets of rows may be to blame. scipy's copy of HiGHS picks other
    ones than a `Programme` does, and the conflicts that users are shown follow its choice.
    """
    from scipy.optimize import linprog  # Slow to import, and seldom needed.

    result = linprog(
        np.append(np.zeros(len(limits)), 1),
        A_ub=-sparse.hstack([matrix, np.ones((len(least), 1))]),
        b_ub=-least,
        bounds=[*limits, (0, None)],
        options={"time_limit": seconds},
    )
    if not result.success:
        return 0.0, np.zeros(0, dtype=np.int64)
    return result.fun, np.flatnonzero(result.ineqlin.marginals)


def _entries(factor: Any, columns: Ints) -> tuple[int, Ints, Ints, Floats]:
    """A term's number of rows, and the row, variable and value of each of its entries."""
    if np.ndim(factor) < 2:
        return len(columns), np.arange(len(columns)), columns, _each(factor, len(columns))
    matrix = factor.tocoo(copy=False) if sparse.issparse(factor) else sparse.coo_array(factor)
    return matrix.shape[0], matrix.row, columns[matrix.col], matrix.data.astype(np.float64)


def _each(values: Any, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)
