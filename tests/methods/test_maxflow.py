import math
import threading
from dataclasses import replace
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.methods.maxflow.solve import max_flow
from ospfd_te.model.progress import Watcher
from tests.support.configurations import best_configuration, best_costs, shares_under
from tests.support.networks import network_of, random_network

AMPLE = 600


def checked(network, sources, target, seconds=AMPLE, **options):
    """A result whose costs are allowed, and carry its value when networkx routes it."""
    found = max_flow(network, sources, target, seconds=seconds, **options)
    loads = found.flow.rates @ shares_under(network, found.costs, sources, target)
    assert network.utilisation(loads).max() == pytest.approx(1 if found.flow.value else 0, rel=1e-9)
    assert (found.costs == network.costs)[~network.tunable].all()
    assert ((found.costs >= 1) & (found.costs < network.drain_cost))[network.tunable].all()
    assert found.today * (1 - 1e-9) <= found.flow.value <= found.proven_bound
    assert found.proven_bound <= found.upper_bound
    return found


def with_capacities(rng, network, choices):
    drawn = {interface: float(rng.choice(choices)) for interface in network.interfaces}
    arcs = (
        arc if math.isinf(arc.capacity) else replace(arc, capacity=drawn[arc.owner])
        for arc in network.arcs
    )
    return replace(network, arcs=tuple(arcs))


def ordinary_max_flow(network, sources, target):
    graph = nx.DiGraph([("all", source) for source in sources])
    for arc in network.arcs:
        graph.add_edge(arc.source, arc.owner, capacity=arc.capacity)
        graph.add_edge(arc.owner, arc.target)
    return nx.maximum_flow_value(graph, "all", target)


def one_way_case(seed):
    """Up to ten arcs from a to e, some parallel and some backwards."""
    rng = np.random.default_rng(seed)
    pairs = [("a", "b"), ("d", "e")] + [
        sorted(map(str, rng.choice(list("abcde"), 2, replace=False)))[:: rng.choice([1] * 5 + [-1])]
        for _ in range(8)
    ]
    links = [(*pair, int(rng.integers(1, 9)), int(rng.integers(1, 13))) for pair in pairs]
    return network_of(*links, one_way=True), ["a", "b"][: 1 + (seed % 4 == 0)]


@pytest.mark.slow
def test_the_exact_search_agrees_with_trying_every_configuration():
    past_the_approximations = below_the_max_flow = 0
    for seed in range(160):
        network, sources = one_way_case(seed)
        found = checked(network, sources, "e")
        assert found.optimal, seed
        assert found.flow.value == pytest.approx(best_configuration(network, sources, "e")), seed
        assert found.upper_bound == pytest.approx(ordinary_max_flow(network, sources, "e")), seed
        quick = max([found.today, *(one.value for one in found.approximations)])
        past_the_approximations += found.flow.value > quick + 1e-6
        below_the_max_flow += found.flow.value < found.upper_bound - 1e-6
    assert past_the_approximations > 3
    assert below_the_max_flow > 30


@pytest.mark.slow
def test_with_locks_drains_segments_exits_and_few_costs_it_agrees_with_trying_every_cost():
    voided = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shape = {"segment": seed % 3 == 0, "with_exit": seed % 4 == 0}
        network = with_capacities(rng, random_network(rng, 5, 4, 3, **shape), [2, 3, 5, 8])
        arcs = [replace(arc, locked=True) for arc in network.arcs]
        for arc in rng.choice(16, 6, replace=False):
            arcs[arc] = network.arcs[arc]
        if seed % 5 == 0:
            arcs[seed % 16] = replace(arcs[seed % 16], cost=4)
        network = replace(network, arcs=tuple(arcs), drain_cost=4)
        target = network.names[-1]
        borders = {arc.source for arc in arcs if arc.target == "out"}
        sources = [name for name in network.names if name not in borders][: 1 + seed % 2]
        found = checked(network, sources, target)
        assert found.optimal, seed
        assert found.flow.value == pytest.approx(best_costs(network, sources, target)), seed
        voided += any(one.guarantee is None for one in found.approximations)
    assert voided > 10


@pytest.mark.parametrize("capacities", [[7], [1, 2, 3], [1, 2.5, 10, 40], [1e6, 1e9, 4e11]])
def test_each_approximation_keeps_its_guarantee(capacities):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        network = with_capacities(rng, random_network(rng, 14, 30), capacities)
        sources = network.names[: 1 + seed % 3]
        found = checked(network, sources, network.names[-1], seconds=0)
        upper = ordinary_max_flow(network, sources, network.names[-1])
        assert found.upper_bound == pytest.approx(upper)
        for one in found.approximations:
            assert 0 < one.guarantee * upper <= one.value * (1 + 1e-9)
            assert one.guarantee * upper <= one.paper_value * (1 + 1e-9)
        assert found.optimal or len(capacities) > 1  # Corollary 1.


def comb(n):
    """Figure 2: a wide path from s, with a thin arc to t from each router on it."""
    spine = ["s", *(f"u{i}" for i in range(1, n + 1))]
    teeth = [(router, "t", 1, 1) for router in spine[1:]]
    return network_of(*((a, b, 1, n) for a, b in pairwise(spine)), *teeth, one_way=True)


@pytest.mark.parametrize("n", [2, 3, 10, 30])
def test_even_splits_carry_2_where_a_free_flow_carries_n(n):
    found = checked(comb(n), ["s"], "t")
    assert (found.flow.value, found.upper_bound) == pytest.approx((2, n))
    assert found.optimal


def test_the_graph_whose_20_needs_a_loop_gets_16():
    """After the caption of Figure 3: v has f/4 on each arc, or g/6 if it sends a third back."""
    arcs = [("s", "u", 24), ("u", "t", 12), ("u", "v", 12), ("v", "t", 4), ("v", "w", 4)]
    arcs += [("w", "t", 4), ("v", "s", 4)]
    network = network_of(*((a, b, 1, capacity) for a, b, capacity in arcs), one_way=True)
    assert best_configuration(network, ["s"], "t", loops=True) == pytest.approx(20)
    found = checked(network, ["s"], "t")
    assert (found.flow.value, found.upper_bound) == pytest.approx((16, 20))
    assert found.optimal


@pytest.mark.parametrize(
    ("clauses", "satisfiable"),
    [([(1, -2, 4), (2, -3, 4), (2, 3, -4)], True), ([(1,), (-1,)], False)],
)
def test_the_reduction_from_sat_fills_every_clause_only_if_all_can_hold(clauses, satisfiable):
    """Proposition 1 with l = 4. The first formula is that of Figure 4."""
    arcs = []
    for number, clause in enumerate(clauses):
        arcs.append((f"b{number}", "t", 1, 4))
        for literal in clause:
            ends = f"a{abs(literal)}", f"b{number}", 1
            arcs += [("s", ends[0], 1, 4), *([(*ends, 4)] if literal > 0 else [(*ends, 1)] * 4)]
    found = checked(network_of(*arcs, one_way=True), ["s"], "t")
    assert found.optimal
    assert (found.flow.value > 4 * len(clauses) - 1e-6) == satisfiable


def test_the_result_at_the_papers_threshold_is_given_beside_the_best():
    """Two disjoint paths split evenly, so the thin one holds both to 1. The wide one carries 10."""
    links = ("s", "a", 1, 10), ("a", "t", 1, 10), ("s", "b", 1, 1), ("b", "t", 1, 1)
    paths, _ = checked(network_of(*links), ["s"], "t", seconds=0).approximations
    assert (paths.paper_value, paths.value) == pytest.approx((2, 10))


def test_the_guarantees_are_those_of_theorems_2_and_4():
    paths, sampled = checked(comb(4), ["s"], "t", seconds=0).approximations
    assert paths.guarantee == pytest.approx(1 / 4)
    assert sampled.guarantee == pytest.approx((1 + 1 / 2 + 1 / 3 + 1 / 4) ** -5)


def test_costs_change_no_more_than_they_need_to():
    network = network_of(("s", "a", 10), ("a", "t", 10), ("s", "b", 10), ("b", "t", 35))
    found = checked(network, ["s"], "t")
    assert (found.today, found.flow.value) == pytest.approx((100, 200))
    assert (found.costs != network.costs).sum() == 1
    again = checked(network.with_costs(found.costs), ["s"], "t")
    assert (again.costs == found.costs).all()


def test_a_drain_gets_no_traffic_but_a_stub_router_can_send():
    network = network_of(("s", "t", 60000), ("s", "a", 1), ("a", "t", 1))
    assert checked(network, ["s"], "t").upper_bound == pytest.approx(100)
    stub = network_of(("s", "a", 65535), ("s", "b", 65535), ("a", "t", 1), ("b", "t", 1))
    assert checked(stub, ["s"], "t").flow.value == pytest.approx(200)


def test_a_source_with_no_path_sends_nothing():
    network = network_of(("a", "t", 1), ("x", "y", 1))
    assert checked(network, ["x", "a"], "t").flow.rates.tolist() == pytest.approx([0, 100])
    nothing = checked(network, ["x"], "t")
    assert (nothing.flow.value, nothing.upper_bound, nothing.optimal) == (0, 0, True)


def test_a_search_that_is_cut_short_is_not_called_optimal():
    stopped = Watcher(stop=threading.Event())
    stopped.stop.set()
    for options in {"seconds": 0}, {"watcher": stopped}:
        found = checked(comb(6), ["s"], "t", **options)
        assert (found.optimal, found.proven_bound) == (False, pytest.approx(6))


def test_ends_that_leave_nothing_to_limit_the_flow_are_bad_input():
    network = random_network(np.random.default_rng(0), 4, with_exit=True)
    border = network.arcs[-1].source
    for source, target, cause in [
        ("r0", "r0", "it is the target"),
        ("out", "r0", "it is an exit"),
        (border, "out", "its own way into that exit"),
        ("r0", "r11", 'Did you mean "r1"'),
    ]:
        with pytest.raises(InputError, match=cause):
            max_flow(network, [source], target)
