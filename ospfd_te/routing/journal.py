"""Commit and undo. Most moves are rejected, and rejecting one only puts old values back."""

from ospfd_te.routing.kernel import inline, kernel
from ospfd_te.routing.state import FLOWS, ROUTES, Routing


@inline
def save_layer(routing: Routing, layer: int) -> None:
    """Keeps a layer's costs and loads, which are few enough to copy whole."""
    journal = routing.journal
    if journal.layer_saved[layer]:
        return
    journal.layer_saved[layer] = True
    for arc in range(routing.cost.shape[1]):
        journal.cost[layer, arc] = routing.cost[layer, arc]
    for scenario in range(routing.load.shape[1]):
        for arc in range(routing.load.shape[2]):
            journal.load[layer, scenario, arc] = routing.load[layer, scenario, arc]


@inline
def save_route(routing: Routing, cell: int) -> None:
    journal, words = routing.journal, len(routing.graph.words)
    if journal.route_slot[cell]:
        return
    slot = journal.counts[ROUTES]
    journal.counts[ROUTES] = journal.route_slot[cell] = slot + 1
    journal.route_cell[slot] = cell
    journal.dist[slot] = routing.dist[cell]
    for word in range(words):
        journal.hops[slot * words + word] = routing.hops[cell * words + word]


@inline
def save_flow(routing: Routing, cell: int) -> None:
    journal = routing.journal
    if journal.flow_saved[cell]:
        return
    slot = journal.counts[FLOWS]
    journal.counts[FLOWS] = slot + 1
    journal.flow_saved[cell] = True
    journal.flow_cell[slot] = cell
    for scenario in range(routing.held.shape[1]):
        journal.held[slot, scenario] = routing.held[cell, scenario]


@kernel
def commit(routing: Routing) -> None:
    """Keeps every change since the last commit or undo."""
    journal = routing.journal
    for slot in range(journal.counts[ROUTES]):
        journal.route_slot[journal.route_cell[slot]] = 0
    for slot in range(journal.counts[FLOWS]):
        journal.flow_saved[journal.flow_cell[slot]] = False
    for layer in range(len(journal.layer_saved)):
        journal.layer_saved[layer] = False
    journal.counts[ROUTES] = journal.counts[FLOWS] = 0


@kernel
def undo(routing: Routing) -> None:
    """Takes back every change since the last commit or undo."""
    journal, words = routing.journal, len(routing.graph.words)
    for slot in range(journal.counts[ROUTES]):
        cell = journal.route_cell[slot]
        routing.dist[cell] = journal.dist[slot]
        for word in range(words):
            routing.hops[cell * words + word] = journal.hops[slot * words + word]
    for scenario in range(routing.held.shape[1]):
        for slot in range(journal.counts[FLOWS]):
            routing.held[journal.flow_cell[slot], scenario] = journal.held[slot, scenario]
    for layer in range(len(journal.layer_saved)):
        if journal.layer_saved[layer]:
            _restore_layer(routing, layer)
    commit(routing)


@inline
def _restore_layer(routing: Routing, layer: int) -> None:
    for arc in range(routing.cost.shape[1]):
        routing.cost[layer, arc] = routing.journal.cost[layer, arc]
    for scenario in range(routing.load.shape[1]):
        for arc in range(routing.load.shape[2]):
            routing.load[layer, scenario, arc] = routing.journal.load[layer, scenario, arc]
