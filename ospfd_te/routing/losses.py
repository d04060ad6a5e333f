"""Loads and delivery in full precision, with and without RED's losses.

An arc of capacity u that is offered t passes the share min(1, u / (u − β + t)), where β is its
RED threshold. Losses lighten the arcs downstream, so the shares are a fixed point.
"""

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Floats3D, Ints2D
from ospfd_te.model.network import Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.state import FAR, Routing, distances, list_hops, row_of

_TOLERANCE = 1e-12
_MOST_ROUNDS = 5000
_BATCH_VALUES = 8_000_000
"""A long series of matrices is copied this many rates at a time."""


class Carrier:
    """Carries traffic over the intact layer's next hops, which must not change meanwhile."""

    def __init__(self, network: Network, routing: Routing) -> None:
        self._network, self._routing = network, routing
        self._order = np.argsort(-distances(routing), axis=1)
        self.connected = distances(routing).T < FAR

    def offered(self, rates: Floats) -> Floats:
        """Lossless loads by scenario and arc."""
        width = max(1, _BATCH_VALUES // self.connected.size)
        batches = (rates[first : first + width] for first in range(0, len(rates), width))
        return np.concatenate(
            [self._carry(_by_destination(it), self._no_loss(len(it)))[0] for it in batches]
        )

    def delivered(
        self, scenarios: Traffic, threshold: float, dropping: Bools | bool = True
    ) -> tuple[Floats, Floats]:
        """For each scenario, the weighted traffic that arrives under RED, and that was sent.

        Only the arcs that are `dropping` lose any.
        """
        headroom = np.where(dropping, 1 - self._network.red_thresholds(threshold), -np.inf)
        weighted = scenarios.rates * (scenarios.pair_weights * self.connected)
        sent = weighted.sum(axis=(1, 2))
        passed = self._fixed_point(_by_destination(scenarios.rates), headroom)
        arrived = self._carry(_by_destination(weighted), passed)[1]
        return np.where((passed == 1).all(axis=1), sent, np.minimum(arrived, sent)), sent

    def _fixed_point(self, demand: Floats, headroom: Floats) -> Floats:
        """The share that each arc passes. The iteration is damped more whenever it swings."""
        passed, damping, last_error = self._no_loss(demand.shape[2]), 1.0, np.inf
        for _ in range(_MOST_ROUNDS):
            utilisation = self._network.utilisation(self._carry(demand, passed)[0])
            correction = 1 / np.maximum(1, headroom + utilisation) - passed
            error = np.abs(correction).max(initial=0)
            if error < _TOLERANCE:
                break
            if error > 0.7 * last_error:
                damping = max(0.8 * damping, 0.2)
            passed, last_error = passed + damping * correction, error
        return passed

    def _no_loss(self, scenarios: int) -> Floats:
        return np.ones((scenarios, len(self._network.arcs)))

    def _carry(self, demand: Floats, passed: Floats) -> tuple[Floats, Floats]:
        by_arc = np.ascontiguousarray(passed.T)
        loads, arrived = np.zeros_like(by_arc), np.zeros(len(passed))
        held = np.empty(demand.shape[1:])
        carry(self._routing, self._order, demand, by_arc, held, loads, arrived)
        return np.ascontiguousarray(loads.T), arrived


def fraction(arrived: Floats, sent: Floats) -> Floats:
    """The delivered share of each scenario. Where nothing is sent, nothing is lost."""
    return np.divide(arrived, sent, out=np.ones_like(sent), where=sent > 0)


def _by_destination(rates: Floats) -> Floats:
    return np.array(rates.T, order="C")


@kernel
def carry(
    routing: Routing,
    order: Ints2D,
    demand: Floats3D,
    passed: Floats2D,
    held: Floats2D,
    loads: Floats2D,
    arrived: Floats,
) -> None:
    """Adds to `loads` what each arc is offered, and to `arrived` what reaches its destination."""
    graph, scenarios = routing.graph, len(arrived)
    for destination in range(graph.size):
        row = row_of(graph, 0, destination)
        for router in range(graph.size):
            for scenario in range(scenarios):
                held[router, scenario] = demand[destination, router, scenario]
        for place in range(graph.size):
            router = order[destination, place]
            hops = list_hops(routing, row, router)
            for hop in range(hops):
                arc = routing.scratch.arcs[hop]
                for scenario in range(scenarios):
                    portion = held[router, scenario] / hops
                    loads[arc, scenario] += portion
                    held[graph.head[arc], scenario] += portion * passed[arc, scenario]
        for scenario in range(scenarios):
            arrived[scenario] += held[destination, scenario]
