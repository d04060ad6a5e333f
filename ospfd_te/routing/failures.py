"""Tries each failure on the incremental engine."""

from collections.abc import Iterator, Sequence

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import outcome_of
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.outage import fail_arcs
from ospfd_te.routing.state import FAR, Routing, distances
from ospfd_te.routing.sweep import outages_of, sweep
from ospfd_te.routing.undo_log import undo

INTACT = Failure("", ())


def each_failed(routing: Routing, failures: Sequence[Failure]) -> Iterator[Failure]:
    """Yields each failure while its arcs are down in layer 0."""
    for failure in failures:
        fail_arcs(routing, 0, np.array(failure.arcs, np.int64))
        yield failure
        undo(routing)


def cut_off_now(routing: Routing) -> float:
    """The most demand in any scenario that has no path in layer 0."""
    return float(routing.demand[distances(routing) >= FAR].sum(axis=0).max() * routing.quantum)


def failure_outcomes(
    network: Network, routing: Routing, failures: Sequence[Failure], ceilings: Floats
) -> tuple[FailureOutcome, ...]:
    """What each failure does, worst first."""

    def highest(load: Floats) -> Floats:
        return np.asarray(load.max(axis=0) * routing.quantum / network.capacities)

    outcomes, intact = [], highest(routing.load[0])
    for swept in sweep(routing, outages_of(failures), np.arange(len(failures))):
        for state, load, lost in zip(*swept, strict=True):
            name, cut_off = failures[state].name, float(lost.max() * routing.quantum)
            outcomes.append(outcome_of(name, network, highest(load), intact, ceilings, cut_off))
    return tuple(sorted(outcomes, key=lambda worst: (-worst.max_utilisation, -worst.cut_off)))
