"""A routing and its variations, each for the price of the destinations that it touches."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding, distances, hop_counts, tight_arcs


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
        self.loads = Forwarding(network, self.hops).loads(rates)

    @classmethod
    def under(cls, network: Network, rates: Floats, costs: Ints) -> Self:
        """With every arc up."""
        return cls(network, costs, rates)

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
        for cached in ("utilisation", "highest", "hop_counts"):
            vars(moved).pop(cached, None)
        moved.costs, moved._weights = costs, self._weigh(costs, ())
        moved.distance, moved.hops = self.distance.copy(), self.hops.copy()
        rows, distance, hops = self._redone(moved._weights)
        moved.distance[rows], moved.hops[rows] = distance, hops
        moved.loads = self.loads_after(self._rerouting(rows, hops))
        return moved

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
        redone = distances(network, weights, rows)
        return rows, redone, tight_arcs(network, weights, redone)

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
