from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.analysis.gains import peak_by_changes
from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.analysis.reasons import Shift, reasons
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.report.reasons import added_latency, explain
from tests.support import reference
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import plan_of, small_plan

FAST, SLOW = {"delay_ms": 1.0}, {"delay_ms": 4.0}
SQUARE = network_of(
    ("a", "b", 10, 100, FAST),
    ("b", "d", 10, 200, FAST),
    ("a", "c", 15, 100, SLOW),
    ("c", "d", 15, 200, SLOW),
)


def test_a_reason_names_the_link_relieved_the_traffic_moved_and_the_latency_added():
    plan = plan_of(SQUARE, traffic_of(SQUARE, {("a", "d"): 120, ("a", "b"): 10}), {0: 20})
    assert explain(plan, reasons(plan)[0]) == [
        "Relieves a→b: 70.0% instead of 130.0%.",
        "Moves 60 bit/s off this link (a to d), and loads a→c to 60.0%.",
        "Adds up to 6.0 ms (a to d).",
    ]
    assert added_latency(plan) == "All told, the most that a demand slows down is 6.0 ms (a to d)."


def test_a_lowered_cost_draws_traffic_onto_its_link():
    plan = plan_of(SQUARE, traffic_of(SQUARE, {("a", "d"): 120}), {4: 5})
    assert "Moves 60 bit/s onto this link (a to d)" in explain(plan, reasons(plan)[0])[1]


def test_latency_is_not_claimed_where_links_give_no_delay():
    plan = small_plan()
    assert [reason.slowed for reason in reasons(plan)] == [None, None]
    assert len(explain(plan, reasons(plan)[0])) == 2
    assert added_latency(plan) is None


def test_the_greatest_relief_comes_first_and_an_idle_change_says_so():
    plan = plan_of(SQUARE, traffic_of(SQUARE, {("d", "a"): 300}), {0: 11}, {3: 20})
    first, second = reasons(plan)
    assert (first.arc, first.relieved) == (3, Shift(1, 3.0, 1.5))
    assert explain(plan, second) == ["Moves no traffic by itself once the other changes are in."]


def test_a_change_that_matters_only_in_a_failure_names_it():
    network = network_of(
        ("a", "d", 1, 1000), *((a, b, 10) for a, b in ("ab", "bd", "ac")), ("c", "d", 11)
    )
    plan = plan_of(
        network, traffic_of(network, {("a", "d"): 150}), {2: 11}, failures=FailureKind.LINKS
    )
    before, after = FailureOutcome("l0", 1.5, 2, 0), FailureOutcome("l0", 0.75, 2, 0)
    plan = replace(plan, failures_before=(before,), failures_after=(after,))
    assert (
        explain(plan, reasons(plan)[0])[0] == "Relieves a→b, if l0 fails: 75.0% instead of 150.0%."
    )


def _diamond(name, thin=100):
    """If its wide direct link fails, traffic has a thin way round and a dearer, wide one."""
    ends = (f"{name}0", f"{name}1")
    ways = [(f"{name}-thin", 10, thin), (f"{name}-wide", 11, 1000)]
    return [(*ends, 1, 1000), *((end, *way) for way in ways for end in ends)]


def test_a_change_names_its_failure_although_many_are_worse():
    network = network_of(*_diamond("e"), *(link for n in "abcd" for link in _diamond(n, thin=50)))
    traffic = traffic_of(network, {(f"{name}0", f"{name}1"): 150 for name in "abcde"})
    plan = plan_of(network, traffic, {2: 13}, failures="all")
    assert [outcome.name for outcome in plan.failures_before].index("l0") == 4
    assert explain(plan, reasons(plan)[0])[0] == (
        "Relieves e0→e-thin, if l0 fails: 0.0% instead of 150.0%."
    )


# Raising a→b sends a's traffic through c. If c-b then fails, it would go through the thin e.
GUARDED = network_of(
    *(("a", "b", 10, 100), ("a", "c", 6, 400), ("c", "b", 6, 400)),
    *(("a", "e", 10, 40), ("e", "b", 10, 40)),
)


def test_a_change_that_only_avoids_harm_says_so():
    plan = plan_of(GUARDED, traffic_of(GUARDED, {("a", "b"): 96}), {6: 30}, {0: 25})
    relief, guard = reasons(plan)
    assert (plan.harmed, relief.arc, relief.guards) == ((), 0, None)
    assert explain(plan, guard) == [
        "Avoids harm: without it, the overload if l1 fails would be 280.0% instead of 0.0%."
    ]


def test_a_change_that_only_avoids_transit_says_so():
    routers = tuple(replace(router, transit=router.name != "e") for router in GUARDED.routers)
    network = replace(GUARDED, routers=routers)
    plan = plan_of(network, traffic_of(network, {("a", "b"): 30}), {6: 30}, {0: 25})
    assert explain(plan, reasons(plan)[1]) == [
        "Avoids transit: without it, e would carry more of other routers’ traffic than today "
        "if l1 fails."
    ]


@pytest.mark.parametrize("seed", range(10))
def test_reasons_agree_with_leaving_each_change_out(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 7, with_exit=True)
    traffic = random_traffic(rng, network, matrices=2)
    plan = plan_of(network, traffic, *({int(a): 7} for a in rng.choice(20, 3, replace=False)))
    finished = reference.loads(network, plan.costs_after, traffic)
    for reason in reasons(plan):
        costs = np.array(plan.costs_after)
        costs[reason.arc] = network.costs[reason.arc]
        without = reference.loads(network, costs, traffic)
        assert reason.moved == pytest.approx(np.abs(without - finished)[:, reason.arc].max())
        for shift in filter(None, (reason.relieved, reason.loaded)):
            assert shift.without == pytest.approx(network.utilisation(without)[:, shift.arc].max())
            assert shift.with_change == pytest.approx(plan.utilisation_after[shift.arc])


def test_the_gain_of_fewer_changes_keeps_the_most_useful_ones():
    plan = plan_of(SQUARE, traffic_of(SQUARE, {("a", "d"): 80, ("d", "a"): 120}), {0: 20}, {3: 20})
    assert peak_by_changes(plan) == [(0, 1.2), (1, 0.8), (2, 0.6)]


def test_more_changes_are_never_charted_as_worse_than_fewer():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        network = random_network(rng, 7)
        steps = ({int(arc): 7} for arc in rng.choice(20, 5, replace=False))
        plan = plan_of(network, random_traffic(rng, network), *steps)
        *fewer, whole = (peak for _, peak in peak_by_changes(plan))
        assert fewer == sorted(fewer, reverse=True)
        states = [
            network.utilisation(reference.loads(network, plan.costs_at(done), plan.scenarios))[0]
            for done in range(len(plan.steps) + 1)
        ]
        moved = np.ptp(states, axis=0) >= VISIBLE
        assert (fewer[0], whole) == pytest.approx((states[0][moved].max(), states[-1][moved].max()))
