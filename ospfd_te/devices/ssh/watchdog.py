"""Some of paramiko's waits have no limit, and end only when their transport does."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import paramiko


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

    def _abort(self) -> None:
        self.overdue = True
        for transport in reversed(self._transports):
            transport.close()
