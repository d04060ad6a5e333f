"""Some of paramiko's waits have no limit, and end only when their transport does."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import paramiko

from ospfd_te.devices.faults import RouterFaultError


class Watchdog:
    """Closes the transports of one login, once something on them is `overdue`."""

    def __init__(self, seconds: float) -> None:
        self.overdue = False
        self._seconds = seconds
        self._transports: list[paramiko.Transport] = []

    def watch(self, transport: paramiko.Transport) -> None:
        self._transports.append(transport)
        if self.overdue:
            raise TimeoutError

    @contextmanager
    def running(self) -> Iterator[None]:
        timer = threading.Timer(self._seconds, self._abort)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def explain_login(
        self, router: str, error: BaseException, happened: str, remedy: str = ""
    ) -> RouterFaultError:
        """`happened` is for a connection that merely broke, and not because we closed it."""
        if self.overdue:
            return RouterFaultError(router, f"did not finish the login in {self._seconds:g} s")
        if isinstance(error, RouterFaultError):
            return error
        return RouterFaultError(router, happened, remedy)

    def _abort(self) -> None:
        self.overdue = True
        for transport in reversed(self._transports):
            transport.close()
