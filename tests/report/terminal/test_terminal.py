from dataclasses import replace

import pytest

from ospfd_te.analysis.rollout import way_back
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.network import MAX_COST
from ospfd_te.model.plan import Bound, Check, PlanKind
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of, small_plan
from tests.support.printing import printed, rows, verdict

SQUARE = small_plan().network


@pytest.mark.parametrize(
    ("bound", "ending"),
    [
        (None, "60.0%."),
        (Bound(0.6), "60.0%, which no routing can beat."),
        (Bound(0.55), "60.0%, where the best possible is 55.0%."),
    ],
)
def test_the_verdict_gives_the_trouble_the_changes_the_gain_and_the_bound(bound, ending):
    assert printed(replace(small_plan(), lower_bound=bound)).splitlines()[0] == (
        "4 links are above the 90% ceiling, led by a→b at 120.0%; "
        f"changing 2 costs in 2 steps lowers the peak to {ending}"
    )


def test_questions_are_answered_in_the_operators_order():
    text = printed(replace(small_plan(), lower_bound=Bound(0.5), not_checked=("Tunnels.",)))
    sections = text.partition("\n\n")[2].splitlines()
    titles = [line.partition(":")[0] for line in sections if line[:1].strip()]
    assert titles[:8] == [
        *("Now", "Changes", "Rollout", "After", "Worst single failures"),
        *("Best possible", "Checks", "Not checked"),
    ]
    assert {"a→b 100 bit/s 120.0% 60.0%", "2 d e1 to b 10 → 20 60.0% a→b", "- Tunnels."} <= {
        *rows(text)
    }
    assert "The plan is 10.0 points above it." in text
    assert small_plan().digest in printed(small_plan(), width=40)


def test_a_bound_above_the_ceiling_says_that_costs_cannot_cure_it():
    plan = replace(small_plan(ceiling=0.5), lower_bound=Bound(0.6, (0, 4)))
    assert verdict(plan).endswith(
        "Costs alone cannot cure this: no routing gets under 60.0%, and the ceiling is 50%. "
        "That takes more capacity at the bottleneck: a→b and a→c."
    )


def test_a_bound_that_only_rounding_puts_above_the_ceiling_is_no_shortage():
    assert "Costs alone" not in verdict(
        replace(small_plan(ceiling=0.6), lower_bound=Bound(0.60001))
    )


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (50, "No change is needed: the busiest link, a→b, peaks at 50.0%, within the 90% ceiling."),
        (120, "No change: the search found no safe improvement, although 2 links are above"),
    ],
)
def test_no_change_is_a_normal_result(rate, expected):
    text = printed(plan_of(SQUARE, traffic_of(SQUARE, {("a", "d"): rate})))
    assert text.startswith(expected)
    assert "Rollout" not in text


def test_a_failed_check_comes_before_everything_else():
    plan = replace(small_plan(), checks=(Check("loop-free", False, "Step 1 can loop."),))
    assert printed(plan).startswith("Do not push this plan: it fails 1 check (loop-free).")
    assert "FAILED loop-free Step 1 can loop." in rows(printed(plan))


def test_failures_name_the_worst_and_the_demand_that_they_cut_off():
    spurs = [FailureOutcome(f"l{i}", 1 - i / 10, 0, 2e9 if i == 5 else 0) for i in range(1, 6)]
    plan = replace(
        small_plan(failures="links", format=1),
        failures_before=(FailureOutcome("l0", 1.5, 0, 0), *spurs),
        failures_after=(FailureOutcome("l0", 1.2, 4, 0), *spurs),
    )
    assert {"l0 150.0% 120.0% a→c nothing", "l5 50.0% 50.0% a→b 2 Gbit/s"} <= {*rows(printed(plan))}
    assert verdict(plan).endswith(
        "The worst failures after the plan are l0 (120.0% on a→c), l1 (90.0% on a→b) and l2 "
        "(80.0% on a→b). Demand is cut off in 1 of 6 failures, and left out of the peaks: "
        "l5 (2 Gbit/s)."
    )
    assert verdict(replace(plan, failures_after=tuple(spurs[:1]))).endswith(
        "The worst failure after the plan is l1 (90.0% on a→b). No failure cuts off any demand."
    )


def test_scaled_traffic_is_not_passed_off_as_todays():
    assert "4 links, at 1.65 times the traffic" in printed(small_plan(scale=1.5, growth=0.1))


@pytest.mark.parametrize(
    ("kind", "action"),
    [
        (PlanKind.DESIGN, "a design from scratch, with 2 costs changed, lowers"),
        (PlanKind.TARGET, "moving 2 costs to the target in 2 steps lowers"),
        (PlanKind.RETURN, "putting 2 costs back in 2 steps lowers"),
    ],
)
def test_each_kind_of_plan_says_what_it_does(kind, action):
    assert action in printed(small_plan(kind=kind))


def test_a_drain_shows_its_way_back():
    traffic = traffic_of(SQUARE, {("a", "d"): 50, ("a", "c"): 20})
    plan = plan_of(SQUARE, traffic, {0: 20}, {0: MAX_COST}, {1: MAX_COST}, kind=PlanKind.DRAIN)
    assert "draining a–b in 3 steps raises the peak to 70.0%." in verdict(plan)
    back = rows(printed(plan).partition("The way back")[2])[2:5]
    assert back == [
        "1 b e0 to a 65535 → 10 70.0% a→c",
        "2 a e0 to b 65535 → 20 45.0% a→c",
        "3 a e0 to b 20 → 10 50.0% a→b",
    ]
    assert way_back(plan)[-1].peak == plan.before.max_utilisation


def test_a_drain_that_congests_says_so_first():
    traffic = traffic_of(SQUARE, {("a", "d"): 80, ("a", "c"): 30})
    plan = plan_of(SQUARE, traffic, {0: MAX_COST}, {1: MAX_COST}, kind=PlanKind.DRAIN)
    assert "During the work, 1 link is above the 90% ceiling: a→c at 110.0%." in verdict(plan)


def test_a_drain_names_the_traffic_that_has_no_other_path():
    network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "c", 3), ("b", "d", 1))
    traffic = traffic_of(network, {("a", "c"): 10, ("a", "d"): 20, ("b", "c"): 5})
    router = plan_of(network, traffic, dict.fromkeys((1, 2, 6), MAX_COST), kind=PlanKind.DRAIN)
    assert "draining router b in 1 step" in verdict(router)
    stays = (
        "Up to 20 bit/s has no other path, so it stays on what is drained and the work will cut "
        "it off: a to d (20 bit/s)."
    )
    assert verdict(router).endswith(f"{stays} No drain moves the 5 bit/s that starts or ends at b.")
    assert "b→c (e1): cost 1 → 65535, a drain Moves 10 bit/s off this link (a to c)." in " ".join(
        printed(router).split()
    )
    spur = plan_of(network, traffic, {6: MAX_COST}, {7: MAX_COST}, kind=PlanKind.DRAIN)
    assert "draining b–d in 2 steps" in verdict(spur)
    assert verdict(spur).endswith(stays)


def test_names_that_look_like_markup_stay_text():
    network = network_of(("[red]a", ":smile:", 1), (":smile:", "[/b]", 1), ("[red]a", "[/b]", 3))
    text = printed(plan_of(network, traffic_of(network, {("[red]a", "[/b]"): 150}), {0: 2}))
    assert "Relieves [red]a→:smile:: 75.0% instead of 150.0%." in text
    assert "1 [red]a e0 to :smile: 1 → 2 75.0% [red]a→:smile:" in rows(text)
    assert not any(line.endswith(" ") for line in text.splitlines())
