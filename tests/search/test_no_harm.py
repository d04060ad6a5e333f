"""Plans under every failure and at every hour. The plain reference is the judge."""

import itertools
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.model.network import Network, Router
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.sources.files import read_snapshot
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.planning import congested, quick_plan
from tests.support.sweeps import sweep

OBJECTIVES = "max-utilisation", "fortz-thorup", "delivered", "overload"


def failures_of(network):
    """The arcs of every link, duct and router, by name."""
    down = {}
    for position, arc in enumerate(network.arcs):
        exits = network.routers[network.index[arc.target]].is_exit
        for name in (*arc.srlgs, arc.source, *(() if exits else (arc.link, arc.target))):
            down.setdefault(name, []).append(position)
    return down


def above(network, costs, traffic, level, down=()):
    loads = reference.under_failure(network, costs, traffic, down)[0]
    highest = network.utilisation(loads).max(axis=0)
    return np.maximum(highest - level, 0)[np.unique(network.ports)].sum()


def harmed(network, costs, traffic):
    return {
        name
        for name, down in failures_of(network).items()
        if above(network, costs, traffic, 1, down)
        > above(network, network.costs, traffic, 1, down) + 0.01
    }


def rough_network(rng):
    """With a spur, ducts, an exit, and some of a segment, locks, ceilings and edge routers."""
    network = random_network(rng, 8, 9, 12, segment=rng.random() < 0.3, with_exit=True)
    spur = network_of(("r0", "spur", 5, 10, {"delay_ms": 1.0})).arcs
    arcs = [*network.arcs, *(replace(arc, interface="spur", link="spur") for arc in spur)]
    extras = {
        f"l{link}": {
            "srlgs": (f"duct{rng.integers(3)}",) if rng.random() < 0.4 else (),
            "locked": bool(rng.random() < 0.1),
            "ceiling": 0.6 if rng.random() < 0.1 else None,
        }
        for link in range(16)
    }
    routers = [replace(r, transit=r.is_exit or bool(rng.random() < 0.9)) for r in network.routers]
    arcs = (replace(arc, **extras.get(arc.link, {})) for arc in arcs)
    return Network((*routers, Router("spur")), tuple(arcs))


def mixed_settings(rng):
    choices = {
        "objective": OBJECTIVES,
        "aggregate": ("worst", "worst", "mean"),
        "failures": ("none", "none", "links", "all"),
        "good_enough": (None, None, 0.7),
        "symmetric": (False, False, True),
        "max_paths": (None, None, 2),
        "max_stretch": (None, None, 2.5),
        "keep_lfa": (False, False, False, True),
        "max_changes": (2, 5, 10),
    }
    return {name: options[rng.integers(len(options))] for name, options in choices.items()}


@pytest.mark.parametrize("seed", sweep(range(200), quick=16))
def test_a_plan_passes_its_verifier_and_harms_only_to_relieve_congestion(seed):
    rng = np.random.default_rng(seed)
    network = rough_network(rng)
    traffic = random_traffic(rng, network, 2)
    inside = network.utilisation(evaluate(network, traffic).loads)[:, :-2].max()
    traffic = traffic.scaled(rng.choice([0.55, 0.85, 1.2]) / inside)
    plan = quick_plan(network, traffic, seed=seed, evaluations=1500, **mixed_settings(rng))

    assert harmed(network, plan.costs_after, traffic) == set(plan.harmed)
    if plan.harmed:
        today, end = (
            network.utilisation(reference.loads(network, costs, traffic))
            for costs in (network.costs, plan.costs_after)
        )
        assert ((today > network.ceilings(0.9)) & (end < today - 1e-6)).any()
    for down in [(), *failures_of(network).values()] if len(network.non_transit) else ():
        today, end = (
            reference.transit(left, left.costs, traffic)[:, :, network.non_transit]
            for costs in (network.costs, plan.costs_after)
            for left in [network.with_costs(costs).without_arcs(down)]
        )
        assert (end <= today + 1e-6).all()


@pytest.mark.parametrize(
    ("protect", "peak", "harm"),
    [("none", 0.4, {"l3"}), ("routers", 0.4, {"l3"}), ("all", 0.8, set())],
)
def test_no_harm_is_done_for_a_gain_below_the_ceiling(protect, peak, harm):
    network, traffic = shared_detour(80)
    plan = quick_plan(network, traffic, protect=protect)
    assert plan.after.max_utilisation == pytest.approx(peak)
    assert harmed(network, plan.costs_after, traffic) == harm


def test_congestion_comes_first_with_the_least_harm_and_the_harm_is_named():
    """Sending all by way of c would cure a→b too, and do more harm."""
    plan = quick_plan(*shared_detour(92, detour=110))
    assert (plan.utilisation_after[0], plan.harmed) == (pytest.approx(0.46), ("l3",))


def shared_detour(rate, detour=100):
    """If e-b fails, its 70 go by way of c. That is also the only other way for a's traffic."""
    locked = {"locked": True}
    network = network_of(
        *(("a", "b", 10), ("a", "c", 10, 400, locked), ("c", "b", 10, detour, locked)),
        *(("e", "b", 5, 400, locked), ("e", "c", 10, 400, locked)),
    )
    return network, traffic_of(network, {("a", "b"): rate, ("e", "b"): 70})


@pytest.mark.parametrize("seed", range(12))
def test_the_least_harm_is_that_of_brute_force_among_single_changes(seed):
    network, traffic = congested(seed, size=5, peak=1.0, extra_links=3, max_cost=4)
    curing = []
    for arc, cost in itertools.product(range(len(network.arcs)), range(1, 9)):
        costs = network.costs.copy()
        costs[arc] = cost
        if not above(network, costs, traffic, 0.9):
            curing.append(bool(harmed(network, costs, traffic)))
    plan = quick_plan(network, traffic, max_changes=1, max_cost=8)
    assert (plan.after.max_utilisation <= 0.9) == bool(curing)
    assert not curing or bool(plan.harmed) == all(curing)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_failure_with_no_cure_does_not_hide_one_that_has_a_cure(objective):
    network = network_of(
        *(("a", "b", 10, 400), ("a", "b", 20), ("a", "b", 30, 400)),
        *(("x", "y", 10, 400), ("x", "y", 20, 10), ("a", "x", 10)),
    )
    traffic = traffic_of(network, {("a", "b"): 150, ("x", "y"): 100})
    plan = quick_plan(network, traffic, failures="links", objective=objective)
    assert (plan.before.congesting_failures, plan.after.congesting_failures) == (2, 1)
    assert plan.after.failure_max_utilisation == pytest.approx(10)


def test_a_router_that_may_not_carry_transit_is_not_given_any():
    locked = {"locked": True}
    network = network_of(("a", "b", 2), ("pe", "a", 99, 400, locked), ("pe", "b", 99, 400, locked))
    traffic = traffic_of(network, {("a", "b"): 95, ("pe", "a"): 5})
    assert quick_plan(network, traffic).changed_arcs == [0]
    edge = replace(network, routers=(*network.routers[:2], Router("pe", transit=False)))
    for from_scratch in (False, True):
        assert quick_plan(edge, traffic, from_scratch=from_scratch).after.max_utilisation == 0.95
    with pytest.raises(InputError, match="tabu cannot plan with transit: false"):
        quick_plan(edge, traffic, method="tabu")


def hourly(network, rates):
    start = datetime(2026, 1, 5, tzinfo=UTC)
    times = tuple(start + timedelta(hours=hour) for hour in range(len(rates)))
    return Traffic(network.names, rates, tuple(map(str, times)), times)


def test_traffic_is_not_moved_onto_a_link_whose_bursts_the_means_hide():
    network = network_of(*(("a", "b", 10), ("a", "c", 10), ("c", "b", 10)), one_way=True)
    quiet, burst = {("a", "b"): 80}, {("a", "b"): 80, ("c", "b"): 85}
    traffic = hourly(network, traffic_of(network, *[burst, quiet, quiet] * 8).rates)
    means = traffic_of(network, {("a", "b"): 80, ("c", "b"): 85 / 3})
    assert quick_plan(network, means).changed_arcs
    assert quick_plan(network, traffic).changed_arcs == []


@pytest.mark.parametrize("seed", sweep(range(30), quick=4))
@pytest.mark.parametrize("scenarios", ["time-of-day", "busy-hour"])
def test_a_plan_does_no_worse_over_all_matrices(seed, scenarios):
    network, usual = congested(seed, size=8, peak=0.8)
    rng = np.random.default_rng(seed)
    traffic = hourly(network, usual.rates * rng.lognormal(0, 0.6, (48, 8, 8)))
    plan = quick_plan(network, traffic, scenarios=scenarios, failures=("none", "links")[seed % 2])
    today, end = (
        network.utilisation(reference.loads(network, costs, traffic)).max(axis=1)
        for costs in (network.costs, plan.costs_after)
    )
    assert (end > 0.9).sum() <= (today > 0.9).sum()
    assert plan.after.measured_max_utilisation == pytest.approx(end.max())
    assert end.max() <= max(today.max(), 0.9) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Geant2012", "Renater2010", "rf3967", "rf1755", "backbone"])
def test_a_default_plan_lowers_the_fullest_link_that_it_can_and_harms_nothing(shared_data, name):
    files = (f"failures/{name}.yaml", f"failures/{name}.csv")
    topology, traffic = (
        ("backbone/topology.yaml", "backbone/busy.csv") if name == "backbone" else files
    )
    snapshot = read_snapshot(shared_data / topology, [shared_data / traffic])
    plan = quick_plan(snapshot.network, snapshot.traffic, evaluations=20_000)
    assert plan.changed_arcs
    assert plan.harmed == ()
