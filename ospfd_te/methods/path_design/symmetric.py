"""Costs that give paths, and are the same both ways on each link that they change."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ospfd_te.methods.path_design.inverse.conditions import Condition, no_cheaper
from ospfd_te.methods.path_design.inverse.fewest import FewestChanges
from ospfd_te.methods.path_design.inverse.request import CostRequest, path_graph
from ospfd_te.methods.path_design.inverse.solver import OutOfTimeError
from ospfd_te.methods.path_design.realise import ways_round
from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.constraints import Constraints
from ospfd_te.model.network import Network
from ospfd_te.verify.pinned import routes_of


def realise_symmetric(network: Network, limits: Constraints, seconds: float = 10.0) -> Ints | None:
    """Costs in few changes that give the pinned paths, if any are found.

    The two directions between neighbours are tied together. Where they differ today, they may also
    stay as they are, which is not linear: those are tied only once a solution has moved them.
    Of parallel links, the two directions may change different ones.
    """
    deadline, mirror = time.monotonic() + seconds, _mirror(network)
    routes = routes_of(network, limits.paths)
    loose = CostRequest(
        network,
        routes,
        frozenset() if limits.single_path else path_graph(routes),
        network.tunable & network.tunable[mirror],
        *network.cost_range(limits.min_cost, limits.max_cost),
        alone=limits.single_path,
    )
    tied = network.costs == network.costs[mirror]
    while True:
        request = replace(loose, always=[*ways_round(network), *_alike_both_ways(loose, tied)])
        solver = request.solver(deadline)
        try:
            if (start := solver.solve(request.free_spans)) is None:
                return None
        except OutOfTimeError:
            return None
        if not (moved := (request.arc_costs(start) != network.costs) & ~tied).any():
            break
        tied = tied | moved | moved[mirror]
    request = replace(request, movable=request.movable & tied)
    search = FewestChanges(solver, request.spans, start)
    search.improve(request.solver(deadline, joins=False) if request.may_tie else None)
    return request.arc_costs(search.best)


def _mirror(network: Network) -> Ints:
    return np.where(network.reverse >= 0, network.reverse, np.arange(len(network.arcs)))


def _alike_both_ways(request: CostRequest, tied: Bools) -> Iterator[Condition]:
    """That a trunk costs no less than the one back, where all arcs of both are tied."""
    number = {trunk: position for position, trunk in enumerate(request.trunks)}
    paired = tied & (request.network.reverse >= 0)
    for (tail, head), arcs in request.trunks.items():
        if paired[arcs].all() and paired[request.trunks[head, tail]].all():
            yield no_cheaper([number[tail, head]], [number[head, tail]], 0)
