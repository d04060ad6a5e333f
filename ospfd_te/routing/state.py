"""The engine's state, as flat arrays.

A *layer* is one copy of the routing: layer 0 is the intact network, and a second has failed arcs.
A *cell* is one router's view of one destination in one layer. Traffic is counted in whole quanta
held in floats, so sums are exact: the state depends on the costs alone, not on the moves that
led to them, and rounding cannot drift.
"""

import math
from copy import deepcopy
from typing import Annotated, Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ospfd_te.model.arrays import Bools, Floats, Floats2D, Floats3D, Ints
from ospfd_te.model.network import Network
from ospfd_te.routing.kernel import inline

Indexes = NDArray[np.uint32]
Lengths = NDArray[np.int32]

FAR = 1 << 29
"""The distance of a router with no path."""
DOWN = FAR + 1
"""The cost of a failed arc."""
WORD = 63
"""Next hops per word of a cell's bit mask."""


class Graph(NamedTuple):
    """The arcs out of router x are `out_arc[out_start[x]:out_start[x + 1]]`; likewise in.

    `rank` is an arc's place among those of its tail. A mask of next hops has `words` words.
    """

    size: int
    tail: Indexes
    head: Indexes
    port: Indexes
    rank: Indexes
    out_start: Indexes
    out_arc: Indexes
    in_start: Indexes
    in_arc: Indexes
    is_exit: Bools
    words: int


class UndoLog(NamedTuple):
    """What each cell held at the last commit. `route_slot` is 1 + a cell's place here, or 0."""

    counts: Indexes
    route_slot: Indexes
    route_cell: Indexes
    dist: Lengths
    hops: Ints
    flow_saved: Bools
    flow_cell: Indexes
    held: Floats2D
    layer_saved: Bools
    cost: Annotated[Lengths, 2]
    load: Floats3D


ROUTES, FLOWS = 0, 1


class Scratch(NamedTuple):
    """Working space. `inflow` and `mark` are all zero between calls."""

    queue: Ints
    sources: Ints
    affected: Indexes
    fresh_hops: Ints
    arcs: Indexes
    cost: Lengths
    inflow: Floats2D
    portion: Floats
    mark: Indexes


class Routing(NamedTuple):
    """Shortest paths and ECMP loads.

    By cell: `dist`, `hops` (a mask over the router's arcs) and `held[cell, scenario]`, the
    traffic that enters or passes there. `cost[layer, arc]`. `load[layer, scenario, arc]` is
    counted on the first arc of each interface. `demand[destination, source, scenario]`.
    Traffic is in multiples of `quantum` bit/s.
    """

    graph: Graph
    quantum: float
    demand: Floats3D
    cost: Annotated[Lengths, 2]
    dist: Lengths
    hops: Ints
    held: Floats2D
    load: Floats3D
    undo_log: UndoLog
    scratch: Scratch


def graph_of(network: Network) -> Graph:
    size = len(network.routers)
    out_arc, out_start = _grouped(network.tails, size)
    in_arc, in_start = _grouped(network.heads, size)
    rank = np.empty_like(out_arc)
    rank[out_arc] = np.arange(len(out_arc)) - out_start[network.tails[out_arc]]
    words = int(rank.max(initial=0)) // WORD + 1
    tail, head, port = (a.astype(np.uint32) for a in (network.tails, network.heads, network.ports))
    exits = network.is_exit.copy()
    return Graph(size, tail, head, port, rank, out_start, out_arc, in_start, in_arc, exits, words)


def _grouped(ends: Ints, size: int) -> tuple[Indexes, Indexes]:
    order = np.argsort(ends, kind="stable")
    starts = np.searchsorted(ends[order], np.arange(size + 1))
    return order.astype(np.uint32), starts.astype(np.uint32)


def quantum_for(rates: Floats) -> float:
    """The finest power of two in which any sum of one matrix's rates is still exact."""
    _, exponent = math.frexp(float(rates.sum(axis=(1, 2)).max(initial=0)) or 1.0)
    return math.ldexp(1.0, max(exponent - 51, -1000))


def allocate(graph: Graph, rates: Floats, layers: int = 1) -> Routing:
    """A state for `rates[scenario, source, target]`, with no routes yet."""
    size, arcs, scenarios, words = graph.size, len(graph.tail), len(rates), graph.words
    cells, quantum = layers * size * size, quantum_for(rates)
    cost = np.zeros((layers, arcs), np.int32)
    dist = np.zeros(cells, np.int32)
    hops = np.zeros(cells * words, np.int64)
    held = np.zeros((cells, scenarios))
    load = np.zeros((layers, scenarios, arcs))
    undo_log = _undo_log(cost, dist, hops, held, load)
    scratch = Scratch(
        queue=np.empty(arcs + size + 1, np.int64),
        sources=np.empty(size, np.int64),
        affected=np.empty(size + 1, np.uint32),
        fresh_hops=np.empty(size * words, np.int64),
        arcs=np.empty(words * WORD, np.uint32),
        cost=np.empty(arcs, np.int32),
        inflow=np.zeros((size, scenarios)),
        portion=np.empty(scenarios),
        mark=np.zeros(size, np.uint32),
    )
    demand = np.ascontiguousarray(np.rint(rates.T / quantum))
    return Routing(graph, quantum, demand, cost, dist, hops, held, load, undo_log, scratch)


def nested(routing: Routing) -> Routing:
    """The same state with another undo log, to try a change on top of those that are pending."""
    return routing._replace(undo_log=_undo_log(**_tables(routing)))


def copied(routing: Routing) -> Routing:
    """The same state in arrays of its own, for another thread. No change may be pending."""
    own = {name: table.copy() for name, table in _tables(routing).items()}
    return nested(routing._replace(scratch=deepcopy(routing.scratch), **own))


def copy_intact(routing: Routing, layer: int) -> None:
    """Makes a layer the same as layer 0. No change may be pending."""
    for table in _tables(routing).values():
        by_layer = table.reshape(len(routing.cost), -1)
        by_layer[layer] = by_layer[0]


def _tables(routing: Routing) -> dict[str, Any]:
    """By name, the arrays that have a part for each layer."""
    return {name: getattr(routing, name) for name in ("cost", "dist", "hops", "held", "load")}


def _undo_log(cost: Lengths, dist: Lengths, hops: Ints, held: Floats, load: Floats) -> UndoLog:
    return UndoLog(
        counts=np.zeros(2, np.uint32),
        route_slot=np.zeros(len(dist), np.uint32),
        route_cell=np.empty(len(dist), np.uint32),
        dist=np.empty_like(dist),
        hops=np.empty_like(hops),
        flow_saved=np.zeros(len(dist), np.bool_),
        flow_cell=np.empty(len(dist), np.uint32),
        held=np.empty_like(held),
        layer_saved=np.zeros(len(cost), np.bool_),
        cost=np.empty_like(cost),
        load=np.empty_like(load),
    )


def used_arcs(routing: Routing) -> Bools:
    """Whether each arc is a next hop towards each destination, in the intact network."""
    graph = routing.graph
    masks = routing.hops.reshape(-1, graph.size, graph.size, graph.words)[0]
    word, bit = np.divmod(graph.rank.astype(np.int64), WORD)
    used: Bools = (masks[:, graph.tail, word] >> bit) & 1 == 1
    return used


def distances(routing: Routing) -> Lengths:
    """A view of the intact network's distances, by destination and router."""
    size = routing.graph.size
    return routing.dist[: size * size].reshape(size, size)


@inline
def row_of(graph: Graph, layer: int, destination: int) -> int:
    """The cell of router 0. The mask tells the compiler that cells are never negative."""
    return ((layer * graph.size + destination) * graph.size) & 0xFFFFFFFF


@inline
def uses(routing: Routing, row: int, arc: int) -> bool:
    """Whether an arc is a next hop towards the row's destination."""
    graph = routing.graph
    word = (row + graph.tail[arc]) * graph.words + graph.rank[arc] // WORD
    return bool((routing.hops[word] >> (graph.rank[arc] % WORD)) & 1)


@inline
def list_hops(routing: Routing, row: int, router: int) -> int:
    """Puts a cell's next-hop arcs in `scratch.arcs`, and returns how many there are."""
    graph, count = routing.graph, 0
    for word in range(graph.words):
        mask = routing.hops[(row + router) * graph.words + word]
        while mask:
            place = graph.out_start[router] + word * WORD + trailing_zeros(mask)
            routing.scratch.arcs[count] = graph.out_arc[place]
            count += 1
            mask &= mask - 1
    return count
