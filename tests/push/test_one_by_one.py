"""FRR takes a step's costs one at a time, and what lies in between must not loop."""

import pytest

from ospfd_te.model.plan import PlanKind
from ospfd_te.push.result import Outcome
from ospfd_te.simulator.router import Traits
from tests.support.clock import FakeClock
from tests.support.networks import network_of, traffic_of
from tests.support.plans import plan_of
from tests.support.pushing import bench_of

FRR = Traits(vtysh=True)


def push(folder, traits, old, new, across, **options):
    """One step on a, of its costs to b and to c. Returns the result and each pair that was seen."""
    network = network_of(("a", "b", old[0]), ("a", "c", old[1]), ("b", "c", across))
    traffic = traffic_of(network, {("a", "b"): 10})
    plan = plan_of(network, traffic, {0: new[0], 2: new[1]}, now=FakeClock().now(), **options)
    assert plan.verified, plan.checks
    with bench_of(folder, traits, plan=plan) as bench:
        seen = []
        bench.sim.on_change = lambda costs: seen.append((costs[0], costs[2]))
        return bench.push(), seen


@pytest.mark.parametrize(
    ("old", "new", "across", "between"),
    [
        # At (12, 2), a would send to b through c, which may still send it back.
        ((1, 2), (12, 7), 8, (1, 7)),
        # At (12, 1), likewise, although that is the smaller rise.
        ((6, 1), (12, 9), 9, (6, 9)),
    ],
)
def test_the_costs_go_in_an_order_that_cannot_loop(tmp_path, old, new, across, between):
    result, seen = push(tmp_path, FRR, old, new, across, kind=PlanKind.TARGET)
    assert (result.outcome, seen) == (Outcome.DONE, [between, new])


def test_a_step_that_loops_in_either_order_is_refused_unless_the_router_commits(tmp_path):
    step = (1, 1), (12, 10), 6
    result, seen = push(tmp_path / "frr", FRR, *step, kind=PlanKind.TARGET)
    assert (result.outcome, seen) == (Outcome.REFUSED, [])
    assert "step 1 changes 2 costs on a, which takes them one at a time" in result.sentence
    result, seen = push(tmp_path / "netconf", Traits(), *step, kind=PlanKind.TARGET)
    assert (result.outcome, set(seen)) == (Outcome.DONE, {(12, 10)})


def test_a_return_goes_ahead_all_the_same_and_says_so(tmp_path, caplog):
    result, seen = push(tmp_path, FRR, (1, 1), (12, 10), 6, kind=PlanKind.RETURN)
    assert (result.outcome, seen[-1]) == (Outcome.DONE, (12, 10))
    assert "traffic can loop in between" in caplog.text
