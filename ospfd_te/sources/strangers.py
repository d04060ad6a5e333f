"""Routers that OSPF has and the topology lacks."""

from collections import defaultdict

import networkx as nx

from ospfd_te.devices.state import Survey
from ospfd_te.model.network import Arc, Interface, Network, Router
from ospfd_te.model.wording import noted

_UNKNOWN_CAPACITY = 1e15
_ADDED = (
    "These routers are not in the topology, and can carry transit traffic: {}. They are planned "
    "with, and given no more traffic. The load on their links is not checked."
)


class Strangers:
    """`transit` are the ids of those that lie on a way between two routers of the topology.

    They become `routers` and `arcs` if the database gives their costs and none is on a segment.
    """

    def __init__(self, network: Network, survey: Survey) -> None:
        self._names = {state.router_id: name for name, state in survey.states.items()}
        self._names |= {it.router_id: it.name for it in network.routers if it.router_id}
        nameless = {name for name, state in survey.states.items() if not state.router_id}
        may_be_known = {arc.owner for arc in network.arcs if arc.target in nameless}
        self._ends: dict[str, list[Interface]] = defaultdict(list)
        self._states = {**survey.states, **survey.strangers}
        for router, state in self._states.items():
            for name, live in state.interfaces.items():
                for neighbour in sorted((live.neighbours or set()) - self._names.keys()):
                    if Interface(router, name) not in may_be_known:
                        self._ends[neighbour].append(Interface(router, name))
        self.transit = self._transit(survey)
        is_modelled = self.transit <= survey.strangers.keys() and all(
            len(self._neighbours(end)) == 1 for own in self.transit for end in self._ends[own]
        )
        added = sorted(self.transit) if is_modelled else []
        self.routers = tuple(Router(own, router_id=own, transit=False) for own in added)
        self.arcs = tuple(arc for own in added for arc in self._arcs_of(own))
        others = [
            f"{own} on {end}"
            for own, ends in self._ends.items()
            for end in ends
            if own not in added and end.router in survey.states
        ]
        self.notes = [
            *noted(_ADDED, added),
            *noted("These neighbours are not in the topology: {}.", others),
        ]

    def _neighbours(self, end: Interface) -> frozenset[str]:
        return self._states[end.router].interfaces[end.name].neighbours or frozenset()

    def _transit(self, survey: Survey) -> set[str]:
        """A group of strangers that hangs on one router, or on one segment, carries nothing."""
        graph = nx.Graph(
            {
                own: [it.router for it in ends if it.router in survey.strangers]
                for own, ends in self._ends.items()
            }
        )
        found: set[str] = set()
        for group in nx.connected_components(graph):
            ends = [it for own in group for it in self._ends[own] if it.router in survey.states]
            holds = {
                frozenset({it.router, *filter(None, map(self._names.get, self._neighbours(it)))})
                for it in ends
            }
            found |= group if len(holds) > 1 else set()
        return found

    def _arcs_of(self, own: str) -> list[Arc]:
        """Both arcs of its links to the topology's routers, and to strangers with a higher id."""
        arcs, back = [], defaultdict(list)
        for name, live in self._states[own].interfaces.items():
            far = min(live.neighbours or ())
            back[self._names.get(far, far)].append(Interface(own, name))
        for end in self._ends[own]:
            if back[end.router] and (end.router not in self.transit or end.router > own):
                near = back[end.router].pop(0)
                link = f"{near}–{end}"
                arcs += [self._arc(near, end.router, link), self._arc(end, own, link)]
        return arcs

    def _arc(self, end: Interface, target: str, link: str) -> Arc:
        cost = self._states[end.router].interfaces[end.name].cost or 1
        return Arc(end.router, target, end.name, link, _UNKNOWN_CAPACITY, cost, locked=True)
