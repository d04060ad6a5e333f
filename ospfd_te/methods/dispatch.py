"""Designs costs from scratch by one of the papers' methods, or by a rule of thumb."""

from ospfd_te.errors import InputError
from ospfd_te.methods.baselines import baseline_costs
from ospfd_te.methods.designing import Design
from ospfd_te.methods.fallback import fall_back
from ospfd_te.methods.lagrangean import relax
from ospfd_te.methods.mip import branch_and_bound, check_mip_size
from ospfd_te.methods.path_lists import check_list_size, evolve_then_price, solve_then_price
from ospfd_te.methods.tabu import tabu_search
from ospfd_te.methods.two_phase import allocate_then_price, check_two_phase_size
from ospfd_te.methods.weight_adjustment import adjust_weights
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import BASELINES, TWO_PHASES, FailureKind, Method, Objective
from ospfd_te.model.network import Network
from ospfd_te.model.plan import SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.search.constraints.knobs import check_cost_range

_START_EVALUATIONS_A_COST = 500


def design_costs(
    network: Network, scenarios: Traffic, settings: PlanSettings, watcher: Watcher | None = None
) -> tuple[Ints, SearchRecord]:
    """Every arc's cost by `settings.method`, which may be any but anneal."""
    check_method(network, scenarios, settings)
    if settings.method in BASELINES:
        return baseline_costs(network, settings), SearchRecord(0, 0.0, settings.seed)
    design, gap, dual = Design(network, scenarios, settings, watcher or Watcher()), None, None
    if settings.method in TWO_PHASES:
        design.max_paths = 1
    match settings.method:
        case Method.TABU:
            tabu_search(design)
        case Method.WEIGHT_ADJUSTMENT:
            adjust_weights(design)
        case Method.LAGRANGEAN:
            dual = relax(design)
        case Method.TWO_PHASE:
            allocate_then_price(design)
        case Method.TWO_PHASE_EA:
            evolve_then_price(design)
        case Method.TWO_PHASE_MIP:
            solve_then_price(design)
        case Method.MIP:
            find_start = allocate_then_price if design.max_paths else tabu_search
            find_start(design, _START_EVALUATIONS_A_COST * len(design.knobs))
            design.has_result = False
            gap = branch_and_bound(design)
        case _:
            raise ValueError(f"{settings.method} is not one of the papers' methods")
    spent = design.record(gap, dual)
    if design.has_result or gap == 0:
        return design.best_costs, spent
    return fall_back(network, scenarios, settings, design.best_costs, spent)


def check_method(network: Network, scenarios: Traffic, settings: PlanSettings) -> None:
    """Refuses what the method cannot do, before any work."""
    method = settings.method
    able = {
        terms.label or f"--{name.replace('_', '-')}": terms.methods
        for name, terms in settings.in_force().items()
    }
    if settings.failures is not FailureKind.NONE and method not in BASELINES:
        able["--failures"] = (Method.ANNEAL,)
    if settings.good_enough is not None and method not in BASELINES:
        able["--good-enough"] = (Method.ANNEAL,)
    if len(network.non_transit):
        able["transit: false"] = (Method.ANNEAL,)
    if network.without_ecmp and not settings.single_path:
        able["ecmp: false"] = (Method.ANNEAL, *TWO_PHASES)
    if settings.objective is Objective.DELIVERED and method is Method.MIP:
        able["--objective delivered"] = (Method.ANNEAL,)
    for option, (*others, last) in able.items():
        if method not in (*others, last):
            instead = f"{', '.join(others)} or {last}" if others else last
            raise InputError(
                f"{method} cannot plan with {option}. Leave that out, or use {instead}."
            )
    check_cost_range(network, settings)
    if method is Method.MIP:
        check_mip_size(network, scenarios, settings)
    elif method in TWO_PHASES:
        check_two_phase_size(network, method)
        if method is not Method.TWO_PHASE:
            check_list_size(scenarios, method)
