"""Many failures at once, each for the price of the routers whose way it cuts.

A *node* is one router in one destination's row, as in `forwarding`. A failure *cuts* the nodes
that have a shortest path over one of its arcs. Only those change their distance or next hops, and
no other node sends traffic to them. So they are routed again among themselves, and what they hand
on, more or less than before, follows the intact next hops from there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.verify.forwarding import Forwarding
from ospfd_te.verify.rerouting import RoutedNetwork

_BATCH_VALUES = 20_000_000


class Failed(NamedTuple):
    """Each is by failure and scenario. `loads` is then by arc, and `transit` by destination and
    router without transit. `work` is in proportion to the time taken, and repeats exactly.
    """

    loads: Floats
    cut_off: Floats
    transit: Floats
    work: int


class _Cut(NamedTuple):
    """Each failure with each node that it cuts, in ascending order."""

    failure: Ints
    node: Ints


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

    def where(self, chosen: Bools) -> "_Ways":
        return _Ways._make(column[chosen] for column in self)


class FailureRouter:
    """An intact routing, prepared for trying failures on it."""

    def __init__(self, routing: RoutedNetwork) -> None:
        self._routing, self._network = routing, routing.network
        network, self._size = routing.network, len(routing.network.routers)
        nodes, arcs = self._size**2, len(network.arcs)
        routes = Forwarding(network, routing.hops)
        self._fan_out = routes.fan_out
        # Several loops here take one round for each hop of the longest way.
        self._effort = max(1.0, len(routes.waves) / 25)
        self._demand = routes.inject(routing.rates)
        self._received = routes.received(self._demand)
        self._stranded = routing.rates.transpose(0, 2, 1)[:, np.isinf(routing.distance)].sum(axis=1)
        self._downstream = _matrix(routes.shares, routes.tails, routes.heads, (nodes, nodes))
        self._onto_arcs = _matrix(routes.shares, routes.tails, routes.arcs, (nodes, arcs))
        self._arcs_out = _matrix(True, network.tails, np.arange(arcs), (self._size, arcs))
        # A border router keeps to its own exit, but its distance may rest on a shorter way.
        through = routing.distance[:, network.heads] + routing.costs
        shortest = (through == routing.distance[:, network.tails]) & np.isfinite(through)
        rows, used = np.nonzero(routing.hops | shortest)
        tails, heads = (rows * self._size + end[used] for end in (network.tails, network.heads))
        self._upstream = _matrix(True, heads, tails, (nodes, nodes))
        self._users = _matrix(True, used, tails, (arcs, nodes))

    @property
    def batch_size(self) -> int:
        """How many failures to try at once. One may cut every node, with its traffic and ways."""
        most = self._demand.size + self._size * len(self._network.arcs)
        return max(int(_BATCH_VALUES / most / self._effort), 1)

    def under(self, failures: Sequence[Failure]) -> Failed:
        down = np.zeros((len(failures), len(self._network.arcs)), np.bool_)
        for row, failure in zip(down, failures, strict=True):
            row[list(failure.arcs)] = True
        cut = self._cut(down)
        ways = self._ways(cut)
        shares = self._shares(ways, ~down[ways.failure, ways.arc], len(cut.node))
        demand = self._demand[:, cut.node].T
        received = _received(ways, shares, demand)
        moved, change = self._changes(cut, ways, shares, demand + received)
        loads, beyond = self._carry(moved, change, len(failures))
        lost = np.bincount(ways.tail, shares, len(demand)) == 0
        cut_off = np.tile(self._stranded, (len(failures), 1))
        np.add.at(cut_off, cut.failure[lost], demand[lost])
        transit = self._transit(cut, received, beyond, len(failures))
        sparse_work = self._effort * (len(shares) + (change.size + beyond.nnz) / 2)
        work = int(sparse_work + (self._size**2 + loads.size + transit.size) / 10)
        return Failed(loads, cut_off, transit, work)

    def _cut(self, down: Bools) -> _Cut:
        cut = _followed(sparse.csr_array(down) @ self._users, self._upstream)
        cut.sort_indices()
        failure = np.repeat(np.arange(len(down)), np.diff(cut.indptr))
        return _Cut(failure, cut.indices.astype(np.int64))

    def _ways(self, cut: _Cut) -> _Ways:
        failure, node = cut
        out = self._arcs_out[node % self._size]
        tail, arc = np.repeat(np.arange(len(node)), np.diff(out.indptr)), out.indices
        destination = (node // self._size)[tail]
        onward = destination * self._size + self._network.heads[arc]
        first = failure * self._size**2
        known, wanted = first + node, first[tail] + onward
        head = np.searchsorted(known, wanted)
        head[known.take(head, mode="clip") != wanted] = -1
        return _Ways(failure[tail], destination, arc, tail, head, onward)

    def _shares(self, ways: _Ways, up: Bools, nodes: int) -> Floats:
        """The share of its tail's traffic that each way takes after the failure."""
        cost, inner = np.where(up, self._routing.costs[ways.arc], np.inf), ways.head >= 0
        through = np.where(inner, np.inf, cost + self._routing.distance.ravel()[ways.onward])
        distance = np.full(nodes, np.inf)
        np.minimum.at(distance, ways.tail, through)
        tails, heads, inner_cost = ways.tail[inner], ways.head[inner], cost[inner]
        while (better := (offered := distance[heads] + inner_cost) < distance[tails]).any():
            np.minimum.at(distance, tails[better], offered[better])
        through[inner] = offered
        arrives = self._network.heads[ways.arc] == ways.destination
        own_exit = up & arrives & self._network.into_exit[ways.arc]
        at_border = np.bincount(ways.tail[own_exit], minlength=nodes) > 0
        shortest = (through == distance[ways.tail]) & np.isfinite(through)
        hops = np.where(at_border[ways.tail], own_exit, shortest)
        fan_out = np.maximum(np.bincount(ways.tail[hops], minlength=nodes), 1)
        return np.asarray(hops / fan_out[ways.tail])

    def _changes(
        self, cut: _Cut, ways: _Ways, shares: Floats, held: Floats
    ) -> tuple[_Ways, Floats]:
        """The ways in use before or after, and how much more each carries, by [way, scenario]."""
        old = self._routing.hops[ways.destination, ways.arc] / self._fan_out[cut.node][ways.tail]
        used = (shares > 0) | (old > 0)
        moved = ways.where(used)
        held_before = (self._demand[:, cut.node] + self._received[:, cut.node]).T
        return moved, held[moved.tail] * shares[used, None] - held_before[moved.tail] * old[
            used, None
        ]

    def _carry(self, moved: _Ways, change: Floats, failures: int) -> tuple[Floats, Any]:
        """The new loads, and how much more the nodes that are not cut receive."""
        out, arcs = moved.head < 0, len(self._network.arcs)
        handed = _spread(
            change[out], moved.failure[out], moved.onward[out], failures, self._size**2
        )
        beyond = _followed(handed, self._downstream)
        added = _spread(change, moved.failure, moved.arc, failures, arcs) + beyond @ self._onto_arcs
        loads = self._routing.loads + added.toarray().reshape(failures, -1, arcs)
        return np.maximum(loads, 0), beyond

    def _transit(self, cut: _Cut, received: Floats, beyond: Any, failures: int) -> Floats:
        routers = self._network.non_transit
        shape = len(self._demand), self._size, len(routers)
        if not len(routers):
            return np.zeros((failures, *shape))
        more = received - self._received[:, cut.node].T
        change = beyond + _spread(more, cut.failure, cut.node, failures, self._size**2)
        watched = (np.arange(self._size)[:, None] * self._size + routers).ravel()
        transit: Floats = change[:, watched].toarray().reshape(failures, *shape)
        transit += self._received[:, watched].reshape(shape)
        transit[:, :, routers, np.arange(len(routers))] = 0
        return transit


def _received(ways: _Ways, shares: Floats, demand: Floats) -> Floats:
    """What each cut node gets from the others, by [node, scenario]."""
    inner = (shares > 0) & (ways.head >= 0)
    onward = _matrix(shares[inner], ways.head[inner], ways.tail[inner], (len(demand),) * 2)
    received, flow = np.zeros(demand.shape), demand
    while (flow := onward @ flow).any():
        received += flow
    return received


def _followed(start: Any, onward: Any) -> Any:
    """The sum of a sparse matrix over any number of hops along an acyclic graph, also none."""
    parts = [start.tocoo()]
    while (start := start @ onward).nnz:
        parts.append(start.tocoo())
    values, rows, columns = map(
        np.concatenate, zip(*((it.data, *it.coords) for it in parts), strict=True)
    )
    return _matrix(values, rows, columns, start.shape)


def _spread(values: Floats, failure: Ints, columns: Ints, failures: int, width: int) -> Any:
    """Values by [entry, scenario], summed into one row for each failure and scenario."""
    scenarios = values.shape[1]
    entry, scenario = np.nonzero(values)
    rows = failure[entry] * scenarios + scenario
    return _matrix(values[entry, scenario], rows, columns[entry], (failures * scenarios, width))


def _matrix(values: Floats | bool, rows: Ints, columns: Ints, shape: tuple[int, ...]) -> Any:
    return sparse.csr_array((np.broadcast_to(values, len(rows)).copy(), (rows, columns)), shape)
