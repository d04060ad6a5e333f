from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.methods.path_design.inverse.solver import CostSolver as Program
from ospfd_te.methods.path_design.realise import Answer as Outcome
from ospfd_te.methods.path_design.realise import realise
from ospfd_te.methods.path_design.side_effects import SideEffects, side_effects
from ospfd_te.model.network import Arc, Network, Router
from ospfd_te.verify import forwarding
from ospfd_te.verify.pinned import pinned_hops, verify_paths
from tests.support import paths as brute
from tests.support.networks import network_of, random_network, traffic_of

AMPLE = 600
SQUARE = (("a", "b", 10), ("b", "d", 10), ("a", "c", 10), ("c", "d", 10))


def drawn(seed):
    """Up to eight one-way links, some parallel or locked, and a few paths over them."""
    rng = np.random.default_rng(seed)
    names = "abcde"[: rng.integers(4, 6)]
    pairs = [sorted(rng.choice(list(names), 2, replace=False)) for _ in range(8)]
    links = [
        (*map(str, pair[:: rng.choice([1, 1, 1, -1])]), int(rng.integers(1, 5)), 100)
        for pair in pairs
    ]
    locks = [{"locked": bool(rng.random() < 0.2)} for _ in links]
    network = network_of(*((*a, b) for a, b in zip(links, locks, strict=True)), one_way=True)
    ways = [
        way
        for source in network.names
        for target in network.names
        if source != target
        for way, _ in brute.simple_paths(network, source, target)
    ]
    return rng, network, list(dict.fromkeys(ways[i] for i in rng.integers(len(ways), size=4)))


def test_verify_and_pinned_hops_agree_with_brute_force():
    seen = Counter()
    for seed in range(400):
        rng, network, paths = drawn(seed)
        paths = paths[: 1 + seed % 4]
        costs = rng.integers(1, 3, (4, len(network.arcs)))
        expected = np.array(brute.properties(network, paths, costs)).T.tolist()
        required, forbidden = pinned_hops(network, paths, costs[0])
        for number, row in enumerate(costs):
            verdict = verify_paths(network, paths, row)
            assert [verdict.shortest, verdict.explicit, verdict.unique] == expected[number], seed
            for path in verdict.unintended:
                assert path not in paths
                assert brute.properties(network, [path], row[None])[0]
            hops = forwarding.next_hops(network, row)
            held = hops[required].all() and not hops[forbidden].any()
            assert held == verdict.explicit if number == 0 else held <= verdict.explicit, seed
            seen[tuple(expected[number])] += 1
    assert len(seen) == 4
    assert min(seen.values()) > 30


def test_splits_onto_joined_paths_agree_with_a_list_of_all_shortest_paths():
    seen = 0
    for seed in range(1500):
        rng, network, paths = drawn(seed)
        costs = rng.integers(1, 3, len(network.arcs))
        expected = set()
        for pair in {(path[0], path[-1]) for path in paths}:
            ways = {(way, costs[arcs].sum()) for way, arcs in brute.simple_paths(network, *pair)}
            least, onward = min(cost for _, cost in ways), defaultdict(set)
            for leg in (leg for way, cost in ways if cost == least for leg in pairwise(way)):
                onward[leg[0]].add(leg)
            own = {leg for path in paths if (path[0], path[-1]) == pair for leg in pairwise(path)}
            expected |= {(at, pair[1]) for at, to in onward.items() if len(to) > 1 and to - own}
        verdict = verify_paths(network, paths, costs)
        if verdict.explicit:
            assert set(verdict.joined_splits) == expected, seed
            seen += bool(expected)
    assert seen >= 3


@pytest.mark.slow
@pytest.mark.parametrize("unique", [False, True])
def test_realise_agrees_with_brute_force(unique):
    seen = Counter()
    for seed in range(150 * unique, 150 * unique + 150):
        _, network, paths = drawn(seed)
        least, most = [(1, 3), (1, 2), (2, 4), (1, 3)][seed % 4]
        costs = brute.all_costs(network, least, most)
        works = brute.properties(network, paths, costs)[1 + unique]
        found = realise(network, paths, unique=unique, min_cost=least, max_cost=most, seconds=AMPLE)
        seen[found.outcome] += 1
        assert found.realisable == works.any(), seed
        if found.realisable:
            assert (costs[works] == found.costs).all(axis=1).any(), seed
            fewest = (costs[works] != network.costs).sum(axis=1).min()
            assert found.changes == (found.costs != network.costs).sum() == fewest, seed
            assert found.proven_least, seed
        else:
            check_refusal(network, paths, unique, found, costs)
    assert set(seen) == set(Outcome) - {Outcome.OUT_OF_TIME}


def check_refusal(network, paths, unique, found, costs):
    """The conflict is minimal under the limits that are blamed, and lifting them cures it."""
    unlocked = replace(network, arcs=tuple(replace(arc, locked=False) for arc in network.arcs))

    def holds(subset):
        if found.outcome is Outcome.NEEDS_RANGE:
            return brute.properties(network, subset, costs, paths)[1 + unique].any()
        if found.outcome is Outcome.LOCKED:
            wide = brute.all_costs(network, 1, 5)
            if brute.properties(network, subset, wide, paths)[1 + unique].any():
                return True
        blamed = network if found.outcome is Outcome.LOCKED else unlocked
        return realise(blamed, subset, unique=unique, seconds=AMPLE).realisable

    assert found.conflict_is_minimal
    assert set(found.conflict) <= set(paths)
    assert not holds(found.conflict)
    for spared in found.conflict:
        assert holds([path for path in found.conflict if path != spared])
    cured = realise(
        network if found.outcome is Outcome.NEEDS_RANGE else unlocked,
        paths,
        unique=unique,
        seconds=AMPLE,
    )
    assert cured.realisable == (found.outcome is not Outcome.IMPOSSIBLE)
    if cured.realisable:
        assert brute.properties(network, paths, cured.costs[None])[1 + unique]


def test_whole_costs_are_still_found_when_rounding_gives_up(monkeypatch):
    cases = [drawn(seed)[1:] for seed in range(25)]
    expected = [realise(*case, max_cost=6, seconds=AMPLE) for case in cases]
    monkeypatch.setattr(Program, "rounded", lambda *_, **__: None)
    for case, usual in zip(cases, expected, strict=True):
        found = realise(*case, max_cost=6, seconds=AMPLE)
        assert (found.outcome, found.changes) == (usual.outcome, usual.changes)


@pytest.mark.parametrize("blocks", [1, 2, 5])
@pytest.mark.parametrize("w_max", [False, True])
def test_explicit_costs_end_the_papers_interference(blocks, w_max):
    network, paths = brute.interference_example(blocks)
    rates = traffic_of(network, {("A", "B"): blocks, ("C", "D"): 1}).rates
    today = verify_paths(network, paths)
    assert (today.shortest, today.explicit) == (True, False)
    assert today.unintended == (("C", *map(str, range(1, 2 * blocks + 1)), "D"),)
    assert forwarding.loads(network, network.costs, rates).max() == pytest.approx(1.5)
    found = realise(network, paths, w_max=w_max, seconds=AMPLE)
    assert verify_paths(network, paths, found.costs).explicit
    assert forwarding.loads(network, found.costs, rates).max() == pytest.approx(1)
    expected = (blocks + 1, 2 * blocks + 2) if w_max else (1, None)
    assert (found.changes, found.w_max) == expected


@pytest.mark.parametrize("unique", [False, True])
def test_w_max_works_wherever_fewest_changes_does(unique):
    for seed in range(50):
        _, network, paths = drawn(seed)
        options = {"unique": unique, "max_cost": [4, 100][seed % 2], "seconds": AMPLE}
        found = realise(network, paths, w_max=True, **options)
        assert found.outcome is realise(network, paths, **options).outcome, seed
        if found.realisable:
            assert brute.properties(network, paths, found.costs[None])[1 + unique], seed
            assert (found.costs == network.costs)[~network.tunable].all()
            assert found.costs.max() <= options["max_cost"]


def test_a_path_formed_by_joining_given_paths_counts_as_given():
    network = network_of(*SQUARE)
    paths = [("a", "b", "d"), ("a", "c"), ("c", "d")]
    verdict = verify_paths(network, paths)
    assert (verdict.explicit, verdict.unique, verdict.splits) == (True, False, (("a", "d"),))
    assert realise(network, paths).changes == 0
    assert realise(network, paths, unique=True, seconds=AMPLE).changes == 1


def test_a_tie_with_a_joined_path_is_avoided_when_that_takes_no_more_changes():
    network = network_of(("a", "b", 30), *SQUARE[1:])
    paths = [("a", "b", "d"), ("a", "c"), ("c", "d")]
    found = realise(network, paths, seconds=AMPLE)
    assert found.changes == 1
    assert verify_paths(network, paths, found.costs).unique


def test_side_effects_count_the_pairs_upstream_of_a_change_and_lost_alternates():
    network = network_of(("x", "a", 1), ("a", "b", 10), ("b", "c", 10), ("a", "c", 10))
    costs = network.costs.copy()
    costs[6] = 20
    effects = side_effects(network, [tuple("abc"), tuple("acb")], costs)
    assert (effects.other_pairs, effects.other_pairs_rerouted) == (10, 1)
    assert side_effects(network, [tuple("abc")], costs) == SideEffects(1, 11, 1, 1, 0)


def test_a_conflict_leaves_out_the_paths_that_have_no_part_in_it():
    network = network_of(*SQUARE, ("x", "a", 10), ("d", "y", 10))
    paths = [("x", "a", "b", "d"), ("d", "b", "a"), ("a", "c", "d", "y"), ("b", "d", "y")]
    found = realise(network, paths, unique=True, seconds=AMPLE)
    assert found.outcome is Outcome.IMPOSSIBLE
    assert found.reason == "No costs at all give a→c→d→y and x→a→b→d together."


def test_a_range_that_is_too_small_is_told_with_one_that_would_do():
    network = network_of(("a", "b", 1), ("b", "c", 1), ("c", "d", 1), ("a", "d", 1))
    found = realise(network, [tuple("abcd")], max_cost=3, seconds=AMPLE)
    assert found.reason == "No costs from 1 to 3 give a→b→c→d, but a range of 1 to 4 would."


def test_a_path_over_a_drained_link_is_refused():
    network = network_of(("a", "b", 60000), *SQUARE[1:])
    found = realise(network, [tuple("abd")])
    assert found.outcome is Outcome.LOCKED
    assert found.reason == "a→b→d crosses a→b, which is drained."


def test_no_cost_rises_so_far_that_a_drain_becomes_the_better_way():
    locked = {"locked": True}
    links = [("a", "b", 5), ("a", "c", 40, 1, locked), ("c", "b", 40, 1, locked)]
    links += [("x", "a", 30, 1, locked), ("x", "b", 100)]
    network = replace(network_of(*links, one_way=True), drain_cost=100)
    assert realise(network, [tuple("acb")], seconds=AMPLE).outcome is Outcome.LOCKED
    assert realise(network, [tuple("acb")], w_max=True, seconds=AMPLE).outcome is Outcome.LOCKED
    assert realise(replace(network, drain_cost=101), [tuple("acb")], seconds=AMPLE).realisable


def test_running_out_of_time_is_not_called_impossible():
    found = realise(network_of(*SQUARE), [tuple("abd")], seconds=0)
    assert (found.outcome, found.conflict) == (Outcome.OUT_OF_TIME, ())


def test_all_pairs_paths_take_no_more_changes_than_made_them():
    rng = np.random.default_rng(3)
    network = random_network(rng, 25, max_cost=1000)
    costs = network.costs.copy()
    costs[rng.choice(len(costs), 5, replace=False)] = rng.integers(1, 1000, 5)
    paths = brute.all_pairs_paths(network, costs)
    found = realise(network, paths, unique=True, seconds=AMPLE)
    assert verify_paths(network, paths, found.costs).unique
    assert found.proven_least
    assert 0 < found.changes <= 5


@pytest.mark.parametrize(
    ("path", "cause"),
    [("ad", "no link is up from a to d"), ("aba", "none twice"), ("a", "two"), ("az", "no router")],
)
def test_a_path_that_the_network_cannot_carry_is_bad_input(path, cause):
    with pytest.raises(InputError, match=cause):
        realise(network_of(*SQUARE), [tuple(path)])


def test_a_border_router_keeps_to_its_own_way_into_an_exit():
    inside = network_of(("x", "a", 1), ("a", "b", 1), ("x", "b", 9))
    ways_out = [
        Arc(router, "out", "out", f"{router}-out", np.inf, cost, locked=True)
        for router, cost in [("a", 50), ("b", 1)]
    ]
    network = Network((*inside.routers, Router("out", is_exit=True)), (*inside.arcs, *ways_out))
    assert verify_paths(network, [("x", "a", "out")]).unique
    found = realise(network, [("x", "b", "out")], seconds=AMPLE)
    assert found.changes == 1
    assert verify_paths(network, [("x", "b", "out")], found.costs).unique
    with pytest.raises(InputError, match="a always takes its own way into that exit"):
        verify_paths(network, [("x", "a", "b", "out")])
