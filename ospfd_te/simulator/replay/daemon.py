"""The daemon as a replay runs it: on recorded traffic, with a state that nobody else sees."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import datetime

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.rehearsal import RehearsedCycle
from ospfd_te.daemon.cycle.runner import Daemon
from ospfd_te.devices.fleet import Fleet
from ospfd_te.model.traffic import Traffic
from ospfd_te.simulator.fleet import Simulation, fleet_over
from ospfd_te.sources.reader import Sources, Topology
from ospfd_te.store.state import State


class _Recording(Sources):
    """Reads the simulated routers again only when they have something new to say."""

    def __init__(
        self, config: Config, fleet: Fleet, routers: Simulation, collected: Callable[[], Traffic]
    ) -> None:
        super().__init__(config, fleet=fleet)
        self._memory, self._routers, self._collected = fleet.memory, routers, collected
        self._read: dict[bool, tuple[object, Topology]] = {}

    def _topology(self, now: datetime, last_push: datetime | None, retry: bool = True) -> Topology:
        routers = self._routers
        outages = routers.area.down, routers.faults.unreachable, self._memory.silent
        situation = routers.costs(), [set(names) for names in outages]
        if retry not in self._read or self._read[retry][0] != situation:
            self._read[retry] = situation, super()._topology(now, last_push, retry)
        return replace(self._read[retry][1], fresh=now)

    def _traffic(self, topology: Topology, now: datetime) -> tuple[Traffic, list[str]]:
        return self._collected(), []


class ReplayedDaemon(Daemon):
    """`collected` gives what the collector has now. The state stays open between cycles."""

    _kind_of_cycle = RehearsedCycle

    def __init__(
        self, config: Config, state: State, routers: Simulation, collected: Callable[[], Traffic]
    ) -> None:
        fleet = fleet_over(routers.connect, routers.inventory)
        self._state, self._recording = state, _Recording(config, fleet, routers, collected)
        super().__init__(config, clock=state.clock, fleet=fleet)

    def _open_state(self) -> AbstractContextManager[State]:
        return nullcontext(self._state)

    def _beat(self, state: State | None, doing: str | None) -> None:
        """Nobody asks after its health."""

    def _sources(self, config: Config, fleet: Fleet | None) -> Sources:
        return self._recording
