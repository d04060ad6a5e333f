"""The most that ECMP carries to one target, by trying every configuration or every cost."""

from itertools import compress, product

import numpy as np
from scipy.optimize import linprog

from tests.support import reference


def best_configuration(network, sources, target, loops=False):
    """Theorem 3 of Giroire, Pérennes and Tahiri: each subset of arcs fixes a flow by equations."""
    size, tails, heads = len(network.routers), network.tails, network.heads
    sources, target = [network.index[name] for name in sources], network.index[target]
    best = 0.0
    for used in _closed_subsets(network, [], {target}, sources, optional=set(sources)):
        split = np.zeros((size, len(tails)))
        split[tails[used], used] = 1 / np.bincount(tails[used])[tails[used]]
        step = split @ np.eye(size)[heads]
        # Traffic still under way after as many hops as there are routers is in a loop.
        staying = np.linalg.matrix_power(step, size).sum(axis=1).max()
        if staying == 0 or (loops and staying < 1 - 1e-9):
            shares = np.linalg.inv(np.eye(size) - step)[sources] @ split
            best = most_sent(network, shares, floor=best)
    return best


def _closed_subsets(network, used, done, waiting, optional):
    """The sets of arcs in which each router that traffic meets passes it on."""
    waiting = [router for router in waiting if router not in done]
    if not waiting:
        if not set(network.heads[used]) & optional - set(network.tails[used]):
            yield used
        return
    arcs = np.flatnonzero(network.tails == waiting[0]).tolist()
    for chosen in product([False, True], repeat=len(arcs)):
        if (more := list(compress(arcs, chosen))) or waiting[0] in optional:
            onward = [*waiting, *network.heads[more].tolist()]
            yield from _closed_subsets(network, used + more, done | {waiting[0]}, onward, optional)


def best_costs(network, sources, target):
    """Tries every cost below a drain on each tunable arc."""
    choices = [
        range(1, network.drain_cost) if tunable else [arc.cost]
        for arc, tunable in zip(network.arcs, network.tunable, strict=True)
    ]
    size, target, best, seen = len(network.routers), network.index[target], 0.0, set()
    costs = np.array(list(product(*choices)))
    distance = np.full((len(costs), size), np.inf)
    distance[:, target] = 0
    ends = list(enumerate(zip(network.tails, network.heads, strict=True)))
    for _, (arc, (tail, head)) in product(range(size), ends):
        distance[:, tail] = np.minimum(distance[:, tail], costs[:, arc] + distance[:, head])
    tight = costs + distance[:, network.heads] == distance[:, network.tails]
    today = shares_under(network, network.costs, network.names, network.names[target])
    barred = network.drained & ~today.any(axis=0)
    for row in costs[np.unique(tight, axis=0, return_index=True)[1]]:
        shares = shares_under(network, row, sources, network.names[target])
        shares = shares[~shares[:, barred].any(axis=1)]
        if shares.tobytes() not in seen:
            seen.add(shares.tobytes())
            best = most_sent(network, shares, floor=best)
    return best


def shares_under(network, costs, sources, target):
    """By source and arc, the share of the source's traffic."""
    target = network.index[target]
    _, distance, hops = next(one for one in reference.next_hops(network, costs) if one[0] == target)
    held = np.eye(len(network.routers))[[network.index[name] for name in sources]]
    shares = np.zeros((len(sources), len(network.arcs)))
    for router in sorted(distance, key=distance.get, reverse=True):
        for arc in hops[router]:
            shares[:, arc] = held[:, router] / len(hops[router])
            held[:, network.heads[arc]] += shares[:, arc]
    return shares


def most_sent(network, shares, floor):
    """The most that sources with these shares can send, or `floor` if it cannot be more."""
    usage = network.utilisation(shares[shares.max(axis=1, initial=0) > 1e-12])
    if (alone := (1 / usage.max(axis=1, initial=0)).sum()) <= floor or len(usage) < 2:
        return max(alone, floor)
    return max(floor, -linprog(-np.ones(len(usage)), usage.T, np.ones(usage.shape[1])).fun)
