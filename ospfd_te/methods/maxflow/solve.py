"""Approximations first, then the exact search for as long as it may take."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from ospfd_te.methods.maxflow.approximations import Attempt, disjoint_paths, sampled_flow
from ospfd_te.methods.maxflow.commodity import Commodity, Flow
from ospfd_te.methods.maxflow.configurations import Configurations
from ospfd_te.methods.maxflow.pricing import Pricing
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.progress import Watcher

_CLOSED = 1e-6


class Approximation(NamedTuple):
    """`guarantee` is a share of the ordinary maximum flow; None if locks or the range void it.

    `paper_value` is at the paper's threshold, and `value` at the best of those tried.
    """

    name: str
    value: float
    guarantee: float | None
    paper_value: float


@dataclass(frozen=True, eq=False)
class MaxFlow:
    """Under `costs` the sources can send `flow`, and today `today`. Rates are in bit/s.

    No costs carry more than `proven_bound`, and no routing at all more than `upper_bound`.
    `loads_before` is what `flow` would put on each arc under today's costs.
    """

    sources: tuple[str, ...]
    target: str
    costs: Ints
    flow: Flow
    today: float
    loads_before: Floats
    proven_bound: float
    upper_bound: float
    approximations: tuple[Approximation, ...]

    @property
    def optimal(self) -> bool:
        return self.flow.value >= self.proven_bound


def max_flow(
    network: Network,
    sources: Sequence[str],
    target: str,
    *,
    seconds: float = 10.0,
    watcher: Watcher | None = None,
) -> MaxFlow:
    """The most that these sources together can send to the target, and the costs that do it.

    The value is always that of routing under the returned costs. `seconds` limits the exact
    search; the approximations run in any case.
    """
    commodity = Commodity(network, sources, target)
    search = _Search(commodity, watcher or Watcher(), seconds)
    today, approximations = search.flow.value, []
    if search.upper_bound:
        approximations = [
            search.approximate("disjoint-paths", disjoint_paths(commodity)),
            search.approximate("sampled-flow", sampled_flow(commodity)),
        ]
        search.branch_and_bound()
    value = search.flow.value
    return MaxFlow(
        sources=tuple(network.names[source] for source in commodity.sources),
        target=target,
        costs=search.costs,
        flow=search.flow,
        today=today,
        loads_before=search.flow.rates @ commodity.shares(network.costs),
        proven_bound=value if search.closed else search.bound,
        upper_bound=max(value, search.upper_bound),
        approximations=tuple(approximations),
    )


class _Search:
    """The best costs so far, which start as today's, and a `bound` on all costs."""

    def __init__(self, commodity: Commodity, watcher: Watcher, seconds: float) -> None:
        self._commodity, self._watcher, self._seconds = commodity, watcher, seconds
        self._deadline = time.monotonic() + seconds
        network = commodity.network
        self.costs, self.flow = network.costs, commodity.carried(network.costs)
        self._promising = self.flow.loads > 0
        self._offered: dict[bytes, tuple[float, bool]] = {}
        self.bound = self.upper_bound = 0.0
        if self.flow.value:
            free = commodity.free_flow(network.capacities / self.flow.value)
            self.bound = self.upper_bound = free.value * self.flow.value
            self._promising |= free.loads > 0

    @property
    def closed(self) -> bool:
        return self.flow.value >= self.bound * (1 - _CLOSED)

    def approximate(self, name: str, attempts: Iterator[Attempt]) -> Approximation:
        values, guarantee = [], None
        for attempt in attempts:
            value, priced = self._offer(self._completed(attempt.hops))
            values.append(value)
            if priced and attempt.guarantee:
                guarantee = attempt.guarantee
            if value >= self.upper_bound * (1 - _CLOSED):
                break
        return Approximation(name, max(values), guarantee, values[0])

    def branch_and_bound(self) -> None:
        """Searches among the routers that good flows have used, then among all."""
        commodity, network = self._commodity, self._commodity.network
        near = commodity.sinks.copy()
        near[network.tails[self._promising]] = True
        nearby = commodity.usable & near[network.tails] & near[network.heads]
        if not np.array_equal(nearby, commodity.usable):
            self._search(nearby, time.monotonic() + self._left() / 2)
        self.bound = self._search(commodity.usable, self._deadline)

    def _search(self, allowed: Bools, deadline: float) -> float:
        """Returns a value that no costs can pass with these arcs."""
        bound, configurations = self.bound, None
        while self.flow.value < bound * (1 - _CLOSED) and self._running():
            if (left := deadline - time.monotonic()) <= 0:
                break
            configurations = configurations or Configurations(self._commodity, allowed, self.bound)
            start = self._completed(self.flow.loads > 0)
            hops, proven = configurations.best(start, left, self._running)
            bound = min(bound, proven)
            if hops is None or self._offer(hops := self._reached(hops))[1]:
                break
            configurations.forbid(Pricing(self._commodity, hops).conflict(), hops)
        return bound

    def _offer(self, hops: Bools) -> tuple[float, bool]:
        """Prices a configuration. Returns what the costs carry, and whether they give it."""
        if (key := hops.tobytes()) in self._offered:
            return self._offered[key]
        today = self._commodity.network.costs
        costs, priced = Pricing(self._commodity, hops).costs()
        flow = self._commodity.carried(costs)
        self._promising |= hops
        fewer_changes = (costs != today).sum() < (self.costs != today).sum()
        if flow.value > self.flow.value * (1 - 1e-12 if fewer_changes else 1 + 1e-9):
            self.costs, self.flow = costs, flow
        self._offered[key] = flow.value, priced
        return flow.value, priced

    def _completed(self, hops: Bools) -> Bools:
        """A flow's arcs, and those from its border routers into the exit."""
        commodity, network = self._commodity, self._commodity.network
        return self._reached(hops | (network.into_exit & (network.heads == commodity.target)))

    def _reached(self, hops: Bools) -> Bools:
        """Without the next hops of routers that no source's traffic meets."""
        network = self._commodity.network
        graph = nx.DiGraph(zip(network.tails[hops], network.heads[hops], strict=True))
        graph.add_edges_from((-1, source) for source in self._commodity.sources)
        return hops & np.isin(network.tails, list(nx.descendants(graph, -1)))

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _running(self) -> bool:
        done = 1 - self._left() / self._seconds if self._left() > 0 else 1.0
        self._watcher.report(done, self.flow.value)
        return not self._watcher.stop.is_set()
