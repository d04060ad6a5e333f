"""What a verdict says of every link, every failure and every hour."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ospfd_te.model.periods import hour_of
from ospfd_te.model.plan import Bound, PlanKind
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.planning.scenarios import make_scenarios
from ospfd_te.report.cautions import cautions
from ospfd_te.report.page.review import render_plan
from ospfd_te.report.verdict import capacity_needed, effect_of, summary
from tests.support import reference
from tests.support.networks import (
    network_of,
    random_network,
    random_traffic,
    traffic_of,
    without_transit,
)
from tests.support.planning import quick_plan
from tests.support.plans import plan_of, small_plan
from tests.support.printing import printed, rows, verdict

TRIANGLE = ("x", "y", 10), ("x", "z", 10), ("z", "y", 10)
SPURRED = network_of(*TRIANGLE, ("z", "isle", 10, 10))
BUSY = traffic_of(SPURRED, {("x", "y"): 140, ("z", "isle"): 15})
SPLIT = {0: 20}


def caution(plan, topic):
    return next((found for found in cautions(plan) if found.topic == topic), None)


def a_day(network, rate_at, minutes=60):
    """Traffic from x to y, by the number of the matrix."""
    numbers = range(24 * 60 // minutes)
    times = tuple(
        datetime(2026, 1, 5, tzinfo=UTC) + timedelta(minutes=minutes * n) for n in numbers
    )
    traffic = traffic_of(network, *({("x", "y"): rate_at(number)} for number in numbers))
    return replace(traffic, times=times, names=tuple(time.isoformat() for time in times))


EVENING = a_day(SPURRED, lambda hour: 120 if hour == 19 else 45)
MEANS = make_scenarios(EVENING, ScenarioSettings())


def test_a_searched_plan_leads_with_the_link_that_a_spur_would_hide():
    plan = quick_plan(SPURRED, BUSY)
    assert summary(plan) == "Changing 1 cost in 1 step takes x→y from 140.0% to 70.0%."
    assert "z→isle at 150.0% needs capacity" in verdict(plan)


def test_a_bound_that_a_spur_holds_is_not_the_measure_of_the_plan():
    plan = replace(plan_of(SPURRED, BUSY, SPLIT), lower_bound=Bound(1.5, (6,)))
    text = " ".join(printed(plan).split())
    assert "That is set by z→isle, and says nothing about the other links." in text
    for claim in ("no routing can beat", "best possible is", "reaches it", "Costs alone"):
        assert claim not in text


def test_steps_show_the_fullest_changed_link_and_not_the_spur():
    assert "1 x e0 to y 10 → 20 70.0% x→y" in rows(printed(plan_of(SPURRED, BUSY, SPLIT)))


def test_a_step_that_moves_no_load_names_no_link():
    assert "1 x e0 to y 10 → 11 none" in rows(printed(plan_of(SPURRED, BUSY, {0: 11})))


def test_the_log_gets_the_same_story_in_clauses():
    plan = plan_of(SPURRED, BUSY, SPLIT)
    assert effect_of(plan) == "changing 1 cost in 1 step takes x→y from 140.0% to 70.0%"
    assert capacity_needed(plan) == "z→isle at 150.0% needs capacity"
    assert capacity_needed(small_plan()) is None


def test_capacity_is_asked_for_only_where_the_need_is_proven():
    plan = replace(plan_of(SPURRED, BUSY), lower_bound=Bound(1.5, (6,)))
    assert "no routing can beat" not in summary(plan)
    assert caution(plan, "unrelieved").text.startswith(
        "1 link is still above the 90% ceiling: x→y at 140.0%. The search found no way"
    )
    assert caution(plan, "shortage").text.startswith("z→isle at 150.0% needs capacity")


def test_a_plan_to_given_costs_claims_no_search():
    plan = plan_of(SPURRED, BUSY, {0: 11}, kind=PlanKind.TARGET)
    assert "search" not in verdict(plan)


def test_a_links_own_ceiling_decides_whether_it_counts():
    network = network_of(
        ("x", "y", 10, 100, {"ceiling": 0.5}),
        *TRIANGLE[1:],
        ("z", "isle", 10, 10, {"ceiling": 1.0}),
    )
    plan = plan_of(network, traffic_of(network, {("x", "y"): 80, ("z", "isle"): 9.5}))
    assert "1 link is above the 50% ceiling, x→y at 80.0%" in verdict(plan)
    assert capacity_needed(replace(plan, lower_bound=Bound(0.95, (6,)))) is None


def test_good_enough_is_stated_and_asks_for_no_more_changes():
    bound = Bound(0.4, (0, 4))
    eager = replace(small_plan(max_changes=2), lower_bound=bound)
    content = replace(small_plan(max_changes=2, good_enough=0.8), lower_bound=bound)
    assert "--max-changes" in printed(eager)
    assert "--max-changes" not in printed(content)
    assert "80% is set as good enough" in verdict(content)
    assert "The plan leaves" not in verdict(content)
    assert "above that: a→b at 60.0%" in verdict(small_plan(good_enough=0.5))


def test_more_links_above_the_ceiling_are_a_caution():
    traffic = traffic_of(SPURRED, {("x", "y"): 120, ("x", "z"): 35, ("z", "y"): 32})
    assert caution(plan_of(SPURRED, traffic, SPLIT), "added").text == (
        "The plan puts 2 links newly above the 90% ceiling: x→z at 95.0% and z→y at 92.0%. "
        "That makes 2, against 1 today."
    )


def test_the_first_transit_traffic_through_a_router_is_a_caution():
    network = network_of(("x", "y", 1), ("edge", "x", 500, 400), ("edge", "y", 500, 400))
    traffic = traffic_of(network, {("x", "y"): 96, ("edge", "x"): 4})
    assert caution(plan_of(network, traffic, {0: 1001}), "transit").text == (
        "The plan sends transit traffic through edge (96 bit/s), which carries none today. "
        "To forbid that, give it transit: false in the topology."
    )


def test_more_transit_traffic_through_a_transit_router_is_no_caution():
    traffic = traffic_of(SPURRED, {("x", "y"): 140, ("x", "isle"): 1})
    assert caution(plan_of(SPURRED, traffic, SPLIT), "transit") is None


def test_a_link_relieved_below_its_own_low_ceiling_leads_though_the_peak_rises():
    network = network_of(("x", "y", 10, 100, {"ceiling": 0.5}), *TRIANGLE[1:])
    traffic = traffic_of(network, {("x", "y"): 56, ("x", "z"): 60})
    assert summary(plan_of(network, traffic, SPLIT)) == (
        "Changing 1 cost in 1 step takes x→y from 56.0% to 28.0% and x→z from 60.0% to 88.0%."
    )


def test_a_failure_that_only_refills_a_link_is_not_said_to_get_worse():
    network = network_of(("x", "y", 10), ("x", "z", 10, 200), ("z", "y", 10, 200))
    plan = plan_of(network, traffic_of(network, {("x", "y"): 140}), {0: 21}, failures="links")
    assert "3 new, which only refill a relieved link" in verdict(plan)
    assert "from 70.0% to 140.0%" not in verdict(plan) + effect_of(plan)


def test_a_drain_through_a_router_without_transit_says_that_it_breaks_the_role():
    plan = plan_of(without_transit(SPURRED, "z"), BUSY, {0: 65535, 1: 65535}, kind=PlanKind.DRAIN)
    assert caution(plan, "transit").text.endswith("That is despite transit: false on z.")


def test_no_advice_is_given_to_forbid_the_transit_that_a_pinned_path_asks_for():
    plan = plan_of(SPURRED, BUSY, {0: 21}, paths=[["x", "z", "y"]])
    assert caution(plan, "transit").text.endswith("which carries none today.")


def test_a_bound_that_may_need_forbidden_transit_is_not_called_possible():
    network = network_of(*TRIANGLE)
    traffic, bound = traffic_of(network, {("x", "y"): 96}), Bound(0.48, (0, 2))
    free, barred = (
        replace(plan_of(each, traffic), lower_bound=bound)
        for each in (network, without_transit(network, "z"))
    )
    assert "the best possible is 48.0%" in summary(free)
    assert "48.0%" not in summary(barred)


def test_a_link_left_as_good_enough_beside_a_spur_is_not_called_incurable():
    assert "no safe improvement for what is not yet good enough" in summary(
        plan_of(SPURRED, BUSY, good_enough=1.45)
    )


# If l0 fails, its traffic takes the thin way through p today, and could take the wide one.
DETOURS = network_of(
    ("x", "y", 1, 1000), ("x", "p", 10), ("p", "y", 10), ("x", "q", 11, 400), ("q", "y", 11, 400)
)
DETOURED = traffic_of(DETOURS, {("x", "y"): 150})


@pytest.mark.parametrize("failures", ["none", "all", ("links", "routers")])
def test_cured_failures_are_counted_whether_asked_for_or_protected(failures):
    plan = plan_of(DETOURS, DETOURED, {2: 13}, failures=failures)
    assert (
        "Of 9 single failures, 1 congests today and none after: 1 cured, 0 left and 0 new. "
        "The plan harms none." in verdict(plan)
    )
    assert "l0 150.0% 37.5% x→q nothing cured" in rows(printed(plan))


def test_the_log_tells_of_the_failures_asked_for():
    assert effect_of(plan_of(DETOURS, DETOURED, {2: 13}, failures="links")) == (
        "changing 1 cost in 1 step changes no link’s peak, and takes the worst failure from "
        "150.0% to 37.5%"
    )


def test_a_plan_with_nothing_to_relieve_leads_with_the_failures_asked_for():
    assert summary(plan_of(DETOURS, DETOURED, {2: 13}, failures="links")) == (
        "Changing 1 cost in 1 step takes the worst failure from 150.0% to 37.5%; with nothing "
        "down, it changes no link’s peak."
    )


def test_no_change_is_not_called_needless_while_failures_asked_for_congest():
    assert summary(plan_of(DETOURS, DETOURED)).startswith("No change is needed")
    assert "found no safe improvement" in summary(plan_of(DETOURS, DETOURED, failures="links"))


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"kind": PlanKind.TARGET}, "asked for as they are, so the harm is only reported."),
        ({"protect": "none", "failures": "links"}, "no failure is protected (--protect none)."),
        ({}, "l0 (from 0.0% to 100.0%)."),
    ],
)
def test_a_harmed_failure_is_named_and_excused_only_where_it_is_allowed(settings, why):
    network = DETOURS.with_costs([1, 1, 13, 10, 10, 10, 11, 11, 11, 11])
    plan = plan_of(network, DETOURED, {2: 10}, **settings)
    assert "1 harmed failure: l0 (from 0.0% to 100.0%)." in caution(plan, "harm").text
    assert caution(plan, "harm").text.endswith(why)
    assert "l0 37.5% 150.0% x→p nothing harmed" in rows(printed(plan))
    assert "harms 1 failure (l0)" in effect_of(plan)


def test_harm_for_the_sake_of_todays_congestion_names_the_link_relieved():
    network = network_of(
        *(("x", "y", 10), ("x", "p", 10), ("p", "y", 10)),
        *(("s", "y", 1, 1000), ("s", "p", 30, 1000)),
    )
    plan = plan_of(network, traffic_of(network, {("x", "y"): 110, ("s", "y"): 90}), SPLIT)
    assert "l3" in plan.harmed
    assert "no way to relieve x→y as much with less harm" in caution(plan, "harm").text


def test_a_spur_fills_no_row_of_the_failures():
    text = printed(plan_of(SPURRED, BUSY, SPLIT, failures="all"))
    table = text.partition("Worst single failures")[2].partition("\n\n")[0]
    assert "l0 140.0% 140.0% x→z nothing" in rows(table)
    assert "z→isle" not in table
    assert "The worst failures after the plan are l0 (140.0% on x→z)" in " ".join(text.split())


@pytest.mark.parametrize("failures", ["none", "all"])
def test_demand_that_a_lost_router_or_spur_takes_with_it_is_no_grave_caution(failures):
    plan = plan_of(SPURRED, BUSY.scaled(0.5), failures=failures)
    assert not any(found.grave for found in cautions(plan))


def test_the_verdict_gives_the_measured_peak_with_its_time_and_duration():
    plan = plan_of(SPURRED, MEANS, SPLIT, measured=EVENING, timezone="Europe/Berlin")
    assert verdict(replace(plan, lower_bound=Bound(0.35, (0, 2)))).startswith(
        "1 link is above the 90% ceiling, x→y at 120.0%; changing 1 cost in 1 step lowers the peak "
        "to 60.0%. Over the 24 hours measured, the peak on x→y came at 2026-01-05 20:00 CET, and "
        "that link is above its ceiling for 1 hour today, and never after the plan."
    )


def test_a_plan_whose_file_left_the_matrices_out_still_gives_the_time():
    plan = replace(plan_of(SPURRED, MEANS, measured=EVENING), measured=None, measured_left_out=True)
    assert "came at 2026-01-05 19:00 UTC" in verdict(plan)


def test_minutes_are_counted_by_the_interval_and_named_matrices_by_their_number():
    bursts = a_day(SPURRED, lambda number: 95 if number in (7, 8) else 10, minutes=15)
    assert "is above its ceiling for 30 minutes." in verdict(plan_of(SPURRED, bursts))
    named = traffic_of(SPURRED, {("x", "y"): 10}, {("x", "y"): 95}, {("x", "y"): 20})
    assert (
        "The peak on x→y came in the matrix m1, and that link is above its ceiling in 1 of 3 "
        "matrices." in verdict(plan_of(SPURRED, named))
    )


def test_a_peak_that_the_means_hide_suggests_the_busy_hour():
    plan = plan_of(SPURRED, MEANS, measured=EVENING)
    assert caution(plan, "unseen").text == (
        "The three-hour means hide a peak above the ceiling: x→y at 120.0%. "
        "To plan for such peaks, use --scenarios busy-hour."
    )
    assert not summary(plan).startswith("No change is needed")


def test_tables_of_means_say_so():
    text = rows(printed(plan_of(SPURRED, MEANS, SPLIT, measured=EVENING)))
    assert {
        "Now: 4 routers, 4 links, the worst of 8 three-hour means",
        "x→y 100 bit/s 120.0% 60.0% 70.0% 35.0%",
        "Step Router Interface Cost Mean after Fullest changed link",
        "Peak utilisation 120.0% 60.0%",
        "Highest three-hour mean 70.0% 35.0%",
    } <= set(text)


def test_busy_hours_are_not_called_means():
    busiest = make_scenarios(EVENING, ScenarioSettings(scenarios="busy-hour"))
    text = printed(plan_of(SPURRED, busiest, SPLIT, measured=EVENING))
    assert "mean" not in text.lower()
    assert "the highest of 1 scenario, not of all 24 matrices" in text


def test_a_plan_of_format_1_calls_its_means_means_and_counts_no_failures():
    plan = plan_of(SPURRED, MEANS, SPLIT, format=1)
    assert verdict(plan).startswith(
        "The busiest link, x→y, has three-hour means of up to 70.0%, within the 90% ceiling; "
        "changing 1 cost in 1 step lowers the highest mean to 35.0%."
    )
    assert "Peak" not in printed(plan)
    assert "single failures" not in printed(plan)
    assert effect_of(plan).endswith("from 70.0% to 35.0% on three-hour means")


def test_the_daemons_hourly_means_and_latest_matrix_are_called_what_they_are():
    hours = replace(EVENING, names=tuple(map(hour_of, EVENING.times)))
    remembered = replace(MEANS, names=(*MEANS.names[:-1], "latest"))
    plan = plan_of(SPURRED, remembered, SPLIT, measured=hours, scenarios="each")
    assert "the worst of 7 three-hour means and the latest matrix" in printed(plan)
    assert "The highest mean on x→y came in the hour from 2026-01-05 19:00 UTC" in verdict(plan)
    assert effect_of(plan).endswith("from 120.0% to 60.0% on hourly means")


def test_new_splits_are_listed_with_what_uneven_hashing_would_do():
    text = rows(printed(plan_of(SPURRED, BUSY, SPLIT)))
    assert "x e0 to y and e1 to z 140 bit/s" in text
    assert (
        "If it hashes 60/40, a link behind it can reach 84.0% (x→y). "
        "If routers do not split at all, one can reach 140.0% (x→y)." in text
    )


def test_uneven_hashing_is_worked_out_on_the_measured_matrices():
    assert "60/40, a link behind it can reach 72.0%" in printed(
        plan_of(SPURRED, MEANS, SPLIT, measured=EVENING)
    )


@pytest.mark.parametrize("seed", range(20))
def test_any_plan_prints_and_the_links_that_it_names_have_their_true_peaks(seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, 7, extra_links=2, segment=True, with_exit=True)
    arcs = (replace(arc, ceiling=0.5) if arc.link == "l1" else arc for arc in network.arcs)
    network = replace(network, arcs=tuple(arcs))
    measured = random_traffic(rng, network, matrices=4, mean=rng.choice([0.01, 2, 6]))
    means = replace(measured, rates=[measured.rates.mean(axis=0)], names=("00:00–03:00",))
    steps = [{int(arc): int(rng.integers(1, 12))} for arc in rng.choice(16, seed % 4, False)]
    kind, failures = list(PlanKind)[seed % 5], str(rng.choice(["none", "all"]))
    plan = plan_of(network, means, *steps, measured=measured, kind=kind, failures=failures)
    before, after = (
        network.utilisation(reference.loads(network, costs, measured)).max(axis=0)
        for costs in (network.costs, plan.costs_after)
    )
    true = {
        f"{network.label(arc)} from {before[arc]:.1%} to {after[arc]:.1%}"
        for arc in range(len(network.arcs))
    }
    named = re.findall(r"r\d→\w+(?: \(\w+\))? from \S+ to [\d.]+%", effect_of(plan))
    assert set(named) <= true
    assert bool(named) == (np.abs(after - before).max() >= 5e-4)
    assert summary(plan) in verdict(plan)
    assert summary(plan) in render_plan(plan)


def test_no_change_beside_a_hidden_peak_says_that_the_search_saw_only_means():
    plan = quick_plan(SPURRED, EVENING, good_enough=0.9)
    assert "no safe improvement on three-hour means, although 1 link is above" in summary(plan)


def test_a_failures_two_figures_each_have_their_link():
    ways = [(*ends, 10) for via in "bce" for ends in (("a", via), (via, "d"))]
    network = network_of(*ways[:2], ("a", "c", 11), ways[3], ("a", "e", 12), ways[5])
    plan = plan_of(network, traffic_of(network, {("a", "d"): 95}), {4: 30}, failures="links")
    table = printed(plan).partition("Worst single failures")[2].partition("\n\n")[0]
    assert "l0 95.0% 95.0% a→e nothing" in rows(table)
    assert "The links are those after the plan. Now it is a→c in l0" in table


@pytest.mark.parametrize(
    ("latest", "ending"),
    [
        ({("x", "y"): 130}, "from 130.0% to 65.0%"),
        ({("x", "y"): 1, ("z", "isle"): 5}, "from 120.0% to 60.0% on hourly means"),
    ],
)
def test_a_figure_of_the_latest_matrix_is_not_called_an_hourly_mean(latest, ending):
    traffic = traffic_of(SPURRED, {("x", "y"): 120, ("z", "isle"): 4}, latest)
    traffic = replace(traffic, names=(hour_of(EVENING.times[0]), "latest"))
    plan = plan_of(SPURRED, traffic, SPLIT, measured=traffic, scenarios="each")
    assert effect_of(plan).endswith(ending)
