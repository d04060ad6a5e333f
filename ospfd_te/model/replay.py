"""What a replay found."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from ospfd_te.model.network import Interface, Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.totals import Sample, Totals


class PushedCost(NamedTuple):
    interface: Interface
    before: int
    after: int


class ReplayedCycle(NamedTuple):
    """One with `moves` is a push."""

    time: datetime
    outcome: str
    fault: str | None
    sentence: str
    moves: tuple[PushedCost, ...]


class Happening(NamedTuple):
    time: datetime
    event: str
    name: str


class CutOff(NamedTuple):
    """For how long some demand had no path, and the most that had none."""

    span: timedelta
    rate: float


@dataclass(frozen=True)
class Replay:
    """`timeline` has each matrix with how long it counts. An event splits its matrix in two.

    `paused` says since when and why, if the daemon has paused itself.
    """

    network: Network
    settings: PlanSettings
    totals: Totals
    timeline: Sequence[tuple[Sample, timedelta]]
    cycles: Sequence[ReplayedCycle]
    events: Sequence[Happening]
    paused: tuple[datetime, str] | None
    interrupted: bool
    cut_off: CutOff

    @property
    def pushes(self) -> list[ReplayedCycle]:
        return [cycle for cycle in self.cycles if cycle.moves]
