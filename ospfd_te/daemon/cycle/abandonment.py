"""Lets a daemon that is stopping leave behind work that only reads and plans.

Compiling and verifying cannot be interrupted. So their thread is left as it is, never to return,
and the process has to exit without it.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ospfd_te.push.rollout import ShouldStop


class Abandonment:
    def __init__(self, interruption: ShouldStop) -> None:
        self._interruption = interruption
        self._lock = threading.Lock()
        self._give_up: Callable[[], bool] | None = None

    @contextmanager
    def allowed(self, give_up: Callable[[], bool]) -> Iterator[None]:
        """`give_up` closes the block's work from another thread, or refuses with False."""
        self._give_up = give_up
        try:
            yield
        finally:
            with self._lock:
                self._give_up = None

    def attempt(self) -> bool:
        """On success the lock is kept, so the abandoned thread can neither push nor finish."""
        self._lock.acquire()
        if self._give_up is not None and self._give_up():
            return True
        self._lock.release()
        return False

    def reason_not_to_push(self) -> str | None:
        """Every rollout asks before its first step. Once one may start, its cycle is waited for."""
        with self._lock:
            if (reason := self._interruption()) is None:
                self._give_up = None
            return reason
