"""The objective `delivered` under heavy load, where the estimate of the loss is far too high."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from ospfd_te.analysis.delivery import absolute_delivery
from ospfd_te.report.verdict import details
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.search import legs, teams
from ospfd_te.search.judging import Judge
from ospfd_te.search.problem import Problem
from ospfd_te.search.scoring import VALUE
from tests.support import reference
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan, quick_settings

POLICY = {"objective": "delivered", "from_scratch": True, "single_path": True}
SHAPES = {
    "ring": ("ab bc cd da", 12),
    "kite": ("ab bc cd da ac", 7),
    "house": ("ab bc cd de ea be", 7),
}


def overloaded(shape, seed):
    """A network, and three weighted matrices in which each pair alone nearly fills a link."""
    rng, (links, count) = np.random.default_rng(seed), SHAPES[shape]
    network = network_of(*((a, b, 1, rng.choice([40, 100])) for a, b in links.split()))
    pairs = rng.permutation(list(itertools.permutations(network.names, 2)))[:count]
    traffic = traffic_of(
        network, *({(a, b): rng.uniform(30, 130) for a, b in pairs} for _ in "123")
    )
    return network, replace(traffic, weights=rng.uniform(1, 3, traffic.rates.shape[1:]))


def best_of_all_paths(network, traffic, delivery):
    """Liu and Dimitrov's programme (9), by trying each choice of paths that some costs give."""
    arcs = len(network.arcs)
    graph = nx.MultiDiGraph(
        list(zip(network.tails, network.heads, range(arcs), [{}] * arcs, strict=True))
    )
    ends = np.nonzero(traffic.rates[0])
    ways = [
        [[arc for *_, arc in path] for path in nx.all_simple_edge_paths(graph, *pair)]
        for pair in zip(*ends, strict=True)
    ]
    choices = list(itertools.product(*ways))
    # Paths are padded with an arc that drops nothing.
    hops = np.array([[(path + [arcs] * arcs)[: len(graph) - 1] for path in it] for it in choices])
    rates, weights = traffic.rates[:, *ends], traffic.weights[ends]
    values = np.array([arriving(hops, sent, network.capacities) @ weights for sent in rates])
    if delivery == "fraction":
        values /= (rates @ weights)[:, None]
    least = values.min(axis=0)
    return next(least[it] for it in np.argsort(-least) if has_costs(choices[it], ways, arcs))


def arriving(hops, sent, capacities):
    """Their equations (2) and (9j), by choice and pair, for `hops[choice, pair, place]`."""
    capacities = np.append(capacities, 1e30)
    cells = hops + len(capacities) * np.arange(len(hops))[:, None, None]
    passed = np.ones((len(hops), len(capacities)))
    while True:
        shares = passed.ravel()[cells]
        left = sent[:, None] * shares.cumprod(axis=2)
        offered = np.bincount(cells.ravel(), (left / shares).ravel(), passed.size)
        wanted = np.minimum(1, capacities / (0.1 * capacities + offered.reshape(passed.shape)))
        if np.abs(wanted - passed).max() < 1e-9:
            return left[:, :, -1]
        passed += 0.7 * (wanted - passed)


def has_costs(choice, ways, arcs):
    rows = [
        np.bincount(path, minlength=arcs) - np.bincount(other, minlength=arcs)
        for path, others in zip(choice, ways, strict=True)
        for other in others
        if other != path
    ]
    return linprog(np.ones(arcs), rows, -np.ones(len(rows)), bounds=(1, None)).success


@pytest.mark.parametrize(("seed", "delivery"), [(0, "absolute"), (1, "absolute"), (2, "fraction")])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_robust_policy_is_the_best_of_all_single_paths(shape, seed, delivery):
    network, traffic = overloaded(shape, seed)
    plan = quick_plan(network, traffic, delivery=delivery, evaluations=30_000, **POLICY)
    found = absolute_delivery(plan)[1] if delivery == "absolute" else plan.after.delivered_fraction
    assert found == pytest.approx(best_of_all_paths(network, traffic, delivery), rel=1e-6)


def test_exact_moves_see_the_loss_of_the_reference(monkeypatch):
    network, traffic = congested(3, size=7, matrices=2, peak=9, segment=True, with_exit=True)
    weights = np.random.default_rng(0).uniform(0.1, 1, traffic.rates.shape[1:])
    traffic, anneal, seen = replace(traffic, weights=weights), legs.anneal, []

    def watched(routing, task, *rest):
        made = anneal(routing, task, *rest)
        if task.red.in_use:
            seen.append((routing.cost[0].copy(), task.red.kept_lost.copy()))
        return made

    monkeypatch.setattr(legs, "anneal", watched)
    quick_plan(network, traffic, objective="delivered", from_scratch=True, evaluations=20_000)
    assert len(seen) >= 10
    for costs, lost in seen[:: len(seen) // 3]:
        shares = [reference.delivered_fraction(network, costs, it, weights) for it in traffic.rates]
        assert lost == pytest.approx(1 - np.array(shares), rel=1e-4)


@pytest.mark.parametrize(("peak", "is_heavy"), [(1.5, False), (12, True)])
def test_only_heavy_load_turns_to_exact_moves_and_gains_by_them(peak, is_heavy, monkeypatch):
    network, traffic = congested(0, size=8, peak=peak)
    options = {"objective": "delivered", "from_scratch": True, "evaluations": 30_000}
    plan = quick_plan(network, traffic, **options)
    assert quick_plan(network, traffic, **options).digest == plan.digest
    assert plan.search.evaluations == 30_000
    monkeypatch.setattr(teams, "_ERROR_PER_PRICE", np.inf)
    estimated = quick_plan(network, traffic, **options)
    if is_heavy:
        assert plan.after.delivered_fraction > estimated.after.delivered_fraction + 0.005
    else:
        assert plan.digest == estimated.digest


def test_overloaded_spurs_do_not_hide_a_loss_that_costs_can_mend():
    spurs = [("x", "y", 1, 100), ("y", "z", 1, 100), ("z", "a", 1, 100)]
    network = network_of(*spurs, ("a", "b", 1), ("a", "c", 1), ("c", "b", 1))
    traffic = traffic_of(network, {("x", "a"): 500, ("a", "b"): 160})
    judge = Judge(Problem(network, traffic, quick_settings(objective="delivered"), network.costs))
    value = judge.score(network.costs, under_failures=False).figures[0, VALUE]
    assert value == pytest.approx((160 - 160 / 1.7) / 660)


@pytest.mark.parametrize(
    ("options", "weight", "sentence"),
    [
        (
            {},
            None,
            "The least traffic delivered in a scenario goes from 93.8 Mbit/s to 150 Mbit/s.",
        ),
        ({"aggregate": "mean"}, 2.0, "The mean weighted traffic delivered goes from"),
    ],
)
def test_absolute_delivery_is_reported_in_bits(options, weight, sentence):
    network = network_of(("a", "b", 1, 1e8), ("a", "c", 1, 1e8), ("c", "b", 1, 1e8))
    traffic = traffic_of(network, {("a", "b"): 1.5e8}, {("a", "b"): 1.7e8})
    traffic = replace(traffic, weights=weight and np.full((3, 3), weight))
    plan = quick_plan(network, traffic, objective="delivered", delivery="absolute", **options)
    assert sentence in " ".join(details(plan))


def test_the_default_threshold_loses_an_eleventh_on_a_full_link():
    network = network_of(("a", "b", 1))
    measures = evaluate(network, traffic_of(network, {("a", "b"): 100})).measures
    assert measures.delivered_fraction == pytest.approx(10 / 11)
