"""Line charts of utilisation, as coordinates for the SVG template."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import groupby

from ospfd_te.model.wording import limit

_TOP, _LEFT, _RIGHT, _BOTTOM = 10, 44, 12, 42
_MOST_DOTS, _MOST_POINTS = 32, 1500
_HOURS_BETWEEN_TICKS = (1, 3, 6, 12, 24, 48, 96)


@dataclass(frozen=True)
class Curve:
    """`style` is a class of the style sheet. A height of NaN breaks the line."""

    name: str
    style: str
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Level:
    """A line across the chart, such as the ceiling."""

    name: str
    style: str
    value: float


@dataclass(frozen=True)
class Marks:
    """Moments of one kind, each with its description."""

    name: str
    style: str
    points: Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Chart:
    title: str
    axis: str
    series: Sequence[Curve]
    levels: Sequence[Level]
    from_zero: bool = False
    width: int = 360
    height: int = 220
    marks: Sequence[Marks] = ()

    @property
    def sizes(self) -> dict[str, "Chart"]:
        """The drawings, by the class that says on which screens each is shown."""
        return {"": self}

    def dots(self, series: Curve) -> Sequence[tuple[float, float]]:
        return series.points if len(series.points) <= _MOST_DOTS else ()

    @property
    def frame(self) -> tuple[int, int, int, int]:
        """The left, top, right and bottom of the plot."""
        return _LEFT, _TOP, self.width - _RIGHT, self.height - _BOTTOM

    def x(self, value: float) -> float:
        low, high = self._x_range
        left, _, right, _ = self.frame
        return round(left + (right - left) * (value - low) / (high - low), 1)

    def y(self, value: float) -> float:
        low, *_, high = self._y_values
        _, top, _, bottom = self.frame
        return round(bottom + (top - bottom) * (value - low) / (high - low), 1)

    def path(self, series: Curve) -> str:
        runs = groupby(series.points, lambda point: math.isnan(point[1]))
        return "".join(
            "M" + "L".join(f"{self.x(x)},{self.y(y)}" for x, y in run)
            for is_gap, run in runs
            if not is_gap
        )

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        low, high = self._x_range
        step = max(1, round(_round_step((high - low) / 6)))
        values = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
        return [(self.x(value), f"{value:,}") for value in values]

    @property
    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.y(value), limit(value)) for value in self._y_values]

    @cached_property
    def _x_range(self) -> tuple[float, float]:
        values = [x for series in self.series for x, _ in series.points]
        values += [x for marks in self.marks for x, _ in marks.points]
        return min(values), max(*values, min(values) + 1)

    @cached_property
    def _y_values(self) -> list[float]:
        values = [y for series in self.series for _, y in series.points if not math.isnan(y)]
        values += [level.value for level in self.levels]
        low, high = 0 if self.from_zero else max(min(values) - 0.02, 0), max(values) + 0.02
        step = _round_step((high - low) / 6)
        return [step * i for i in range(math.floor(low / step), math.ceil(high / step) + 1)]


class TimeChart(Chart):
    """Its curves are made by `over_time`. It is drawn once for phones, and once for the rest."""

    @property
    def sizes(self) -> dict[str, Chart]:
        return {"wide": replace(self, width=1100, height=280), "narrow": replace(self, width=330)}

    def dots(self, series: Curve) -> Sequence[tuple[float, float]]:
        return ()

    @property
    def x_ticks(self) -> list[tuple[float, str]]:
        low, high = self._x_range
        least = (high - low) / 3600 / (self.width // 80)
        hours = next(
            (it for it in _HOURS_BETWEEN_TICKS if it >= least), 168 * math.ceil(least / 168)
        )
        step = 3600 * hours
        ticks = range(math.ceil(low / step) * step, math.ceil(high), step) or [int(low)]
        times = (datetime.fromtimestamp(tick, UTC) for tick in ticks)
        return [
            (self.x(it.timestamp()), f"{it:%H:%M}" if it.hour or it.minute else f"{it.day} {it:%b}")
            for it in times
        ]


def over_time(values: Sequence[tuple[datetime, timedelta, float]]) -> list[tuple[float, float]]:
    """Points for values that each hold for a while. Of too many, neighbours give their highest."""
    points: list[tuple[float, float]] = []
    width = math.ceil(len(values) / _MOST_POINTS)
    for group in (values[first : first + width] for first in range(0, len(values), width)):
        start, end = group[0][0].timestamp(), (group[-1][0] + group[-1][1]).timestamp()
        if points and points[-1][0] < start:
            points.append((start, math.nan))
        highest = max(value for _, _, value in group)
        points += [(start, highest), (end, highest)]
    return points


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10 and so on that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
