"""Where traffic goes under given costs, worked out with scipy and numpy alone.

Tables have one row per destination. A *node* is one router in one row, and a *hop* is one arc in
one row, so that all destinations form a single acyclic graph and are handled at once.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ospfd_te.memory import Need, require_memory
from ospfd_te.model.arrays import Bools, Costs, Floats, Ints
from ospfd_te.model.network import Network

# Scenarios are routed in batches of about this many values, to bound memory.
_BATCH_VALUES = 2_000_000

HopSet = tuple[int, ...]
"""Two or more arcs out of one router, in order."""


def distances(network: Network, costs: Costs, destinations: Ints | None = None) -> Floats:
    """The cost of the shortest path by [destination, router]; infinite where there is none."""
    size = len(network.routers)
    weights = np.asarray(costs, dtype=np.float64)
    # A matrix would add up the costs of parallel arcs, so it gets only the cheapest of them.
    cheapest_first = np.argsort(weights)
    cells = (network.heads * size + network.tails)[cheapest_first]
    cells, kept = np.unique(cells, return_index=True)
    starts = np.searchsorted(cells, np.arange(size + 1) * size)
    parts = weights[cheapest_first[kept]], cells % size, starts
    backwards = sparse.csr_matrix(parts, shape=(size, size))
    return np.asarray(dijkstra(backwards, indices=destinations)).reshape(-1, size)


def tight_arcs(network: Network, costs: Costs, distance: Floats) -> Bools:
    """Which arcs are next hops, for each row of `distance`. An infinite cost is a failed arc.

    They lie on a shortest path, except that a border router keeps to its own arc into an exit:
    OSPF prefers a route inside the router's other area, and BGP one that it learnt itself.
    """
    through = distance.take(network.heads, axis=1)
    through += np.asarray(costs)
    tight: Bools = (through == distance.take(network.tails, axis=1)) & np.isfinite(through)
    ways_out = np.flatnonzero(network.into_exit & np.isfinite(costs))
    rows, which = np.nonzero(distance[:, network.heads[ways_out]] == 0)
    at_border = np.zeros(distance.shape, np.bool_)
    at_border[rows, network.tails[ways_out[which]]] = True
    if len(rows):
        tight &= ~at_border[:, network.tails]
        tight[rows, ways_out[which]] = True
    return tight


def next_hops(network: Network, costs: Costs) -> Bools:
    """Whether each arc's tail uses it, by [destination, arc]."""
    require_room_for_paths(network)
    return tight_arcs(network, costs, distances(network, costs))


def require_room_for_paths(network: Network) -> None:
    size = len(network.routers)
    tables = size * (17 * len(network.arcs) + 8 * size)
    require_memory(Need(tables, tables), "following the paths of", size)


def hop_counts(network: Network, hops: Bools) -> Ints:
    """The number of next hops by [destination, router]."""
    size = len(network.routers)
    rows, arcs = np.nonzero(hops)
    counts = np.bincount(rows * size + network.tails[arcs], minlength=len(hops) * size)
    return counts.reshape(len(hops), size)


def marked(table: Bools, arcs: Ints) -> tuple[Ints, Ints]:
    """The rows and arcs that are true in a table by [row, arc]: by row, then in this order."""
    cells = np.flatnonzero(table.take(arcs, axis=1))
    rows = cells // max(1, len(arcs))
    return rows, arcs[cells - rows * len(arcs)]


def runs(firsts: Ints, counts: Ints) -> Ints:
    """The positions of runs that start at `firsts` and are `counts` long, one run after another."""
    positions = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
    positions += np.arange(len(positions))
    return positions


class Forwarding:
    """The next hops towards some destinations, in the order in which traffic meets them.

    A node's hops are together, in the order of their arcs. They start at `firsts[node]`.
    """

    def __init__(self, network: Network, hops: Bools, destinations: Ints | None = None) -> None:
        size = len(network.routers)
        self.network = network
        self.destinations = np.arange(size) if destinations is None else destinations
        rows, arcs = marked(hops, np.argsort(network.tails, kind="stable"))
        rows *= size
        tails, heads = rows + network.tails[arcs], rows + network.heads[arcs]
        self.fan_out = np.bincount(tails, minlength=len(hops) * size)
        self.ends = np.arange(len(hops)) * size + self.destinations
        order, self.waves = _upstream_first(heads, self.fan_out)
        self.arcs, self.tails, self.heads = arcs[order], tails[order], heads[order]
        self.shares = 1 / self.fan_out[self.tails]

    @cached_property
    def firsts(self) -> Ints:
        starts = np.flatnonzero(np.diff(self.tails, prepend=-1))
        firsts = np.zeros_like(self.fan_out)
        firsts[self.tails[starts]] = starts
        return firsts

    def loads(self, rates: Floats) -> Floats:
        """The offered load by [scenario, arc], of rates by [scenario, source, target]."""
        return np.concatenate([self.carry(self.inject(batch))[0] for batch in self.batches(rates)])

    def batches(self, rates: Floats) -> Iterator[Floats]:
        """As many scenarios at a time as are cheap to hold."""
        width = max(1, _BATCH_VALUES // max(1, len(self.fan_out), len(self.arcs)))
        return (rates[first : first + width] for first in range(0, len(rates), width))

    def inject(self, rates: Floats) -> Floats:
        """The demand that enters at each node, by [scenario, node], if it has a path."""
        demand = rates.transpose(0, 2, 1)[:, self.destinations].reshape(len(rates), -1)
        return np.ascontiguousarray(demand * (self.fan_out > 0))

    def carry(self, demand: Floats, passed: Floats | None = None) -> tuple[Floats, Floats]:
        """The load offered to each arc, and the total that arrives, in each scenario.

        `passed[scenario, arc]` is the share of its load that an arc does not drop.
        """
        held = demand.copy()
        loads = np.zeros((len(demand), len(self.network.arcs)))
        for wave in self.waves:
            flow = held.take(self.tails[wave], axis=1) * self.shares[wave]
            _add_to_columns(loads, self.arcs[wave], flow)
            if passed is not None:
                flow *= passed.take(self.arcs[wave], axis=1)
            _add_to_columns(held, self.heads[wave], flow)
        return loads, held[:, self.ends].sum(axis=1)

    def received(self, demand: Floats) -> Floats:
        """What reaches each node from other nodes, by [scenario, node], if nothing is dropped."""
        received = np.zeros_like(demand)
        for wave in self.waves:
            held = demand.take(self.tails[wave], axis=1) + received.take(self.tails[wave], axis=1)
            _add_to_columns(received, self.heads[wave], held * self.shares[wave])
        return received

    def delays(self) -> Floats:
        """The delay of the slowest path in ms, by [destination, source].

        NaN where a link on the way gives no delay, and infinite where there is no path.
        """
        slowest = np.where(self.fan_out > 0, 0.0, np.inf)
        slowest[self.ends] = 0
        with np.errstate(invalid="ignore"):
            for wave in reversed(self.waves):
                onward = self.network.delays[self.arcs[wave]] + slowest[self.heads[wave]]
                np.maximum.at(slowest, self.tails[wave], onward)
        return slowest.reshape(-1, len(self.network.routers))

    def splitting(self, rates: Floats) -> dict[HopSet, Ints]:
        """The sets of next hops over which traffic above zero splits, each with its nodes."""
        demand = self.inject(rates.max(axis=0, keepdims=True))
        splits = np.flatnonzero(self.reached(demand) & (self.fan_out > 1))
        widths, found = self.fan_out[splits], {}
        # Small integers sort in linear time.
        arcs = self.arcs.astype(np.min_scalar_type(len(self.network.arcs)))
        for width in np.flatnonzero(np.bincount(widths)):
            nodes = splits[widths == width]
            sets = arcs[self.firsts[nodes] + np.arange(width)[:, None]]
            order = np.lexsort(sets)
            nodes, sets = nodes[order], sets[:, order]
            starts = [0, *(np.flatnonzero(np.diff(sets).any(axis=0)) + 1).tolist()]
            for hops, (first, last) in zip(
                sets.T[starts].tolist(), pairwise([*starts, len(nodes)]), strict=True
            ):
                found[tuple(hops)] = nodes[first:last]
        return found

    def reached(self, demand: Floats) -> Bools:
        """The nodes that the demand of one scenario enters at or passes."""
        reached: Bools = demand[0] > 0
        for wave in self.waves:
            reached[self.heads[wave][reached[self.tails[wave]]]] = True
        return reached

    def crossing(self, arc: int) -> Floats:
        """The share of each pair's traffic that crosses one arc, by [destination, source]."""
        share = np.zeros(len(self.fan_out))
        for wave in reversed(self.waves):
            onward = (self.arcs[wave] == arc) + share[self.heads[wave]]
            np.add.at(share, self.tails[wave], self.shares[wave] * onward)
        return share.reshape(-1, len(self.network.routers))


def _add_to_columns(table: Floats, columns: Ints, values: Floats) -> None:
    # np.add.at is many times faster on one axis than on two.
    if len(table) > 1:
        columns = (np.arange(len(table))[:, None] * table.shape[1] + columns).ravel()
    np.add.at(table.reshape(-1), columns, values.ravel())


def _upstream_first(heads: Ints, fan_out: Ints) -> tuple[Ints, list[slice]]:
    """An order for hops that are sorted by their tails, cut into waves.

    All hops into a node come before any out of it.
    """
    firsts = np.cumsum(fan_out) - fan_out
    waiting = np.bincount(heads, minlength=len(fan_out))
    ready = np.flatnonzero((waiting == 0) & (fan_out > 0))
    order = np.empty(len(heads), dtype=np.int64)
    waves, done = [], 0
    while len(leaving := runs(firsts[ready], fan_out[ready])):
        waves.append(slice(done, done + len(leaving)))
        order[waves[-1]] = leaving
        done += len(leaving)
        reached = heads[leaving]
        np.subtract.at(waiting, reached, 1)
        ready = np.sort(reached[waiting[reached] == 0])
        ready = ready[np.diff(ready, prepend=-1) > 0]
    if done < len(heads):
        raise ValueError("these next hops form a loop")
    return order, waves


def loads(network: Network, costs: Costs, rates: Floats) -> Floats:
    """The offered load by [scenario, arc], of rates by [scenario, source, target]."""
    return Forwarding(network, next_hops(network, costs)).loads(rates)


def pair_shares(network: Network, costs: Costs, arcs: Sequence[int] | None = None) -> Any:
    """The share of each pair's traffic that crosses each arc, or each of these arcs.

    A sparse array by [arc, source * routers + target]: times a flattened matrix, it gives loads.
    """
    size = len(network.routers)
    routes = Forwarding(network, next_hops(network, costs))
    tails, heads = (node % size * size + node // size for node in (routes.tails, routes.heads))
    upstream = sparse.csr_array((routes.shares, (heads, tails)), shape=(size**2, size**2))
    reach = sparse.csr_array(
        (routes.shares, (routes.arcs, tails)), shape=(len(network.arcs), size**2)
    )
    shares = reach = reach if arcs is None else reach[np.array(arcs, dtype=np.int64)]
    while (reach := reach @ upstream).nnz:
        shares = shares + reach
    return shares


def pair_delays(network: Network, costs: Costs) -> Floats:
    """`Forwarding.delays` for all pairs, by [source, target]."""
    return Forwarding(network, next_hops(network, costs)).delays().T


def protected(network: Network, costs: Costs, distance: Floats) -> Bools:
    """By [destination, router]: whether it has a loop-free alternate (RFC 5286, inequality 1).

    It does if its next hops, and its loop-free neighbours over undrained links, span two links.
    `distance` is for all destinations, under these costs.
    """
    tails, heads = network.tails, network.heads
    drained = (np.asarray(costs) >= network.drain_cost) & ~network.outside
    drained |= (network.reverse >= 0) & drained[network.reverse]
    loop_free = distance[:, heads] < distance[tails, heads] + distance[:, tails]
    usable = tight_arcs(network, costs, distance) | (loop_free & ~drained)
    # The arcs of one interface on a broadcast segment are one link: count them at its first arc.
    others = np.flatnonzero(network.ports != np.arange(len(network.arcs)))
    for arc in others:
        usable[:, network.ports[arc]] |= usable[:, arc]
    usable[:, others] = False
    return hop_counts(network, usable) > 1
