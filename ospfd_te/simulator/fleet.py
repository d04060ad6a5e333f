"""A network of simulated routers, for rehearsals and tests."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Connect, Fleet
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.vtysh.lines import FRR
from ospfd_te.model.clock import Clock
from ospfd_te.model.network import Interface, Network
from ospfd_te.simulator.area import SimulatedArea
from ospfd_te.simulator.router import SimulatedRouter, Traits
from ospfd_te.simulator.server import LOOPBACK, SshServer
from ospfd_te.simulator.session import DirectConnection, FaultScript, RouterSession
from ospfd_te.simulator.vtysh import SimulatedShell, SimulatedVtysh


class Simulation:
    """`on_change` is given the running costs whenever they change, before the router replies."""

    def __init__(
        self, network: Network, clock: Clock, traits: Mapping[str, Traits], flood_seconds: float
    ) -> None:
        self.network = network
        self.faults = FaultScript()
        self.area = SimulatedArea(network, clock, flood_seconds)
        self.on_change: Callable[[list[int]], None] | None = None
        self.routers = {
            name: SimulatedRouter(name, self.area, traits.get(name, Traits()), self._changed)
            for name in self.area.router_ids
        }
        self.server: SshServer | None = None
        hosts = {name: Access(dialect=FRR) for name, its in traits.items() if its.vtysh}
        inventory = Inventory(defaults=Access(host=LOOPBACK), hosts=hosts, parallel=1)
        self.fleet = fleet_over(self.connect, inventory)

    @property
    def inventory(self) -> Inventory:
        return self.fleet.inventory

    def costs(self) -> list[int]:
        """The running costs, in arc order."""
        with self.faults.turn:
            self.tick()
            return self._costs()

    def set_cost(self, interface: Interface, cost: int | None) -> None:
        """An engineer's edit, committed and saved. None makes the cost automatic."""
        with self.faults.turn:
            router = self.routers[interface.router]
            router.set_running({**router.running, interface.name: cost})
            router.startup[interface.name] = cost

    def force_cost(self, interface: Interface, cost: int) -> None:
        """Has a cost advertised whatever is configured, as LDP sync does."""
        with self.faults.turn:
            self.routers[interface.router].forced[interface.name] = cost
            self.routers[interface.router].advertise()

    def set_link(self, link: str, up: bool, *, keep_carrier: bool = False) -> None:
        """With `keep_carrier`, the interfaces stay up and only their adjacencies go."""
        with self.faults.turn:
            self.area.down.discard(link)
            self.area.mute.discard(link)
            if not up:
                (self.area.mute if keep_carrier else self.area.down).add(link)
            for name in self.area.addresses[link]:
                self.routers[name].advertise()

    def set_outage(self, links: set[str], routers: set[str]) -> None:
        """These are down, and all else is up. A segment outlives a router on it."""
        with self.faults.turn:
            area = self.area
            dying, area.dead = routers - area.dead, routers
            area.down = links | {link for link in area.addresses if len(area.members(link)) < 2}
            for name in dying:
                self.routers[name].end_sessions()
            for router in self.routers.values():
                router.advertise()

    def tick(self) -> None:
        """Undoes the commits that were not confirmed in time."""
        with self.faults.turn:
            for router in self.routers.values():
                router.tick()

    def _costs(self) -> list[int]:
        return [
            arc.cost if is_outside else self.routers[arc.source].cost(arc.interface)
            for arc, is_outside in zip(self.network.arcs, self.network.outside, strict=True)
        ]

    def _changed(self) -> None:
        if self.on_change is not None:
            self.on_change(self._costs())

    def connect(self, router: str, access: Access) -> DirectConnection:
        """A connection within this process."""
        if router in self.faults.unreachable or router not in self.routers:
            raise RouterFaultError(router, "cannot be reached")
        kind = SimulatedVtysh if self.routers[router].traits.vtysh else RouterSession
        session = kind(self.routers[router], self.faults, lambda: None)
        return DirectConnection(session, self.area.clock, access.timeout)


def fleet_over(connect: Connect, inventory: Inventory) -> Fleet:
    """Both drivers, over connections to simulated routers."""
    return Fleet(inventory, connect, lambda router, access: SimulatedShell(connect(router, access)))


@contextmanager
def simulate(
    network: Network,
    directory: Path | None = None,
    *,
    clock: Clock | None = None,
    traits: Mapping[str, Traits] | None = None,
    flood_seconds: float = 0.0,
) -> Iterator[Simulation]:
    """With a directory for their keys, the routers listen on loopback. Without, only
    `Simulation.fleet` reaches them, within this process.
    """
    simulation = Simulation(network, clock or Clock(), traits or {}, flood_seconds)
    if directory is None:
        yield simulation
        return
    directory.mkdir(parents=True, exist_ok=True)
    server = SshServer(simulation.routers, simulation.faults, directory.resolve(), simulation.tick)
    simulation.server, simulation.fleet = server, Fleet(server.inventory)
    try:
        yield simulation
    finally:
        server.stop()
