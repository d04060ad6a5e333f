"""Tries each failure on the incremental engine."""

from collections.abc import Iterator, Sequence

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import outcome_of
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.state import DOWN, FAR, Routing, distances
from ospfd_te.routing.undo_log import undo

INTACT = Failure("", ())


def each_failed(routing: Routing, failures: Sequence[Failure]) -> Iterator[Failure]:
    """Yields each failure while its arcs are down in layer 0."""
    for failure in failures:
        for arc in failure.arcs:
            set_cost(routing, 0, arc, DOWN)
        yield failure
        undo(routing)


def cut_off_now(routing: Routing) -> float:
    """The most demand in any scenario that has no path in layer 0."""
    return float(routing.demand[distances(routing) >= FAR].sum(axis=0).max() * routing.quantum)


def failure_outcomes(
    network: Network, routing: Routing, failures: Sequence[Failure], ceilings: Floats
) -> tuple[FailureOutcome, ...]:
    """What each failure does, worst first."""

    def utilisation() -> Floats:
        return np.asarray(routing.load[0].max(axis=0) * routing.quantum / network.capacities)

    outcomes, intact = [], utilisation()
    for failure in each_failed(routing, failures):
        failed, cut_off = utilisation(), cut_off_now(routing)
        outcomes.append(outcome_of(failure.name, network, failed, intact, ceilings, cut_off))
    return tuple(sorted(outcomes, key=lambda worst: (-worst.max_utilisation, -worst.cut_off)))
