"""Compares what the routers say with what a plan assumes."""

from collections.abc import Iterator

from ospfd_te.devices.fleet import LiveInterface, Survey
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Arc, Interface, Network


def routers_in_service(network: Network) -> list[str]:
    return list(dict.fromkeys(arc.source for _, arc in _ospf_arcs(network)))


def live(survey: Survey, interface: Interface) -> LiveInterface | None:
    state = survey.states.get(interface.router)
    return None if state is None else state.interfaces.get(interface.name)


def differences(network: Network, costs: Ints, survey: Survey) -> list[str]:
    """Clauses on how the network is not this one with these costs. All in service have answered."""
    strangers = [
        f"the router that answers for {router.name} has the id {state.router_id}, not {wanted}"
        for router in network.routers
        if (state := survey.states.get(router.name)) and (wanted := router.router_id)
        if state.router_id not in (None, wanted)
    ]
    found = [_difference(network, arc, int(costs[i]), survey) for i, arc in _ospf_arcs(network)]
    return list(
        dict.fromkeys(filter(None, [*strangers, *found, *_new_adjacencies(network, survey)]))
    )


def unreported_costs(network: Network, survey: Survey) -> list[Interface]:
    """Interfaces whose cost is automatic, on routers that do not say what it comes to."""
    states = {arc.owner: live(survey, arc.owner) for _, arc in _ospf_arcs(network)}
    return [owner for owner, state in states.items() if state and state.cost is None]


def lost_adjacencies(network: Network, survey: Survey, router: str) -> list[str]:
    """Clauses on this router's adjacencies that are gone although no end of the link is down."""
    lost = []
    for members in network.links.values():
        arcs = [network.arcs[i] for i in members if not network.into_exit[i]]
        ends = [live(survey, arc.owner) for arc in arcs]
        if all(end is not None and end.up is not False for end in ends):
            lost += [
                _lost(arc)
                for arc in arcs
                if router in (arc.source, arc.target) and not _is_adjacent(arc, survey)
            ]
    return lost


def network_now(network: Network, survey: Survey) -> Network:
    """The network with the costs that the routers report, and without the links that are down."""
    down: list[int] = []
    for position, arc in _ospf_arcs(network):
        if not _is_adjacent(arc, survey):
            down += [position, int(network.reverse[position])]
    return network.with_costs(costs_now(network, network.costs, survey)).without_arcs(down)


def costs_now(network: Network, assumed: Ints, survey: Survey) -> Ints:
    costs = assumed.copy()
    for position, arc in _ospf_arcs(network):
        state = live(survey, arc.owner)
        if state is not None and state.cost is not None:
            costs[position] = state.cost
    return costs


def _ospf_arcs(network: Network) -> Iterator[tuple[int, Arc]]:
    """An arc into an exit is no interface of the area."""
    return ((i, arc) for i, arc in enumerate(network.arcs) if not network.into_exit[i])


def _difference(network: Network, arc: Arc, cost: int, survey: Survey) -> str | None:
    state = live(survey, arc.owner)
    if state is None:
        return f"{arc.owner} is not an OSPF interface of the area"
    if state.up is False:
        return f"{arc.owner} is down"
    if not _is_adjacent(arc, survey):
        return _lost(arc)
    if state.cost in (None, cost):
        # An edit that is not advertised yet is about to be. But where the two already differed
        # when the plan was made, it has a drain or a lock.
        if state.configured in (None, cost) or arc.locked or cost >= network.drain_cost:
            return None
        return f"{arc.owner} is configured with cost {state.configured}, not {cost}"
    if (state.cost or 0) >= network.drain_cost > cost:
        return f"{arc.owner} has been drained (cost {state.cost})"
    return f"{arc.owner} has cost {state.cost}, not {cost}"


def _lost(arc: Arc) -> str:
    return f"{arc.owner} has lost its adjacency with {arc.target}"


def _is_adjacent(arc: Arc, survey: Survey) -> bool:
    state, far_end = live(survey, arc.owner), survey.states.get(arc.target)
    if state is None or not state.usable:
        return False
    if state.neighbours is None or far_end is None or far_end.router_id is None:
        return True
    return far_end.router_id in state.neighbours


def _new_adjacencies(network: Network, survey: Survey) -> Iterator[str]:
    names = {router.router_id: router.name for router in network.routers if not router.is_exit}
    names |= {state.router_id: name for name, state in survey.states.items()}
    known = {(arc.owner, arc.target) for arc in network.arcs}
    # The far end of a one-way link has a neighbour, but no arc.
    known_ends = {
        (arc.target, arc.source) for i, arc in enumerate(network.arcs) if network.reverse[i] < 0
    }
    for router, state in survey.states.items():
        for name, interface in state.interfaces.items():
            owner = Interface(router, name)
            for neighbour in sorted(interface.neighbours or ()):
                far_end = names.get(neighbour)
                if (
                    far_end
                    and (owner, far_end) not in known
                    and (router, far_end) not in known_ends
                ):
                    yield f"{owner} has an adjacency with {far_end} that the plan does not know"
