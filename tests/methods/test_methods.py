import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.bounds.bound import fortz_thorup_bound, utilisation_bound
from ospfd_te.errors import InputError
from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.methods.designing import Design
from ospfd_te.methods.dispatch import design_costs
from ospfd_te.methods.generators import generate
from ospfd_te.methods.tabu import search_as_published
from ospfd_te.model.choices import BASELINES, Family, Method
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.routing.evaluate import evaluate
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of

METHODS = [method for method in Method if method not in (Method.ANNEAL, Method.L2)]
SEARCHES = [method for method in METHODS if method not in BASELINES]
HEURISTICS = [method for method in SEARCHES if method not in (Method.MIP, Method.TWO_PHASE_MIP)]


def design(network, traffic, method, watcher=None, **options):
    return design_costs(network, traffic, PlanSettings(method=method, **options), watcher)


def measures(network, traffic, method, **options):
    return evaluate(network, traffic, design(network, traffic, method, **options)[0]).measures


def awkward_case(seed):
    """A segment, an exit, parallel links, a locked link and a drained one."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, 6, extra_links=5, max_cost=30, segment=True, with_exit=True)
    arcs = list(network.arcs)
    arcs[0:2] = [replace(arc, locked=True) for arc in arcs[0:2]]
    arcs[12] = replace(arcs[12], cost=65535)
    network = replace(network, arcs=tuple(arcs))
    return network, random_traffic(rng, network, matrices=2, mean=12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(("least", "most"), [(1, 65535), (10, 25), (7, 7)])
def test_only_tunable_costs_change_and_they_stay_in_range(method, symmetric, least, most):
    network, traffic = awkward_case(most)
    options = {"symmetric": symmetric, "min_cost": least, "max_cost": most, "evaluations": 500}
    costs, _ = design(network, traffic, method, **options)
    tunable = network.tunable
    assert (costs[~tunable] == network.costs[~tunable]).all()
    assert least <= costs[tunable].min() <= costs[tunable].max() <= min(most, 59999)
    assert not symmetric or (costs[tunable] == costs[network.reverse[tunable]]).all()
    assert reference.loads(network, costs, traffic)[:, 12].max() == 0


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("objective", ["max-utilisation", "fortz-thorup", "delivered", "overload"])
def test_each_heuristic_beats_inverse_capacity_on_each_objective(method, objective):
    network, traffic = generate(Family.RANDOM, 12, 28, seed=3, peak=1.5)
    today = evaluate(network, traffic).measures
    after = measures(network, traffic, method, objective=objective, evaluations=3000)
    if objective == "delivered":
        assert after.delivered_fraction > today.delivered_fraction
    else:
        field = objective.replace("-", "_")
        assert getattr(after, field) < getattr(today, field)


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_timed_run_is_repeated_by_its_seed_and_evaluations(method):
    network, traffic = generate(Family.WAXMAN, 14, seed=1)
    costs, record = design(network, traffic, method, seconds=0.3, seed=5)
    again, repeat = design(network, traffic, method, evaluations=record.evaluations, seed=5)
    assert again.tolist() == costs.tolist()
    assert (repeat.evaluations, repeat.seed, repeat.workers) == (record.evaluations, 5, 1)


@pytest.mark.parametrize("method", SEARCHES)
def test_the_watcher_hears_of_progress_and_can_stop_the_search(method):
    network, traffic = generate(Family.RANDOM, 14, 35, peak=2)
    watcher = Watcher(
        lambda done, best: best > 0 and done < 1 and watcher.stop.set(), threading.Event()
    )
    costs, record = design(network, traffic, method, watcher, seconds=3600)
    assert record.interrupted
    assert costs.min() >= 1


@pytest.mark.parametrize("method", METHODS)
def test_a_network_with_nothing_to_tune_keeps_its_costs(method):
    network = network_of(("a", "b", 7, 100, {"locked": True}), ("b", "c", 9, 100, {"locked": True}))
    costs, _ = design(network, traffic_of(network, {("a", "c"): 5}), method, seconds=3600)
    assert costs.tolist() == [7, 7, 9, 9]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("matrix", [{}, {("a", "b"): 5, ("a", "d"): 5}])
def test_no_traffic_or_no_path_is_no_obstacle(method, matrix):
    network = network_of(("a", "b", 7), ("c", "d", 9))
    after = measures(network, traffic_of(network, matrix), method, evaluations=50)
    assert after.max_utilisation == (0.05 if matrix else 0)


def test_the_baselines_are_one_and_the_widest_capacity_over_each():
    network = network_of(
        ("a", "b", 3, 100), ("b", "c", 3, 40), ("c", "a", 3, 10), ("c", "d", 3, 1e-4)
    )
    traffic = traffic_of(network, {})
    assert design(network, traffic, "unit")[0].tolist() == [1] * 8
    inverse = design(network, traffic, "inverse-capacity", min_cost=2)[0]
    assert inverse[::2].tolist() == [2, 5, 20, 59999]


def placed(network, *places):
    routers = zip(network.routers, places, strict=True)
    return replace(
        network, routers=tuple(replace(it, latitude=a, longitude=b) for it, (a, b) in routers)
    )


def test_l2_costs_are_kilometres_or_in_proportion_to_them():
    """A degree of the equator is 111.2 km, also across the date line, and half that at 60°."""
    network = network_of(("a", "b", 3), ("c", "d", 3), ("d", "e", 3))
    network = placed(network, (0, 179.5), (0, -179.5), (60, 0), (60, 1), (60, 1))
    traffic = traffic_of(network, {})
    assert design(network, traffic, "l2")[0][::2].tolist() == [111, 56, 1]
    assert design(network, traffic, "l2", max_cost=20)[0][::2].tolist() == [20, 10, 1]


def test_l2_names_the_routers_that_have_no_coordinates():
    network = placed(network_of(("a", "b", 3), ("b", "c", 3)), (1, 1), (None, None), (2, 2))
    with pytest.raises(InputError, match=r"no coordinates for b\. Give each router a latitude"):
        design(network, traffic_of(network, {}), "l2")


def test_random_costs_run_from_1_to_20_and_follow_the_seed():
    network, traffic = generate(Family.RANDOM, 60)
    first, again, other = (
        design(network, traffic, "random", seed=s)[0].tolist() for s in (1, 1, 2)
    )
    assert first == again != other
    assert set(first) == set(range(1, 21))


def test_tabu_as_published_starts_from_the_random_baseline_and_counts_iterations():
    network, traffic = generate(Family.RANDOM, 10)
    settings = PlanSettings(evaluations=10**9)
    idle, busy = (Design(network, traffic, settings, Watcher()) for _ in range(2))
    idle.settings = PlanSettings(evaluations=0)
    assert (search_as_published(idle, 30), search_as_published(busy, 30)) == (0, 30)
    assert idle.best_costs.tolist() == design(network, traffic, "random")[0].tolist()
    assert busy.best < idle.best


@pytest.mark.parametrize("seed", range(5))
def test_two_phase_leaves_no_ties_even_between_routers_with_no_traffic(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 12)
    traffic = random_traffic(rng, network)
    traffic = replace(traffic, rates=traffic.rates * (rng.random(traffic.rates.shape) < 0.3))
    costs, _ = design(network, traffic, "two-phase", evaluations=2000)
    tables = [hops for *_, hops in reference.next_hops(network, costs)]
    assert max(len(arcs) for hops in tables for arcs in hops.values()) == 1


@pytest.mark.parametrize(
    ("method", "options", "named"),
    [
        ("tabu", {"single_path": True}, "--single-path. Leave that out, or use anneal, two-phase"),
        ("unit", {"max_paths": 4}, "--max-paths"),
        ("two-phase", {"keep_lfa": True}, "--keep-lfa. Leave that out, or use anneal."),
        ("lagrangean", {"max_stretch": 2}, "--max-stretch"),
        ("mip", {"paths": [["a", "b"]]}, "--paths"),
        ("mip", {"objective": "delivered"}, "--objective delivered"),
        ("tabu", {"latency_bounds": [{"source": "a", "target": "b", "ms": 1}]}, "latency bounds"),
        ("weight-adjustment", {"failures": "links"}, "--failures"),
    ],
)
def test_a_constraint_that_a_method_cannot_hold_is_refused(method, options, named):
    network = network_of(("a", "b", 1))
    with pytest.raises(InputError, match=f"{method} cannot plan with {named}"):
        design(network, traffic_of(network, {}), method, **options)


def test_two_phase_refuses_a_network_whose_second_phase_would_not_end():
    with pytest.raises(InputError, match="too large for two-phase"):
        design(*generate(Family.RANDOM, 200), "two-phase")


@pytest.mark.parametrize(
    ("method", "evaluations"),
    [("tabu", 40_000), ("weight-adjustment", 4000), ("lagrangean", 5000), ("two-phase", 200_000)],
)
@pytest.mark.parametrize(("name", "overload"), [("N7-1", 23), ("N12-1", 0), ("N12-2", 13)])
def test_the_overloads_of_pioros_table_2_are_reached(
    shared_data, method, evaluations, name, overload
):
    network = read_network(shared_data / "pioro" / f"{name}.yaml")
    traffic = read_traffic([shared_data / "pioro" / f"{name}.csv"], network)
    after = measures(network, traffic, method, objective="overload", evaluations=evaluations)
    assert after.overload <= 2 * overload * 1e6 + 1  # The paper counts the two directions as one.


def gap_family(n):
    """Fortz and Thorup's G_n: n paths of n² arcs, that leave a wide spine one after another."""
    spine = ["s", *(f"v{i}" for i in range(1, n + 1))]
    links = [(a, b, 1, 3 * n) for a, b in itertools.pairwise(spine)]
    for i in range(1, n + 1):
        branch = [f"v{i}", *(f"w{i}.{j}" for j in range(i + 1, n * n)), "t"]
        links += [(a, b, 1, 3) for a, b in itertools.pairwise(branch)]
    network = network_of(*links, one_way=True)
    return network, traffic_of(network, {("s", "t"): n})


@pytest.mark.parametrize("n", [3, 4, 6])
def test_on_the_gap_family_the_best_costs_are_n_over_2_times_worse_than_free_routing(n):
    network, traffic = gap_family(n)
    assert utilisation_bound(network, traffic).value == pytest.approx(1 / 3)
    assert fortz_thorup_bound(network, traffic) == pytest.approx(3 / 32, rel=1e-3)
    costs, record = design(network, traffic, "mip", evaluations=10**6)
    assert record.proven_gap == 0
    assert evaluate(network, traffic, costs).measures.max_utilisation == pytest.approx(n / 6)


def test_on_the_gap_family_the_cost_of_even_splitting_explodes():
    """Costs choose only which paths to use. Each that is used takes half of what reaches it."""
    network, traffic = gap_family(5)
    costs, record = design(network, traffic, "mip", objective="fortz-thorup", evaluations=10**6)
    last_arcs = np.array([arc.target == "t" for arc in network.arcs])

    def cost_of(unused):
        costs = network.costs.copy()
        costs[last_arcs] += unused
        return evaluate(network, traffic, costs).measures.fortz_thorup

    least = min(map(cost_of, itertools.product([0, 1], repeat=5)))
    found = evaluate(network, traffic, costs).measures.fortz_thorup
    assert (found, record.proven_gap) == (pytest.approx(least), 0)
    network, traffic = gap_family(10)
    unit = evaluate(network, traffic).measures
    assert unit.fortz_thorup > 800 * fortz_thorup_bound(network, traffic)


def test_tabu_comes_within_a_few_percent_of_the_lp_optimum():
    """On so few routers even splitting costs more: no method has come under 1.048 here."""
    network, traffic = generate(Family.TWO_LEVEL, 20, 40)
    after = measures(network, traffic, "tabu", objective="fortz-thorup", evaluations=60_000)
    assert 1 <= after.fortz_thorup / fortz_thorup_bound(network, traffic) < 1.06
