"""Paired moves and restarts, which take a small design the last of the way."""

import csv
import itertools

import numpy as np
import pytest

from ospfd_te.model.settings import PlanSettings
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.search import schedule
from ospfd_te.search.problem import Problem
from ospfd_te.sources.files import read_snapshot
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan


@pytest.mark.parametrize("seed", range(4))
def test_a_design_finds_the_most_even_partition_of_demands_over_two_links(seed):
    """Each source can send all, half or none of its traffic each way, whatever the others do."""
    rates = np.random.default_rng(seed).uniform(10, 25, 9)
    sources = [f"s{number}" for number in range(len(rates))]
    feeds = [(source, way, 1, 1000) for source in sources for way in "ab"]
    network = network_of(*feeds, ("a", "t", 1, 100), ("b", "t", 1, 73), one_way=True)
    traffic = traffic_of(network, {(s, "t"): rate for s, rate in zip(sources, rates, strict=True)})
    over_a = np.array(list(itertools.product([0, 0.5, 1], repeat=len(rates)))) @ rates
    least = np.maximum(over_a / 100, (rates.sum() - over_a) / 73).min()
    plan = quick_plan(network, traffic, from_scratch=True, evaluations=60_000)
    assert plan.after.max_utilisation == pytest.approx(least, rel=5e-5)


def test_parallel_links_move_together():
    """Raising them one by one leaves more on the rest."""
    detour = [(*ends, 2, 100, {"locked": True}) for ends in ("ac", "cb")]
    network = network_of(*[("a", "b", 2, 10)] * 5, *detour)
    traffic = traffic_of(network, {("a", "b"): 100})
    assert evaluate(network, traffic).measures.max_utilisation == pytest.approx(2.0)
    plan = quick_plan(network, traffic, from_scratch=True, evaluations=20_000)
    assert plan.after.max_utilisation == pytest.approx(1.0)


def test_a_locked_link_keeps_its_cost_when_those_beside_it_move():
    """The detour can only tie with it, so the best is an even split over six."""
    bundle = [("a", "b", 2, 10)] * 4 + [("a", "b", 2, 10, {"locked": True})]
    network = network_of(*bundle, ("a", "c", 2, 100), ("c", "b", 2, 100))
    traffic = traffic_of(network, {("a", "b"): 100})
    plan = quick_plan(network, traffic, from_scratch=True, evaluations=20_000)
    locked = [arc.locked for arc in network.arcs]
    assert set(np.array(plan.costs_after)[locked]) == {2}
    assert plan.after.max_utilisation == pytest.approx(10 / 6)


def test_a_restart_cools_from_its_first_leg_and_ends_without_a_tilt():
    network, traffic = congested(0)
    problem = Problem(network, traffic, PlanSettings(from_scratch=True), network.costs)
    tuning, spent, stages = schedule.tuning_for(problem, under_failures=False), 0, []
    while spent < 400_000:
        stages.append(schedule.exploring(tuning, spent))
        spent += stages[-1].moves
    cycles = [list(legs) for _, legs in itertools.groupby(stages, lambda stage: stage.cycle)][:-1]
    assert [legs[0].cycle for legs in cycles] == list(range(len(cycles)))
    restarts = [legs for legs in cycles if legs[0].is_restart]
    assert 1 < len(cycles) - len(restarts) < len(restarts)
    for legs in restarts:
        assert tuple(leg.climate for leg in legs) == tuning.restarts.climates
        assert legs[-1].tilt == 0


@pytest.mark.parametrize("name", ["Rediris", "Cesnet200706", "HurricaneElectric"])
def test_a_short_design_is_as_good_as_half_an_hour_of_tabu_search(shared_data, name):
    zoo = shared_data / "zoo"
    rows = csv.DictReader((zoo / "peer.csv").read_text().splitlines())
    peer = next(float(row["tabu_1800_s"]) for row in rows if row["network"] == name)
    snapshot = read_snapshot(zoo / f"{name}.graph", [zoo / f"{name}.demands"])
    options = {"from_scratch": True, "evaluations": 400_000, "workers": 2}
    plan = quick_plan(snapshot.network, snapshot.traffic, **options)
    assert round(plan.after.max_utilisation, 4) <= peer
