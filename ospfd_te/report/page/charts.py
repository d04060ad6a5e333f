"""Line charts of utilisation, as coordinates for the SVG template."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ospfd_te.model.wording import limit

_TOP, _LEFT, _RIGHT, _BOTTOM = 10, 44, 12, 42
_MOST_DOTS = 32


@dataclass(frozen=True)
class Curve:
    """`style` is a class of the style sheet."""

    name: str
    style: str
    points: Sequence[tuple[float, float]]

    @property
    def dotted(self) -> bool:
        return len(self.points) <= _MOST_DOTS


@dataclass(frozen=True)
class Level:
    """A line across the chart, such as the ceiling."""

    name: str
    style: str
    value: float


@dataclass(frozen=True)
class Chart:
    title: str
    axis: str
    series: Sequence[Curve]
    levels: Sequence[Level]
    from_zero: bool = False
    width: int = 360
    height: int = 220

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
        return "M" + "L".join(f"{self.x(x)},{self.y(y)}" for x, y in series.points)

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
        return min(values), max(*values, min(values) + 1)

    @cached_property
    def _y_values(self) -> list[float]:
        values = [y for series in self.series for _, y in series.points]
        values += [level.value for level in self.levels]
        low, high = 0 if self.from_zero else max(min(values) - 0.02, 0), max(values) + 0.02
        step = _round_step((high - low) / 6)
        return [step * i for i in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10 and so on that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)
