"""The daemon on a sick network: silent routers, flapping links, repairs and reboots."""

from dataclasses import replace

import numpy as np
import pytest

from ospfd_te.daemon.cycle.result import Ending
from ospfd_te.daemon.status import overrides_document
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.model.flapping import Flapping
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import PlanKind
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import LiveFacts, Snapshot
from ospfd_te.planning.planner import make_plan
from ospfd_te.planning.targets import plan_to, with_steps_safe_in
from ospfd_te.push.flapping import danger_of
from tests.support.daemon import BACKGROUND, BUSY, NETWORK, QUIET, SEARCH, rigged
from tests.support.networks import network_of, random_network, random_traffic, traffic_of
from tests.support.plans import plan_of

# With a-b down, both demands share a-c.
FRAGILE = {**BACKGROUND, ("a", "d"): 70, ("a", "c"): 40}


def overrides(rig):
    with rig.state() as state:
        return overrides_document(state)["overrides"]


def reboot(rig, router):
    for arc in rig.network.arcs:
        if arc.source == router:
            rig.routers.set_cost(arc.owner, arc.cost)


def test_a_quiet_poll_is_one_login_and_a_rollout_asks_only_whom_it_must(tmp_path):
    ring = network_of(*((f"r{i}", f"r{(i + 1) % 30}", 10) for i in range(30)), ("r0", "r2", 30))
    with rigged(tmp_path, ring) as rig:
        rig.cycle({("r0", "r2"): 50})
        before = rig.metrics()["router_logins_total"]
        assert rig.daemon.poll() is None
        assert rig.metrics()["router_logins_total"] == before + 1
        asked = set()
        rig.routers.faults.intercept = lambda router, _: asked.add(router)
        assert rig.cycle({("r0", "r2"): 120}, hours=1).ending is Ending.PUSHED
        assert len(asked - {interface.router for interface in rig.changed()}) <= 3


@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_silent_router_is_locked_and_named_and_others_do_the_work(rig, from_the_start):
    if not from_the_start:
        rig.cycle(QUIET)
    rig.routers.faults.unreachable.update("ab")
    outcome = rig.cycle(BUSY, minutes=15)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert "Locked for want of a login: a" in outcome.sentence
    assert not {interface.router for interface in rig.changed()} & set("ab")
    assert rig.metrics()["unreachable_routers"] >= 1
    rig.routers.faults.unreachable.clear()
    rig.cycle(BUSY, minutes=15)
    assert rig.metrics()["unreachable_routers"] == 0


def test_congestion_that_only_silent_routers_could_relieve_is_raised(rig):
    rig.cycle(QUIET)
    rig.routers.faults.unreachable.update("abce")
    outcome = rig.cycle(BUSY, minutes=15)
    assert (outcome.ending, outcome.held_link) == (Ending.NO_CHANGE, "a→b is at 120.0%")
    assert rig.metrics()["congestion_held"] == 1


def test_a_dead_site_is_no_broken_collector(tmp_path):
    links = [(a, b, 10) for a, b in ("ab", "bc", "ca", "ax", "xy", "yb")]
    with rigged(tmp_path, network_of(*links), schedule={"settle": 0}) as rig:
        rig.cycle({(a, b): 5 for a in "abcxy" for b in "abcxy" if a != b})
        rig.routers.faults.unreachable.update("xy")
        for link in ("l3", "l5"):
            rig.routers.set_link(link, False)
        left = {(a, b): 5 for a in "abc" for b in "abc" if a != b} | {("a", "b"): 120}
        outcome = rig.cycle(left, hours=1)
        assert outcome.ending is Ending.PUSHED, outcome.sentence
        assert outcome.sentence.endswith("Down: x and y.")


def flap(rig, link, times):
    for _ in range(times):
        rig.routers.set_link(link, link in rig.routers.area.down)
        rig.clock.sleep(60)
        yield rig.daemon.poll()


def test_a_flapping_link_is_named_and_planned_round_even_as_it_flaps(rig):
    rig.cycle(QUIET)
    assert "topology" in list(flap(rig, "e-d", 6))

    def flap_at_each_commit(_, request):
        if request.tag.endswith("commit"):
            rig.routers.set_link("e-d", "e-d" in rig.routers.area.down)

    rig.routers.faults.intercept = flap_at_each_commit
    outcome = rig.cycle(BUSY)
    assert outcome.ending is Ending.PUSHED, outcome.sentence
    assert outcome.sentence.endswith("Flapping: d–e.")
    assert rig.metrics()["flapping_links"] == 1
    rig.routers.set_link("e-d", True)
    for _ in range(2):
        outcome = rig.cycle(BUSY, minutes=61)
    assert "e-d" in rig.cycle(BUSY, minutes=5).plan.network.links
    assert rig.metrics()["flapping_links"] == 0


@pytest.mark.parametrize("is_silent", [True, False])
def test_a_flapping_link_between_routers_that_were_never_asked_holds_no_push(tmp_path, is_silent):
    routers = (replace(it, router_id=f"10.9.0.{i}") for i, it in enumerate(NETWORK.routers, 1))
    with rigged(tmp_path, replace(NETWORK, routers=tuple(routers))) as rig:
        rig.routers.faults.unreachable.update("e" * is_silent)
        rig.cycle(QUIET)
        list(flap(rig, "e-d", 6))
        outcome = rig.cycle(BUSY)
        assert outcome.ending is Ending.PUSHED, outcome.sentence
        assert "e-d" not in outcome.plan.network.links


def test_a_plan_that_overloads_a_flapping_link_when_it_is_up_is_not_safe():
    whole = network_of(("a", "b", 10), ("a", "c", 10), ("c", "b", 10), ("a", "b", 15, 10))
    flapping = Flapping({"thin": whole.arcs[6:]})
    down = flapping.down(whole)
    traffic = traffic_of(down, {("a", "b"): 120})
    assert plan_of(down, traffic, {0: 20}).verified
    assert "not safe while a–b flaps" in danger_of(flapping, plan_of(down, traffic, {0: 20}))
    assert danger_of(flapping, plan_of(down, traffic, {0: 12})) is None


def test_steps_that_loop_while_a_flapping_link_is_up_are_replaced_by_safe_ones():
    mended = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        whole = random_network(rng, 8, max_cost=20)
        flapping = Flapping({"spare": whole.arcs[-2:]})
        down = flapping.down(whole)
        snapshot, target = Snapshot(down, random_traffic(rng, down, mean=0.1)), down.costs.copy()
        target[rng.choice(len(target), 3, replace=False)] += 30
        plan = plan_to(snapshot, target, PlanSettings(protect="none"), kind=PlanKind.RETURN)
        if danger_of(flapping, plan):
            steadied = with_steps_safe_in(plan, snapshot, flapping.variants(down))
            assert (steadied.verified, danger_of(flapping, steadied)) == (True, None)
            assert steadied.costs_after == plan.costs_after
            mended += 1
    assert mended > 2


def test_costs_for_a_failure_go_back_after_its_repair(rig):
    rig.restart(schedule={"settle": 0})
    rig.cycle(FRAGILE)
    rig.routers.set_link("a-b", False)
    assert rig.cycle(FRAGILE, hours=1).ending is Ending.PUSHED
    assert {each["made_for"] for each in overrides(rig)} == {"failure"}
    assert rig.cycle(FRAGILE, hours=1).ending is Ending.NO_CHANGE
    rig.restart()
    rig.routers.set_link("a-b", True)
    outcome = rig.cycle(FRAGILE, hours=1)
    assert (outcome.ending, outcome.plan.kind) == (Ending.PUSHED, PlanKind.RETURN)
    assert not rig.changed()


def test_a_repair_leaves_the_costs_that_the_load_needs(rig):
    rig.restart(schedule={"settle": 0})
    rig.cycle(BUSY)
    for_load = rig.changed()
    assert {each["made_for"] for each in overrides(rig)} == {"load"}
    rig.routers.set_link("c-d", False)
    assert rig.cycle(BUSY, hours=2).ending is Ending.PUSHED
    rig.routers.set_link("c-d", True)
    rig.cycle(BUSY, hours=2)
    assert rig.changed() == for_load


def test_a_lost_override_is_no_edit_and_is_made_again_until_it_keeps_happening(rig):
    rig.restart(plan={"max_changes": 1})
    rig.routers.faults.unreachable.update("bcde")
    rig.cycle(BUSY)
    for expected in (Ending.PUSHED, Ending.PUSHED, Ending.HELD):
        reboot(rig, "a")
        rig.clock.sleep(3600)
        assert rig.daemon.poll() == "lost override"
        outcome = rig.cycle(BUSY)
        assert outcome.ending is expected, outcome.sentence
        assert "a has lost 1 override" in outcome.sentence
        assert rig.daemon.poll() is None
    assert "has lost its overrides 3 times" in outcome.sentence
    metrics = rig.metrics()
    assert (metrics["edits"], metrics["lost_overrides_total"], metrics["paused"]) == (0, 3, 1)


def test_an_automatic_cost_that_follows_its_bandwidth_is_no_edit(rig):
    bundle, by_hand = Interface("a", "e0"), Interface("b", "e1")
    rig.routers.set_cost(bundle, None)
    rig.cycle(QUIET)
    for interface in (bundle, by_hand):
        rig.routers.routers[interface.router].automatic[interface.name] = 20
        rig.routers.set_cost(interface, None)
    rig.cycle(QUIET, minutes=15)
    with rig.state() as state:
        assert [edit.interface for edit in state.edits.in_force()] == [by_hand]


def test_a_push_says_that_a_cost_no_longer_follows_bandwidth(rig):
    for arc in NETWORK.arcs:
        rig.routers.set_cost(arc.owner, None)
    assert "do not follow bandwidth while set" in rig.cycle(BUSY).sentence


def test_overrides_follow_a_router_through_a_rename(rig):
    rig.cycle(BUSY)
    old = overrides(rig)[0]["router"]

    def renamed(name):
        return "new" if name == old else name

    rig.rename(old, "new")
    rig.restart(schedule={"settle": 0}, policy={"return_after": "1h"}, history={"window": "1h"})
    quiet = {tuple(map(renamed, pair)): rate for pair, rate in QUIET.items()}
    rig.cycle(quiet, hours=2)
    assert "new" in {each["router"] for each in overrides(rig)}
    rig.cycle(quiet, hours=2)
    assert (rig.changed(), rig.metrics()["edits"]) == ({}, 0)


def test_no_split_is_made_where_preflight_found_ecmp_off(tmp_path):
    with rigged(tmp_path, mode="dry-run") as rig:
        assert [split.router for split in rig.cycle(BUSY).plan.new_splits] == ["a"]
        with rig.state() as state:
            state.controls.without_ecmp.set(["a"])
        result = rig.cycle(BUSY, minutes=5)
        assert (result.ending, result.plan.new_splits) == (Ending.NO_CHANGE, ())


def test_a_plan_says_that_a_cost_that_it_sets_stops_following_bandwidth():
    snapshot = Snapshot(NETWORK, traffic_of(NETWORK, BUSY))
    automatic = LiveFacts(automatic={arc.owner: True for arc in NETWORK.arcs})
    plan = make_plan(replace(snapshot, live=automatic), PlanSettings(**SEARCH))
    (changed,) = plan.changed_arcs
    note = f"A change of bandwidth on {NETWORK.arcs[changed].owner}, such as"
    assert any(each.startswith(note) for each in plan.not_checked)


def test_a_link_that_fails_twice_is_not_flapping_until_it_fails_a_third_time(rig):
    rig.cycle(QUIET)
    counts = []
    for is_up in (False, True, False, True, False):
        rig.routers.set_link("e-d", is_up)
        rig.daemon.poll()
        rig.cycle(QUIET, minutes=10)
        counts.append(rig.metrics()["flapping_links"])
    assert counts == [0, 0, 0, 0, 1]


def test_the_daily_cap_holds_a_return_too(rig):
    rig.restart(schedule={"settle": 0})
    rig.cycle(FRAGILE)
    rig.routers.set_link("a-b", False)
    assert rig.cycle(FRAGILE, hours=1).ending is Ending.PUSHED
    rig.restart(policy={"max_pushes_per_day": 1})
    rig.routers.set_link("a-b", True)
    assert "max_pushes_per_day is 1" in rig.cycle(FRAGILE, hours=1).sentence


@pytest.mark.parametrize("mode", ["auto", "dry-run"])
@pytest.mark.parametrize(
    "kinds", [{"failures": "srlgs"}, {"protect": "srlgs"}, {"protect": ["links", "srlgs"]}]
)
def test_congestion_is_relieved_while_every_duct_is_down(tmp_path, caplog, mode, kinds):
    arcs = (replace(it, srlgs=("duct",) * (it.link == "a-b")) for it in NETWORK.arcs)
    keys = {"mode": mode, "plan": kinds, "schedule": {"settle": 0}}
    with rigged(tmp_path, replace(NETWORK, arcs=tuple(arcs)), **keys) as rig:
        assert "shared-risk" not in rig.cycle(QUIET).sentence
        rig.routers.set_link("a-b", False)
        outcome = rig.cycle(FRAGILE, hours=1)
    assert outcome.ending in (Ending.PUSHED, Ending.DRY_RUN), outcome.sentence
    assert outcome.plan.after.max_utilisation < 0.8
    assert "No link that is up is in a shared-risk group" in outcome.sentence
    assert "missing from the totals" not in caplog.text


def test_a_live_link_that_the_topology_lacks_stops_all_pushes_until_it_is_added(rig):
    topology = rig.folder / "topology.yaml"
    topology.write_text(network_to_yaml(NETWORK.without_arcs(NETWORK.links["a-e"])))
    for _ in range(4):
        assert rig.cycle(BUSY, minutes=15).sentence == (
            "The cycle failed: a has a link to e on e4, which the topology lacks. Add it to the "
            "topology."
        )
    assert not rig.changed()
    topology.write_text(network_to_yaml(NETWORK))
    assert rig.cycle(BUSY, minutes=15).ending is Ending.PUSHED


def test_congestion_is_seen_with_one_flapping_link_up_and_another_down(tmp_path):
    """Only then does the thin link, which is the second choice, carry a→b."""
    links = ("a", "b", 10), ("a", "b", 15, 50), ("a", "c", 10), ("c", "b", 10)
    with rigged(tmp_path, network_of(*links), schedule={"settle": 0}) as rig:
        rig.cycle({("a", "b"): 70})
        for link, times in (("l0", 5), ("l1", 6)):
            list(flap(rig, link, times))
        outcome = rig.cycle({("a", "b"): 70})
    assert outcome.plan.before.max_utilisation == pytest.approx(1.4), outcome.sentence
    assert outcome.ending is Ending.PUSHED
