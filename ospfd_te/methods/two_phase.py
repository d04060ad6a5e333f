"""Pióro and others' two phases: give each demand one path, then find costs that make it unique."""

import numpy as np
from scipy import sparse

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.errors import InputError
from ospfd_te.methods.allocation import DemandList, allocate, empty_allocation
from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.choices import Method
from ospfd_te.model.network import Network
from ospfd_te.search.constraints.knobs import Knobs
from ospfd_te.verify.forwarding import distances

_STEPS_A_CALL = 1000
_PRICE_EVERY, _PATIENCE = 3, 50  # In steps for each demand.
_MARGIN = 64
_MOST_ROWS = 100_000


def check_two_phase_size(network: Network, method: Method) -> None:
    """Refuses a network whose LP would take minutes to solve once."""
    if (rows := len(network.routers) * len(network.arcs)) > _MOST_ROWS:
        raise InputError(
            f"this network is too large for {method}: routers times arcs is {rows:,}, and the "
            f"limit is {_MOST_ROWS:,}. Use anneal with --single-path."
        )


def allocate_then_price(design: Design, evaluations: float = np.inf) -> None:
    """Runs until the design's budget is spent, or this many evaluations. Leaves no ties."""
    second = PhaseTwo(design)
    if len(second.demands.rates):
        _Phases(design, second).run(evaluations)


def _start_without_ties(design: Design, knobs: Knobs) -> None:
    """Costs for phase 1 to beat."""
    for rungs in 2 ** np.arange(6, 16):
        noise = design.rng.uniform(0.8, 1.2, len(knobs))
        design.route(knobs.costs(knobs.start(knobs.ladder(int(rungs)), noise)), is_start=True)
        if not design.best.faults:
            return


def _demands(design: Design, knobs: Knobs) -> DemandList:
    """The pairs with traffic and a way round the drains; one of each two, if costs are mirrored."""
    network, rates = design.network, design.scenarios.rates
    undrained = network.without_arcs(np.flatnonzero(network.drained).tolist())
    wanted = rates.any(axis=0) & np.isfinite(distances(undrained, undrained.costs)).T
    both_ways = (knobs.arcs[:, 0] != knobs.arcs[:, 1]).sum() * 2 == len(network.arcs)
    mirror = network.reverse.copy() if both_ways else np.full(len(network.arcs), -1)
    if both_ways:
        wanted, rates = np.triu(wanted | wanted.T), np.maximum(rates, rates.transpose(0, 2, 1))
    sources, targets = np.ascontiguousarray(np.nonzero(wanted))
    return DemandList(
        sources, targets, rates[:, sources, targets].T.copy(), ~network.drained, mirror
    )


class _Phases:
    """Phase 1 starts afresh when it has stalled. Every so often its record goes to phase 2."""

    def __init__(self, design: Design, second: "PhaseTwo") -> None:
        self._design, self._second, self._demands = design, second, second.demands
        self._restart()
        self._allocate(0)  # Compiles before the clock starts.

    def run(self, evaluations: float) -> None:
        design, demands, due = self._design, len(self._demands.rates), 0
        while design.evaluations < evaluations and design.running():
            self._allocate(_STEPS_A_CALL)
            if self._record == 0 or design.evaluations >= due + _PRICE_EVERY * demands:
                # While blocked there is no record, and the costs route the demands that are left.
                is_whole = self._best is not None
                self._second.price(self._hops() if self._best is None else self._best, is_whole)
                due = design.evaluations
                if self._record == 0 or self._waited > _PATIENCE * demands:
                    self._restart()

    def _restart(self) -> None:
        design = self._design
        self._state = empty_allocation(design.routing.graph, self._demands)
        self._room = design.aim * design.network.capacities
        self._best: Bools | None = None
        self._record, self._waited = np.inf, 0

    def _allocate(self, most: int) -> None:
        design = self._design
        dice = design.rng.random((most, 3))[: design.evaluations_left]
        steps, overload = allocate(
            design.routing.graph, self._demands, self._state, self._room, self._record, dice
        )
        design.evaluations += steps
        self._waited += steps
        if overload < np.inf:
            self._best, self._record, self._waited = self._hops(), overload * (1 - 1e-9), 0

    def _hops(self) -> Bools:
        state = self._state
        hops = np.zeros((len(state.way), len(self._design.network.arcs)), dtype=np.bool_)
        routers, targets = np.nonzero(state.users)
        hops[targets, state.way[routers, targets]] = True
        return hops


class PhaseTwo:
    """Turns the paths that any phase 1 gives the `demands` into costs."""

    def __init__(self, design: Design) -> None:
        self._design, self._knobs = design, design.mirrored
        self._priced: set[int] = set()
        _start_without_ties(design, self._knobs)
        self.demands = _demands(design, self._knobs)

    def price(self, hops: Bools, is_whole: bool = True) -> None:
        """Costs for only some of the demands' paths count as another start."""
        design = self._design
        if (key := hash(hops.tobytes())) in self._priced or not hops.any():
            return
        self._priced.add(key)
        if (values := unique_costs(design, self._knobs, hops)) is not None:
            self._round(values, is_whole)
        elif not design.seconds_left:
            design.evaluations -= 1  # So that a repeat by evaluations also stops short of this one.

    def _round(self, values: Floats, is_whole: bool) -> None:
        """Tries small whole costs first, then costs with noise to break the ties that are left."""
        design, knobs = self._design, self._knobs
        for divisor, noise in (64, 0), (32, 0), (8, 1), (2, 3), (1, 6), (1, 12):
            rounded = np.rint(values / divisor + design.rng.uniform(0, noise, len(values)))
            costs = knobs.costs(rounded.astype(np.int64).clip(knobs.least, knobs.most))
            design.route(costs, is_start=not is_whole, is_fresh=is_whole)


def unique_costs(design: Design, knobs: Knobs, hops: Bools) -> Floats | None:
    """Phase 2: real costs under which `hops[target, arc]` are the only next hops of their routers.

    With a distance for each target and router, an arc's detour is its cost plus its head's
    distance less its tail's. The LP keeps rival arcs' detours above a margin, and makes those of
    the hops least. So where no costs give the paths, it returns some that nearly do.
    """
    network, size = design.network, len(design.network.routers)
    hops = hops[hops.any(axis=1)]
    rows, arcs = np.divmod(np.arange(hops.size), len(network.arcs))
    tails, heads = rows * size + network.tails[arcs], rows * size + network.heads[arcs]
    fixed = np.where(knobs.of_arc < 0, network.costs, 0)[arcs]
    margin = max(1, min(_MARGIN, knobs.most // 32))
    rival = np.isin(tails, tails[hops.ravel()]) & ~hops.ravel()
    least = rival * np.where(fixed > 0, np.minimum(fixed, margin), margin)
    detours = sparse.hstack(
        [
            picking(knobs.of_arc[arcs], len(knobs)),
            picking(heads, len(hops) * size) - picking(tails, len(hops) * size),
        ],
        format="csr",
    )
    objective = hops.ravel() @ detours
    objective[: len(knobs)] += 1e-3
    programme = Programme()
    costs = programme.variables(len(knobs), max(knobs.least, margin), knobs.most)
    everything = np.append(costs, programme.variables(len(hops) * size, 0, np.inf))
    programme.price(everything, objective)
    programme.require([(-detours, everything)], most=fixed - least)
    solution = programme.solve(design.seconds_left).solution
    return None if solution is None else solution[costs]
