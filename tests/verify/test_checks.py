from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ospfd_te.model.plan import Change, PlanKind, Step
from ospfd_te.verify.checks import verify_costs, verify_plan
from ospfd_te.verify.forwarding import distances, protected
from tests.support import plans, reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import faults

# The rules that every format has. What format 2 adds is tested in the other files.
plan_of, small_plan = partial(plans.plan_of, format=1), partial(plans.small_plan, format=1)

AB, BA, BD, DB, AC, CA, CD, DC = range(8)


def square(top=10, bottom=15, rate=120, **fields):
    """From a to d by b is the cheaper way and takes 2 ms; by c takes 10 ms."""
    network = network_of(
        ("a", "b", top, 100, {"delay_ms": 1, **fields}),
        ("b", "d", 10, 100, {"delay_ms": 1}),
        ("a", "c", bottom, 100, {"delay_ms": 5}),
        ("c", "d", 15, 100, {"delay_ms": 5}),
    )
    return network, traffic_of(network, {("a", "d"): rate})


def test_a_sound_plan_passes_one_check_for_each_constraint_in_force():
    always = [
        "costs",
        "realisable",
        "explicit",
        "loop-free",
        "peak",
        "steps",
        "delivery",
        "figures",
    ]
    assert [check.name for check in small_plan().checks] == [*always, "max-changes"]
    plan = plan_of(
        *square(),
        {AB: 20},
        {BA: 20},
        symmetric=True,
        max_changes=1,
        max_paths=2,
        max_stretch=5,
        latency_bounds=[{"source": "a", "target": "d", "ms": 10}],
        paths=[["b", "d"]],
    )
    names = [check.name for check in plan.checks[len(always) :]]
    assert names == ["max-changes", "symmetric", "max-paths", "stretch", "latency", "paths"]
    assert plan.verified


@pytest.mark.parametrize("seed", range(20))
def test_unit_steps_never_loop_and_the_references_figures_are_accepted(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 8, segment=seed % 2, with_exit=seed % 2)
    arcs = rng.choice(np.flatnonzero(network.tunable), 4, replace=False)
    traffic = random_traffic(rng, network, 2, mean=12)
    plan = plan_of(network, traffic, *({arc: network.costs[arc] + 1} for arc in arcs))
    peaks = [
        network.utilisation(reference.loads(network, plan.costs_at(done), traffic)).max(axis=1)
        for done in range(5)
    ]
    expected = {
        "peak": (peaks > np.maximum(0.9, peaks[0]) + 1e-9).any(),
        "delivery": plan.after.delivered_fraction < plan.before.delivered_fraction - 1e-9,
    }
    assert set(faults(plan)) == {name for name, fails in expected.items() if fails}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (Change(AB, 0), "sets a→b to 0, which is not a whole number from 1 to 65535"),
        (Change(AB, 65536), "to 65536, which is not"),
        (Change(AB, 20.5), "to 20.5, which is not"),
        (Change(8, 20), "arc 8, which the network does not have"),
        (Change(-1, 20), "arc -1, which the network does not have"),
    ],
)
def test_a_cost_that_no_router_takes_fails_without_routing(change, fault):
    (check,) = verify_plan(replace(small_plan(), steps=(Step((change,), 1.0),)))
    assert (check.name, check.passed) == ("costs", False)
    assert fault in check.detail


@pytest.mark.parametrize(
    ("tampered", "name"),
    [
        ({"costs_after": (1, 2)}, "costs"),
        ({"next_hops": np.ones((2, 2), dtype=bool)}, "explicit"),
        ({"utilisation_after": (0.5,)}, "figures"),
        ({"scenarios": traffic_of(network_of(("x", "y", 1)), {})}, "costs"),
        ({"steps": (Step((), 1.2),)}, "steps"),
    ],
)
def test_parts_that_do_not_fit_together_fail_a_check(tampered, name):
    assert name in faults(replace(small_plan(), **tampered))


def test_costs_stay_in_the_range_and_below_a_drain():
    assert faults(plan_of(*square(), {AB: 20}, max_cost=19)) == {
        "costs": "Step 1 sets a→b to 20, which is outside 1 to 19."
    }
    assert "a drain" in faults(plan_of(*square(), {AB: 20}, {AB: 60000}))["costs"]
    assert plan_of(*square(), {AB: 20}, {AB: 60000}, kind=PlanKind.DRAIN).verified


def test_a_cost_may_pass_from_outside_the_range_into_it_but_not_stop_short():
    start = square(bottom=40)
    assert plan_of(*start, {AC: 30}, {AC: 20}, max_cost=20).verified
    assert set(faults(plan_of(*start, {AC: 30}, max_cost=20))) == {"costs"}
    assert set(faults(plan_of(*start, {AC: 41}, {AC: 20}, max_cost=20))) == {"costs"}


def test_a_missing_next_hop_is_not_realisable_and_an_extra_one_is_not_explicit():
    plan = small_plan()
    more, fewer = plan.next_hops.copy(), plan.next_hops.copy()
    more[plan.network.index["d"], BA] = True
    fewer[plan.network.index["d"], AC] = False
    assert faults(replace(plan, next_hops=more)) == {
        "realisable": "Towards d, b would not use b→a as intended."
    }
    assert faults(replace(plan, next_hops=fewer)) == {
        "explicit": "Towards d, a would use a→c, which is not intended."
    }


def test_costs_read_back_are_judged_by_their_next_hops():
    plan = small_plan()
    doubled = [2 * cost for cost in plan.costs_after]
    assert [check.passed for check in verify_costs(plan, doubled)] == [True, True]
    assert not verify_costs(plan, plan.costs_at(1))[0].passed


def test_a_jump_that_can_loop_fails_and_the_same_change_in_two_steps_passes():
    assert faults(plan_of(*square(), {BD: 50})).keys() == {"loop-free"}
    detail = faults(plan_of(*square(), {BD: 50}))["loop-free"]
    assert detail == "During step 1, traffic to d can loop through a→b→a."
    assert plan_of(*square(), {BD: 30}, {BD: 50}).verified


def test_a_peak_on_the_way_is_held_to_its_own_scenarios_limit():
    network, _ = square()
    traffic = traffic_of(network, {("d", "a"): 150}, {("a", "d"): 60, ("c", "d"): 50})
    assert faults(plan_of(network, traffic, {AB: 25}, {AB: 10})) == {
        "peak": "After step 1, c→d is at 110.0% in scenario m1, above the limit of 90.0%."
    }
    assert plan_of(network, traffic, {AB: 25}, {AB: 10}, ceiling=1.1).verified


@pytest.mark.parametrize("kind", PlanKind)
def test_only_a_drain_a_return_or_a_design_may_end_worse_than_today(kind):
    plan = plan_of(*square(top=20), {AB: 10}, kind=kind)
    strict = kind in (PlanKind.RELIEF, PlanKind.TARGET)
    assert set(faults(plan)) == ({"peak", "delivery"} if strict else set())


def test_delivery_may_not_fall_even_when_the_peak_does():
    network, _ = square()
    traffic = traffic_of(network, {("a", "d"): 60, ("a", "b"): 45, ("a", "c"): 70, ("c", "d"): 70})
    plan = plan_of(network, traffic, {AB: 20}, red_threshold=0.5)
    assert plan.after.max_utilisation < plan.before.max_utilisation
    heavy = np.ones((4, 4))
    heavy[network.index["c"]] = 50
    weighted = plan_of(network, replace(traffic, weights=heavy), {AB: 20}, red_threshold=0.5)
    assert set(faults(weighted)) == {"delivery"}


def test_each_step_is_on_one_router_and_the_last_reaches_the_end():
    assert faults(plan_of(*square(), {AB: 20, DB: 20})) == {
        "steps": "Step 1 changes a and d, not one router."
    }
    plan = small_plan()
    assert faults(replace(plan, steps=plan.steps[:1])) == {
        "steps": "The steps leave d→b at 10, but the plan ends at 20."
    }


def test_an_interface_on_a_segment_keeps_one_cost():
    rng = np.random.default_rng(0)
    network = random_network(rng, 5, segment=True)
    traffic, last = random_traffic(rng, network), len(network.arcs) - 1
    assert "steps" in faults(plan_of(network, traffic, {last: 9}, kind=PlanKind.DRAIN))
    whole = plan_of(network, traffic, {last: 9, last - 1: 9}, kind=PlanKind.DRAIN)
    assert "steps" not in faults(whole)


@pytest.mark.parametrize("end", ["before", "after"])
@pytest.mark.parametrize("figure", ["max_utilisation", "delivered_fraction", "overload"])
@pytest.mark.parametrize("error", [-0.001, np.nan])
def test_a_false_measure_is_caught(end, figure, error):
    plan = small_plan()
    measures = getattr(plan, end)
    false = replace(measures, **{figure: getattr(measures, figure) + error})
    assert set(faults(replace(plan, **{end: false}))) == {"figures"}


def test_a_false_step_peak_or_utilisation_is_caught():
    plan = small_plan()
    steps = replace(plan.steps[0], max_utilisation=0.8), plan.steps[1]
    assert faults(replace(plan, steps=steps)) == {
        "figures": "The plan gives the peak after step 1 as 0.8, but it is 1.1."
    }
    false = replace(plan, utilisation_after=(0.1, *plan.utilisation_after[1:]))
    assert "a→b at the end as 0.1, but it is 0.6" in faults(false)["figures"]


@pytest.mark.parametrize("kind", PlanKind)
def test_only_a_drain_touches_a_locked_link_even_in_passing(kind):
    plan = plan_of(*square(locked=True), {AB: 20}, kind=kind)
    assert set(faults(plan)) == (set() if kind is PlanKind.DRAIN else {"locks"})
    passing = plan_of(*square(locked=True), {AB: 11}, {AB: 10})
    assert faults(passing) == {"locks": "Step 1 changes a→b, which is locked."}


def test_a_drain_is_lifted_only_by_going_back():
    drained = square(bottom=60000)
    assert faults(plan_of(*drained, {AC: 100})) == {
        "locks": "Step 1 changes a→c, which is on a drained link."
    }
    assert plan_of(*drained, {AC: 100}, kind=PlanKind.RETURN).verified


def test_no_step_may_put_traffic_on_a_drained_link():
    network, traffic = square(bottom=100, rate=10)
    network = replace(network, drain_cost=100)
    assert faults(plan_of(network, traffic, {AB: 99}, {BD: 20}, {AB: 10})) == {
        "drains": "After step 2, the drained a→c carries more than today."
    }


def test_the_budget_counts_arcs_or_symmetric_links():
    steps = {AB: 20}, {BA: 20}
    assert faults(plan_of(*square(), *steps, max_changes=1)) == {
        "max-changes": "The plan changes 2 costs, and max_changes is 1."
    }
    assert plan_of(*square(), *steps, max_changes=1, kind=PlanKind.TARGET).verified
    assert faults(plan_of(*square(), steps[0], symmetric=True)) == {
        "symmetric": "a→b ends at 20, but b→a at 10."
    }


def test_the_path_limit_holds_at_every_step_and_spares_todays_ties():
    network, traffic = square(bottom=16)
    assert faults(plan_of(network, traffic, {AB: 21}, {AB: 22}, max_paths=1)) == {
        "max-paths": "After step 1, a has 2 next hops towards d, and max_paths is 1."
    }
    assert plan_of(*square(top=20), max_paths=1).verified
    assert "max-paths" in faults(plan_of(*square(top=20), max_paths=1, kind=PlanKind.DESIGN))


def test_single_path_is_asked_only_of_the_end():
    start = square(bottom=16)
    assert plan_of(*start, {AB: 21}, {AB: 22}, single_path=True).verified
    assert faults(plan_of(*start, {AB: 21}, single_path=True)) == {
        "single-path": "a has 2 next hops towards d."
    }


def test_latency_is_that_of_the_slowest_path():
    too_slow = "The slowest path from a to d takes 10 ms, and the limit is 9 ms."
    bound = {"source": "a", "target": "d", "ms": 9}
    plan = plan_of(*square(), {AB: 20}, max_stretch=4.5, latency_bounds=[bound])
    assert faults(plan) == {"stretch": too_slow, "latency": too_slow}
    assert plan_of(*square(), {DB: 20}, max_stretch=1).verified
    assert plan_of(*square(top=20), {DB: 11}, latency_bounds=[bound]).verified


def test_a_latency_that_cannot_be_worked_out_does_not_pass():
    assert "no delay_ms" in faults(small_plan(max_stretch=2))["stretch"]
    bound = {"source": "a", "target": "z", "ms": 9}
    assert "unknown router" in faults(small_plan(latency_bounds=[bound]))["latency"]


def test_losing_a_loop_free_alternate_fails():
    network = network_of(("a", "b", 10), ("b", "c", 10), ("a", "c", 10))
    traffic = traffic_of(network, {("a", "b"): 1})
    assert plan_of(network, traffic, {2: 19}, keep_lfa=True).verified
    assert faults(plan_of(network, traffic, {2: 20}, keep_lfa=True)) == {
        "lfa": "a loses its loop-free alternate towards c."
    }


@pytest.mark.parametrize("seed", range(10))
def test_protection_matches_its_definition(seed):
    network = random_network(np.random.default_rng(seed), 7, 4, 6, segment=True, with_exit=True)
    network = replace(network, drain_cost=6)
    tables = list(reference.next_hops(network, network.costs))
    cost = {(r, target): d for target, distance, _ in tables for r, d in distance.items()}
    expected = np.zeros((8, 8), dtype=bool)
    for target, _, hops in tables:
        for router, used in hops.items():
            links = {network.arcs[arc].link for arc in used}
            for arc in np.flatnonzero(network.tails == router):
                near, back = network.heads[arc], network.reverse[arc]
                through = cost.get((near, router), np.inf) + cost[router, target]
                drained = network.drained[arc] or (back >= 0 and network.drained[back])
                if cost.get((near, target), np.inf) < through and not drained:
                    links.add(network.arcs[arc].link)
            expected[target, router] = len(links) > 1
    assert (protected(network, network.costs, distances(network, network.costs)) == expected).all()


def test_a_pinned_path_may_neither_tie_nor_lose():
    pinned = {"paths": [["a", "b", "d"]]}
    assert faults(plan_of(*square(), {AB: 20}, **pinned)) == {
        "paths": "a→c→d ties with a pinned path."
    }
    assert faults(plan_of(*square(), {AB: 21}, **pinned)) == {
        "paths": "The pinned path a→b→d costs 31, but the shortest costs 30."
    }
    assert "no link is up from a to d" in faults(small_plan(paths=[["a", "d"]]))["paths"]
