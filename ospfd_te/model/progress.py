"""How a long computation reports to its caller, and how the caller stops it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field


def _ignore(_done: float, _best: float) -> None:
    """Nobody is watching."""


@dataclass(frozen=True)
class Watcher:
    """`report` gets the share of the budget spent and the objective's best value so far.

    Setting `stop` ends the search, which then returns its best result.
    """

    report: Callable[[float, float], None] = _ignore
    stop: threading.Event = field(default_factory=threading.Event)
