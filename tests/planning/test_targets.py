import numpy as np
import pytest

from ospfd_te.errors import RefusedError
from ospfd_te.model.plan import Change, PlanKind
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.targets import plan_drain, plan_to
from tests.support import reference
from tests.support.networks import network_of, traffic_of
from tests.support.planning import congested, quick_plan, quick_settings


def test_a_jump_that_could_loop_is_taken_in_parts():
    ring = network_of(
        ("a", "b", 10), ("b", "c", 10), ("c", "d", 10), ("d", "e", 10), ("e", "a", 10)
    )
    target = ring.costs.copy()
    target[0] = 100
    plan = plan_to(Snapshot(ring, traffic_of(ring, {("a", "b"): 1})), target, quick_settings())
    assert plan.verified
    assert [step.changes for step in plan.steps] == [(Change(0, 39),), (Change(0, 100),)]


@pytest.mark.parametrize("seed", range(3))
def test_a_design_from_scratch_can_be_reached_by_safe_steps(seed):
    network, traffic = congested(seed, size=8)
    design = quick_plan(network, traffic, from_scratch=True)
    plan = plan_to(Snapshot(network, traffic), design.costs_after, quick_settings())
    assert plan.verified
    assert plan.costs_at(len(plan.steps)).tolist() == list(design.costs_after)


def test_an_unreachable_target_says_where_it_gets_stuck():
    network = network_of(("a", "b", 10), ("a", "b", 20, 10))
    snapshot = Snapshot(network, traffic_of(network, {("a", "b"): 80}))
    with pytest.raises(RefusedError, match=r"a→b \(e0\) at 19 of 30.*a→b \(e1\) at 400.0%"):
        plan_to(snapshot, [30, 10, 20, 20], quick_settings())


def test_going_back_takes_the_steps_in_reverse_although_its_end_is_worse():
    network, traffic = congested(1)
    pushed = quick_plan(network, traffic)
    back = [
        tuple(Change(c.arc, int(pushed.costs_at(number)[c.arc])) for c in step.changes)
        for number, step in enumerate(pushed.steps)
    ][::-1]
    after = Snapshot(network.with_costs(pushed.costs_after), traffic)
    plan = plan_to(after, network.costs, quick_settings(), kind=PlanKind.RETURN, via=back)
    assert plan.verified
    assert [step.changes for step in plan.steps] == back


@pytest.mark.parametrize("seed", range(4))
def test_a_drained_link_ends_empty_and_no_hotter_than_a_bare_drain(seed):
    network, traffic = congested(seed, peak=0.88)
    hottest = network.utilisation(reference.loads(network, network.costs, traffic))[0].argmax()
    arcs = list(network.links[network.arcs[hottest].link])
    plan = plan_drain(Snapshot(network, traffic), [network.arcs[hottest].link], quick_settings())
    bare = np.where(np.isin(range(len(network.arcs)), arcs), 65535, network.costs)
    assert plan.verified
    assert not reference.loads(network, plan.costs_after, traffic)[0, arcs].any()
    bare_peak = network.utilisation(reference.loads(network, bare, traffic)).max()
    assert plan.after.max_utilisation <= bare_peak + 1e-9


def test_a_drained_router_carries_only_its_own_traffic():
    network = network_of(("a", "b", 1), ("b", "c", 1), ("a", "d", 5), ("d", "c", 5))
    traffic = traffic_of(network, {("a", "c"): 50, ("b", "c"): 7})
    plan = plan_drain(Snapshot(network, traffic), ["b"], quick_settings())
    assert plan.verified
    assert reference.loads(network, plan.costs_after, traffic)[0, :4].tolist() == [0, 0, 7, 0]
