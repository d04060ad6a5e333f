import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.formats.topology.read import read_network
from ospfd_te.formats.traffic.read import read_traffic
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.failures import single_failures
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.search import legs
from ospfd_te.search.solve import SearchError
from tests.support.networks import network_of, random_traffic, traffic_of
from tests.support.planning import congested, quick_plan

VALUES = {
    "max-utilisation": lambda measures: measures.max_utilisation,
    "fortz-thorup": lambda measures: measures.fortz_thorup,
    "delivered": lambda measures: -measures.delivered_fraction,
    "overload": lambda measures: measures.overload,
}


@pytest.mark.parametrize("aggregate", ["worst", "mean"])
@pytest.mark.parametrize("objective", VALUES)
def test_a_design_is_as_good_as_the_best_of_all_costs_in_its_range(objective, aggregate):
    links = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "c"), ("d", "b")]
    network = network_of(*((a, b, 1, 60 + 10 * i) for i, (a, b) in enumerate(links)))
    rng = np.random.default_rng(5)
    traffic = replace(random_traffic(rng, network, 2, mean=45), weights=rng.uniform(1, 5, (4, 4)))

    def value(costs):
        scored = map(VALUES[objective], evaluate(network, traffic, costs).by_scenario)
        return (max if aggregate == "worst" else np.mean)(list(scored))

    best = min(value(np.repeat(costs, 2)) for costs in itertools.product([1, 2, 3], repeat=6))
    settings = {"objective": objective, "aggregate": aggregate, "max_cost": 3, "symmetric": True}
    plan = quick_plan(network, traffic, from_scratch=True, evaluations=30_000, **settings)
    assert value(plan.costs_after) == pytest.approx(best, rel=1e-9)


def test_absolute_delivery_serves_the_light_scenario_and_the_fraction_the_lossy_one():
    network = network_of(("a", "b", 1), ("a", "c", 1, 20), ("c", "b", 1), one_way=True)
    light, heavy = {("a", "b"): 110}, {("a", "b"): 160, ("a", "c"): 1}
    traffic = traffic_of(network, light, heavy)
    options = {"objective": "delivered", "from_scratch": True}
    absolute = quick_plan(network, traffic, delivery="absolute", **options)

    def least_delivered(costs):
        shares = [m.delivered_fraction for m in evaluate(network, traffic, costs).by_scenario]
        return min(shares * traffic.rates.sum(axis=(1, 2)))

    assert least_delivered(absolute.costs_after) == max(
        least_delivered([c, 1, 1]) for c in (1, 2, 3)
    )
    fraction = quick_plan(network, traffic, **options)
    assert fraction.after.delivered_fraction > absolute.after.delivered_fraction


def test_with_no_loss_delivered_goes_for_the_lower_utilisation():
    network, traffic = congested(0, peak=0.8)
    plan = quick_plan(network, traffic, objective="delivered")
    assert plan.after.delivered_fraction == 1
    assert plan.after.max_utilisation < 0.6


def test_costs_that_cannot_be_bettered_are_left_alone():
    network = network_of(("a", "b", 10), ("b", "c", 10))
    plan = quick_plan(network, traffic_of(network, {("a", "c"): 120}))
    assert (plan.changed_arcs, plan.steps) == ([], ())
    assert plan.lower_bound.value == pytest.approx(1.2)


def test_one_change_is_made_where_one_is_enough():
    network = network_of(("a", "b", 10), ("a", "c", 10), ("c", "b", 10), ("b", "d", 10))
    plan = quick_plan(network, traffic_of(network, {("a", "b"): 150}))
    assert (plan.changed_arcs, plan.costs_after[0], plan.after.max_utilisation) == ([0], 20, 0.75)


@pytest.mark.parametrize(
    "settings", [{}, {"from_scratch": True, "workers": 3}, {"failures": "links", "seed": 7}]
)
def test_the_recorded_evaluations_repeat_a_timed_run(settings):
    network, traffic = congested(1, size=15)
    timed = quick_plan(network, traffic, evaluations=None, seconds=0.5, **settings)
    again = quick_plan(network, traffic, evaluations=timed.search.evaluations, **settings)
    assert (again.digest, again.search.evaluations) == (timed.digest, timed.search.evaluations)


@pytest.mark.parametrize("evaluations", [0, 1, 7, 1001])
def test_exactly_the_evaluations_asked_for_are_made(evaluations):
    plan = quick_plan(*congested(1), evaluations=evaluations, workers=3)
    assert plan.search.evaluations == evaluations


def test_stopping_returns_the_best_plan_so_far():
    network, traffic = congested(2)
    stop, seen = threading.Event(), []

    def report(_done, best):
        seen.append(best)
        if best < 1.2:
            stop.set()

    plan = make_plan(
        Snapshot(network, traffic), PlanSettings(seconds=600), watcher=Watcher(report, stop)
    )
    assert plan.verified
    assert plan.search.interrupted
    assert plan.after.max_utilisation == pytest.approx(seen[-1], rel=1e-3)


def test_a_failed_worker_is_a_clear_error(monkeypatch):
    def fail(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(legs._Worker, "run", fail)
    with pytest.raises(SearchError, match="no room"):
        quick_plan(*congested(0))


@pytest.mark.parametrize("kind", [FailureKind.LINKS, FailureKind.ROUTERS])
def test_planning_for_failures_lowers_the_worst_and_spares_the_intact_network(kind):
    network, traffic = congested(5, size=14, peak=1.6)
    options = {"from_scratch": True, "evaluations": 20_000}
    alone = quick_plan(network, traffic, **options)
    robust = quick_plan(network, traffic, failures=kind, **options)
    unprepared = evaluate(
        network, traffic, alone.costs_after, failures=single_failures(network, kind)
    )
    assert robust.after.failure_max_utilisation < unprepared.measures.failure_max_utilisation
    assert robust.after.max_utilisation <= max(0.9, 1.1 * alone.after.max_utilisation)


@pytest.mark.slow
def test_few_changes_help_failures_where_the_intact_limit_is_hard_to_meet(shared_data):
    network = read_network(shared_data / "repetita/Geant2012.graph")
    traffic = read_traffic([shared_data / "repetita/Geant2012.demands"], network)
    settings = PlanSettings(failures="links", evaluations=540_000, workers=2, seed=0)
    plan = make_plan(Snapshot(network, traffic), settings)
    alone = make_plan(Snapshot(network, traffic), PlanSettings(evaluations=150_000, workers=2))
    failures = single_failures(network, FailureKind.LINKS)
    ours, unprepared = (
        evaluate(network, traffic, each.costs_after, failures=failures).measures
        for each in (plan, alone)
    )
    # The worst failure can go below 200%, but the known ways overload the intact network.
    assert ours.overload == 0
    assert ours.failure_max_utilisation < plan.before.failure_max_utilisation
    # Here the limit tightens late. A search that then loses its records ends unprepared.
    assert ours.excess < unprepared.excess
