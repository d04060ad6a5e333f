"""What the daemon is worth over time: the sums of a replay, and of a dry run."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from ospfd_te.model.congestion import NOISE

_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class MatrixStanding:
    """One matrix under one set of costs.

    `hopeless` names the links that are above their ceiling whatever the costs. The figures for
    `elsewhere` leave those out, and also the links on which no traffic has another way.
    `overloading` names the single failures that would overload a link.
    """

    peak: float
    peak_elsewhere: float
    is_above: bool
    is_above_elsewhere: bool
    hopeless: tuple[str, ...]
    overloading: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    """The same matrix on the same links, without the daemon and with it."""

    time: datetime
    static: MatrixStanding
    daemon: MatrixStanding


@dataclass(frozen=True)
class SideTotals:
    """One side's sums, in seconds. In `at_risk` each overloading failure counts by itself."""

    above: float = 0.0
    above_elsewhere: float = 0.0
    overloaded: float = 0.0
    at_risk: float = 0.0
    peak: float = 0.0
    overloading: tuple[str, ...] = ()

    def plus(self, standing: MatrixStanding, seconds: float) -> "SideTotals":
        return SideTotals(
            self.above + seconds * standing.is_above,
            self.above_elsewhere + seconds * standing.is_above_elsewhere,
            self.overloaded + seconds * (standing.peak > 1 + NOISE),
            self.at_risk + seconds * len(standing.overloading),
            max(self.peak, standing.peak),
            tuple(sorted({*self.overloading, *standing.overloading})),
        )


@dataclass(frozen=True)
class Totals:
    """`seconds` leave out the gaps between `since` and `until`. For `unavoidable` of them, one of
    the `hopeless` links was above its ceiling. `failures` is the most that were tried.
    """

    since: datetime
    until: datetime
    failures: int = 0
    seconds: float = 0.0
    static: SideTotals = SideTotals()
    daemon: SideTotals = SideTotals()
    unavoidable: float = 0.0
    hopeless: tuple[str, ...] = ()
    pushes: int = 0
    changes: int = 0

    def plus(self, sample: Sample, span: timedelta) -> Self:
        seconds, hopeless = span.total_seconds(), sample.static.hopeless
        return replace(
            self,
            until=sample.time + span,
            seconds=self.seconds + seconds,
            static=self.static.plus(sample.static, seconds),
            daemon=self.daemon.plus(sample.daemon, seconds),
            unavoidable=self.unavoidable + seconds * bool(hopeless),
            hopeless=tuple(sorted({*self.hopeless, *hopeless})),
        )

    def plus_push(self, changes: int) -> Self:
        return replace(self, pushes=self.pushes + 1, changes=self.changes + changes)


def stands_for(step: timedelta, usual: timedelta) -> timedelta:
    """A matrix counts until the next one, `step` later. Before a gap it counts for a usual step."""
    return step if step <= max(_HOUR, 1.5 * usual) else usual
