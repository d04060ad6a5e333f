"""Estimates choose which moves are tried under failures, and must leave no trace of themselves."""

import numpy as np
import pytest

from ospfd_te.routing.full import routed
from ospfd_te.search import failing, legs, polish, solve
from ospfd_te.search.goal import engine_rates
from ospfd_te.search.judging import Judge
from ospfd_te.search.problem import Problem
from ospfd_te.search.scoring import FULLEST, OVERLOADED
from tests.support.planning import congested, quick_plan, quick_settings
from tests.support.sweeps import sweep


@pytest.mark.parametrize("seed", sweep(range(4), quick=1))
def test_after_each_leg_the_routing_and_the_figures_are_exact(monkeypatch, seed):
    network, traffic = congested(seed, size=60, matrices=1 + seed % 2, peak=0.85)
    anneal, sifted = legs.anneal, []

    def checked(routing, task, freedom, mix, memory, pace):
        made = anneal(routing, task, freedom, mix, memory, pace)
        judge = legs._local.worker.judge
        costs = routing.cost[0].astype(np.int64)
        fresh = routed(routing.graph, engine_rates(judge.problem.scenarios), costs)
        assert np.array_equal(routing.load[0], fresh.load[0])
        assert np.array_equal(routing.dist[: len(fresh.dist)], fresh.dist)
        if pace.sifting:
            exact = judge.states(under_failures=True).every_figure(fresh)[task.states]
            columns = [FULLEST, OVERLOADED]
            assert memory.figures[:, columns] == pytest.approx(exact[:, columns])
            sifted.append(made)
        return made

    monkeypatch.setattr(legs, "anneal", checked)
    plan = quick_plan(network, traffic, failures="all", evaluations=4000, seed=seed)
    assert sum(sifted) == 4000
    assert plan.after.excess < plan.before.excess


@pytest.mark.parametrize("seed", sweep(range(6), quick=2))
def test_polishing_on_one_failure_never_costs_the_others_anything(monkeypatch, seed):
    network, traffic = congested(seed, size=24, peak=0.85)
    ranks = []

    def ranked(judge, record, limit):
        polished = polish.polish(judge, record, limit)
        for costs in (record.costs, polished.costs):
            ranks.append(judge.score(costs, under_failures=True).rank(limit))
        return polished

    monkeypatch.setattr(polish, "_WATCHED", 2)
    monkeypatch.setattr(solve, "polish", ranked)
    quick_plan(network, traffic, failures="all", evaluations=600, seed=seed)
    (over, found), polished = ranks
    assert polished <= (over, found + 1e-4)


@pytest.mark.parametrize("threads", [2, 3])
def test_threads_that_share_the_failures_give_the_same_figures(monkeypatch, threads):
    monkeypatch.setattr(failing, "_LEAST_SHARED_WORK", 0)
    network, traffic = congested(0, size=40, matrices=2)
    problem = Problem(network, traffic, quick_settings(failures="all"), network.costs)
    alone, shared = (
        Judge(problem, threads=each).score(network.costs[::-1].copy(), under_failures=True)
        for each in (1, threads)
    )
    assert np.array_equal(alone.figures, shared.figures)
