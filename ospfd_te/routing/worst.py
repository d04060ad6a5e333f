"""Each interface's highest load over every matrix and every failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ospfd_te.memory import require_memory
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.routing.evaluate import need_to_evaluate
from ospfd_te.routing.failures import cut_off_now, each_failed
from ospfd_te.routing.full import routed
from ospfd_te.routing.state import graph_of

_BATCH_VALUES = 2_000_000
"""The engine holds this many rates at a time, however many matrices there are."""


@dataclass(frozen=True, eq=False)
class WorstLoads:
    """By arc: its interface's highest `load` in bit/s, and the `state` and `matrix` that give it.

    Of equal loads, the first state counts, and then the first matrix. Arcs beyond the area have
    no load. `above[state, arc]` is whether the load passes its limit in any matrix, and
    `cut_off[state]` is the most demand that has no path.
    """

    load: Floats
    state: Ints
    matrix: Ints
    above: Bools
    cut_off: Floats


def worst_loads(
    network: Network,
    rates: Floats,
    states: Sequence[Failure],
    limits: Floats,
    report: Callable[[float], None],
) -> WorstLoads:
    """Under the network's costs. `report` gets the share that is done.

    A batch of matrices shares the work of rerouting round each failure.
    """
    size, arcs, graph = len(network.routers), len(network.arcs), graph_of(network)
    width = min(len(rates), max(1, _BATCH_VALUES // size**2))
    require_memory(need_to_evaluate(size, width), "evaluating", size)
    worst = WorstLoads(
        load=np.zeros(arcs),
        state=np.zeros(arcs, np.int64),
        matrix=np.zeros(arcs, np.int64),
        above=np.zeros((len(states), arcs), np.bool_),
        cut_off=np.zeros(len(states)),
    )
    for first in range(0, len(rates), width):
        batch = rates[first : first + width]
        routing = routed(graph, batch, network.costs)
        for state, _ in enumerate(each_failed(routing, states)):
            loads = routing.load[0]
            peak = np.where(network.outside, 0, loads.max(axis=0)[network.ports] * routing.quantum)
            # Batches count in quanta of their own, so equal loads can differ by rounding.
            margin = NOISE * worst.load
            won = np.flatnonzero(peak > worst.load + np.where(state < worst.state, -margin, margin))
            worst.load[won], worst.state[won] = peak[won], state
            worst.matrix[won] = first + loads[:, network.ports[won]].argmax(axis=0)
            worst.above[state] |= peak > limits
            worst.cut_off[state] = max(worst.cut_off[state], cut_off_now(routing))
            report((first + len(batch) * (state + 1) / len(states)) / len(rates))
        del routing
    return worst
