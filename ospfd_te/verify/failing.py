"""Many failures at once, each for the price of the routers whose way it cuts.

A *node* is one router in one destination's row, as in `forwarding`. A failure *cuts* the nodes
that have a shortest path over one of its arcs. Only those change their distance or next hops, and
no other node sends traffic to them. So they are routed again among themselves, and what they hand
on, more or less than before, follows the intact next hops from there.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.verify.forwarding import marked, runs
from ospfd_te.verify.rerouting import RoutedNetwork

_BATCH_VALUES = 20_000_000


class Failed(NamedTuple):
    """Each is by failure and scenario. `loads` is then by arc, and `transit` by destination and
    router without transit. `work` is by failure alone. It is in proportion to the time taken, and
    repeats exactly.
    """

    loads: Floats
    cut_off: Floats
    transit: Floats
    work: Ints


class _Cut(NamedTuple):
    """Each failure with each node that it cuts, in ascending order."""

    failure: Ints
    node: Ints


class _Gain(NamedTuple):
    """How much more some nodes receive, by [entry, scenario]. A node may have several entries."""

    failure: Ints
    node: Ints
    more: Floats


class _Ways(NamedTuple):
    """The arcs out of cut nodes. `tail` and `head` count the cut nodes, and `head` is -1 for a
    node that is not cut. `onward` is the head's number among all nodes.
    """

    failure: Ints
    destination: Ints
    arc: Ints
    tail: Ints
    head: Ints
    onward: Ints

    def where(self, chosen: Ints) -> "_Ways":
        return _Ways._make(column[chosen] for column in self)


class _Groups:
    """Values that are sorted by a key, for looking up those of many keys at once."""

    def __init__(self, keys: Ints, values: Ints, size: int) -> None:
        self._counts, self._values = np.bincount(keys, minlength=size), values
        self._firsts = np.cumsum(self._counts) - self._counts

    def of(self, keys: Ints) -> tuple[Ints, Ints]:
        """How many values each key has, and all of those."""
        counts = self._counts[keys]
        return counts, self._values[runs(self._firsts[keys], counts)]


def batch_size(routing: RoutedNetwork) -> int:
    """How many failures to try at once. One may cut every node, with its traffic and ways."""
    most = routing.rates.size + routing.hops.size
    return max(int(_BATCH_VALUES / most / _effort(routing)), 1)


def _effort(routing: RoutedNetwork) -> float:
    """Several loops here take one round for each hop of the longest way."""
    return max(1.0, len(routing.routes.waves) / 25)


class FailureRouter:
    """An intact routing, prepared for trying failures on it, on one thread.

    A *cell* is a node under one failure of a batch. `_place` has an entry for each, which finds a
    cell in a list of them without sorting. It is -1 for those in no list.
    """

    def __init__(self, routing: RoutedNetwork) -> None:
        self._routing, self._network = routing, routing.network
        network, size, routes = routing.network, len(routing.network.routers), routing.routes
        self._size, self._nodes, self._fan_out = size, size**2, routes.fan_out
        self._demand = routes.inject(routing.rates)
        self._received = routes.received(self._demand)
        self._stranded = routing.rates.transpose(0, 2, 1)[:, np.isinf(routing.distance)].sum(axis=1)
        by_tail = np.argsort(network.tails, kind="stable")
        self._arcs_out = _Groups(network.tails[by_tail], by_tail, size)
        # A border router keeps to its own exit, but its distance may rest on a shorter way.
        through = routing.distance.take(network.heads, axis=1) + routing.costs
        shortest = (through == routing.distance.take(network.tails, axis=1)) & np.isfinite(through)
        self._relied_on = routing.hops | shortest
        rows, arcs = marked(self._relied_on, np.argsort(network.heads))
        tails, heads = (rows * size + end[arcs] for end in (network.tails, network.heads))
        self._upstream = _Groups(heads, tails, self._nodes)
        self._place = np.empty(0, np.int32)

    def under(self, failures: Sequence[Failure]) -> Failed:
        count = len(failures)
        down = np.zeros((count, len(self._network.arcs)), np.bool_)
        for row, failure in zip(down, failures, strict=True):
            row[list(failure.arcs)] = True
        if len(self._place) < count * self._nodes:
            self._place = np.full(count * self._nodes, -1, np.int32)
        cut = self._cut(down)
        ways = self._ways(cut)
        shares = self._shares(ways, ~down[ways.failure, ways.arc], len(cut.node))
        demand = self._demand[:, cut.node].T
        received = _received(ways, shares, demand)
        moved, change = self._changes(cut, ways, shares, demand + received)
        loads, beyond = self._carry(moved, change, count)
        lost = np.bincount(ways.tail, shares, len(demand)) == 0
        cut_off = self._stranded + _sums(demand[lost], cut.failure[lost], count)
        within = _Gain(*cut, received - self._received[:, cut.node].T)
        transit = self._transit([within, *beyond], count)
        tried, changed = (np.bincount(it.failure, minlength=count) for it in (ways, moved))
        work = _effort(self._routing) * (tried + changed * len(self._demand) / 2)
        work += (loads.size + transit.size) / count / 10
        return Failed(loads, cut_off, transit, work.astype(np.int64))

    def _cut(self, down: Bools) -> _Cut:
        failure, arc = np.nonzero(down)
        row, which = np.nonzero(self._relied_on[:, arc])
        cells = failure[which] * self._nodes + row * self._size + self._network.tails[arc[which]]
        found = [cells[:0]]
        while len(cells := cells[self._place[cells] < 0]):
            self._place[cells] = places = np.arange(len(cells), dtype=np.int32)
            found.append(cells := cells[self._place[cells] == places])
            first = cells // self._nodes * self._nodes
            counts, tails = self._upstream.of(cells - first)
            cells = np.repeat(first, counts) + tails
        return _Cut(*np.divmod(np.sort(np.concatenate(found)), self._nodes))

    def _ways(self, cut: _Cut) -> _Ways:
        destination, router = np.divmod(cut.node, self._size)
        counts, arc = self._arcs_out.of(router)
        tail = np.repeat(np.arange(len(router)), counts)
        failure, destination = cut.failure[tail], destination[tail]
        onward = destination * self._size + self._network.heads[arc]
        cells = cut.failure * self._nodes + cut.node
        self._place[cells] = np.arange(len(cells))
        head = self._place[failure * self._nodes + onward].astype(np.int64)
        self._place[cells] = -1
        return _Ways(failure, destination, arc, tail, head, onward)

    def _shares(self, ways: _Ways, up: Bools, nodes: int) -> Floats:
        """The share of its tail's traffic that each way takes after the failure."""
        cost = np.where(up, self._routing.costs[ways.arc], np.inf)
        through = cost + self._routing.distance.ravel()[ways.onward]
        inner = np.flatnonzero(ways.head >= 0)
        through[inner] = np.inf
        distance = np.full(nodes, np.inf)
        np.minimum.at(distance, ways.tail, through)
        tails, heads, inner_cost = ways.tail[inner], ways.head[inner], cost[inner]
        while len(
            better := np.flatnonzero((offered := distance[heads] + inner_cost) < distance[tails])
        ):
            np.minimum.at(distance, tails[better], offered[better])
        through[inner] = offered
        hops = (through == distance[ways.tail]) & np.isfinite(through)
        if self._network.into_exit.any():
            arrives = self._network.heads[ways.arc] == ways.destination
            own_exit = up & arrives & self._network.into_exit[ways.arc]
            at_border = np.bincount(ways.tail[own_exit], minlength=nodes) > 0
            hops = np.where(at_border[ways.tail], own_exit, hops)
        fan_out = np.maximum(np.bincount(ways.tail, hops, nodes), 1)
        return np.asarray(hops / fan_out[ways.tail])

    def _changes(
        self, cut: _Cut, ways: _Ways, shares: Floats, held: Floats
    ) -> tuple[_Ways, Floats]:
        """The ways in use before or after, and how much more each carries, by [way, scenario]."""
        was_used = self._routing.hops.take(ways.destination * len(self._network.arcs) + ways.arc)
        used = np.flatnonzero((shares > 0) | was_used)
        moved = ways.where(used)
        held_before = self._demand[:, cut.node] + self._received[:, cut.node]
        sent_before = (held_before / self._fan_out[cut.node]).T
        after = held.take(moved.tail, axis=0) * shares[used, None]
        return moved, after - sent_before.take(moved.tail, axis=0) * was_used[used, None]

    def _carry(self, moved: _Ways, change: Floats, failures: int) -> tuple[Floats, list[_Gain]]:
        """The new loads, and how much more the nodes that are not cut receive."""
        routes, arcs = self._routing.routes, len(self._network.arcs)
        added = _sums(change, moved.failure * arcs + moved.arc, failures * arcs)
        out = np.flatnonzero(moved.head < 0)
        gain, beyond = _Gain(moved.failure[out], moved.onward[out], change.take(out, axis=0)), []
        while len((gain := self._merged(gain)).node):
            beyond.append(gain)
            counts = self._fan_out[gain.node]
            hops, failure = runs(routes.firsts[gain.node], counts), np.repeat(gain.failure, counts)
            flow = np.repeat(gain.more / np.maximum(counts, 1)[:, None], counts, axis=0)
            added += _sums(flow, failure * arcs + routes.arcs[hops], failures * arcs)
            gain = _Gain(failure, routes.heads[hops], flow)
        loads = self._routing.loads + added.reshape(failures, arcs, -1).transpose(0, 2, 1)
        return np.maximum(loads, 0), beyond

    def _merged(self, gain: _Gain) -> _Gain:
        """With one entry for each cell, unless its gains cancel out."""
        cells = gain.failure * self._nodes + gain.node
        self._place[cells] = np.arange(len(cells), dtype=np.int32)
        more = _sums(gain.more, self._place[cells], len(cells))
        self._place[cells] = -1
        kept = np.flatnonzero(more.any(axis=1))
        return _Gain(gain.failure[kept], gain.node[kept], more.take(kept, axis=0))

    def _transit(self, gains: list[_Gain], failures: int) -> Floats:
        routers = self._network.non_transit
        shape = len(self._demand), self._size, len(routers)
        if not len(routers):
            return np.zeros((failures, *shape))
        watched = (np.arange(self._size)[:, None] * self._size + routers).ravel()
        column = np.full(self._size, -1)
        column[routers] = np.arange(len(routers))
        failure, node, more = map(np.concatenate, zip(*gains, strict=True))
        destination, router = np.divmod(node, self._size)
        cells = (failure * self._size + destination) * len(routers) + column[router]
        counted = column[router] >= 0
        change = _sums(more[counted], cells[counted], failures * len(watched))
        by_failure = np.moveaxis(change.reshape(failures, *shape[1:], -1), 3, 1)
        transit: Floats = by_failure + self._received[:, watched].reshape(shape)
        transit[:, :, routers, np.arange(len(routers))] = 0
        return transit


def _received(ways: _Ways, shares: Floats, demand: Floats) -> Floats:
    """What each cut node gets from the others, by [node, scenario]."""
    inner = np.flatnonzero((shares > 0) & (ways.head >= 0))
    hops = ways.head[inner], ways.tail[inner]
    onward = sparse.coo_array((shares[inner], hops), (len(demand),) * 2).tocsc()
    received, flow = np.zeros(demand.shape), demand
    while (flow := onward @ flow).any():
        received += flow
    return received


def _sums(values: Floats, rows: Ints, size: int) -> Floats:
    """Values by [entry, scenario], added up in the row that each entry has."""
    return np.column_stack([np.bincount(rows, column, size) for column in values.T])
