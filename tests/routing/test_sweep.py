import numpy as np
import pytest

from ospfd_te.model.failures import Failure, arcs_at
from ospfd_te.routing import sweep as sweeping
from ospfd_te.routing.full import routed
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.outage import fail_arcs
from ospfd_te.routing.state import DOWN, FAR, distances, graph_of, nested
from ospfd_te.routing.sweep import outages_of, sweep
from ospfd_te.routing.undo_log import undo
from tests.routing.test_incremental import assert_same_as_full_routing, walk
from tests.support.networks import network_of, random_network, random_traffic


def case(seed):
    """A routing with many ties, and failures of nothing, of any arcs, and of each router."""
    rng = np.random.default_rng(seed)
    network = random_network(rng, 4 + seed, segment=seed % 2, with_exit=seed % 3 != 0)
    if seed == 0:
        spokes = [("hub", f"r{i % 10}", 1 + i % 3) for i in range(100)]
        network = network_of(*spokes, *((f"r{i}", f"r{i + 1}", 1) for i in range(9)))
    rates = random_traffic(rng, network, matrices=1 + seed % 3).rates
    routing = routed(graph_of(network), rates, network.costs)
    costs = walk(rng, routing, 100, down_share=0.1 * (seed % 4 == 1))
    down = [arcs_at(network, router) for router in range(len(network.routers))]
    down += [(arc,) for arc in range(len(costs))]
    down += [tuple(rng.choice(len(costs), size, replace=False)) for size in [*range(7)] * 3]
    return routing, rates, costs, [Failure("", arcs) for arcs in down]


def without(costs, failure):
    return np.where(np.isin(np.arange(len(costs)), failure.arcs), DOWN, costs)


@pytest.mark.parametrize("seed", range(24))
def test_arcs_that_fail_together_leave_what_a_full_routing_would(seed):
    routing, rates, costs, failures = case(seed)
    for failure in failures:
        fail_arcs(routing, 0, np.array(failure.arcs, np.int64))
        assert_same_as_full_routing(routing, rates, without(costs, failure))
        undo(routing)
    assert_same_as_full_routing(routing, rates, costs)


@pytest.mark.parametrize("seed", range(24))
def test_a_sweep_agrees_with_a_full_routing_of_each_failure(seed, monkeypatch):
    monkeypatch.setattr(sweeping, "_BATCH_VALUES", 2_000)
    routing, rates, costs, failures = case(seed)
    states, seen = np.random.default_rng(seed).permutation(len(failures)), []
    for swept in sweep(routing, outages_of(failures), states):
        for state, load, cut_off in zip(*swept, strict=True):
            fresh = routed(routing.graph, rates, without(costs, failures[state]))
            np.testing.assert_array_equal(load, fresh.load[0])
            np.testing.assert_array_equal(cut_off, fresh.demand[distances(fresh) >= FAR].sum(0))
            seen.append(state)
    assert seen == states.tolist()
    assert_same_as_full_routing(routing, rates, costs)
    assert not routing.scratch.mark.any()
    assert not routing.scratch.inflow.any()


def test_a_failure_on_top_of_a_pending_change_is_undone_alone():
    routing, rates, costs, failures = case(14)
    trying, changed = nested(routing), costs.copy()
    changed[:6] += 3
    for arc in range(6):
        set_cost(routing, 0, arc, int(changed[arc]))
    for failure in failures:
        fail_arcs(trying, 0, np.array(failure.arcs, np.int64))
        assert_same_as_full_routing(routing, rates, without(changed, failure))
        undo(trying)
    assert_same_as_full_routing(routing, rates, changed)
    undo(routing)
    assert_same_as_full_routing(routing, rates, costs)
