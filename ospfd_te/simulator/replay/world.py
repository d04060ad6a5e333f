"""Simulated routers, and what events do to them. A replay has one set for each of its sides."""

from ospfd_te.errors import InputError, quoted
from ospfd_te.model.choices import StagedEvent
from ospfd_te.model.clock import Clock
from ospfd_te.model.naming import arcs_to_drain
from ospfd_te.model.network import Network
from ospfd_te.simulator.fleet import Simulation
from ospfd_te.simulator.replay.events import Event, ReplayEvent
from ospfd_te.simulator.staging import Staging


class World:
    def __init__(self, network: Network, clock: Clock) -> None:
        self.routers = Simulation(network, clock, {}, 0.0)
        self._network, self._staging = network, Staging(self.routers)
        self._drains: set[frozenset[int]] = set()
        self._before_drain: dict[int, int] = {}

    def play(self, event: Event) -> None:
        """Raises InputError, on the event's line."""
        try:
            if isinstance(event.kind, StagedEvent):
                if event.kind is StagedEvent.REPAIR and not self._staging.is_cut(event.name):
                    raise InputError(f"{quoted(event.name)} is not cut by then. Add its cut.")
                self._staging.play(event.kind, event.name)
            elif event.kind in (ReplayEvent.DRAIN, ReplayEvent.UNDRAIN):
                self._drain(event.name, lift=event.kind is ReplayEvent.UNDRAIN)
        except InputError as error:
            raise event.error(error.cause) from None

    def down(self) -> tuple[int, ...]:
        """The arcs that are down."""
        area = self.routers.area
        return tuple(
            position
            for position, arc in enumerate(self._network.arcs)
            if arc.link in area.down or arc.source in area.dead or arc.target in area.dead
        )

    def _drain(self, name: str, *, lift: bool) -> None:
        """As an engineer does, who notes each cost and puts it back when its last drain ends."""
        network, arcs = self._network, frozenset(arcs_to_drain(self._network, name))
        if lift and arcs not in self._drains:
            raise InputError(f"{quoted(name)} is not drained by then. Add its drain.")
        self._drains = self._drains - {arcs} if lift else self._drains | {arcs}
        costs, drained = self.routers.costs(), set[int]().union(*self._drains)
        for arc in sorted(arcs):
            if not lift:
                self._before_drain.setdefault(arc, costs[arc])
                self.routers.set_cost(network.arcs[arc].owner, network.max_cost)
            elif arc not in drained:
                self.routers.set_cost(network.arcs[arc].owner, self._before_drain.pop(arc))
