"""What format 2 asks beyond format 1: of every link, every failure and every matrix."""

from dataclasses import replace

import pytest

from ospfd_te.model.failures import single_failures
from ospfd_te.model.plan import PlanKind
from ospfd_te.verify import survey
from ospfd_te.verify.checks import rule_checks, verify_plan
from tests.support import reference
from tests.support.networks import network_of, traffic_of, without_transit
from tests.support.plans import faults, plan_of, rich_plan, small_plan

AB, BA, BD, DB, AC, CA, CD, DC = range(8)
AE = 8


def ways(*more, narrow=100):
    """From a to d: by b, else by c, else by e, whose links have the `narrow` capacity."""
    by_b, by_c = [("a", "b", 10), ("b", "d", 10)], [("a", "c", 15), ("c", "d", 15)]
    return network_of(*by_b, *by_c, ("a", "e", 17, narrow), ("e", "d", 15, narrow), *more)


def check(plan, name):
    return next(check for check in verify_plan(plan) if check.name == name)


def harmful_plan(*more, rate=80, **options):
    """If the way by b fails, traffic now takes the narrow way by e. Nothing else moves."""
    network = ways(("a", "spur", 1), narrow=50)
    traffic = traffic_of(network, {("a", "d"): rate, ("spur", "a"): 150})
    return plan_of(network, traffic, {AE: 14}, *more, **options)


def test_each_new_check_is_there_only_where_it_can_fail():
    new = {"no-harm", "all-matrices", "transit"}
    assert new & {check.name for check in rich_plan().checks} == new
    assert new & {check.name for check in small_plan().checks} == {"no-harm"}
    for plan in (small_plan(protect="none"), rich_plan(format=1, measured=None)):
        assert not new & {check.name for check in plan.checks}


def test_harm_fails_although_a_link_that_the_plan_leaves_alone_is_full():
    assert faults(harmful_plan()) == {
        "no-harm": "The plan harms 3 of the 13 protected failures: l0, l1 and b. If l0 fails, the "
        "utilisation above 100%, summed over links, is 170.0% against 50.0% today. It relieves no "
        "link that is above its ceiling, which alone allows harm."
    }


@pytest.mark.parametrize(("rate", "passed"), [(50.2, True), (50.3, False)])
def test_harm_begins_at_one_point_of_overload(rate, passed):
    assert harmful_plan(rate=rate).verified is passed


def test_only_protected_failures_count_even_if_others_were_asked_for():
    assert "1 of the 6 protected failures: b." in faults(harmful_plan(protect="routers"))["no-harm"]
    plan = harmful_plan(protect="none", failures="links")
    assert plan.verified
    assert plan.harmed == ("l0", "l1")


def test_relief_of_a_congested_link_allows_harm_and_names_it():
    network = ways(narrow=50)
    traffic = traffic_of(network, {("a", "d"): 80, ("d", "a"): 95})
    plan = plan_of(network, traffic, {AE: 14}, {DB: 20})
    assert plan.verified
    assert "l0, l1 and b" in check(plan, "no-harm").detail
    assert "it relieves a link that is at 95.0% now" in check(plan, "no-harm").detail
    assert set(faults(plan_of(network, traffic, {AE: 14}, {DB: 20}, ceiling=1))) >= {"no-harm"}


@pytest.mark.parametrize("kind", sorted(set(PlanKind) - {PlanKind.RELIEF}))
def test_a_plan_that_was_asked_for_as_it_is_only_reports_its_harm(kind):
    plan = harmful_plan(kind=kind)
    assert plan.verified
    assert "l0, l1 and b" in check(plan, "no-harm").detail


def test_changes_that_the_paths_force_only_report_their_harm():
    assert check(harmful_plan(paths=[["a", "e", "d"]]), "no-harm").passed
    assert not check(harmful_plan(paths=[["a", "b", "d"]]), "no-harm").passed


@pytest.mark.parametrize(("b_to_d", "passed"), [(10, True), (11, False)])
def test_single_path_excuses_harm_only_if_there_is_a_tie_today(b_to_d, passed):
    network = ways(narrow=50)
    network = network.with_costs([10, 10, b_to_d, b_to_d, *network.costs[4:]])
    plan = plan_of(network, traffic_of(network, {("a", "d"): 80}), {AE: 14}, single_path=True)
    assert plan.harmed
    assert check(plan, "no-harm").passed is passed


def test_harm_is_judged_on_the_traffic_given_and_not_on_the_records():
    quiet, busy = harmful_plan(rate=40), harmful_plan(rate=80)
    assert set(faults(replace(quiet, scenarios=busy.scenarios))) == {"figures", "no-harm"}
    assert set(faults(replace(busy, scenarios=quiet.scenarios))) == {"figures"}


def test_a_full_link_that_the_plan_leaves_alone_excuses_no_step():
    network = ways(("a", "spur", 1))
    traffic = traffic_of(network, {("a", "d"): 60, ("c", "d"): 35, ("spur", "a"): 150})
    steps = {AB: 21}, {AB: 10}
    assert faults(plan_of(network, traffic, *steps)) == {
        "peak": "After step 1, c→d is at 95.0%, above the limit of 90.0%."
    }
    assert plan_of(network, traffic, *steps, format=1).verified
    assert plan_of(network, traffic, *steps, kind=PlanKind.RETURN).verified
    assert check(plan_of(network, traffic, *steps, ceiling=1), "peak").detail == (
        "The fullest link that a step raises is c→d, at 95.0%, within its limit of 100.0%."
    )


def test_a_step_is_held_to_a_links_own_ceiling():
    network = ways()
    arcs = (replace(arc, ceiling=0.5) if arc.link == "l3" else arc for arc in network.arcs)
    network = replace(network, arcs=tuple(arcs))
    plan = plan_of(network, traffic_of(network, {("a", "d"): 60}), {AB: 21})
    assert faults(plan) == {"peak": "After step 1, c→d is at 60.0%, above the limit of 50.0%."}


def test_a_searched_plan_keeps_to_max_steps_or_one_for_each_change():
    network = ways()
    start, steps = (network, traffic_of(network, {("a", "d"): 60})), [{AB: 11}, {AB: 12}, {BA: 11}]
    assert faults(plan_of(*start, *steps, max_steps=2)) == {
        "steps": "The plan takes 3 steps for 2 changed costs, and max_steps is 2."
    }
    assert plan_of(*start, *steps, max_steps=3).verified
    assert plan_of(*start, *steps[1:], max_steps=1).verified
    assert plan_of(*start, *steps, max_steps=2, kind=PlanKind.TARGET).verified
    assert plan_of(*start, *steps, max_steps=2, format=1).verified


def plan_on_means(rush, **options):
    """Moves a's traffic to the way by c, where it meets `rush` in one of three matrices."""
    network, usual = ways(), {("a", "d"): 30, ("b", "d"): 50}
    measured = traffic_of(network, usual, usual, usual | {("c", "d"): rush})
    mean = traffic_of(network, usual | {("c", "d"): rush / 3})
    return plan_of(network, mean, {AB: 21}, measured=measured, protect="none", **options)


def test_a_plan_that_is_better_on_the_mean_may_not_be_worse_as_measured():
    assert plan_on_means(40).verified
    plan = plan_on_means(70)
    assert plan.after.max_utilisation < plan.before.max_utilisation
    assert faults(plan) == {
        "all-matrices": "As measured, a link is above its ceiling in 1 of the 3 matrices, "
        "against 0 today."
    }
    assert "all-matrices" in faults(replace(plan_on_means(40), measured=plan.measured))
    target = check(plan_on_means(70, kind=PlanKind.TARGET), "all-matrices")
    assert target.passed
    assert "in 1 of the 3 matrices" in target.detail
    assert plan_on_means(70, paths=[["a", "c", "d"]]).verified


def test_a_higher_measured_peak_under_the_ceiling_fails_only_a_plan_for_the_peak():
    assert "peak at 85.0%, against 80.0% today" in faults(plan_on_means(55))["all-matrices"]
    assert plan_on_means(55, objective="fortz-thorup").verified


@pytest.mark.parametrize("rush", [40, 70])
def test_a_plan_without_its_matrices_keeps_its_verdict_and_says_so(rush):
    plan = plan_on_means(rush)
    bare = replace(plan, measured=None, measured_left_out=True)
    assert faults(bare).keys() == faults(plan).keys()
    assert "when the plan was made" in check(bare, "all-matrices").detail
    assert "only when the plan was made" in check(bare, "figures").detail
    assert not all(check.passed for check in rule_checks(bare))
    assert "all-matrices" in faults(replace(bare, checks=()))
    assert "all-matrices" in faults(replace(bare, measured=plan_on_means(70).measured))


def test_a_router_without_transit_gains_none_after_a_step_or_under_a_failure():
    network = without_transit(ways(), "e")
    start = network, traffic_of(network, {("a", "d"): 60})
    gain = (
        "e has transit: false, but carries 60 bit/s more of other routers' traffic to d than "
        "under today's costs."
    )
    assert faults(plan_of(*start, {AE: 4}, {AE: 17})) == {"transit": f"After step 1, {gain}"}
    assert faults(plan_of(*start, {AE: 14})) == {"transit": f"At the end, if l0 fails, {gain}"}
    assert plan_of(*start, {AE: 14}, protect="none").verified
    for kind in PlanKind:
        reported = check(plan_of(*start, {AE: 4}, kind=kind), "transit")
        assert reported.passed is (kind in (PlanKind.DRAIN, PlanKind.RETURN))
        assert gain in reported.detail


def test_a_router_without_transit_may_keep_what_it_carries_today():
    network = without_transit(ways(), "b", "c")
    assert plan_of(network, traffic_of(network, {("a", "d"): 60}), {AB: 11}).verified


def overload_and_transit(plan, costs, down):
    left = plan.network.with_costs(costs).without_arcs(down)
    loads = left.interface_loads(reference.loads(left, left.costs, plan.scenarios)).max(axis=0)
    by_interface = {
        arc.owner: load / arc.capacity for arc, load in zip(left.arcs, loads, strict=True)
    }
    overload = sum(max(share - 1, 0) for share in by_interface.values())
    return overload, reference.transit(left, left.costs, plan.scenarios)[..., left.non_transit]


def expected_verdicts(plan):
    network, harms, gains = plan.network, False, False
    for failure in single_failures(network, "all"):
        today, end = (
            overload_and_transit(plan, at, failure.arcs) for at in (network.costs, plan.costs_after)
        )
        harms |= end[0] > today[0] + 0.01
        gains |= (end[1] > today[1] + 1e-6).any()
    intact = [overload_and_transit(plan, plan.costs_at(done), ())[1] for done in range(3)]
    gains |= (intact > intact[0] + 1e-6).any()
    today, end = (
        network.utilisation(reference.loads(network, at, plan.scenarios))
        for at in (network.costs, plan.costs_after)
    )
    relieves = ((today > network.ceilings(0.9)) & (end < today - 1e-9)).any()
    return {"no-harm": bool(relieves or not harms), "transit": not gains, "figures": True}


def test_harm_and_transit_agree_with_the_reference_on_random_plans():
    seen = set()
    for seed in range(16):
        plan = rich_plan(seed)
        expected = expected_verdicts(plan).items()
        assert expected <= {check.name: check.passed for check in plan.checks}.items(), seed
        seen |= expected
    assert len(seen) == 5


def test_a_variation_is_judged_without_its_figures_and_next_hops():
    plan, harmful = harmful_plan(rate=80, protect="all"), harmful_plan({AE: 16})
    varied = replace(harmful, costs_after=plan.costs_after, steps=plan.steps)
    assert harmful.verified
    assert [check.name for check in rule_checks(varied) if not check.passed] == ["no-harm"]


@pytest.fixture
def tight_budget(monkeypatch):
    for name, value in (("WORK_BUDGET", 0), ("_FEWEST", 6), ("_LARGEST_BATCH", 3)):
        monkeypatch.setattr(survey, name, value)


@pytest.mark.usefixtures("tight_budget")
def test_beyond_its_budget_the_verifier_tries_the_nearest_failures_and_says_so():
    plan = harmful_plan()
    assert "l0" in faults(plan)["no-harm"]
    assert "covers 6 of the 13 failures" in check(plan, "no-harm").detail
    assert "covers 6 of the 13 failures" in check(plan, "figures").detail
    assert verify_plan(plan) == plan.checks


@pytest.mark.usefixtures("tight_budget")
def test_records_that_hide_the_harm_do_not_steer_the_sample_away_from_it():
    plan = harmful_plan()
    calm = tuple(
        replace(it, max_utilisation=-it.overload, overload=0) for it in plan.protected_after
    )
    hidden = replace(plan, protected_before=calm, protected_after=calm, harmed=())
    assert set(faults(hidden)) == {"figures", "no-harm"}
