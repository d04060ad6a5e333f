"""All the routers: logins to them, a few at a time."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeAlias, TypeVar

from ospfd_te.devices.driver import Device
from ospfd_te.devices.faults import RouterFaultError, SessionLostError
from ospfd_te.devices.inventory import Access, Inventory
from ospfd_te.devices.memory import FleetMemory
from ospfd_te.devices.netconf.connection import SshConnection
from ospfd_te.devices.netconf.device import NetconfDevice
from ospfd_te.devices.netconf.session import Connection, Session
from ospfd_te.devices.state import Survey
from ospfd_te.devices.vtysh.device import VtyshDevice
from ospfd_te.devices.vtysh.lines import FRR
from ospfd_te.devices.vtysh.session import VtyshSession
from ospfd_te.devices.vtysh.shell import Shell, SshShell

Connect: TypeAlias = Callable[[str, Access], Connection]
OpenShell: TypeAlias = Callable[[str, Access], Shell]

_Answer = TypeVar("_Answer")
_MOST_KEPT = 32


class Fleet:
    """`logins` counts the attempts. `memory` is what they have taught.

    `connect` reaches the NETCONF routers, and `open_shell` those of FRR. Both default to SSH.
    """

    def __init__(
        self,
        inventory: Inventory,
        connect: Connect | None = None,
        open_shell: OpenShell | None = None,
    ) -> None:
        self.inventory = inventory
        self.memory = FleetMemory()
        self.logins = 0
        self._connect: Connect = connect or SshConnection
        self._open_shell: OpenShell = open_shell or SshShell
        self._idle: dict[str, Device] = {}
        self._keepers = 0
        self._guard = threading.Lock()

    def has_host(self, router: str) -> bool:
        return self.inventory.settings_of(router).host is not None

    def open(self, router: str) -> Device:
        """A login of the caller's own."""
        access = self.inventory.access(router)
        with self._guard:
            self.logins += 1
        if access.dialect == FRR:
            return VtyshDevice(VtyshSession(router, access, self._open_shell(router, access)))
        return NetconfDevice(Session(router, access, self._connect(router, access)))

    def read(self, routers: Iterable[str]) -> Survey:
        """What each of these says of itself."""
        return Survey(*self.each(routers, lambda it: self.ask(it, lambda device: device.read())))

    def ask(self, router: str, question: Callable[[Device], _Answer]) -> _Answer:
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
        if self.inventory.parallel == 1 or len(names) < 2:
            results = list(map(attempt, names))
        else:
            with ThreadPoolExecutor(self.inventory.parallel, "login") as pool:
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
        """Within the block, questions to the routers that were asked last share one login each."""
        with self._guard:
            self._keepers += 1
        try:
            yield
        finally:
            idle: dict[str, Device] = {}
            with self._guard:
                self._keepers -= 1
                if not self._keepers:
                    idle, self._idle = self._idle, {}
            self.each(idle, lambda router: idle[router].close())

    def _ask_on(self, device: Device, question: Callable[[Device], _Answer]) -> _Answer:
        try:
            return question(device)
        finally:
            spare: Device | None = device
            with self._guard:
                if self._keepers and device.is_open and device.router not in self._idle:
                    self._idle[device.router] = device
                    is_full = len(self._idle) > _MOST_KEPT
                    spare = self._idle.pop(next(iter(self._idle))) if is_full else None
            if spare is not None:
                spare.close()
