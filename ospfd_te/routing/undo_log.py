"""Commit and undo. Most moves are rejected, and rejecting one only puts old values back."""

from ospfd_te.routing.kernel import inline, kernel
from ospfd_te.routing.state import FLOWS, ROUTES, Routing


@inline
def save_layer(routing: Routing, layer: int) -> None:
    """Keeps a layer's costs and loads, which are few enough to copy whole."""
    undo_log = routing.undo_log
    if undo_log.layer_saved[layer]:
        return
    undo_log.layer_saved[layer] = True
    for arc in range(routing.cost.shape[1]):
        undo_log.cost[layer, arc] = routing.cost[layer, arc]
    for scenario in range(routing.load.shape[1]):
        for arc in range(routing.load.shape[2]):
            undo_log.load[layer, scenario, arc] = routing.load[layer, scenario, arc]


@inline
def save_route(routing: Routing, cell: int) -> None:
    undo_log, words = routing.undo_log, routing.graph.words
    if undo_log.route_slot[cell]:
        return
    slot = undo_log.counts[ROUTES]
    undo_log.counts[ROUTES] = undo_log.route_slot[cell] = slot + 1
    undo_log.route_cell[slot] = cell
    undo_log.dist[slot] = routing.dist[cell]
    for word in range(words):
        undo_log.hops[slot * words + word] = routing.hops[cell * words + word]


@inline
def save_flow(routing: Routing, cell: int, scenarios: int) -> None:
    undo_log = routing.undo_log
    if undo_log.flow_saved[cell]:
        return
    slot = undo_log.counts[FLOWS]
    undo_log.counts[FLOWS] = slot + 1
    undo_log.flow_saved[cell] = True
    undo_log.flow_cell[slot] = cell
    for scenario in range(scenarios):
        undo_log.held[slot, scenario] = routing.held[cell, scenario]


@kernel
def commit(routing: Routing) -> None:
    """Keeps every change since the last commit or undo."""
    undo_log = routing.undo_log
    for slot in range(undo_log.counts[ROUTES]):
        undo_log.route_slot[undo_log.route_cell[slot]] = 0
    for slot in range(undo_log.counts[FLOWS]):
        undo_log.flow_saved[undo_log.flow_cell[slot]] = False
    for layer in range(len(undo_log.layer_saved)):
        undo_log.layer_saved[layer] = False
    undo_log.counts[ROUTES] = undo_log.counts[FLOWS] = 0


@kernel
def undo(routing: Routing) -> None:
    """Takes back every change since the last commit or undo."""
    undo_log, words = routing.undo_log, routing.graph.words
    for slot in range(undo_log.counts[ROUTES]):
        cell = undo_log.route_cell[slot]
        routing.dist[cell] = undo_log.dist[slot]
        # The first word is apart, so that the usual mask of one word needs no loop.
        routing.hops[cell * words] = undo_log.hops[slot * words]
        for word in range(1, words):
            routing.hops[cell * words + word] = undo_log.hops[slot * words + word]
    for scenario in range(routing.held.shape[1]):
        for slot in range(undo_log.counts[FLOWS]):
            routing.held[undo_log.flow_cell[slot], scenario] = undo_log.held[slot, scenario]
    for layer in range(len(undo_log.layer_saved)):
        if undo_log.layer_saved[layer]:
            _restore_layer(routing, layer)
    commit(routing)


@inline
def _restore_layer(routing: Routing, layer: int) -> None:
    for arc in range(routing.cost.shape[1]):
        routing.cost[layer, arc] = routing.undo_log.cost[layer, arc]
    for scenario in range(routing.load.shape[1]):
        for arc in range(routing.load.shape[2]):
            routing.load[layer, scenario, arc] = routing.undo_log.load[layer, scenario, arc]
