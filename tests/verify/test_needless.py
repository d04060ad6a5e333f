from dataclasses import replace

import pytest

from ospfd_te.model.plan import PlanKind, Split
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.assembly import Draft, assemble
from ospfd_te.planning.splits import without_needless_splits
from ospfd_te.verify.checks import verify_plan
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan
from tests.support.plans import plan_of

TIE = {0: 20}
"""The step that has a split its traffic for d over b and c."""


def square(*more):
    """From a to d, the way by b costs 20, and the way by c 30."""
    return network_of(("a", "b", 10, 1000), ("b", "d", 10), ("a", "c", 15), ("c", "d", 15), *more)


def tied(network, demands, *steps, **settings):
    traffic = traffic_of(network, demands)
    return plan_of(network, traffic, *(steps or [TIE]), **{"protect": "none", **settings})


def failed(plan):
    return {check.name: check.detail for check in plan.checks if not check.passed}


SPARE = {("a", "d"): 40, ("b", "d"): 70}
"""Moving all of a's traffic to c is better than moving half."""


def test_a_needless_tie_fails_and_the_sentence_names_the_cost_that_ends_it():
    assert failed(tied(square(), SPARE)) == {
        "explicit": "a would split traffic over a→b and a→c, which the plan does not need: "
        "it does as well with a→b at 21 instead of 20."
    }
    assert tied(square(), SPARE, {0: 21}).verified


def test_a_needed_tie_passes_and_is_listed():
    plan = tied(square(), {("a", "d"): 120})
    assert (failed(plan), plan.new_splits) == ({}, (Split("a", (0, 4), 120),))
    assert "needs its 1 new split" in plan.checks[2].detail


@pytest.mark.parametrize("kind", [PlanKind.TARGET, PlanKind.DESIGN, PlanKind.RETURN])
def test_a_plan_that_was_asked_for_as_it_is_only_lists_its_splits(kind):
    plan = tied(square(), SPARE, kind=kind)
    assert (plan.verified, len(plan.new_splits)) == (True, 1)


def test_a_full_spur_does_not_make_a_higher_peak_as_good():
    network = square(("d", "spur", 1, 10))
    assert tied(network, {("a", "d"): 80, ("d", "spur"): 30}).verified


def test_anything_up_to_good_enough_is_as_good():
    demands = {("a", "d"): 80, ("b", "d"): 15}
    assert tied(square(), demands).verified
    assert tied(square(), demands, good_enough=0.75).verified
    assert failed(tied(square(), demands, good_enough=0.85)).keys() == {"explicit"}


def test_the_objective_may_need_a_tie_that_the_peak_does_not():
    demands = {("a", "d"): 60, ("b", "d"): 35}
    assert failed(tied(square(), demands)).keys() == {"explicit"}
    assert tied(square(), demands, objective="fortz-thorup").verified


def test_a_tie_is_needed_where_the_way_out_of_it_breaks_a_limit():
    assert tied(square(), SPARE, max_cost=20).verified
    assert tied(square(), SPARE, paths=[tuple("abd"), tuple("acd")]).verified


def test_under_symmetric_both_directions_move():
    plan = tied(square(), SPARE, TIE, {1: 20}, symmetric=True, max_steps=2)
    assert "a→b at 21 instead of 20" in failed(plan)["explicit"]


def test_a_tie_is_needed_where_ending_it_harms_a_failure():
    network = square(("x", "d", 1, 1000), ("x", "c", 1, 1000))
    network = network.with_costs([*network.costs[:8], 1, 99, 1, 99])
    demands = SPARE | {("x", "d"): 75}
    assert failed(tied(network, demands)).keys() == {"explicit"}
    assert tied(network, demands, protect="links").checks[2].passed


def test_a_tie_is_needed_where_ending_it_is_worse_over_the_measured_matrices():
    network = square()
    plan = tied(network, {("a", "d"): 40, ("b", "d"): 70})
    hours = traffic_of(network, {("a", "d"): 120}, {("b", "d"): 70})
    assert (plan.checks[2].passed, verify_plan(replace(plan, measured=hours))[2].passed) == (
        False,
        True,
    )


@pytest.mark.parametrize(
    "forged",
    [(), (Split("a", (0, 4), 119),), (Split("b", (0, 4), 120),), (Split("a", (0, 4), 120),) * 2],
)
def test_a_false_list_of_splits_fails_the_figures(forged):
    plan = replace(tied(square(), {("a", "d"): 120}), new_splits=forged)
    assert [check.name for check in verify_plan(plan) if not check.passed] == ["figures"]


def test_planning_takes_the_alternative_in_as_many_steps():
    plan = tied(square(), SPARE)
    draft = without_needless_splits(
        plan, Draft(plan.kind, plan.costs_at(1), plan.steps, plan.search)
    )
    snapshot = Snapshot(plan.network, plan.scenarios)
    plainer = assemble(snapshot, plan.scenarios, plan.settings, draft, None)
    assert (plainer.verified, plainer.new_splits) == (True, ())
    assert (plainer.costs_after[0], len(plainer.steps)) == (21, 1)


@pytest.mark.parametrize("seed", range(8))
def test_no_searched_plan_has_a_needless_split(seed):
    network, traffic = congested(seed, size=14, max_cost=4)
    settings = {"symmetric": bool(seed % 2), "failures": "links" if seed > 5 else "none"}
    assert quick_plan(network, traffic, **settings).changed_arcs
