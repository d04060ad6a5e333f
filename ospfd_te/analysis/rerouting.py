"""Many small variations of one routing, each for the price of the destinations that it touches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding, distances, tight_arcs


class Detour(NamedTuple):
    """The forwarding towards the destinations that a variation touches, without it and with."""

    base: Forwarding
    varied: Forwarding


class Baseline:
    """A routing and its loads by [scenario, arc]. Arcs that are down keep their indexes."""

    def __init__(
        self, network: Network, costs: Ints, rates: Floats, down: Sequence[int] = ()
    ) -> None:
        self.network, self.costs, self.rates, self.down = network, costs, rates, list(down)
        self._weights = self._weigh(costs, ())
        self._distance = distances(network, self._weights)
        self._hops = tight_arcs(network, self._weights, self._distance)
        self.loads = Forwarding(network, self._hops).loads(rates)

    def loads_with(self, costs: Ints | None = None, down: Sequence[int] = ()) -> Floats:
        return self.loads_after(self.detour(costs, down))

    def loads_after(self, detour: Detour | None) -> Floats:
        if detour is None:
            return self.loads
        loads = self.loads - detour.base.loads(self.rates) + detour.varied.loads(self.rates)
        return np.maximum(loads, 0)

    def detour(self, costs: Ints | None = None, down: Sequence[int] = ()) -> Detour | None:
        """None if these costs, with these arcs down as well, leave every next hop as it is."""
        network, distance = self.network, self._distance
        weights = self._weigh(self.costs if costs is None else costs, down)
        arcs = np.flatnonzero(weights != self._weights)
        # A destination is safe if none of the arcs is used, or on a shortest path before or after.
        # The two differ at a border router, which keeps to its own exit.
        lower = np.minimum(weights, self._weights)[arcs]
        tempting = distance[:, network.heads[arcs]] + lower <= distance[:, network.tails[arcs]]
        suspects = np.flatnonzero((self._hops[:, arcs] | tempting).any(axis=1))
        if not len(suspects):
            return None
        hops = tight_arcs(network, weights, distances(network, weights, suspects))
        touched = (hops != self._hops[suspects]).any(axis=1)
        if not touched.any():
            return None
        targets = suspects[touched]
        return Detour(
            Forwarding(network, self._hops[targets], targets),
            Forwarding(network, hops[touched], targets),
        )

    def _weigh(self, costs: Ints, down: Sequence[int]) -> Floats:
        weights = costs.astype(np.float64)
        weights[[*self.down, *down]] = np.inf
        return weights
