import itertools

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.methods.designing import Design
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.methods.path_lists import evolve, list_paths, solve_choice
from ospfd_te.methods.two_phase import PhaseTwo
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.sources.files import read_snapshot
from tests.support.networks import random_network, random_traffic, traffic_of
from tests.support.paths import simple_paths


def phase_one(network, traffic, **options):
    design = Design(network, traffic, PlanSettings(evaluations=10**6, **options), Watcher())
    return design, list_paths(design, PhaseTwo(design).demands)


def small_case(seed):
    """Four demands, and the load by arc under every way to give each one path."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, 4, extra_links=2, segment=seed % 2)
    pairs = rng.permutation(list(itertools.permutations(network.names, 2)))[:4]
    matrix = {(str(a), str(b)): rng.uniform(30, 90) for a, b in pairs}
    options = []
    for pair, rate in matrix.items():
        ways = sorted((arcs for _, arcs in simple_paths(network, *pair)), key=len)
        options.append([rate * np.bincount(way, minlength=len(network.arcs)) for way in ways])
    loads = np.array([sum(choice) for choice in itertools.product(*options)])
    return network, traffic_of(network, matrix), network.utilisation(loads)


@pytest.mark.parametrize("seed", range(8))
def test_both_find_the_best_single_paths_of_brute_force(seed):
    network, traffic, utilisations = small_case(seed)
    least = utilisations.max(axis=1).min()
    design, lists = phase_one(network, traffic)
    *_, fittest = evolve(design, lists, least)
    peaks = (lists.loads(np.array([solve_choice(design, lists), fittest])) / lists.capacities).max(
        1
    )
    assert peaks == pytest.approx([least, least], rel=0.011)
    assert peaks.min() >= least * (1 - 1e-9)


def test_too_many_scenarios_are_refused():
    rng = np.random.default_rng(0)
    network = random_network(rng, 20)
    with pytest.raises(InputError, match="demands times scenarios is 228,000"):
        design_costs(
            network, random_traffic(rng, network, 600), PlanSettings(method="two-phase-ea")
        )


def pioro(shared_data, name):
    snapshot = read_snapshot(
        shared_data / f"pioro/{name}.yaml", [shared_data / f"pioro/{name}.csv"]
    )
    return snapshot.network, snapshot.traffic


@pytest.mark.parametrize("name", ["N7-1", "N12-1", "N12-2"])
def test_phase_one_overloads_no_link_as_in_pioros_table_2(shared_data, name):
    design, lists = phase_one(*pioro(shared_data, name), objective="overload")
    evolved = np.array([[*evolve(design, lists, 1.0)][-1] for _ in range(4)])
    assert (lists.loads(evolved) / lists.capacities).max(axis=1).min() == pytest.approx(1)
    assert lists.loads(solve_choice(design, lists)[None])[0] == pytest.approx(lists.capacities)


@pytest.mark.parametrize("method", ["two-phase-ea", "two-phase-mip"])
@pytest.mark.parametrize(("name", "realisable"), [("N7-1", False), ("N12-1", True)])
def test_costs_give_those_paths_only_where_the_table_has_no_star(
    shared_data, method, name, realisable
):
    network, traffic = pioro(shared_data, name)
    settings = PlanSettings(method=method, objective="overload", evaluations=30_000)
    costs, _ = design_costs(network, traffic, settings)
    assert (evaluate(network, traffic, costs).measures.overload < 1) == realisable
