"""Liu and Dimitrov's test: do bounded whole costs exist for one given path per pair?"""

import time
from contextlib import suppress

import numpy as np

from ospfd_te.methods.path_design.inverse.request import CostRequest
from ospfd_te.methods.path_design.inverse.solver import OutOfTimeError
from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Check, Plan
from ospfd_te.verify.forwarding import hop_counts, next_hops
from ospfd_te.verify.pinned import Route, trunks_of

_MOST_ROUTERS_TO_SOLVE = 50


def routes_along(network: Network, hops: Bools) -> list[Route]:
    """A path for every pair that has one, along next hops by [destination, arc]."""
    routes = []
    for target, used in enumerate(hops):
        onward = dict(zip(network.tails[used].tolist(), network.heads[used].tolist(), strict=True))
        for source in onward:
            route = [source]
            while route[-1] != target and route[-1] in onward and len(route) <= len(onward):
                route.append(onward[route[-1]])
            routes.append(tuple(route))
    return routes


def all_pairs_costs(network: Network, hops: Bools, most: int, seconds: float) -> Ints | None:
    """Their programme (5): costs from 1 to `most` under which all these paths are shortest.

    Other paths may tie, and today's costs and locks play no part. None if there are no such
    costs; raises OutOfTimeError if that is not known in time.
    """
    deadline = time.monotonic() + seconds
    routes = routes_along(network, hops)
    targets = np.repeat(np.arange(len(hops)), (hop_counts(network, hops) > 0).sum(axis=1))
    if any(route[-1] != target for route, target in zip(routes, targets, strict=True)):
        return None
    blank = network.with_costs([1] * len(network.arcs))
    if not routes:
        return blank.costs
    movable = np.ones(len(network.arcs), dtype=np.bool_)
    request = CostRequest(blank, routes, frozenset(trunks_of(network)), movable, 1, most)
    by_trunk = request.solve(deadline)
    return None if by_trunk is None else request.arc_costs(by_trunk)


def check_all_pairs(plan: Plan, seconds: float = 5.0) -> Check:
    """Whether the paths of a single-path plan are realisable, found from the paths alone.

    The problem is NP-hard. Where it is too large or too slow, the plan's own costs are put into
    the programme's constraints instead, which proves as much whenever they fit.
    """
    network = plan.network
    own = plan.costs_after
    most = max([network.cost_range(1, plan.settings.max_cost)[1], *own])
    if len(network.routers) <= _MOST_ROUTERS_TO_SOLVE:
        with suppress(OutOfTimeError):
            if (costs := all_pairs_costs(network, plan.next_hops, most, seconds)) is None:
                return Check("all-pairs", False, f"No costs up to {most} give every pair its path.")
            found = (
                f"From the paths alone, costs up to {costs.max(initial=1)} make them all shortest."
            )
            return Check("all-pairs", True, found)
    if (plan.next_hops & ~next_hops(network, own)).any():
        return Check("all-pairs", False, "No costs are known that give every pair its path.")
    return Check("all-pairs", True, "The plan's own costs make every pair's path shortest.")
