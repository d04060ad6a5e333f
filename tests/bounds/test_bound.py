import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.bounds.bound import BoundSeries, fortz_thorup_bound, utilisation_bound
from ospfd_te.model.fortz_thorup import psi
from tests.support.flow_lp import least_peak, least_phi
from tests.support.networks import network_of, random_network, random_traffic, traffic_of


def random_case(seed):
    rng = np.random.default_rng(seed)
    network = random_network(
        rng, int(rng.integers(3, 9)), segment=seed % 2 == 0, with_exit=seed % 3 == 0
    )
    return network, random_traffic(rng, network, matrices=1 + seed % 3, mean=rng.uniform(2, 25))


@pytest.mark.parametrize("seed", range(30))
def test_the_utilisation_bound_is_the_optimum_of_the_plain_lp(seed):
    network, traffic = random_case(seed)
    optimum = max(least_peak(network, matrix) for matrix in traffic.rates)
    assert optimum * (1 - 2e-6) <= utilisation_bound(network, traffic).value <= optimum * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_the_fortz_thorup_bound_is_the_optimum_of_the_plain_lp(seed):
    network, traffic = random_case(seed)
    optimum = max([least_phi(network, matrix) for matrix in traffic.rates] / psi(network, traffic))
    assert optimum * (1 - 2e-5) <= fortz_thorup_bound(network, traffic) <= optimum * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(10))
def test_more_capacity_away_from_the_bottlenecks_does_not_lower_the_bound(seed):
    network, traffic = random_case(seed)
    bound = utilisation_bound(network, traffic)
    upgraded = tuple(
        arc if port in bound.bottlenecks else replace(arc, capacity=arc.capacity * 100)
        for arc, port in zip(network.arcs, network.ports, strict=True)
    )
    after = utilisation_bound(replace(network, arcs=upgraded), traffic)
    assert after.value == pytest.approx(bound.value, rel=1e-5)


def test_the_bottlenecks_are_the_cut_that_the_demand_has_to_cross():
    network = network_of(("a", "b", 1, 100), ("b", "c", 1, 30), ("b", "c", 1, 10), ("c", "d", 1))
    bound = utilisation_bound(network, traffic_of(network, {("a", "d"): 60}))
    assert bound.value == pytest.approx(1.5)
    assert bound.bottlenecks == (2, 4)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_bound_scales_with_the_traffic(factor):
    network, traffic = random_case(4)
    scaled = utilisation_bound(network, traffic.scaled(factor)).value
    assert scaled / factor == pytest.approx(utilisation_bound(network, traffic).value, rel=2e-6)


def test_demand_with_no_path_is_left_out():
    network = network_of(("a", "b", 1), ("c", "d", 1))
    traffic = traffic_of(network, {("a", "b"): 50, ("a", "c"): 900})
    assert utilisation_bound(network, traffic).value == pytest.approx(0.5)


def test_traffic_that_loads_no_link_has_a_bound_of_zero():
    network = random_network(np.random.default_rng(0), 4, with_exit=True)
    leaving = traffic_of(network, {}, {(network.arcs[-1].source, "out"): 5})
    for traffic in leaving, leaving.select([0]):
        bound = utilisation_bound(network, traffic)
        assert (bound.value, bound.bottlenecks) == (0, ())
        assert fortz_thorup_bound(network, traffic) == 0


def test_there_is_no_bound_when_time_runs_out():
    network, traffic = random_case(1)
    assert utilisation_bound(network, traffic, seconds=0) is None
    assert fortz_thorup_bound(network, traffic, seconds=0) is None


def test_importing_the_bound_does_not_import_numba():
    probe = "import sys, ospfd_te.bounds.bound; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "False\n"


@pytest.mark.parametrize("seed", range(2, 18, 3))
def test_a_series_of_bounds_gives_each_matrix_its_own_optimum(seed):
    network, traffic = random_case(seed)
    series = BoundSeries(network, 60)
    for matrix in (*traffic.rates, 0.5 * traffic.rates[-1]):
        optimum = least_peak(network, matrix)
        for reached in (optimum, 2 * optimum):
            assert series.next(matrix, reached) == pytest.approx(optimum, rel=1e-5)
