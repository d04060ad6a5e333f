"""Narrows routes that cannot hold together down to a minimal set."""

from dataclasses import replace
from itertools import pairwise

from ospfd_te.methods.path_design.inverse.request import CostRequest
from ospfd_te.methods.path_design.inverse.solver import CostSolver, OutOfTimeError
from ospfd_te.verify.pinned import Route


def minimal_conflict(request: CostRequest, failed: CostSolver) -> tuple[list[Route], bool]:
    """Routes that have no costs, and whether there was time to see that each of them is needed.

    `failed` is the solver that found no costs for the request.
    """

    def clash(routes: list[Route]) -> bool:
        return bool(routes) and replace(request, routes=routes).solve(failed.deadline) is None

    conflict = list(request.routes)
    stuck = {trunk for trunk, spans in zip(request.trunks, request.spans, strict=True) if not spans}
    if stuck:
        return [next(route for route in conflict if stuck.intersection(pairwise(route)))], True
    try:
        # The suspects leave out routes whose only part is to keep parallel links from tying.
        if clash(suspects := failed.suspects(request.free_spans)):
            conflict = suspects
        for route in sorted(conflict, key=len, reverse=True):
            if clash(others := [other for other in conflict if other != route]):
                conflict = others
    except OutOfTimeError:
        return conflict, False
    return conflict, True
