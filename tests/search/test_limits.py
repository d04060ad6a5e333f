"""The search holds each limit. The verifier, which shares no code with it, is the judge."""

from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.model.constraints import LatencyBound
from ospfd_te.model.network import Arc, Network, Router
from ospfd_te.verify.checks import verify_plan
from ospfd_te.verify.forwarding import hop_counts, next_hops, pair_delays
from tests.support import reference
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan

LIMITS = {
    "symmetric": {"symmetric": True},
    "costs": {"min_cost": 4, "max_cost": 15},
    "max-paths": {"max_paths": 1},
    "stretch": {"max_stretch": 1.5},
    "lfa": {"keep_lfa": True},
    "max-changes": {"max_changes": 2},
}


@pytest.mark.parametrize("check", LIMITS)
def test_a_limit_that_a_free_search_breaks_is_held_and_still_leaves_a_gain(check):
    broken = gained = 0
    for seed in range(5):
        network, traffic = congested(seed, segment=seed % 2, with_exit=seed > 2)
        held, free = quick_plan(network, traffic, **LIMITS[check]), quick_plan(network, traffic)
        verdicts = verify_plan(replace(free, settings=held.settings))
        broken += any(verdict.name == check and not verdict.passed for verdict in verdicts)
        gained += held.after.max_utilisation < 0.97 * held.before.max_utilisation
    assert broken >= 3
    assert gained >= 3


@pytest.mark.parametrize("check", LIMITS)
def test_a_design_holds_the_limits_too(check):
    network, traffic = congested(1)
    plan = quick_plan(network, traffic, from_scratch=True, **LIMITS[check])
    assert plan.after.max_utilisation < plan.before.max_utilisation


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("objective", ["max-utilisation", "fortz-thorup", "delivered", "overload"])
def test_all_limits_hold_together_for_each_objective(seed, objective):
    network, traffic = congested(seed, matrices=3, segment=True, with_exit=True)
    traffic = replace(traffic, weights=np.random.default_rng(seed).uniform(0, 2, (13, 13)))
    plan = quick_plan(
        network,
        traffic,
        objective=objective,
        aggregate="mean" if seed % 2 else "worst",
        failures="links" if seed % 3 == 0 else "none",
        symmetric=True,
        max_paths=2,
        max_stretch=2.5,
        keep_lfa=seed > 2,
        max_changes=4,
    )
    assert len(plan.changed_arcs) <= 8


def test_locked_and_drained_links_keep_their_costs():
    network, traffic = congested(2)
    free = quick_plan(network, traffic).changed_arcs
    costs = network.costs.copy()
    costs[free[0]] = 60000
    network = network.with_costs(costs).with_locks({network.arcs[arc].owner for arc in free[1:]})
    for from_scratch in (False, True):
        plan = quick_plan(network, traffic, from_scratch=from_scratch)
        assert plan.changed_arcs
        assert not set(plan.changed_arcs) & set(free)


def test_traffic_is_not_pushed_onto_a_drained_link_to_relieve_another():
    network = network_of(("a", "b", 30000), ("b", "c", 29000), ("a", "c", 60000))
    plan = quick_plan(network, traffic_of(network, {("a", "c"): 150}))
    assert plan.changed_arcs == []


def test_a_latency_bound_keeps_one_pair_on_its_fast_path():
    fast, slow = {"delay_ms": 1}, {"delay_ms": 20}
    network = network_of(
        ("a", "b", 10, 100, fast), ("a", "c", 10, 100, slow), ("c", "b", 10, 100, slow)
    )
    traffic = traffic_of(network, {("a", "b"): 150})
    assert quick_plan(network, traffic).after.max_utilisation == 0.75
    bound = LatencyBound(source="a", target="b", ms=5)
    plan = quick_plan(network, traffic, latency_bounds=[bound])
    assert pair_delays(network, plan.costs_after)[0, 1] == 1


def test_a_latency_limit_needs_delays():
    network = network_of(("a", "b", 1))
    with pytest.raises(InputError, match="a→b has none"):
        quick_plan(network, traffic_of(network, {("a", "b"): 1}), max_stretch=2)


@pytest.mark.parametrize("settings", [{}, {"symmetric": True}, {"max_cost": 63}])
def test_a_single_path_design_has_no_ties(settings):
    network, traffic = congested(3, size=15)
    plan = quick_plan(network, traffic, from_scratch=True, single_path=True, **settings)
    for _, _, hops in reference.next_hops(network, plan.costs_after):
        assert max(map(len, hops.values())) == 1
    assert plan.after.max_utilisation < plan.before.max_utilisation


def test_too_many_ties_for_the_change_budget_are_refused_with_a_remedy():
    network, traffic = congested(3, max_cost=1)
    with pytest.raises(RefusedError, match="--from-scratch"):
        quick_plan(network, traffic, single_path=True, max_changes=2)


@pytest.mark.parametrize("from_scratch", [False, True])
def test_a_pinned_path_stays_while_other_traffic_makes_room(from_scratch):
    network = network_of(
        ("a", "b", 10), ("b", "d", 10), ("a", "c", 15), ("c", "d", 15), ("b", "c", 10)
    )
    traffic = traffic_of(network, {("a", "d"): 60, ("b", "d"): 70, ("c", "d"): 5})
    plan = quick_plan(network, traffic, paths=[("a", "c", "d")], from_scratch=from_scratch)
    hops = list(reference.next_hops(network, plan.costs_after))[network.index["d"]][2]
    assert [network.label(arc) for router in "ac" for arc in hops[network.index[router]]] == [
        "a→c",
        "c→d",
    ]
    assert plan.after.max_utilisation == pytest.approx(0.7)


def test_a_plan_takes_no_more_steps_than_allowed():
    network, traffic = congested(4, size=20, extra_links=6, max_cost=200)
    assert len(quick_plan(network, traffic, max_changes=5, max_steps=5).steps) in range(1, 6)


def test_no_plan_counts_on_a_tie_at_a_segment_and_one_that_is_there_is_named():
    """At cost 7, a's traffic would split between its own interface and m's. FRR's would not."""
    link = network_of(("a", "m", 20, 1000))
    lan = [
        Arc(source, target, "lan", "lan", 100.0, cost, locked=True)
        for source, cost in (("a", 10), ("m", 3), ("t", 1))
        for target in "amt".replace(source, "")
    ]
    network = Network((*link.routers, Router("t")), (*link.arcs, *lan))
    traffic = traffic_of(network, {("a", "t"): 150})
    plan = quick_plan(network, traffic)
    assert (plan.steps, [note for note in plan.not_checked if "FRR" in note]) == ((), [])
    tied = quick_plan(network.with_costs([7, *network.costs[1:]]), traffic)
    assert tied.before.max_utilisation == 0.75
    assert tied.not_checked[0].startswith("Whether a also sends onto lan by way of m")


def without_ecmp(network):
    return network.with_ecmp_off(network.names[::2])


def test_a_router_with_ecmp_off_gets_no_new_tie_and_the_others_may():
    broken = elsewhere = 0
    for seed in range(6):
        network, traffic = congested(seed)
        held, free = quick_plan(without_ecmp(network), traffic), quick_plan(network, traffic)
        verdicts = verify_plan(replace(free, network=held.network))
        broken += any(verdict.name == "ecmp" and not verdict.passed for verdict in verdicts)
        counts = [
            hop_counts(network, next_hops(network, held.costs_at(step)))
            for step in range(len(held.steps) + 1)
        ]
        grown = (np.array(counts) > np.maximum(counts[0], 1)).any(axis=(0, 1))
        assert not grown[::2].any()
        elsewhere += grown.any()
        assert any(note.startswith("ECMP is off on") for note in held.not_checked)
    assert min(broken, elsewhere) >= 2


def test_a_design_has_no_tie_at_a_router_with_ecmp_off():
    network, traffic = congested(1)
    plan = quick_plan(without_ecmp(network), traffic, from_scratch=True)
    assert hop_counts(network, next_hops(network, plan.costs_after))[:, ::2].max() == 1
    with pytest.raises(InputError, match="tabu cannot plan with ecmp: false"):
        quick_plan(without_ecmp(network), traffic, method="tabu")
