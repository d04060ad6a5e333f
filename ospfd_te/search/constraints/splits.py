"""`max_paths`, `single_path` and `ecmp: false`: the most next hops for a destination."""

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.kernel import inline
from ospfd_te.routing.state import Routing, list_hops, used_arcs
from ospfd_te.search.problem import Problem


def path_limits(problem: Problem, today: Routing) -> Ints:
    """By cell. Empty without a limit."""
    most = problem.network.most_next_hops(problem.settings.max_paths)
    if most is None:
        return np.zeros(0, np.int64)
    by_cell = np.tile(most, today.graph.size)
    return by_cell if problem.settings.from_scratch else np.maximum(by_cell, hop_counts(today))


def hop_counts(routing: Routing) -> Ints:
    """The number of next hops of each cell in layer 0."""
    destinations, arcs = np.nonzero(used_arcs(routing))
    size = routing.graph.size
    return np.bincount(destinations * size + routing.graph.tail[arcs], minlength=size * size)


@inline
def hop_count(routing: Routing, cell: int) -> int:
    router = cell % routing.graph.size
    return list_hops(routing, cell - router, router)


def loaded_splits(routing: Routing) -> set[tuple[int, ...]]:
    """Each router and mask of next hops over which traffic splits in layer 0."""
    size = routing.graph.size
    cells = np.flatnonzero((hop_counts(routing) > 1) & routing.held[: size * size].any(axis=1))
    masks = routing.hops.reshape(-1, routing.graph.words)[cells]
    return set(map(tuple, np.column_stack([cells % size, masks]).tolist()))
