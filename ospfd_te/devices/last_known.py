"""The area where no router gives a database: what all that answer say, and the rest as it was."""

from dataclasses import replace

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.identities import ids_in, infer_ids
from ospfd_te.devices.memory import FleetMemory
from ospfd_te.devices.state import LiveInterface, RouterState, Survey
from ospfd_te.model.network import Network


def survey_without_database(network: Network, memory: FleetMemory, answered: set[str]) -> Survey:
    """A silent router is up if one that answers has a way to it."""
    errors: dict[str, RouterFaultError] = {
        router: error for router, error in memory.silent.items() if router in network.index
    }
    said = {router: memory.of(router).state for router in network.names if router in answered}
    states = {router: state for router, state in said.items() if state}
    if errors and not states:
        raise next(iter(errors.values()))
    infer_ids(network, memory, {})
    ids, assumed, count = ids_in(network, memory), set[str](), -1
    while count < len(assumed):
        count = len(assumed)
        for position, arc in enumerate(network.arcs):
            near = (
                states[arc.source].interfaces.get(arc.interface) if arc.source in states else None
            )
            is_new = arc.target not in states and not network.outside[position]
            if is_new and near and near.sees(ids.get(arc.target)):
                assumed.add(arc.target)
                states[arc.target] = _as_it_was(arc.target, network, memory, answered, ids)
    return Survey(states, errors, assumed=frozenset(assumed))


def _as_it_was(
    router: str, network: Network, memory: FleetMemory, answered: set[str], ids: dict[str, str]
) -> RouterState:
    """Whether a link is up is left to its far end, where that answers."""
    state, interfaces = memory.of(router).state or RouterState("", True, None, {}), {}
    for arc in network.arcs:
        if arc.source == router:
            last = state.interfaces.get(arc.interface, LiveInterface(None))
            is_up = None if arc.target in answered else last.usable
            interfaces[arc.interface] = replace(last, up=is_up, neighbours=None)
    return replace(state, router_id=ids.get(router), interfaces=interfaces)
