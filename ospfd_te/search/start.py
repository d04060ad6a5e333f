"""First guesses at the costs that a search starts from."""

import numpy as np

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.routing.full import routed
from ospfd_te.routing.state import Routing, graph_of, used_arcs
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.knobs import FIXED, Knobs
from ospfd_te.search.constraints.splits import hop_counts
from ospfd_te.search.steps import move_to

_BASE_COST = 16
_UNTIED_BASE_COST = 1000
_CAPACITY_EXPONENT = 0.35
_MOST_TIE_BREAKS = 5000


def design_start(network: Network, settings: PlanSettings) -> Ints:
    """Costs that favour large links mildly, and are coarse enough to tie often.

    Where fixed costs or limits refer to today's routing, only today's costs are sure to fit.
    """
    knobs = Knobs(network, settings)
    free = knobs.twin != FIXED
    relative = any(terms.relative for terms in settings.in_force().values())
    if relative or len(network.non_transit) or not free.all():
        outside = free & ((network.costs < knobs.least) | (network.costs > knobs.most))
        outside[knobs.twin[outside]] = True
        paired = np.maximum(network.costs, network.costs[knobs.twin])
        return np.where(outside, np.clip(paired, knobs.least, knobs.most), network.costs)
    capacity = np.minimum(network.capacities, network.capacities[knobs.twin])
    shape = (capacity.max() / capacity) ** _CAPACITY_EXPONENT
    base = max(_BASE_COST, 4 * knobs.least)
    if settings.single_path:
        base = max(base, _UNTIED_BASE_COST)
        jitter = np.random.default_rng(settings.seed).uniform(0.8, 1.2, len(shape))
        shape *= jitter[np.minimum(np.arange(len(shape)), knobs.twin)]
    costs = np.rint(shape * min(base, knobs.most / shape.max()))
    return np.asarray(np.clip(costs, knobs.least, knobs.most), dtype=np.int64)


def without_ties(
    network: Network, settings: PlanSettings, costs: Ints, pinned: tuple[Bools, Bools] | None
) -> Ints:
    """Nudges costs until no router has more next hops than a plan may end with, if it can."""
    limits = network.most_next_hops(1 if settings.single_path else settings.max_paths)
    if limits is None or not (settings.single_path or settings.from_scratch):
        return costs
    knobs, rng = Knobs(network, settings), np.random.default_rng(settings.seed)
    size = len(network.routers)
    most = np.tile(limits, size)
    routing = routed(graph_of(network), np.zeros((1, size, size)), costs)
    excess = np.maximum(hop_counts(routing) - most, 0)
    for _ in range(_MOST_TIE_BREAKS):
        if not excess.any():
            return costs
        destination, router = divmod(int(rng.choice(np.flatnonzero(excess))), size)
        arc = _arc_on_a_path(network, used_arcs(routing)[destination], router, rng)
        cost = costs[arc] + rng.choice([1, 1, 2, -1])
        if knobs.twin[arc] == FIXED or not knobs.least <= cost <= knobs.most:
            continue
        tried = costs.copy()
        tried[[arc, knobs.twin[arc]]] = cost
        move_to(routing, tried)
        left = np.maximum(hop_counts(routing) - most, 0)
        if _keeps(routing, pinned) and (left.sum() < excess.sum() or rng.random() < 0.05):
            commit(routing)
            costs, excess = tried, left
        else:
            undo(routing)
    return costs


def _arc_on_a_path(network: Network, used: Bools, router: int, rng: np.random.Generator) -> int:
    """Usually one of the router's own next hops, but that one may be locked."""
    while True:
        arc = int(rng.choice(np.flatnonzero(used & (network.tails == router))))
        router = int(network.heads[arc])
        if rng.random() < 0.7 or not used[network.tails == router].any():
            return arc


def _keeps(routing: Routing, pinned: tuple[Bools, Bools] | None) -> bool:
    if pinned is None:
        return True
    used = used_arcs(routing)
    return not ((pinned[0] & ~used) | (pinned[1] & used)).any()
