"""A link that cannot be relieved hides no other, and a plan changes no more than it needs to."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.model.network import Network, Router
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.targets import plan_drain, plan_to
from ospfd_te.sources.files import read_snapshot
from tests.support import reference
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan, quick_settings

OBJECTIVES = "max-utilisation", "fortz-thorup", "delivered", "overload"
CORE = ("a", "b", 10), ("a", "c", 10), ("c", "b", 10)
HOPELESS = {
    "spur": [("c", "x", 10, 10)],
    "two uplinks": [("c", "x", 10, 5), ("c", "x", 10, 5)],
    "locked": [("c", "x", 10, 10, {"locked": True}), ("c", "x", 50, 10, {"locked": True})],
}


def highest(network, costs, traffic):
    return network.utilisation(reference.loads(network, costs, traffic)).max(axis=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("hopeless", HOPELESS)
@pytest.mark.parametrize("rate", [95, 120])
def test_one_change_relieves_the_core_beside_a_fuller_link(objective, hopeless, rate):
    network = network_of(*CORE, *HOPELESS[hopeless])
    traffic = traffic_of(network, {("a", "b"): rate, ("c", "x"): 30})
    plan = quick_plan(network, traffic, objective=objective)
    assert len(plan.changed_arcs) == 1
    assert plan.utilisation_after[0] == pytest.approx(rate / 200)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_spur_in_one_scenario_does_not_hide_the_core_in_another(objective):
    network = network_of(*CORE, *HOPELESS["spur"])
    traffic = traffic_of(network, {("a", "b"): 120}, {("c", "x"): 300})
    assert quick_plan(network, traffic, objective=objective).utilisation_after[0] == 0.6


@pytest.mark.parametrize("hopeless", HOPELESS)
@pytest.mark.parametrize("full", [8.5, 13])
def test_below_the_ceiling_the_fullest_link_that_can_be_lowered_is(hopeless, full):
    network = network_of(*CORE, *HOPELESS[hopeless])
    plan = quick_plan(network, traffic_of(network, {("a", "b"): 70, ("c", "x"): full}))
    assert (len(plan.changed_arcs), plan.utilisation_after[0]) == (1, pytest.approx(0.35))


def test_a_link_is_relieved_after_a_fuller_one_has_gone_as_low_as_it_can():
    network = network_of(*CORE, ("c", "x", 10, 10), ("c", "x", 20, 10))
    plan = quick_plan(network, traffic_of(network, {("a", "b"): 95, ("c", "x"): 60}))
    assert (plan.after.max_utilisation, plan.utilisation_after[0]) == pytest.approx((3, 0.475))


@pytest.mark.parametrize("from_scratch", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_full_spur_leaves_the_gain_on_the_rest_as_it_is(seed, from_scratch):
    network, traffic = congested(seed)
    spur = network_of(("r0", "x", 1, 10)).arcs
    spur = tuple(replace(arc, interface="spur", link="spur") for arc in spur)
    wider = Network((*network.routers, Router("x")), network.arcs + spur)
    rates = np.pad(traffic.rates, ((0, 0), (0, 1), (0, 1)))
    rates[0, 0, -1] = 50
    options = {"from_scratch": from_scratch, "evaluations": 10_000}
    plan = quick_plan(wider, replace(traffic, routers=wider.names, rates=rates), **options)
    alone = quick_plan(network, traffic, **options)
    assert max(plan.utilisation_after[:-2]) < 1.1 * alone.after.max_utilisation


def test_a_full_spur_is_no_excuse_to_congest_a_link_on_the_way():
    """Draining a→b first would put all 120 on the other link of 100."""
    network = network_of(("a", "b", 10), ("a", "b", 10), ("a", "b", 30, 400), *HOPELESS["spur"])
    snapshot = Snapshot(network, traffic_of(network, {("a", "b"): 120, ("c", "x"): 30}))
    target = [30, 10, 30, 10, *network.costs[4:]]
    plans = (
        plan_to(snapshot, target, quick_settings()),
        plan_drain(snapshot, ["l0"], quick_settings()),
    )
    for plan in plans:
        assert plan.verified
        for done in range(len(plan.steps) + 1):
            assert highest(network, plan.costs_at(done), snapshot.traffic)[:6].max() <= 0.9


def test_a_link_is_held_to_its_own_ceiling():
    traffic = {("a", "b"): 80}
    tight = network_of(CORE[0], ("a", "c", 10, 100, {"ceiling": 0.3}), CORE[2])
    assert quick_plan(tight, traffic_of(tight, traffic)).changed_arcs == []


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("options", [{}, {"good_enough": 0.9}, {"from_scratch": True}])
def test_a_link_gets_under_its_own_ceiling_although_that_raises_the_peak(objective, options):
    low = network_of(("a", "b", 10, 100, {"ceiling": 0.5}), ("a", "c", 10, 35), CORE[2])
    plan = quick_plan(low, traffic_of(low, {("a", "b"): 56}), objective=objective, **options)
    assert plan.utilisation_after[:3] == pytest.approx((0.28, 0, 0.8))


def test_a_lower_peak_does_not_excuse_more_congestion_on_links_with_low_ceilings():
    low = {"ceiling": 0.1}
    network = network_of(CORE[0], ("a", "c", 10, 100, low), ("c", "b", 10, 100, low))
    plan = quick_plan(network, traffic_of(network, {("a", "b"): 95}))
    assert plan.changed_arcs == []


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("aggregate", ["worst", "mean"])
def test_nothing_changes_where_today_is_good_enough(objective, aggregate):
    network, traffic = congested(0, matrices=3, peak=0.7)
    uneven = replace(traffic, rates=traffic.rates * np.array([1, 0.3, 0.3])[:, None, None])
    plan = quick_plan(network, uneven, objective=objective, aggregate=aggregate, good_enough=0.71)
    assert plan.changed_arcs == []


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_good_enough_takes_one_change_where_brute_force_finds_one(seed, objective):
    network, traffic = congested(seed, size=6, peak=0.88, max_cost=6)
    peaks = []
    for arc, cost in itertools.product(range(len(network.arcs)), range(1, 13)):
        costs = network.costs.copy()
        costs[arc] = cost
        peaks.append(highest(network, costs, traffic).max())
    aim = min(peaks) + 0.005
    assert aim < 0.85
    plan = quick_plan(network, traffic, objective=objective, good_enough=aim, protect="none")
    assert (len(plan.changed_arcs), plan.after.max_utilisation <= aim) == (1, True)


def test_no_tie_is_left_that_the_gain_does_not_need():
    """Half of the traffic would do on the wide way, since c→d is the fullest link either way."""
    network = network_of(
        ("a", "b", 10), ("a", "c", 10, 400), ("c", "b", 10, 400), ("c", "d", 10), ("c", "d", 10)
    )
    traffic = traffic_of(network, {("a", "b"): 120, ("c", "d"): 160})
    for seed in range(4):
        plan = quick_plan(network, traffic, seed=seed)
        assert (len(plan.changed_arcs), plan.utilisation_after[0], plan.new_splits) == (1, 0, ())


def test_three_changes_relieve_the_backbone_after_a_cut(shared_data):
    folder = shared_data / "backbone"
    snapshot = read_snapshot(folder / "after-a-cut.yaml", [folder / "busy.csv"])
    plan = quick_plan(snapshot.network, snapshot.traffic, good_enough=0.9, evaluations=10_000)
    hot = [
        [arc.target for arc, load in zip(plan.network.arcs, loads, strict=True) if load > 0.9]
        for loads in (plan.utilisation_before, plan.utilisation_after)
    ]
    assert (len(hot[0]), hot[1], plan.harmed) == (3, ["sylt"], ())
    assert len(plan.changed_arcs) <= 3
