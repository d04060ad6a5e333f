"""The loads under each of many failures.

Each destination is taken through all of them before the next. Its cells then stay in the
processor's cache, which halves the time on a large network.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats2D, Floats3D, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.outage import list_tails, reroute_round
from ospfd_te.routing.state import DOWN, FAR, Routing, distances, row_of
from ospfd_te.routing.undo_log import undo

_BATCH_VALUES = 1_000_000


class Outages(NamedTuple):
    """The arcs that are down in a state are `arcs[starts[state]:starts[state + 1]]`."""

    starts: Ints
    arcs: Ints


def outages_of(states: Sequence[Failure]) -> Outages:
    return Outages(
        np.cumsum([0, *(len(state.arcs) for state in states)]),
        np.array([arc for state in states for arc in state.arcs], dtype=np.int64),
    )


class Swept(NamedTuple):
    """In quanta, for these `states`: `load[place, scenario, arc]` as a layer would have it, and
    the demand `cut_off[place, scenario]` that has no path.
    """

    states: Ints
    load: Floats3D
    cut_off: Floats2D


def sweep(routing: Routing, outages: Outages, states: Ints) -> Iterator[Swept]:
    """These states in batches, under the costs of layer 0. No change may be pending."""
    stranded = routing.demand[distances(routing) >= FAR].sum(axis=0)
    width = max(1, _BATCH_VALUES // max(routing.load[0].size, 1))
    for first in range(0, len(states), width):
        batch = states[first : first + width]
        load = np.tile(routing.load[0], (len(batch), 1, 1))
        cut_off = np.tile(stranded, (len(batch), 1))
        routing.scratch.cost[:] = routing.cost[0]
        _sweep(routing._replace(load=load), outages, batch, cut_off)
        yield Swept(batch, load, cut_off)


@kernel
def _sweep(routing: Routing, outages: Outages, states: Ints, cut_off: Floats2D) -> None:
    """The routing has a layer of loads for each state, which the undo log leaves alone."""
    for destination in range(routing.graph.size):
        row = row_of(routing.graph, 0, destination)
        for place in range(len(states)):
            down = outages.arcs[outages.starts[states[place]] : outages.starts[states[place] + 1]]
            tails = list_tails(routing, row, down)
            if not tails:
                continue
            for arc in down:
                routing.cost[0, arc] = DOWN
            for slot in range(reroute_round(routing, 0, place, destination, tails)):
                router = routing.scratch.affected[slot]
                if routing.dist[row + router] == FAR:
                    for scenario in range(cut_off.shape[1]):
                        cut_off[place, scenario] += routing.demand[destination, router, scenario]
            for arc in down:
                routing.cost[0, arc] = routing.scratch.cost[arc]
            undo(routing)
