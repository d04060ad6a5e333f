"""Routing worked out plainly with networkx: the yardstick for the engine and the verifier."""

import networkx as nx
import numpy as np


def next_hops(network, costs):
    """For each destination, its distances and each router's next-hop arcs."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(network.routers)))
    arcs = list(enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True)))
    graph.add_weighted_edges_from((head, tail, int(costs[arc])) for arc, (tail, head) in arcs)
    for target in graph:
        distance = nx.single_source_dijkstra_path_length(graph, target)
        hops = {router: [] for router in distance}
        for arc, (tail, head) in arcs:
            if head in distance and distance[tail] == costs[arc] + distance[head]:
                hops[tail].append(arc)
        if network.routers[target].is_exit:
            own = [(arc, tail) for arc, (tail, head) in arcs if head == target]
            hops |= {tail: [arc for arc, at in own if at == tail] for _, tail in own}
        yield target, distance, hops


def route(network, costs, matrix, passed=None):
    """The load offered to each arc, and the total that arrives, if arcs pass on these shares."""
    loads, arrived = np.zeros(len(network.arcs)), 0.0
    for target, distance, hops in next_hops(network, costs):
        held = matrix[:, target].copy()
        for router in sorted(distance, key=distance.get, reverse=True):
            for arc in hops[router]:
                share = held[router] / len(hops[router])
                loads[arc] += share
                held[network.heads[arc]] += share * (1 if passed is None else passed[arc])
        arrived += held[target]
    return loads, arrived


def loads(network, costs, traffic):
    """Offered loads by scenario and arc."""
    return np.array([route(network, costs, matrix)[0] for matrix in traffic.rates])


def under_failure(network, costs, traffic, down):
    """Loads by scenario and arc with these arcs down, and the most demand that has no path."""
    left = network.with_costs(costs).without_arcs(down)
    routed = [route(left, left.costs, matrix) for matrix in traffic.rates]
    found = np.zeros((len(traffic), len(network.arcs)))
    found[:, np.delete(np.arange(len(network.arcs)), list(down))] = [row for row, _ in routed]
    lost = traffic.rates.transpose(0, 2, 1).copy()
    for target, distance, _ in next_hops(left, left.costs):
        lost[:, target, list(distance)] = 0
    return found, float(lost.sum(axis=(1, 2)).max())


def transit(network, costs, traffic):
    """What each router forwards for others, by [scenario, destination, router]."""
    passing = np.zeros_like(traffic.rates)
    for target, distance, hops in next_hops(network, costs):
        for router in sorted(distance, key=distance.get, reverse=True):
            held = traffic.rates[:, router, target] + passing[:, target, router]
            for arc in hops[router]:
                passing[:, target, network.heads[arc]] += held / len(hops[router])
        passing[:, target, target] = 0
    return passing


def delivered_fraction(network, costs, matrix, weights=1.0, threshold=0.9):
    """Weighted delivery at the RED fixed point, by damped iteration."""
    passed = np.ones(len(network.arcs))
    for _ in range(2000):
        utilisation = network.utilisation(route(network, costs, matrix, passed)[0])
        wanted = np.minimum(1, 1 / (1 - network.red_thresholds(threshold) + utilisation + 1e-300))
        if np.abs(wanted - passed).max() < 1e-13:
            break
        passed = (passed + wanted) / 2
    weighted = matrix * weights
    return route(network, costs, weighted, passed)[1] / route(network, costs, weighted)[1]
