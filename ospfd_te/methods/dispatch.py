"""Designs costs from scratch by one of the papers' methods, or by a rule of thumb."""

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.methods.designing import Design, Knobs
from ospfd_te.methods.lagrangean import relax
from ospfd_te.methods.mip import branch_and_bound, check_mip_size
from ospfd_te.methods.tabu import tabu_search
from ospfd_te.methods.two_phase import allocate_then_price, check_two_phase_size
from ospfd_te.methods.weight_adjustment import adjust_weights
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import FailureKind, Method, Objective
from ospfd_te.model.network import Network
from ospfd_te.model.plan import SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic

BASELINES = (Method.UNIT, Method.INVERSE_CAPACITY)
_LIMITING_TIES = (Method.TWO_PHASE, Method.MIP)
_START_EVALUATIONS_A_COST = 500


def design_costs(
    network: Network, scenarios: Traffic, settings: PlanSettings, watcher: Watcher | None = None
) -> tuple[Ints, SearchRecord]:
    """Every arc's cost by `settings.method`, which may be any but anneal."""
    check_method(network, scenarios, settings)
    if settings.method in BASELINES:
        return _baseline(network, settings), SearchRecord(0, 0.0, settings.seed)
    design, gap = Design(network, scenarios, settings, watcher or Watcher()), None
    match settings.method:
        case Method.TABU:
            tabu_search(design)
        case Method.WEIGHT_ADJUSTMENT:
            adjust_weights(design)
        case Method.LAGRANGEAN:
            relax(design)
        case Method.TWO_PHASE:
            design.max_paths = 1
            allocate_then_price(design)
        case Method.MIP:
            find_start = allocate_then_price if design.max_paths else tabu_search
            find_start(design, _START_EVALUATIONS_A_COST * len(design.knobs))
            gap = branch_and_bound(design)
        case _:
            raise ValueError(f"{settings.method} is not one of the papers' methods")
    return design.best_costs, design.record(gap)


def check_method(network: Network, scenarios: Traffic, settings: PlanSettings) -> None:
    """Refuses what the method cannot do, before any work."""
    method = settings.method
    ties = method not in _LIMITING_TIES
    unheld = {
        "--single-path": settings.single_path and ties,
        "--max-paths": settings.max_paths is not None and ties,
        "--paths": bool(settings.paths),
        "--max-stretch": settings.max_stretch is not None,
        "latency bounds": bool(settings.latency_bounds),
        "--keep-lfa": settings.keep_lfa,
        "--failures": settings.failures is not FailureKind.NONE and method not in BASELINES,
        "--objective delivered": settings.objective is Objective.DELIVERED and method is Method.MIP,
    }
    for option, refused in unheld.items():
        if refused:
            able = (
                "anneal, two-phase or mip"
                if option in ("--single-path", "--max-paths")
                else "anneal"
            )
            raise InputError(f"{method} cannot plan with {option}. Leave that out, or use {able}.")
    if settings.min_cost >= network.drain_cost:
        raise InputError(
            f"min_cost {settings.min_cost} is a drain, as is any cost from {network.drain_cost}. "
            "Lower min_cost."
        )
    if method is Method.MIP:
        check_mip_size(network, scenarios, settings)
    elif method is Method.TWO_PHASE:
        check_two_phase_size(network)


def _baseline(network: Network, settings: PlanSettings) -> Ints:
    """The least cost everywhere, or on the widest link and in inverse proportion on the others."""
    knobs = Knobs(network, settings, symmetric=settings.symmetric)
    multiples = np.ones(len(knobs))
    if settings.method is Method.INVERSE_CAPACITY:
        multiples = network.capacities[~network.into_exit].max(initial=0) / knobs.capacities
    return knobs.costs(np.rint(np.minimum(knobs.least * multiples, knobs.most)).astype(np.int64))
