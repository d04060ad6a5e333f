"""A link or a failure that nothing relieves hides no other."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.hot_links import HotLinks
from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.model.plan import PlanKind
from tests.support.daemon import BACKGROUND, BUSY, NETWORK, QUIET, rigged
from tests.support.networks import network_of

_SPUR = network_of(*[("x", "y", 1)] * 6, ("c", "spur", 10))
WITH_SPUR = replace(
    NETWORK, routers=(*NETWORK.routers, _SPUR.routers[-1]), arcs=NETWORK.arcs + _SPUR.arcs[-2:]
)
FULL_SPUR = {("c", "spur"): 130}
WARM = {**BACKGROUND, ("a", "d"): 85}
# If a-b or b-d fails, a→c carries 110. Nothing is above 60 while they are up.
FRAGILE = {**BACKGROUND, ("a", "d"): 60, ("a", "c"): 50}


@pytest.fixture
def spur(tmp_path):
    with rigged(tmp_path, WITH_SPUR) as rig:
        yield rig


def with_ceiling(ceiling, *links):
    arcs = (replace(arc, ceiling=ceiling) if arc.link in links else arc for arc in NETWORK.arcs)
    return replace(NETWORK, arcs=tuple(arcs))


def relief(before, after, **policy):
    """Each is a list of utilisations by link, or such a list for each state."""
    before, after = np.atleast_2d(before), np.atleast_2d(after)
    network = network_of(*[("a", "b", 1)] * before.shape[1], one_way=True)
    return HotLinks(network, PolicySettings(**policy)).relief(before, after)


@pytest.mark.parametrize("seed", range(50))
def test_one_hot_link_gains_as_the_peak_falls_with_or_without_a_spur(seed):
    rng = np.random.default_rng(seed)
    before = [rng.uniform(0.85, 1.5), *rng.uniform(0, 0.75, 4)]
    after = [rng.uniform(0, before[0] - 0.01), *rng.uniform(0, before[0], 4)]
    fall = 1 - max(after) / before[0]
    assert relief(before, after) == pytest.approx(fall)
    assert relief([*before, 1.6], [*after, 1.6]) == pytest.approx(fall)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([0.801, 0.79], [0.76, 0.79]),
        ([0.82, 1.30], [0.60, 1.28]),
        ([[0.5, 0.5], [3.0, 0.5], [0.5, 0.9]], [[0.5, 0.5], [3.02, 0.5], [0.5, 0.6]]),
    ],
    ids=["a link just under the threshold", "a full link that hardly moves", "a hopeless failure"],
)
def test_a_cure_gains_enough_beside(before, after):
    assert relief(before, after) > 0.05


def test_congestion_that_moves_to_another_failure_is_no_gain():
    assert relief([[0.5, 0.5], [1, 0.5], [0.5, 0.6]], [[0.5, 0.5], [0.6, 0.5], [0.5, 1]]) == 0


def test_to_lower_only_links_that_are_not_hot_is_no_relief():
    assert relief([1.3, 0.7], [1.3, 0.2]) is None


@pytest.mark.parametrize("objective", ["delivered", "max-utilisation", "fortz-thorup"])
def test_a_core_link_is_relieved_beside_a_fuller_spur(spur, objective):
    spur.restart(plan={"objective": objective})
    outcome = spur.cycle(BUSY | FULL_SPUR)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert "takes a→b from 120.0% to 60.0%" in outcome.sentence
    assert "; c→spur at 130.0% needs capacity. Of 13 single failures, " in outcome.sentence
    assert spur.metrics()["congested_links"] == 1


def test_a_spur_alone_is_not_searched_for(spur):
    spur.restart(plan={"objective": "fortz-thorup", "good_enough": None})
    outcome = spur.cycle({**BACKGROUND, ("a", "d"): 79} | FULL_SPUR)
    assert outcome.sentence == (
        "No change: c→spur at 130.0% needs capacity, and no routing gets below 130.0%."
    )
    assert (outcome.plan.search.evaluations, spur.changed()) == (0, {})


def test_a_spur_within_the_ceiling_is_not_said_to_need_capacity(spur):
    sentence = spur.cycle(QUIET | {("c", "spur"): 85}).sentence
    assert sentence == "No change: c→spur is at 85.0%, and no routing gets below 85.0%."


def test_a_search_that_finds_nothing_names_its_link_before_the_spur(spur):
    spur.restart(plan={"max_changes": 0})
    assert spur.cycle(BUSY | FULL_SPUR).sentence == (
        "No change: a→b is at 120.0%, and the search found no safe improvement; "
        "c→spur at 130.0% needs capacity."
    )


def test_a_waiting_plan_holds_beside_a_spur_until_its_own_link_is_quiet(spur):
    spur.restart(mode="approve", history={"window": 0})
    digest = spur.cycle(BUSY | FULL_SPUR).plan.digest
    kept = spur.cycle({**BUSY, ("a", "d"): 125} | FULL_SPUR, minutes=15)
    assert (kept.ending, kept.plan.digest) == (Ending.WAITING, digest)
    assert spur.cycle(QUIET | FULL_SPUR, minutes=15).ending is Ending.NO_CHANGE
    assert spur.metrics()["plan_waiting"] == 0


def test_costs_return_beside_a_spur_and_no_sooner_for_it(spur):
    spur.restart(policy={"return_after": "2d"}, history={"window": "1d"})
    assert spur.cycle(BUSY | FULL_SPUR).ending is Ending.PUSHED
    for _ in range(4):
        assert spur.cycle(QUIET | FULL_SPUR, hours=12).ending is Ending.NO_CHANGE
    outcome = spur.cycle(QUIET | FULL_SPUR, hours=12)
    assert (outcome.ending, outcome.plan.kind) == (Ending.PUSHED, PlanKind.RETURN)
    assert not spur.changed()


@pytest.mark.parametrize("unseen", [0, 55])
def test_a_push_is_judged_by_its_own_links_beside_a_spur(spur, unseen):
    spur.restart(counters="counters.csv")
    assert spur.cycle(WARM | FULL_SPUR).ending is Ending.PUSHED
    outcome = spur.cycle(WARM | FULL_SPUR, minutes=15, extra={("a", "c"): unseen})
    assert outcome.ending is (Ending.ROLLED_BACK if unseen else Ending.NO_CHANGE)
    assert ("a→c is measured at 97.5%" in outcome.sentence) == bool(unseen)
    assert bool(spur.changed()) != bool(unseen)


def test_a_links_own_ceiling_replaces_the_threshold(tmp_path):
    with rigged(tmp_path, with_ceiling(0.95, "a-b", "b-d")) as rig:
        assert rig.cycle(WARM).sentence == "No change: the peak is 85.0%, with no link too full."


@pytest.mark.parametrize("keys", [{}, {"good_enough": None}], ids=["default", "best"])
def test_a_link_is_relieved_above_its_own_ceiling_however_low(tmp_path, keys):
    with rigged(tmp_path, with_ceiling(0.45, "a-b")) as rig:
        rig.restart(plan=keys)
        outcome = rig.cycle(QUIET)
        assert outcome.ending is Ending.PUSHED, outcome.sentence
        assert outcome.plan.utilisation_after[0] <= 0.45


def test_a_failure_that_is_only_protected_is_counted_and_triggers_nothing(rig):
    outcome = rig.cycle(FRAGILE)
    assert outcome.sentence == "No change: the peak is 60.0%, within 80%."
    rig.restart(mode="dry-run", plan={"failures": "all", "max_changes": 0})
    counted = rig.cycle(FRAGILE)
    assert "is at 110.0% if" in counted.sentence
    rig.restart(plan={"failures": "none"})
    rig.cycle(FRAGILE)
    assert rig.metrics()["congesting_failures"] == counted.plan.before.congesting_failures > 0


def test_failures_are_cured_beside_a_hopeless_one(tmp_path):
    """The site has two links, and either alone would be at 150%."""
    site = network_of(*[("x", "y", 1)] * 6, ("c", "site", 10), ("c", "site", 10))
    routers, arcs = (*NETWORK.routers, site.routers[-1]), NETWORK.arcs + site.arcs[-4:]
    with rigged(tmp_path, replace(NETWORK, routers=routers, arcs=arcs)) as rig:
        rig.restart(plan={"failures": "links", "protect": "links"})
        outcome = rig.cycle(FRAGILE | {("c", "site"): 150})
        assert outcome.ending is Ending.PUSHED, outcome.sentence
        before, after = outcome.plan.before, outcome.plan.after
        assert before.failure_max_utilisation == pytest.approx(after.failure_max_utilisation)
        assert rig.metrics()["congesting_failures"] == after.congesting_failures
        assert after.congesting_failures < before.congesting_failures


@pytest.mark.parametrize(("protect", "returns"), [("links", False), ("none", True)])
def test_costs_do_not_return_if_that_would_harm_a_failure(rig, caplog, protect, returns):
    caplog.set_level("INFO", "ospfd_te.daemon")
    rig.restart(plan={"failures": "links", "protect": "links"})
    assert rig.cycle(FRAGILE).ending is Ending.PUSHED
    rig.restart(policy={"return_after": "1h"}, plan={"failures": "none", "protect": protect})
    for _ in range(2):
        rig.cycle(FRAGILE, hours=24)
    assert bool(rig.changed()) != returns
    assert ("The original costs have to wait: they would harm" in caplog.text) != returns


def test_the_counts_of_congestion_are_unknown_unless_the_last_cycle_made_them(rig):
    def counts():
        return [rig.metrics()[name] for name in ("congested_links", "congesting_failures")]

    assert all(map(math.isnan, counts()))
    rig.restart(mode="dry-run")
    plan = rig.cycle(BUSY).plan
    assert counts() == [2, plan.before.congesting_failures]
    assert "input is 5h old" in rig.cycle(hours=5).sentence
    assert all(map(math.isnan, counts()))
    rig.restart(mode="auto", plan={"protect": "none"})
    assert rig.cycle(BUSY).ending is Ending.PUSHED
    assert counts() == pytest.approx([0, math.nan], nan_ok=True)
