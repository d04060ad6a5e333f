"""What routers say of their OSPF interfaces."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.model.network import Interface

if TYPE_CHECKING:
    from ospfd_te.ospf.routes import Routes


@dataclass(frozen=True)
class LiveInterface:
    """An OSPF interface as its router, or the database, reports it.

    `configured` is None where the cost is automatic or inherited, and tells nothing unless it
    `is_read` from the router. The next three are None where nothing says. It is `editable` unless
    it is known to have no entry of its own in the configuration.
    """

    configured: int | None
    advertised: int | None = None
    up: bool | None = None
    neighbours: frozenset[str] | None = None
    editable: bool = True
    is_read: bool = True

    @property
    def cost(self) -> int | None:
        """The cost that OSPF uses, as far as can be told."""
        return self.configured if self.advertised is None else self.advertised

    @property
    def usable(self) -> bool:
        """Not known to be down, or without a neighbour."""
        return self.up is not False and self.neighbours != frozenset()

    def sees(self, router_id: str | None) -> bool:
        """Whether nothing speaks against an adjacency with that router."""
        return self.usable and (self.neighbours is None or router_id in (None, *self.neighbours))


@dataclass(frozen=True)
class RouterState:
    """The `dialect` is empty for a router that only the database tells of.

    Unless it `is_atomic`, the costs of one change take effect one at a time, in their order.
    `instance` is the OSPF process that has the area, where the dialect's CLI lines name it.
    """

    dialect: str
    proven: bool
    router_id: str | None
    interfaces: Mapping[str, LiveInterface]
    is_atomic: bool = True
    instance: str | None = None


@dataclass(frozen=True)
class Survey:
    """The area at one moment. A router that is not in `states` is down.

    `errors` say why routers did not answer when they were last asked. `witness` is the router
    whose database was read. `strangers` are the routers in that database that the topology lacks,
    by id. Without a database, the silent routers that may be up are `assumed` to be as they were.
    `routes` are those of the witness's database.
    """

    states: Mapping[str, RouterState]
    errors: Mapping[str, RouterFaultError]
    witness: str | None = None
    strangers: Mapping[str, RouterState] = field(default_factory=dict)
    assumed: frozenset[str] = frozenset()
    routes: "Routes | None" = field(default=None, compare=False)

    def interface(self, interface: Interface) -> LiveInterface | None:
        state = self.states.get(interface.router)
        return None if state is None else state.interfaces.get(interface.name)

    def require(self, routers: Iterable[str]) -> None:
        """Raises the error of the first of these routers that did not answer."""
        for router in routers:
            if router in self.errors:
                raise self.errors[router]
