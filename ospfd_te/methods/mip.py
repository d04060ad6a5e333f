"""The mixed-integer programme of Tomaszewski, as Pióro and others give it, solved by HiGHS.

A *hop* is one arc towards one target, and a *node* is one router towards one target. A binary
says whether each hop is on a shortest path, and ties the costs to the flows.
"""

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import EXACTING, Programme, picking
from ospfd_te.errors import InputError
from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.choices import Aggregate, Objective
from ospfd_te.model.fortz_thorup import BREAKPOINTS, SLOPE_RISES
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.forwarding import distances

_MOST_BINARIES, _MOST_FLOWS = 2_000, 20_000
_CLOSED = 1e-6
_COSTS = 1000  # A wider range makes the big Ms too large for the solver's tolerances.


def check_mip_size(network: Network, scenarios: Traffic, settings: PlanSettings) -> None:
    """Refuses a network on which the solver would not get past its first bound."""
    binaries = len(_targets(scenarios, settings)) * len(network.arcs)
    if binaries > _MOST_BINARIES:
        raise InputError(
            f"this network is too large for mip: it needs {binaries:,} binary variables, one for "
            f"each destination and arc, and the limit is {_MOST_BINARIES:,}. Use anneal or tabu."
        )
    if binaries * len(scenarios) > _MOST_FLOWS:
        raise InputError(
            f"{len(scenarios):,} scenarios are too many for mip: on this network the limit is "
            f"{_MOST_FLOWS // binaries:,}. Use --scenarios time-of-day, or anneal."
        )


def _targets(scenarios: Traffic, settings: PlanSettings) -> Ints:
    """A limit on ties also covers the destinations that get no traffic."""
    limited = settings.single_path or settings.max_paths is not None
    return np.flatnonzero(scenarios.rates.any(axis=(0, 1)) | limited)


def branch_and_bound(design: Design) -> float:
    """Improves the design's best costs. Returns the share by which they may miss the optimum.

    The solver's costs are routed like any others, so its tolerances cannot flatter the gap.
    """
    if not design.best.faults and (design.best.value == 0 or not len(design.knobs)):
        return 0.0
    if not design.running():
        return 1.0
    model = _Model(design)
    result = model.programme.solve(
        design.seconds_left,
        start=None if design.best.faults else model.start(design.best_costs),
        running=design.running,
        **design.solver_options,
        **EXACTING,
    )
    design.evaluations += result.nodes
    if result.solution is not None:
        design.route(model.costs(result.solution))
    if design.best.faults:
        return 1.0
    # The best costs are a solution, so a claim that there is none proves nothing.
    least = max(result.bound, 0) * model.unit if result.solution is not None else 0
    gap = 1 - least / design.best.value if design.best.value else 0
    return 0.0 if gap < _CLOSED else gap


class _Model:
    """The programme. Its objective, times `unit`, is the design's value."""

    def __init__(self, design: Design) -> None:
        self._design, self._network = design, design.network
        self.programme = Programme()
        self.unit = design.best.value or 1.0
        self._targets = _targets(design.scenarios, design.settings)
        network, size = self._network, len(self._network.routers)
        connected = np.isfinite(distances(network, network.costs, self._targets))
        self._rows, self._arcs = np.nonzero(
            connected[:, network.heads] & (network.tails != self._targets[:, None])
        )
        self._tails = picking(self._rows * size + network.tails[self._arcs], connected.size)
        self._heads = picking(self._rows * size + network.heads[self._arcs], connected.size)
        self._senders = np.flatnonzero(self._tails.sum(axis=0))
        # A border router keeps to its own way into an exit, whichever of its arcs are shortest.
        self._leaving = network.into_exit[self._arcs]
        self._borders = self._tails.T @ self._leaving > 0
        self._at_border = self._tails @ self._borders > 0
        self._values, self._used = self._add_routing()
        self.programme.price(self._add_objective(), 1)

    def start(self, costs: Ints) -> tuple[Ints, Floats]:
        """The whole variables under these costs. The solver works out the others."""
        distance = np.nan_to_num(distances(self._network, costs, self._targets).ravel(), posinf=0)
        used = (self._tails - self._heads) @ distance == costs[self._arcs]
        values = np.append(costs[self._design.knobs.arcs[:, 0]], used).astype(np.float64)
        return np.append(self._values, self._used), values

    def costs(self, solution: Floats) -> Ints:
        return self._design.knobs.costs(np.rint(solution[self._values]).astype(np.int64))

    def _add_routing(self) -> tuple[Ints, Ints]:
        """Costs and distances, such that a hop is used exactly when its detour is zero."""
        programme, knobs, arcs = self.programme, self._design.knobs, self._arcs
        top = min(knobs.most, max(_COSTS * knobs.least, 2 * int(knobs.locked.max(initial=0))))
        cheapest, dearest = (knobs.costs(np.full(len(knobs), cost)) for cost in (knobs.least, top))
        near, far = (
            np.nan_to_num(distances(self._network, costs, self._targets).ravel(), posinf=0)
            for costs in (cheapest, dearest)
        )
        values = programme.variables(len(knobs), knobs.least, top, whole=True)
        used = programme.variables(len(arcs), 0, 1, whole=True)
        distance = programme.variables(len(near), near, far)
        fixed = np.where(knobs.of_arc < 0, dearest, 0)[arcs]
        longest = dearest[arcs] + self._heads @ far - self._tails @ near
        detour = [
            (picking(knobs.of_arc[arcs], len(knobs)), values),
            (self._heads - self._tails, distance),
        ]
        programme.require([*detour, (1.0, used)], least=1 - fixed)
        programme.require([*detour, (longest, used)], most=longest - fixed)
        programme.require(detour, least=-fixed)
        fan_out = self._tails.T.tocsr()[self._senders]
        is_free = self._borders | np.tile(self._network.is_entry, len(self._targets))
        most = np.where(is_free[self._senders], np.inf, self._design.max_paths or np.inf)
        programme.require([(fan_out, used)], least=1, most=most)
        return values, used

    def _add_flows(self, matrix: Floats) -> tuple[sparse.csr_array, Ints]:
        """Even splits over the used hops. Returns the term for each arc's interface's utilisation.

        Flows are shares of their target's traffic, so that each big M is 1.
        """
        programme, network = self.programme, self._network
        demand = matrix.T[self._targets]
        totals = np.where(demand.any(axis=1), demand.sum(axis=1), 1.0)
        supply = (demand / totals[:, None]).ravel()[self._senders]
        flow = programme.variables(len(self._arcs), 0, self._leaving | ~self._at_border)
        portion = programme.variables(demand.size, 0, 1)
        balance = (self._tails - self._heads).T.tocsr()[self._senders]
        programme.require([(balance, flow)], least=supply, most=supply)
        inner = np.flatnonzero(~self._at_border)
        shortfall = [(self._tails[inner], portion), (-1.0, flow[inner])]
        programme.require([(1.0, flow[inner]), (-1.0, self._used[inner])], most=0)
        programme.require(shortfall, least=0)
        programme.require([*shortfall, (1.0, self._used[inner])], most=1)
        usage = sparse.diags_array(totals[self._rows] / network.capacities[self._arcs])
        return (usage @ picking(network.ports[self._arcs], len(network.arcs))).T.tocsr(), flow

    def _add_objective(self) -> Ints:
        design, programme = self._design, self.programme
        count, mean = len(design.scenarios), design.settings.aggregate is Aggregate.MEAN
        values = programme.variables(count if mean else 1, 0, np.inf)
        ports = np.flatnonzero(self._network.carrying_ports)
        for scenario, matrix in enumerate(design.scenarios.rates):
            usage, flow = self._add_flows(matrix)
            programme.require([(usage[design.drains], flow)], most=design.drain_limits[scenario])
            value = values[[scenario if mean else 0]]
            share = count if mean else 1
            if design.settings.objective is Objective.MAX_UTILISATION:
                each = np.full((len(ports), 1), -share)
                programme.require([(usage[ports] / self.unit, flow), (each, value)], most=0)
                continue
            weights = design.goal.capacity[ports] * design.goal.scale[scenario] / self.unit
            total = [(np.full((1, 1), -share), value)]
            for start, rise in _pieces(design.settings.objective):
                above = programme.variables(len(ports), 0, np.inf)
                programme.require([(usage[ports], flow), (-1.0, above)], most=start)
                total.append((rise * weights[None], above))
            programme.require(total, most=0)
        return values


def _pieces(objective: Objective) -> list[tuple[float, float]]:
    """From each utilisation on, how much more a unit of load costs."""
    if objective is Objective.OVERLOAD:
        return [(1.0, 1.0)]
    return list(zip(BREAKPOINTS, SLOPE_RISES, strict=True))
