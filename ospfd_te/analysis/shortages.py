"""Proofs that no routing at all keeps some links within their ceilings.

They hold even for routers that could split traffic as they liked, and anew for each failure.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.bounds.least_peak import LeastPeak
from ospfd_te.bounds.trees import TreeRouter
from ospfd_te.model.arrays import Floats
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network


@dataclass(frozen=True)
class Shortage:
    """In this failure, one of these interfaces carries `factor` times what its ceiling allows.

    So at least one of them needs capacity. Each is given by its first arc.
    """

    arcs: tuple[int, ...]
    failure: Failure
    factor: float


def bottlenecks(
    network: Network,
    matrix: Floats,
    failure: Failure,
    limits: Floats,
    known: Collection[int],
    deadline: float,
) -> Iterator[Shortage]:
    """The sets of interfaces that hold the LP bound above their `limits`, which are in bit/s.

    The tightest would hide the others. So those `known` to be short, and then each set that is
    found, are taken to have room for everything. Raises TimeoutError at the deadline.
    """
    kept = np.delete(np.arange(len(network.arcs)), list(failure.arcs))
    left, ample = network.without_arcs(failure.arcs), 1000 * matrix.sum()

    def bound(limited: Collection[int]) -> LeastPeak:
        room = np.where(np.isin(network.ports, list(limited)), limits, ample)[kept]
        arcs = (replace(arc, capacity=rate) for arc, rate in zip(left.arcs, room, strict=True))
        problem = LeastPeak(TreeRouter(replace(left, arcs=tuple(arcs)), matrix, deadline))
        problem.solve(floor=1 + VISIBLE)
        return problem

    limited = set(np.flatnonzero(network.carrying_ports).tolist()) - set(known)
    while (problem := bound(limited)).lower > 1 + VISIBLE:
        arcs = tuple(sorted(network.ports[kept[list(problem.bottlenecks())]].tolist()))
        # The duals only suggest the set. It is proved if it holds the bound up by itself.
        if (factor := bound(arcs).lower) <= 1 + VISIBLE:
            return
        yield Shortage(arcs, failure, factor)
        limited -= set(arcs)
