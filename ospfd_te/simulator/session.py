"""The router's end of a NETCONF session, with the faults that a test asks for."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TypeAlias

from lxml import etree

from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.xml import Element, add
from ospfd_te.model.clock import Clock
from ospfd_te.simulator.operations import carry_out, error_element
from ospfd_te.simulator.router import RpcError, SimulatedRouter


class InjectedFault(Enum):
    ERROR = auto()
    WARNING_THEN_ERROR = auto()
    ERROR_AFTER = auto()
    """Carried out, and answered with an error all the same."""
    IGNORED = auto()
    """Answered with <ok/>, and not carried out."""
    HANG = auto()
    REPLY_LOST = auto()
    """Carried out, and never answered."""
    LATE = auto()
    """Carried out only when the client has given up and closed the connection."""
    DROP = auto()
    DROP_AFTER = auto()
    HALF_OPEN = auto()
    """Carried out and never answered, and the router never learns that the client has gone."""


Intercept: TypeAlias = Callable[[str, Element], InjectedFault | None]
"""Sees each operation with its router's name before it is carried out."""

_BEFORE = (
    InjectedFault.ERROR,
    InjectedFault.WARNING_THEN_ERROR,
    InjectedFault.IGNORED,
    InjectedFault.HANG,
    InjectedFault.LATE,
    InjectedFault.DROP,
)
_SILENT = (
    InjectedFault.HANG,
    InjectedFault.REPLY_LOST,
    InjectedFault.LATE,
    InjectedFault.HALF_OPEN,
)


@dataclass
class FaultScript:
    """What is wrong with the simulated routers. `turn` is held while any of them changes."""

    intercept: Intercept | None = None
    unreachable: set[str] = field(default_factory=set)
    turn: threading.RLock = field(default_factory=threading.RLock)


class RouterSession:
    def __init__(
        self, router: SimulatedRouter, faults: FaultScript, hang_up: Callable[[], None]
    ) -> None:
        self.router = router
        self._faults = faults
        self._late: Element | None = None
        self._half_open = False
        with faults.turn:
            self.id = router.open_session(hang_up)

    @property
    def is_open(self) -> bool:
        return self.id in self.router.sessions

    def hello(self) -> bytes:
        hello = xml.root("hello", xml.BASE)
        capabilities = add(hello, "capabilities")
        for uri in self.router.traits.capabilities:
            add(capabilities, "capability", uri)
        add(hello, "session-id", str(self.id))
        return etree.tostring(hello)

    def answer(self, message: bytes) -> bytes | None:
        """The reply, if one is sent. Raises ConnectionError to drop the connection."""
        rpc = xml.parse(message)
        request, intercept = rpc[0], self._faults.intercept
        if not self.is_open or self.router.name in self._faults.unreachable:
            raise ConnectionError
        fault = intercept(self.router.name, request) if intercept else None
        content = xml.root("ok", xml.BASE) if fault in _BEFORE else self._carry_out(request)
        self._late = request if fault is InjectedFault.LATE else None
        self._half_open = fault is InjectedFault.HALF_OPEN
        if fault in (InjectedFault.DROP, InjectedFault.DROP_AFTER):
            raise ConnectionError
        if fault in _SILENT:
            return None
        reply = xml.root("rpc-reply", xml.BASE)
        reply.attrib.update(rpc.attrib)
        if fault is InjectedFault.WARNING_THEN_ERROR:
            reply.append(error_element(RpcError("operation-failed", "a mere warning"), "warning"))
        if fault in (
            InjectedFault.ERROR,
            InjectedFault.WARNING_THEN_ERROR,
            InjectedFault.ERROR_AFTER,
        ):
            content = error_element(RpcError("operation-failed", "a simulated fault"))
        reply.append(content)
        return etree.tostring(reply, encoding="utf-8")

    def end(self) -> None:
        """The connection has closed."""
        with self._faults.turn:
            if self._late is not None and self.is_open:
                self._carry_out(self._late)
            if not self._half_open:
                self.router.end_session(self.id)

    def _carry_out(self, request: Element) -> Element:
        with self._faults.turn:
            self.router.tick()
            try:
                return carry_out(self.router, self.id, request)
            except RpcError as error:
                return error_element(error)
            except ValueError:
                return error_element(RpcError("invalid-value", "a value is malformed"))


class DirectConnection:
    """A connection within this process. It carries the same bytes as one over SSH."""

    def __init__(self, session: RouterSession, clock: Clock, timeout: float) -> None:
        self.capabilities = session.router.traits.capabilities
        self.session_id = str(session.id)
        self._session = session
        self._clock = clock
        self._timeout = timeout

    def exchange(self, request: Element) -> Element:
        rpc = xml.operation("rpc")
        rpc.append(request)
        reply = self._session.answer(etree.tostring(rpc))
        if reply is None:
            self._clock.sleep(self._timeout)
            raise TimeoutError
        return xml.parse(reply)

    def close(self) -> None:
        self._session.end()
