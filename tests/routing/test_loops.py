import networkx as nx
import numpy as np

from ospfd_te.routing.full import routed
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.loops import can_loop
from ospfd_te.routing.state import graph_of
from ospfd_te.routing.undo_log import undo
from tests.support import reference
from tests.support.networks import random_network, random_traffic


def union_has_cycle(network, old, new):
    both = zip(reference.next_hops(network, old), reference.next_hops(network, new), strict=True)
    for (_, _, before), (_, _, after) in both:
        arcs = [arc for hops in (before, after) for out in hops.values() for arc in out]
        graph = nx.DiGraph(zip(network.tails[arcs], network.heads[arcs], strict=True))
        if not nx.is_directed_acyclic_graph(graph):
            return True
    return False


def test_a_step_can_loop_exactly_when_old_and_new_next_hops_hold_a_cycle():
    verdicts = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        network = random_network(rng, 8, extra_links=4, max_cost=9, with_exit=seed % 2)
        routing = routed(graph_of(network), random_traffic(rng, network).rates, network.costs)
        for _ in range(20):
            costs = network.costs.copy()
            for arc in rng.integers(len(costs), size=rng.integers(1, 3)).tolist():
                costs[arc] = rng.integers(1, 25)
                set_cost(routing, 0, arc, int(costs[arc]))
            verdicts.append(can_loop(routing))
            assert verdicts[-1] == union_has_cycle(network, network.costs, costs)
            undo(routing)
    assert 20 < sum(verdicts) < 180
