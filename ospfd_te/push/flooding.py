"""Waits until a change of cost is advertised, and has crossed the network."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice

import networkx as nx

from ospfd_te.devices.driver import Device
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.state import Survey
from ospfd_te.devices.witnesses import FEW, graph_of, witnesses
from ospfd_te.errors import quoted
from ospfd_te.model.network import Network
from ospfd_te.push.context import Context


class Flooding:
    """Made before the change, when it picks who has to see the new LSA: the farthest witness, and
    the one whose database is read. Without a database, the farthest router that shows LSAs.
    """

    def __init__(self, context: Context, network: Network, survey: Survey, router: str) -> None:
        self._context = context
        self._router = router
        self._router_id = survey.states[router].router_id
        self.witnesses: list[str] = []
        self._seen = 0
        for other in self._candidates(network, survey) if self._router_id else ():
            if (sequence := self._copy_at(other)) is not None:
                self.witnesses, self._seen = [other], sequence
                break
        if self.witnesses and survey.witness and survey.witness not in (router, *self.witnesses):
            self.witnesses.append(survey.witness)

    def wait(self, device: Device, costs: Mapping[str, int]) -> None:
        """Until the router advertises these costs, and the witnesses that answer have that LSA."""
        settings = self._context.settings
        deadline = self._context.clock.monotonic() + settings.lsa_timeout
        self._until(deadline, lambda: _misadvertised(device, costs))
        if not self.witnesses or self._router_id is None:
            return
        # An LSA that was refreshed meanwhile is newer too, so take the router's own number. But a
        # router may report the new cost seconds before it makes the LSA.
        wanted = max(device.lsa_sequence(self._router_id) or 0, self._seen + 1)

        def missing() -> str | None:
            copies = {witness: self._copy_at(witness) for witness in self.witnesses}
            late = [it for it, copy in copies.items() if copy is not None and copy < wanted]
            if not late and any(copy is not None for copy in copies.values()):
                return None
            return f"sent no new LSA that reached {(late or self.witnesses)[0]}"

        self._until(deadline, missing)

    def _candidates(self, network: Network, survey: Survey) -> Iterator[str]:
        hops = nx.single_source_shortest_path_length(graph_of(network), self._router)
        others = [it for it in list(hops)[:0:-1] if it in survey.states and it not in survey.errors]
        if survey.witness is not None:
            few = set(islice(witnesses(self._context.fleet, network), FEW))
            yield from (other for other in others if other in few)
        else:
            by_dialect = {survey.states[other].dialect: other for other in reversed(others)}
            yield from (other for other in others if other in by_dialect.values())

    def _until(self, deadline: float, complaint: Callable[[], str | None]) -> None:
        clock, settings = self._context.clock, self._context.settings
        while (happened := complaint()) is not None:
            if clock.monotonic() >= deadline:
                raise RouterFaultError(self._router, f"{happened} after {settings.lsa_timeout:g} s")
            clock.sleep(min(settings.poll, settings.lsa_timeout))

    def _copy_at(self, router: str) -> int | None:
        """None if it does not answer, or implements the model without its database."""
        wanted = self._router_id or ""
        with suppress(RouterFaultError):
            return self._context.fleet.ask(router, lambda device: device.lsa_sequence(wanted))
        return None


def _misadvertised(device: Device, costs: Mapping[str, int]) -> str | None:
    interfaces = device.read().interfaces
    for name, cost in costs.items():
        advertised = interfaces[name].advertised if name in interfaces else None
        if advertised not in (None, cost):
            return f"advertised cost {advertised} on {quoted(name)}, not {cost},"
    return None
