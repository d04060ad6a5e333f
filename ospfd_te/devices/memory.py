"""What logins have taught, so that the database alone can tell the rest."""

from dataclasses import dataclass, field

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.state import RouterState
from ospfd_te.ospf.lsdb import Port


@dataclass(frozen=True)
class Known:
    """One router. `state` and `ports` are as it last gave them, if it ever did.

    `links` are the link data and the cost of each link that it advertised then, or when it was
    first seen. Until it advertises another, there is no need to ask it again.
    """

    router_id: str | None = None
    state: RouterState | None = None
    links: tuple[tuple[str, int], ...] | None = None
    ports: tuple[Port, ...] | None = None


@dataclass
class FleetMemory:
    """The state database keeps `known`. The rest lasts as long as the process.

    `silent` says why a router did not answer when it was last asked. `witness` gave the last
    database, in which `strangers` were the ids without a name.
    """

    known: dict[str, Known] = field(default_factory=dict)
    stored: dict[str, Known] | None = None
    silent: dict[str, RouterFaultError] = field(default_factory=dict)
    witness: str | None = None
    without_database: set[str] = field(default_factory=set)
    strangers: set[str] = field(default_factory=set)

    def of(self, router: str) -> Known:
        return self.known.get(router, Known())

    def longest_unasked(self, routers: set[str]) -> list[str]:
        """One of these, or none. `known` is in the order of asking."""
        return [router for router in self.known if router in routers][:1]
