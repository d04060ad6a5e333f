import threading

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.methods.designing import Design
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.methods.generators import generate
from ospfd_te.methods.mip import branch_and_bound
from ospfd_te.model.choices import Family
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from tests.support import reference
from tests.support.brute_costs import least_value, small_case, values
from tests.support.networks import random_network, random_traffic
from tests.support.sweeps import sweep


def value_of(network, traffic, settings, costs):
    return values(network, traffic, settings, reference.loads(network, costs, traffic)[None])[0]


def solve_unaided(network, traffic, settings):
    """The solver alone, with no start from a local search to hide its faults."""
    design = Design(network, traffic, settings, Watcher())
    design.route(design.knobs.costs(np.ones(len(design.knobs), dtype=np.int64)))
    return design, branch_and_bound(design)


@pytest.mark.parametrize("seed", sweep(range(200), quick=30))
def test_the_solver_finds_and_proves_the_optimum_of_brute_force(seed):
    network, traffic, settings = small_case(seed)
    design, gap = solve_unaided(network, traffic, settings)
    optimum = least_value(network, traffic, settings)
    if optimum is None:
        assert design.best.faults
        return
    assert value_of(network, traffic, settings, design.best_costs) == pytest.approx(optimum)
    assert gap == 0


@pytest.mark.parametrize("seed", range(200, 230))
def test_the_full_range_of_costs_does_at_least_as_well_as_a_few(seed):
    network, traffic, settings = small_case(seed)
    costs, record = design_costs(network, traffic, settings.model_copy(update={"max_cost": 65535}))
    if (optimum := least_value(network, traffic, settings)) is not None:
        assert value_of(network, traffic, settings, costs) <= optimum * (1 + 1e-6)
        assert record.proven_gap == 0


def test_an_unfinished_run_reports_a_gap_that_covers_the_best_known():
    network, traffic = generate(Family.RANDOM, 7, 12, seed=1)
    settings = PlanSettings(method="mip", evaluations=1)
    design, gap = solve_unaided(network, traffic, settings)
    costs, _ = design_costs(network, traffic, PlanSettings(method="tabu", evaluations=20_000))
    assert 0 < gap < 1
    assert design.best.value * (1 - gap) <= value_of(network, traffic, settings, costs) * (1 + 1e-6)


def test_the_watcher_stops_the_solver():
    network, traffic = generate(Family.RANDOM, 16, 40, seed=1)
    settings = PlanSettings(method="mip", objective="fortz-thorup", seconds=3600)
    stop = threading.Event()
    reports = []

    def stop_at_the_third_report(*progress):
        reports.append(progress)
        if len(reports) == 3:
            stop.set()

    design = Design(network, traffic.scaled(2), settings, Watcher(stop_at_the_third_report, stop))
    design.route(network.costs)
    assert branch_and_bound(design) > 0
    assert design.record().interrupted


def test_a_large_network_is_refused_before_any_work():
    network, traffic = generate(Family.RANDOM, 40)
    with pytest.raises(InputError, match="too large for mip: it needs 6,400 binary variables"):
        design_costs(network, traffic, PlanSettings(method="mip"))


def test_too_many_scenarios_are_refused():
    rng = np.random.default_rng(0)
    network = random_network(rng, 10)
    with pytest.raises(InputError, match="100 scenarios are too many for mip"):
        design_costs(network, random_traffic(rng, network, 100), PlanSettings(method="mip"))
