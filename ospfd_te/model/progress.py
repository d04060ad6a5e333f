"""How a long computation reports to its caller, and how the caller stops it."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass, field

Display = Callable[[str], AbstractContextManager[Callable[[float], None]]]
"""Shows labelled work while its block runs, and gives a function that takes the share done."""
COMPILE_DISPLAY: ContextVar[Display] = ContextVar("COMPILE_DISPLAY")
"""Any call into the engine may be the one that compiles it. A thread without this logs a line."""


def _ignore(_done: float, _best: float) -> None:
    """Nobody is watching."""


@dataclass(frozen=True)
class Watcher:
    """`report` gets the share of the budget spent and the objective's best value so far.

    Setting `stop` ends the search, which then returns its best result.
    """

    report: Callable[[float, float], None] = _ignore
    stop: threading.Event = field(default_factory=threading.Event)

    def part(self, done: int, parts: int) -> "Watcher":
        """The watcher of one of several equal searches, after `done` of them."""
        return Watcher(lambda share, best: self.report((done + share) / parts, best), self.stop)
