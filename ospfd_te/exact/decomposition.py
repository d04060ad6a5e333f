"""The best routing of one matrix with free splitting, by Dantzig–Wolfe decomposition.

Any such routing is a mixture of shortest-path trees. A small LP mixes the trees found so far,
which bounds the optimum from above, and its duals are prices on the interfaces. Routing on the
cheapest paths at any prices gives new trees, and proves a bound from below. The two meet long
before the LP is anywhere near the size of the flow formulation.
"""

import time
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ospfd_te.exact.trees import TreeRouter
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network

_WARM_UP_ROUNDS = 16
_IDLE_ROUNDS = 4
_STALLED_ROUNDS = 50


class OutOfTimeError(Exception):
    """The deadline passed before the bounds met."""


class Terms(NamedTuple):
    """An objective as LP terms. Each row reads: utilisation <= limit + `excess` @ variables."""

    column_costs: Floats
    limit: float
    excess: sparse.csc_array
    excess_costs: Floats
    excess_limits: Floats


class Goal(Protocol):
    """A convex function of the interfaces' utilisations. Prices are per unit of utilisation."""

    tolerance: float
    groups: int
    """Destinations share this many columns a round: fewer make a smaller LP, and more rounds."""

    def value(self, utilisation: Floats) -> float: ...

    def smooth_prices(self, utilisation: Floats, sharpness: float) -> Floats:
        """The gradient of a smoothed objective. Positive, so that it breaks ties sensibly."""

    def proven(self, prices: Floats, paid: float) -> float:
        """The bound that follows if no routing pays less than this at these prices."""

    def terms(self, columns: Floats, rows: Ints) -> Terms:
        """The LP that is exact on these interfaces, and optimistic on the others."""

    def prices(self, duals: Floats) -> Floats: ...

    def pressing(self, utilisation: Floats, rows: Bools, margin: float) -> Bools:
        """The interfaces on which the LP's optimism is wrong, or within a margin of it."""


class Decomposition:
    """Utilisations and prices are by interface, in the order of `Network.carrying_ports`."""

    def __init__(self, network: Network, matrix: Floats, goal: Goal, deadline: float) -> None:
        self._router = TreeRouter(network, matrix)
        self._goal, self._deadline = goal, deadline
        self._usage = _usage(network)
        targets = np.arange(len(self._router.targets))
        self._groups = min(goal.groups, len(targets))
        self._grouping = np.arange(self._groups)[:, None] == targets % max(self._groups, 1)
        self._columns = np.zeros((0, self._usage.shape[1]))
        self._group_of = self._idle = np.zeros(0, dtype=np.int64)
        self.lower = 0.0
        self.prices: Floats = np.zeros(self._usage.shape[1])
        """The prices that prove `lower`."""
        self.utilisation: Floats = np.zeros(self._usage.shape[1])
        """The best routing found."""

    def solve(self, floor: float = 0.0) -> None:
        """Runs until the bounds meet, or a routing shows that the optimum is under `floor`."""
        if not self._groups or not self._usage.shape[1]:
            return
        smooth = self._warm_up(floor)
        rows = self._goal.pressing(self.utilisation, np.ones(len(smooth), dtype=np.bool_), 0.2)
        gaps: list[float] = []
        while not self._settled(floor) and not _stalled(gaps):
            exact = self._mix(rows)
            self.offer(exact + 1e-9 * smooth)
            if self._settled(floor):
                return
            smooth = (2 * smooth + exact + self._goal.smooth_prices(self.utilisation, 8)) / 4
            self.offer(0.5 * self.prices + 0.3 * exact + 0.2 * smooth)
            self.offer(smooth)
            gaps.append(self._goal.value(self.utilisation) - self.lower)

    def offer(self, prices: Floats) -> Floats:
        """Adds the cheapest trees at these prices. Returns the utilisation that they give."""
        self._seconds_left()
        loads = self._router.route(self._usage @ prices).loads
        columns: Floats = (sparse.csr_array(self._grouping) @ loads) @ self._usage
        utilisation: Floats = columns.sum(axis=0)
        proven = self._goal.proven(prices, float(utilisation @ prices))
        if proven > self.lower:
            self.lower, self.prices = proven, prices
        self._columns = np.vstack([self._columns, columns])
        self._group_of = np.append(self._group_of, np.arange(self._groups))
        self._idle = np.append(self._idle, np.zeros(self._groups, dtype=np.int64))
        return utilisation

    def _settled(self, floor: float) -> bool:
        upper = self._goal.value(self.utilisation)
        return upper <= max(floor, self.lower * (1 + self._goal.tolerance))

    def _warm_up(self, floor: float) -> Floats:
        """Frank–Wolfe steps on the smoothed objective: good trees, at no cost in LPs."""
        prices = self._goal.smooth_prices(np.ones_like(self.utilisation), 0)
        self.utilisation = self.offer(prices)
        for done in range(_WARM_UP_ROUNDS):
            if self._settled(floor):
                break
            sharpness = 4 + done
            prices = self._goal.smooth_prices(self.utilisation, sharpness)
            direction = self.offer(prices) - self.utilisation
            step = 0.5
            for halving in range(2, 9):
                there = self._goal.smooth_prices(self.utilisation + step * direction, sharpness)
                step -= np.sign(there @ direction) / 2**halving
            self.utilisation = self.utilisation + step * direction
        return prices

    def _mix(self, rows: Bools) -> Floats:
        """Finds the best mixture and its prices, adding to `rows` the interfaces that matter."""
        while True:
            shares, duals = self._master(np.flatnonzero(rows))
            self.utilisation = shares @ self._columns
            if not (self._goal.pressing(self.utilisation, rows, 0) & ~rows).any():
                break
            rows |= self._goal.pressing(self.utilisation, rows, 0.1)
        self._idle = np.where(shares > 0, 0, self._idle + 1)
        kept = self._idle < _IDLE_ROUNDS
        self._columns, self._group_of = self._columns[kept], self._group_of[kept]
        self._idle = self._idle[kept]
        return self._goal.prices(duals)

    def _master(self, rows: Ints) -> tuple[Floats, Floats]:
        count = len(self._columns)
        terms = self._goal.terms(self._columns, rows)
        unit = self.utilisation.max()  # The solver's tolerances are absolute.
        limits = np.append(np.full(count, np.inf), terms.excess_limits / unit)
        loading = sparse.csc_array(self._columns[:, rows].T / unit)
        result = linprog(
            np.append(terms.column_costs / unit, terms.excess_costs),
            A_ub=sparse.hstack([loading, -terms.excess]),
            b_ub=np.full(len(rows), terms.limit / unit),
            A_eq=sparse.csc_array(
                (np.ones(count), (self._group_of, np.arange(count))), (self._groups, len(limits))
            ),
            b_eq=np.ones(self._groups),
            bounds=np.column_stack([np.zeros(len(limits)), limits]),
            method="highs-ds",
            options={"presolve": False, "time_limit": self._seconds_left()},
        )
        if not result.success:
            raise OutOfTimeError(result.message)
        duals = np.zeros(self._columns.shape[1])
        duals[rows] = np.maximum(-result.ineqlin.marginals, 0)
        return result.x[:count], duals

    def _seconds_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise OutOfTimeError
        return left


def _stalled(gaps: list[float]) -> bool:
    """Whether rounding in the solver keeps the bounds apart. The lower one holds all the same."""
    return len(gaps) > _STALLED_ROUNDS and gaps[-1] > 0.999 * gaps[-_STALLED_ROUNDS]


def _usage(network: Network) -> sparse.csr_array:
    """`usage[arc, interface]`: the utilisation that a unit of load on the arc adds."""
    ports = np.flatnonzero(network.carrying_ports)
    arcs = np.flatnonzero(~network.into_exit)
    places = (arcs, np.searchsorted(ports, network.ports[arcs]))
    return sparse.csr_array((1 / network.capacities[arcs], places), (len(network.arcs), len(ports)))
