"""What each failure does in each of many matrices, which share the work of rerouting."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.failures import each_failed
from ospfd_te.routing.full import routed
from ospfd_te.routing.state import graph_of

_Matrix = TypeVar("_Matrix")
_RATES_AT_ONCE = 200_000


class FailureTable(NamedTuple):
    """By matrix and failure, with the meanings that they have in a FailureOutcome."""

    max_utilisation: Floats
    congests: Bools
    overloads: Bools


def batches(network: Network, matrices: Sequence[_Matrix]) -> list[list[_Matrix]]:
    """As many at a time as keeps the tables in the processor's cache."""
    width = max(1, _RATES_AT_ONCE // len(network.routers) ** 2)
    return [list(matrices[first : first + width]) for first in range(0, len(matrices), width)]


def failure_table(
    network: Network, rates: Floats, costs: Ints, failures: Sequence[Failure], ceiling: float
) -> FailureTable:
    routing, shape = routed(graph_of(network), rates, costs), (len(rates), len(failures))
    per_quantum = routing.quantum / network.capacities
    calm, bearable = (
        np.maximum(routing.load[0] * per_quantum, level) + NOISE
        for level in (network.ceilings(ceiling), 1)
    )
    table = FailureTable(np.zeros(shape), np.zeros(shape, np.bool_), np.zeros(shape, np.bool_))
    for column, _ in enumerate(each_failed(routing, failures)):
        failed = routing.load[0] * per_quantum
        table.max_utilisation[:, column] = failed.max(axis=1)
        table.congests[:, column] = (failed > calm).any(axis=1)
        table.overloads[:, column] = (failed > bearable).any(axis=1)
    return table
