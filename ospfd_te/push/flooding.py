"""Waits until a change of cost is advertised, and has crossed the network."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import networkx as nx

from ospfd_te.devices.faults import CallRefusedError, RouterFaultError
from ospfd_te.devices.fleet import Survey
from ospfd_te.devices.netconf.session import Session
from ospfd_te.errors import quoted
from ospfd_te.model.network import Network
from ospfd_te.push.context import Context


class Flooding:
    """Made before the change, when it picks a witness: the farthest router that shows LSAs."""

    def __init__(self, context: Context, network: Network, survey: Survey, router: str) -> None:
        self._context = context
        self._router = router
        self._router_id = survey.states[router].router_id
        self.witness: str | None = None
        self._seen = 0
        untried = {state.dialect for state in survey.states.values()} if self._router_id else set()
        for other in _farthest_first(network, router):
            if other in survey.states and survey.states[other].dialect in untried:
                untried.remove(survey.states[other].dialect)
                # A router may implement the model without its database.
                with suppress(CallRefusedError):
                    if (sequence := self._copy_at(other)) is not None:
                        self.witness, self._seen = other, sequence
                        break

    def wait(self, session: Session, costs: Mapping[str, int]) -> None:
        """Until the router advertises these costs, and the witness has that LSA."""
        settings = self._context.settings
        deadline = self._context.clock.monotonic() + settings.lsa_timeout
        self._until(deadline, lambda: _misadvertised(session, costs))
        witness = self.witness
        if witness is None or self._router_id is None:
            return
        # An LSA that was refreshed meanwhile is newer too, so take the router's own number. But a
        # router may report the new cost seconds before it makes the LSA.
        wanted = max(session.lsa_sequence(self._router_id) or 0, self._seen + 1)

        def missing() -> str | None:
            arrived = (self._copy_at(witness) or 0) >= wanted
            return None if arrived else f"sent no new LSA that reached {witness}"

        self._until(deadline, missing)

    def _until(self, deadline: float, complaint: Callable[[], str | None]) -> None:
        clock, settings = self._context.clock, self._context.settings
        while (happened := complaint()) is not None:
            if clock.monotonic() >= deadline:
                raise RouterFaultError(self._router, f"{happened} after {settings.lsa_timeout:g} s")
            clock.sleep(min(settings.poll, settings.lsa_timeout))

    def _copy_at(self, router: str) -> int | None:
        wanted = self._router_id or ""
        return self._context.fleet.ask(router, lambda session: session.lsa_sequence(wanted))


def _misadvertised(session: Session, costs: Mapping[str, int]) -> str | None:
    interfaces = session.state().interfaces
    for name, cost in costs.items():
        advertised = interfaces[name].advertised if name in interfaces else None
        if advertised not in (None, cost):
            return f"advertised cost {advertised} on {quoted(name)}, not {cost},"
    return None


def _farthest_first(network: Network, router: str) -> list[str]:
    arcs = zip(network.arcs, network.into_exit, strict=True)
    graph = nx.Graph((arc.source, arc.target) for arc, into_exit in arcs if not into_exit)
    return list(nx.single_source_shortest_path_length(graph, router))[:0:-1]
