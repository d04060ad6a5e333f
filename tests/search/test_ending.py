"""A timed search ends when it is done. Each is given far more time than it needs."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.bounds.bound import utilisation_bound
from ospfd_te.model.choices import Method
from ospfd_te.model.plan import Bounds, EarlyEnd
from ospfd_te.model.progress import Watcher
from ospfd_te.planning.planner import search
from tests.support import reference
from tests.support.brute_costs import least_value, small_case, values
from tests.support.commands import run, run_json
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan, quick_settings
from tests.support.sweeps import sweep

AMPLE = {"evaluations": None, "seconds": 120}


def triangles(*rates):
    """Triangles in a ring of 20 routers or more, so too large to stall. Each has one demand, on
    one link, and one change splits it in half.
    """
    count = max(len(rates), 7)
    links = [
        link
        for i in range(count)
        for link in (
            (f"a{i}", f"b{i}", 10),
            (f"a{i}", f"c{i}", 10),
            (f"c{i}", f"b{i}", 10),
            (f"c{i}", f"c{(i + 1) % count}", 100),
        )
    ]
    network = network_of(*links)
    return network, traffic_of(network, {(f"a{i}", f"b{i}"): at for i, at in enumerate(rates)})


def ending_within(most_rounds, network, traffic, **settings):
    """Why the search ended, or None if it was still going after this many rounds."""
    rounds, watcher = itertools.count(), Watcher()
    watcher = replace(watcher, report=lambda *_: next(rounds) > most_rounds and watcher.stop.set())
    bounds = Bounds(utilisation_bound(network, traffic))
    settings = quick_settings(**AMPLE, **settings)
    return search(network, traffic, settings, watcher, bounds=lambda: bounds).search.ended_early


def test_costs_that_are_good_enough_already_need_no_search():
    plan = quick_plan(*triangles(70, 60), good_enough=0.8, **AMPLE)
    assert (plan.search.evaluations, plan.search.ended_early) == (0, EarlyEnd.GOOD_ENOUGH)
    assert not plan.changed_arcs


@pytest.mark.parametrize("congested_links", [1, 3])
def test_a_good_enough_plan_ends_with_the_fewest_changes(congested_links):
    network, traffic = triangles(*[120] * congested_links, 70)
    plan = quick_plan(network, traffic, good_enough=0.8, protect="none", **AMPLE)
    assert (plan.search.ended_early, len(plan.changed_arcs)) == (
        EarlyEnd.GOOD_ENOUGH,
        congested_links,
    )


@pytest.mark.parametrize("objective", ["max-utilisation", "overload", "delivered"])
def test_the_bound_does_not_end_the_search_before_the_other_links_are_relieved(objective):
    plan = quick_plan(*triangles(150, 120, 110), objective=objective, protect="none", **AMPLE)
    assert (plan.search.ended_early, len(plan.changed_arcs)) == (EarlyEnd.BOUND, 3)
    assert plan.after.max_utilisation == pytest.approx(0.75)


@pytest.mark.parametrize("objective", ["max-utilisation", "fortz-thorup"])
def test_a_design_ends_at_the_bound_of_its_objective(objective):
    plan = quick_plan(*triangles(200 / 3), objective=objective, from_scratch=True, **AMPLE)
    assert plan.search.ended_early is EarlyEnd.BOUND
    if objective == "fortz-thorup":
        assert plan.after.fortz_thorup == pytest.approx(plan.objective_bound, rel=1e-5)
    else:
        assert plan.after.max_utilisation == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("settings", "ending"),
    [
        ({}, EarlyEnd.BOUND),
        ({"max_changes": 1}, None),
        ({"failures": "links"}, None),
    ],
)
def test_the_bound_ends_no_search_with_congestion_or_failures_left(settings, ending):
    network, traffic = triangles(240, 110)
    assert ending_within(230, network, traffic, protect="none", **settings) is ending


@pytest.mark.parametrize("polls", [0, 1, 7, 40])
def test_the_count_repeats_a_run_whenever_the_bound_arrives(polls):
    network, traffic = triangles(150)
    known, asked = Bounds(utilisation_bound(network, traffic)), itertools.count()

    def draft(**budget):
        settings = quick_settings(from_scratch=True, **budget)
        return search(
            network,
            traffic,
            settings,
            Watcher(),
            None,
            lambda: (Bounds(), known)[next(asked) >= polls],
        )

    timed = draft(**AMPLE)
    again = draft(evaluations=timed.search.evaluations)
    assert (timed.search.ended_early, again.search.ended_early) == (EarlyEnd.BOUND, None)
    assert again.search.evaluations == timed.search.evaluations
    assert np.array_equal(again.costs, timed.costs)


@pytest.mark.parametrize(
    "settings", [{}, {"failures": "links"}, {"good_enough": 1.2, "workers": 3}]
)
def test_the_count_repeats_a_plan_that_ended_early(settings):
    network, traffic = congested(1, size=5, extra_links=2)
    timed = quick_plan(network, traffic, **AMPLE, **settings)
    again = quick_plan(network, traffic, evaluations=timed.search.evaluations, **settings)
    assert timed.search.ended_early
    assert (again.digest, again.search.evaluations) == (timed.digest, timed.search.evaluations)


@pytest.mark.parametrize("seed", sweep(range(60), quick=6))
def test_a_tiny_design_ends_on_the_best_of_all_costs(request, seed):
    if seed in (12, 37):
        reason = "annealing misses this narrow optimum of the Fortz-Thorup cost, also in a long run"
        request.applymarker(pytest.mark.xfail(reason=reason))
    network, traffic, settings = small_case(seed)
    changed = {"method": Method.ANNEAL, "single_path": False, "workers": 2, **AMPLE}
    settings = settings.model_copy(update=changed)
    plan = quick_plan(network, traffic, **settings.model_dump())
    loads = reference.loads(network, np.array(plan.costs_after), traffic)[None]
    assert values(network, traffic, settings, loads)[0] == pytest.approx(
        least_value(network, traffic, settings), rel=2e-5, abs=1e-6
    )


def test_the_plan_says_why_it_ended(tmp_path):
    (topology := tmp_path / "triangle.yaml").write_text(
        "routers: [{name: a}, {name: b}, {name: c}]\nlinks:\n"
        "  - {from: a, to: b, capacity: 10G, cost: 10}\n"
        "  - {from: b, to: c, capacity: 20G, cost: 10}\n"
        "  - {from: a, to: c, capacity: 10G, cost: 10}\n"
    )
    (traffic := tmp_path / "traffic.csv").write_text("source,target,rate\na,b,12G\n")
    command = "plan", topology, traffic, "--seconds", 120
    assert run_json(*command)["search"]["ended_early"] == "bound"
    assert run_json(*command, "--max-paths", 1)["search"]["ended_early"] == "stalled"
    assert "The search ended early, having met the LP bound." in run(*command).stdout
