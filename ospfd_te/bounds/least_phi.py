"""The least Φ of one matrix: the flow LP, over only the arcs that turn out to matter.

Each target starts with the arcs of a few good trees. The LP's duals are prices on the interfaces,
and the cheapest trees at those prices prove a bound from below and bring in any missing arcs.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.bounds.trees import TreeRouter, blend
from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.fortz_thorup import BREAKPOINTS, SLOPE_RISES
from ospfd_te.model.network import Network

_TOLERANCE = 1e-5
_WARM_UP_ROUNDS, _ROUNDS_KEPT = 80, 30
_KINKS, _RISES = np.array(BREAKPOINTS[1:]), np.array(SLOPE_RISES[1:])
_PRIMAL_SIMPLEX = 4


class LeastPhi:
    """`lower` is a proven bound on Φ/Ψ. A slope is an interface's price for a unit of load."""

    def __init__(self, router: TreeRouter, network: Network, psi: float) -> None:
        self._router, self._network, self._psi = router, network, psi
        self._capacities = network.capacities[router.ports]
        self.lower = 0.0

    def solve(self, floor: float) -> None:
        """Runs until the bounds meet, or a routing shows that the optimum is under `floor`."""
        if not len(self._router.targets) or not len(self._capacities):
            return
        upper, new = self._warm_up(floor)
        flows, present = _FlowProgramme(self._router, self._network), np.zeros_like(new)
        while new.any() and not self._converged(upper, floor):
            phi, slopes = flows.solve_with(new)
            present |= new
            upper, new = phi / self._psi, self._offer(slopes)[0] & ~present

    def _converged(self, upper: float, floor: float) -> bool:
        return upper <= max(floor, self.lower * (1 + _TOLERANCE))

    def _offer(self, slopes: Floats) -> tuple[Bools, Floats]:
        """The cheapest trees' arcs and utilisation. No routing pays less, which bounds Φ."""
        loads = self._router.route(slopes * self._capacities)
        utilisation = loads.sum(axis=0) @ self._router.usage
        overcharge = np.maximum((slopes[:, None] * _KINKS - _phi(_KINKS)).max(axis=1), 0)
        proven = self._capacities @ (slopes * utilisation - overcharge)
        self.lower = max(self.lower, float(proven) / self._psi)
        return loads > 0, utilisation

    def _warm_up(self, floor: float) -> tuple[float, Bools]:
        """Descends Φ with its corners rounded. Returns its value, and the last trees' arcs."""
        wanted, utilisation = self._offer(np.ones_like(self._capacities))
        for done in range(_WARM_UP_ROUNDS):
            upper = float(self._capacities @ _phi(utilisation)) / self._psi
            if self._converged(upper, floor):
                break
            gradient = partial(self._gradient, sharpness=2 + done / 4)
            used, there = self._offer(gradient(utilisation) / self._capacities)
            utilisation = blend(utilisation, there, gradient)
            wanted = used | (wanted & (done > _WARM_UP_ROUNDS - _ROUNDS_KEPT))
        return upper, wanted

    def _gradient(self, utilisation: Floats, sharpness: float) -> Floats:
        passed = np.clip(0.5 + sharpness * (utilisation[:, None] - _KINKS), 0, 1)
        gradient: Floats = self._capacities * (1 + passed @ _RISES)
        return gradient


def _phi(utilisation: Floats) -> Floats:
    """Φ of each interface, per unit of its capacity."""
    cost: Floats = utilisation + np.maximum(utilisation[:, None] - _KINKS, 0) @ _RISES
    return cost


class _FlowProgramme:
    """A row balances each router's flow to each target; then one holds each interface's load."""

    def __init__(self, router: TreeRouter, network: Network) -> None:
        self._router, self._network, self._programme = router, network, Programme()
        self._options: dict[str, Any] = {}
        self._unit = float(router.demand.mean())  # The solver's tolerances are absolute.
        self._capacities = network.capacities[router.ports] / self._unit
        own = np.arange(len(network.routers)) == router.targets[:, None]
        supply, free = router.demand.ravel() / self._unit, np.where(own.ravel(), np.inf, 0)
        ports = len(router.ports)
        least = np.append(supply - free, np.full(ports, -np.inf))
        most = np.append(supply + free, _KINKS[0] * self._capacities)
        self._programme.empty_rows(least, most)
        self._programme.variables_in_rows(
            -picking(len(supply) + np.repeat(np.arange(ports), len(_KINKS)), len(least)),
            np.tile(np.cumsum(_RISES), ports),
            np.outer(self._capacities, np.diff(_KINKS, append=np.inf)).ravel(),
        )

    def solve_with(self, hops: Bools) -> tuple[float, Floats]:
        """Adds flows on `hops[target, arc]`. Returns the least Φ so far, and its slopes."""
        network, programme, nodes = self._network, self._programme, self._router.demand.size
        targets, arcs = np.nonzero(hops)
        first = targets * len(network.routers)
        balance = picking(first + network.tails[arcs], nodes)
        balance -= picking(first + network.heads[arcs], nodes)
        loading = self._router.usage[arcs].sign()
        unlimited = np.full(len(arcs), np.inf)
        programme.variables_in_rows(
            sparse.hstack([balance, loading]), loading.sum(axis=1), unlimited
        )
        solved = programme.solve(self._router.seconds_left(), **self._options)
        if solved.solution is None:
            raise TimeoutError
        self._options = {"simplex_strategy": _PRIMAL_SIMPLEX}  # New columns keep it feasible.
        return solved.bound * self._unit, 1 + np.clip(-programme.duals()[nodes:], 0, _RISES.sum())
