"""A routing and its variations, each for the price of the destinations that it touches."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.model.arrays import Bools, Costs, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import (
    Forwarding,
    HopSet,
    distances,
    hop_counts,
    require_room_for_paths,
    tight_arcs,
)

_MOST_KEPT = 3
_kept: ContextVar[list["RoutedNetwork"] | None] = ContextVar("routings", default=None)


@contextmanager
def reusing_routings() -> Iterator[None]:
    """In this block or function, `RoutedNetwork.under` gives its last few results again.

    Checking and describing a plan asks many times for today's routing and the end's. They are too
    large to keep for longer.
    """
    kept = _kept.get()
    token = _kept.set([] if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


class Rerouting(NamedTuple):
    """The forwarding towards the destinations that a variation touches, without it and with."""

    base: Forwarding
    varied: Forwarding


class RoutedNetwork:
    """One set of costs, its tables by destination, and its loads by [scenario, arc].

    Arcs that are `down` keep their indexes.
    """

    def __init__(
        self, network: Network, costs: Ints, rates: Floats, down: Sequence[int] = ()
    ) -> None:
        self.network, self.costs, self.rates, self.down = network, costs, rates, list(down)
        self._weights = self._weigh(costs, ())
        self.distance = distances(network, self._weights)
        self.hops = tight_arcs(network, self._weights, self.distance)
        self._highest_under: dict[bytes, Floats] = {}

    @classmethod
    def under(cls, network: Network, rates: Floats, costs: Costs) -> "RoutedNetwork":
        """With every arc up. The result may be shared, so nothing may write to its tables."""
        costs, kept = np.array(costs, dtype=np.int64), _kept.get()
        for routing in kept or ():
            is_same = routing.network is network and routing.rates is rates
            if is_same and np.array_equal(routing.costs, costs):
                break
        else:
            require_room_for_paths(network)
            routing = cls(network, costs, rates)
        if kept is not None:
            kept[:] = [routing, *(other for other in kept if other is not routing)][:_MOST_KEPT]
        return routing

    @cached_property
    def routes(self) -> Forwarding:
        return Forwarding(self.network, self.hops)

    @cached_property
    def loads(self) -> Floats:
        return self.routes.loads(self.rates)

    @cached_property
    def splitting(self) -> dict[HopSet, Ints]:
        return self.routes.splitting(self.rates)

    @cached_property
    def utilisation(self) -> Floats:
        return self.network.utilisation(self.loads)

    @property
    def peaks(self) -> Floats:
        """The highest utilisation in each scenario."""
        return np.asarray(self.utilisation.max(axis=1, initial=0))

    @cached_property
    def highest(self) -> Floats:
        """The highest utilisation of each arc over the scenarios."""
        return np.asarray(self.utilisation.max(axis=0))

    @cached_property
    def hop_counts(self) -> Ints:
        """An entry is none of the area's routers, so its ties do not count."""
        counts = hop_counts(self.network, self.hops)
        return np.where(self.network.is_entry, np.minimum(counts, 1), counts)

    def moved_to(self, costs: Ints) -> Self:
        """The whole routing under other costs."""
        moved = copy.copy(self)
        for cached in ("routes", "loads", "splitting", "utilisation", "highest", "hop_counts"):
            vars(moved).pop(cached, None)
        moved.costs, moved._weights, moved._highest_under = costs, self._weigh(costs, ()), {}
        moved.distance, moved.hops = self.distance.copy(), self.hops.copy()
        rows, distance, hops = self._redone(moved._weights)
        moved.distance[rows], moved.hops[rows] = distance, hops
        moved.loads = self.loads_after(self._rerouting(rows, hops))
        return moved

    def walk(self, way: Sequence[Ints]) -> Iterator[Self]:
        """The routing under each of these costs in turn."""
        routing = self
        for costs in way:
            routing = routing.moved_to(costs)
            self._highest_under[costs.tobytes()] = routing.highest
            yield routing

    def highest_along(self, way: Sequence[Ints]) -> list[Floats]:
        """`highest` under each of these costs. A way that was walked is not walked again."""
        if all(costs.tobytes() in self._highest_under for costs in way):
            return [self._highest_under[costs.tobytes()] for costs in way]
        return [routing.highest for routing in self.walk(way)]

    def rerouting(self, costs: Ints | None = None, down: Sequence[int] = ()) -> Rerouting | None:
        """None if these costs, with these arcs down as well, leave every next hop as it is."""
        rows, _, hops = self._redone(self._weigh(self.costs if costs is None else costs, down))
        return self._rerouting(rows, hops)

    def loads_with(self, costs: Ints | None = None, down: Sequence[int] = ()) -> Floats:
        return self.loads_after(self.rerouting(costs, down))

    def loads_after(self, rerouting: Rerouting | None) -> Floats:
        if rerouting is None:
            return self.loads
        base, varied = (routes.loads(self.rates) for routes in rerouting)
        return np.maximum(self.loads - base + varied, 0)

    def _redone(self, weights: Floats) -> tuple[Ints, Floats, Bools]:
        """The destinations that other weights can affect, and their rows of the two tables."""
        network, distance = self.network, self.distance
        arcs = np.flatnonzero(weights != self._weights)
        # A destination is safe if none of the arcs is used, or on a shortest path before or after.
        # The two differ at a border router, which keeps to its own exit.
        lower = np.minimum(weights, self._weights)[arcs]
        tempting = distance[:, network.heads[arcs]] + lower <= distance[:, network.tails[arcs]]
        rows = np.flatnonzero((self.hops[:, arcs] | tempting).any(axis=1))
        if not len(rows):
            return rows, distance[rows], self.hops[rows]
        redone = distance[rows]
        if (stale := self._are_stale(redone, weights, network.tails[arcs])).any():
            redone[stale] = distances(network, weights, rows[stale])
        return rows, redone, tight_arcs(network, weights, redone)

    def _are_stale(self, distance: Floats, weights: Floats, routers: Ints) -> Bools:
        """A row of distances still holds if each of these routers' best way out is as long."""
        network, stale = self.network, np.zeros(len(distance), np.bool_)
        for router in np.unique(routers):
            out = np.flatnonzero(network.tails == router)
            best = (distance[:, network.heads[out]] + weights[out]).min(axis=1)
            stale |= best != distance[:, router]
        return stale

    def _rerouting(self, rows: Ints, hops: Bools) -> Rerouting | None:
        touched = (hops != self.hops[rows]).any(axis=1)
        if not touched.any():
            return None
        targets = rows[touched]
        return Rerouting(
            Forwarding(self.network, self.hops[targets], targets),
            Forwarding(self.network, hops[touched], targets),
        )

    def _weigh(self, costs: Ints, down: Sequence[int]) -> Floats:
        weights = costs.astype(np.float64)
        weights[[*self.down, *down]] = np.inf
        return weights
