"""All the routers: sessions with them, and what they say now."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from lxml import etree

from ospfd_te.devices.faults import RouterFaultError, SessionLostError
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.netconf.connection import SshConnection
from ospfd_te.devices.netconf.dialects.base import InterfaceState
from ospfd_te.devices.netconf.session import Connection, Session

Connect: TypeAlias = Callable[[str, Access], Connection]

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class LiveInterface:
    """An OSPF interface as its router reports it.

    `configured` is None where the cost is automatic or inherited. The next three are None where
    the router does not say. It is `editable` if it has an entry of its own in the configuration.
    """

    configured: int | None
    advertised: int | None = None
    up: bool | None = None
    neighbours: frozenset[str] | None = None
    editable: bool = True

    @property
    def cost(self) -> int | None:
        """The cost that OSPF uses, as far as can be told."""
        return self.configured if self.advertised is None else self.advertised

    @property
    def usable(self) -> bool:
        """Not known to be down, or without a neighbour."""
        return self.up is not False and self.neighbours != frozenset()


@dataclass(frozen=True)
class RouterState:
    dialect: str
    proven: bool
    router_id: str | None
    interfaces: Mapping[str, LiveInterface]


@dataclass(frozen=True)
class Survey:
    """Each router that was asked is in one of the two."""

    states: Mapping[str, RouterState]
    errors: Mapping[str, RouterFaultError]

    def require(self, routers: Iterable[str]) -> None:
        """Raises the error of the first of these routers that did not answer."""
        for router in routers:
            if router in self.errors:
                raise self.errors[router]


class Fleet:
    def __init__(self, inventory: Inventory, connect: Connect | None = None) -> None:
        self.inventory = inventory
        self._connect: Connect = connect or SshConnection
        self._idle: dict[str, Session] = {}
        self._keepers = 0
        self._guard = threading.Lock()

    def open(self, router: str) -> Session:
        """A session of the caller's own."""
        access = self.inventory.access(router)
        return Session(router, access, self._connect(router, access))

    def read(self, routers: Iterable[str]) -> Survey:
        return Survey(*self.each(routers, lambda router: self.ask(router, read_router)))

    def database(self, router: str) -> tuple[str, bytes]:
        """The router's dialect, and its reply with the link-state database."""
        return self.ask(
            router, lambda session: (session.dialect.name, etree.tostring(session.database()))
        )

    def ask(self, router: str, question: Callable[[Session], _Answer]) -> _Answer:
        """Asks something that changes nothing, and so may be asked twice."""
        with self._guard:
            kept = self._idle.pop(router, None)
        if kept is not None:
            try:
                return self._ask_on(kept, question)
            except SessionLostError:
                pass  # Routers end sessions that are idle.
        return self._ask_on(self.open(router), question)

    def each(
        self, routers: Iterable[str], work: Callable[[str], _Answer]
    ) -> tuple[dict[str, _Answer], dict[str, RouterFaultError]]:
        """Does the work for several routers at once. One's failure does not hinder the others."""

        def attempt(router: str) -> _Answer | RouterFaultError:
            try:
                return work(router)
            except RouterFaultError as error:
                return error

        names = list(routers)
        if self.inventory.parallel == 1:
            results = list(map(attempt, names))
        else:
            with ThreadPoolExecutor(self.inventory.parallel, "netconf") as pool:
                results = list(pool.map(attempt, names))
        answers, errors = {}, {}
        for router, result in zip(names, results, strict=True):
            if isinstance(result, RouterFaultError):
                errors[router] = result
            else:
                answers[router] = result
        return answers, errors

    @contextmanager
    def keeping_sessions(self) -> Iterator[None]:
        """Within the block, questions to a router share one login."""
        with self._guard:
            self._keepers += 1
        try:
            yield
        finally:
            idle: dict[str, Session] = {}
            with self._guard:
                self._keepers -= 1
                if not self._keepers:
                    idle, self._idle = self._idle, {}
            self.each(idle, lambda router: idle[router].close())

    def _ask_on(self, session: Session, question: Callable[[Session], _Answer]) -> _Answer:
        try:
            return question(session)
        finally:
            with self._guard:
                keep = self._keepers and session.is_open and session.router not in self._idle
                if keep:
                    self._idle[session.router] = session
            if not keep:
                session.close()


def read_router(session: Session) -> RouterState:
    entries, state = session.entries(), session.state()
    interfaces = {}
    # A router that lists its working interfaces may leave out one that is not there at all.
    reports_state = any(each.up is not None for each in state.interfaces.values())
    unlisted = InterfaceState(up=False if reports_state else None)
    in_area = entries if session.dialect.entries_have_areas else {}
    for name in {**in_area, **state.interfaces}:
        live = state.interfaces.get(name, unlisted)
        configured = entries[name].cost if name in entries else None
        interfaces[name] = LiveInterface(
            configured, live.advertised, live.up, live.neighbours, name in entries
        )
    return RouterState(session.dialect.name, session.dialect.proven, state.router_id, interfaces)
