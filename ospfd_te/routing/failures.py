"""Tries each failure on the incremental engine."""

from collections.abc import Iterator, Sequence

import numpy as np

from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.state import DOWN, FAR, Routing, distances
from ospfd_te.routing.undo_log import undo


def each_failed(routing: Routing, failures: Sequence[Failure]) -> Iterator[Failure]:
    """Yields each failure while its arcs are down in layer 0."""
    for failure in failures:
        for arc in failure.arcs:
            set_cost(routing, 0, arc, DOWN)
        yield failure
        undo(routing)


def failure_outcomes(
    network: Network, routing: Routing, failures: Sequence[Failure]
) -> tuple[FailureOutcome, ...]:
    """Each failure's peak and the demand that it cuts off, worst first."""
    outcomes = []
    for failure in each_failed(routing, failures):
        utilisation = routing.load[0].max(axis=0) * routing.quantum / network.capacities
        cut_off = routing.demand[distances(routing) >= FAR].sum(axis=0).max() * routing.quantum
        hottest = int(np.argmax(utilisation))
        peak = float(utilisation[hottest])
        outcomes.append(FailureOutcome(failure.name, peak, hottest, float(cut_off)))
    return tuple(sorted(outcomes, key=lambda worst: (-worst.max_utilisation, -worst.cut_off)))
