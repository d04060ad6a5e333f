"""The least maximum utilisation of one matrix, by Dantzig–Wolfe decomposition.

Any routing is a mixture of shortest-path trees. A small LP mixes the trees found so far, which
bounds the optimum from above, and its duals are prices on the interfaces. Routing on the cheapest
paths at any prices gives new trees, and proves a bound from below. The two meet long before the
LP is anywhere near the size of the flow formulation.
"""

from functools import partial

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.bounds.trees import TreeRouter, blend
from ospfd_te.model.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-6
_GROUPS = 12  # Targets share this many columns a round: fewer make a smaller LP, and more rounds.
_WARM_UP_ROUNDS = 16
_IDLE_ROUNDS = 4
_STALLED_ROUNDS = 50


class LeastPeak:
    """`lower` is proven by `_prices`, which add up to 1. `_utilisation` is the best routing."""

    def __init__(self, router: TreeRouter) -> None:
        self._router = router
        targets, ports = np.arange(len(router.targets)), len(router.ports)
        self._groups = min(_GROUPS, len(targets))
        self._grouping = sparse.csr_array(np.arange(self._groups)[:, None] == targets % _GROUPS)
        self._columns = np.zeros((0, ports))
        self._group_of = self._idle = np.zeros(0, dtype=np.int64)
        self._prices: Floats = np.zeros(ports)
        self._utilisation: Floats = np.zeros(ports)
        self.lower = 0.0

    def solve(self, floor: float) -> None:
        """Runs until the bounds meet, or a routing shows that the optimum is under `floor`."""
        if not self._groups or not len(self._prices):
            return
        smooth = self._warm_up(floor)
        rows = self._utilisation > 0.8 * self._utilisation.max()
        gaps: list[float] = []
        while not self._converged(floor) and not _stalled(gaps):
            exact = self._mix(rows)
            self._offer(exact + 1e-9 * smooth)
            if self._converged(floor):
                break
            smooth = (2 * smooth + exact + _soft_maximum(self._utilisation, 8)) / 4
            self._offer(0.5 * self._prices + 0.3 * exact + 0.2 * smooth)
            self._offer(smooth)
            gaps.append(self._utilisation.max() - self.lower)
        if self.lower > floor and (tight := self._tight()).any():
            self._offer(self._prices * tight)  # Often exact, without the prices that broke ties.

    def start_from(self, other: "LeastPeak") -> None:
        """Proves what it can with the prices of another matrix on the same network."""
        if self._groups and other._prices.any():
            self._offer(other._prices)

    def bottlenecks(self) -> tuple[int, ...]:
        """The first arc of each interface that holds the bound, dearest first."""
        order = np.argsort(-self._prices, kind="stable")
        return tuple(self._router.ports[order[self._tight()[order]]].tolist())

    def _tight(self) -> Bools:
        priced: Bools = self._prices > 1e-3 * self._prices.max(initial=0)
        return priced & (self._utilisation > 0.999 * self.lower)

    def _offer(self, prices: Floats) -> Floats:
        """Adds the cheapest trees at these prices. Returns the utilisation that they give."""
        prices = prices / prices.sum()
        columns: Floats = (self._grouping @ self._router.route(prices)) @ self._router.usage
        utilisation: Floats = columns.sum(axis=0)
        if (proven := float(utilisation @ prices)) > self.lower:
            self.lower, self._prices = proven, prices
        self._columns = np.vstack([self._columns, columns])
        self._group_of = np.append(self._group_of, np.arange(self._groups))
        self._idle = np.append(self._idle, np.zeros(self._groups, dtype=np.int64))
        return utilisation

    def _converged(self, floor: float) -> bool:
        return bool(self._utilisation.max() <= max(floor, self.lower * (1 + _TOLERANCE)))

    def _warm_up(self, floor: float) -> Floats:
        """Descends a soft maximum, which finds good trees at no cost in LPs."""
        prices = np.ones_like(self._prices)
        self._utilisation = self._offer(prices)
        for done in range(_WARM_UP_ROUNDS):
            if self._converged(floor):
                break
            gradient = partial(_soft_maximum, sharpness=4 + done)
            prices = gradient(self._utilisation)
            self._utilisation = blend(self._utilisation, self._offer(prices), gradient)
        return prices

    def _mix(self, rows: Bools) -> Floats:
        """Finds the best mixture and its prices, adding to `rows` the interfaces that matter."""
        while True:
            shares, prices = self._master(np.flatnonzero(rows))
            self._utilisation = shares @ self._columns
            peak = self._utilisation[rows].max()
            if self._utilisation.max() <= peak * (1 + 1e-8):
                break
            rows |= self._utilisation > 0.9 * peak
        self._idle = np.where(shares > 0, 0, self._idle + 1)
        kept = self._idle < _IDLE_ROUNDS
        self._columns, self._group_of = self._columns[kept], self._group_of[kept]
        self._idle = self._idle[kept]
        return prices

    def _master(self, rows: Ints) -> tuple[Floats, Floats]:
        count = len(self._columns)
        loading = self._columns[:, rows].T / self.lower  # The solver's tolerances are absolute.
        programme = Programme()
        shares, peak = programme.variables(count, 0, np.inf), programme.variables(1, 0, np.inf)
        programme.price(peak, 1)
        programme.require([(loading, shares), (-np.ones((len(rows), 1)), peak)], most=0)
        programme.require([(picking(self._group_of, self._groups).T, shares)], 1, 1)
        solution = programme.solve(self._router.seconds_left(), presolve="off").solution
        if solution is None:
            raise TimeoutError
        prices = np.zeros_like(self._prices)
        prices[rows] = np.maximum(-programme.duals()[: len(rows)], 0)
        return solution[shares], prices


def _soft_maximum(utilisation: Floats, sharpness: float) -> Floats:
    """Prices that rise steeply towards the peak. Positive, so that they break ties sensibly."""
    heat: Floats = np.exp(sharpness * (utilisation / utilisation.max() - 1)) + 1e-12
    return heat / float(heat.sum())


def _stalled(gaps: list[float]) -> bool:
    """Whether rounding in the solver keeps the bounds apart. The lower one holds all the same."""
    return len(gaps) > _STALLED_ROUNDS and gaps[-1] > 0.999 * gaps[-_STALLED_ROUNDS]
