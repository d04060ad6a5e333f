from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.errors import RefusedError
from ospfd_te.methods.path_design.symmetric import realise_symmetric
from ospfd_te.model.settings import PlanSettings
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.pinned import verify_paths
from tests.support.commands import run_json
from tests.support.networks import network_of, random_network, traffic_of
from tests.support.paths import all_pairs_paths
from tests.support.pinning import pinned_case, solution
from tests.support.planning import quick_plan

SHORT = {"evaluations": 200, "workers": 1}
ABC = [("a", "b", "c")]


def triangle():
    """a reaches c directly at 15, and by way of b at 20."""
    delay = {"delay_ms": 1.0}
    sides = ("a", "b", 10, 100, delay), ("b", "c", 10, 100, delay)
    return network_of(*sides, ("a", "c", 15, 100, delay))


def planned(network, **settings):
    traffic = traffic_of(network, {("a", "c"): 1})
    return quick_plan(network, traffic, **{"paths": ABC, **SHORT, **settings})


@pytest.mark.parametrize("from_scratch", [False, True])
@pytest.mark.parametrize(
    "limits",
    [
        {"symmetric": True},
        {"max_stretch": 2},
        {"symmetric": True, "single_path": True, "max_paths": 1},
    ],
)
def test_pinned_paths_go_with_other_limits(limits, from_scratch):
    assert planned(triangle(), from_scratch=from_scratch, **limits).changed_arcs


def test_alternates_are_kept_where_a_router_has_another():
    network = network_of(("a", "b", 10), ("b", "c", 10), ("a", "c", 15), ("b", "c", 12))
    assert planned(network, keep_lfa=True).changed_arcs


def test_under_symmetric_a_link_with_one_locked_end_stays():
    network = triangle()
    network = network.with_locks([network.arcs[arc].owner for arc in (1, 5)])
    assert planned(network, symmetric=True).changed_arcs == [2, 3]


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"max_stretch": 1.5, "symmetric": True}, "paths and --max-stretch 1.5 together"),
        ({"keep_lfa": True}, "paths and --keep-lfa together"),
        ({"latency_bounds": [{"source": "a", "target": "c", "ms": 1}]}, "and the latency bounds"),
        ({"paths": [*ABC, ("c", "a")], "symmetric": True}, "paths and --symmetric together"),
        ({"max_changes": 0}, "paths and --max-changes 0 .* take 1 change:"),
    ],
)
def test_a_refusal_names_only_the_limits_in_conflict(limits, named):
    with pytest.raises(RefusedError, match=f"^found no costs that keep the pinned .*{named}"):
        planned(triangle(), **limits)


def test_a_path_through_a_router_without_transit_is_refused():
    network = triangle()
    routers = (replace(router, transit=router.name != "b") for router in network.routers)
    with pytest.raises(RefusedError, match="paths and transit: false together"):
        planned(replace(network, routers=tuple(routers)))


def test_a_start_that_congests_is_passed_over_without_any_search():
    """The smallest change, to a→c, would also send x's traffic over the thin a→b."""
    network = network_of(
        ("a", "b", 10, 10), ("b", "c", 10), ("a", "c", 15), ("x", "a", 1), ("x", "c", 40)
    )
    traffic = traffic_of(network, {("a", "c"): 5, ("x", "c"): 50})
    plan = quick_plan(network, traffic, paths=ABC, evaluations=0)
    assert plan.after.max_utilisation == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(6))
def test_symmetric_costs_are_found_for_the_paths_of_other_symmetric_costs(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 9, extra_links=9, max_cost=20)
    first = list(network.links.values())
    pairs = [frozenset(network.tails[list(arcs)]) for arcs in first]
    network = network.without_arcs(
        [arc for at, arcs in enumerate(first) if pairs[at] in pairs[:at] for arc in arcs]
    )
    hidden = np.repeat(rng.integers(1, 10_000, len(network.links)), 2)
    paths = all_pairs_paths(network, hidden)
    costs = realise_symmetric(network, PlanSettings(paths=paths, single_path=True), seconds=600)
    assert verify_paths(network, paths, costs).unique
    assert (costs == costs[network.reverse])[costs != network.costs].all()
    assert (next_hops(network, costs) == next_hops(network, hidden)).all()


@pytest.mark.slow
@pytest.mark.parametrize("from_scratch", [False, True])
def test_a_plan_is_found_nearly_whenever_brute_force_finds_costs(from_scratch):
    seen = Counter()
    for seed in range(25 * from_scratch, 25 * from_scratch + 25):
        network, traffic, settings = pinned_case(seed)
        try:
            quick_plan(network, traffic, from_scratch=from_scratch, **settings, **SHORT)
            seen["planned"] += 1
        except RefusedError:
            seen["missed" if solution(network, traffic, settings) else "none"] += 1
    assert min(seen["planned"], seen["none"]) >= 5
    assert seen["missed"] <= 1


def test_the_case_of_paths_with_symmetric(shared_data):
    case = shared_data.parent / "cases/paths-with-symmetric"
    files = case / "topology.yaml", case / "traffic.csv", "--paths", case / "paths.yaml"
    plan = run_json("plan", *files, "--symmetric", "--evaluations", 200)
    assert {"symmetric", "paths"} <= {check["name"] for check in plan["checks"] if check["passed"]}
