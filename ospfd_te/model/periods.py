"""The periods of the day by which measurements are averaged."""

from collections.abc import Iterable
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from ospfd_te.model.choices import ScenarioKind

PERIOD_HOURS = 3
_HOUR = "the hour from "


def default_scenarios(timed_samples: int) -> ScenarioKind:
    """Samples with a time are averaged once they outnumber the periods."""
    return ScenarioKind.TIME_OF_DAY if timed_samples > 24 // PERIOD_HOURS else ScenarioKind.EACH


def period_of(time: datetime, zone: ZoneInfo) -> str:
    """Such as "09:00–12:00". The names sort in the order of the day."""
    return _period_from(time.astimezone(zone).hour // PERIOD_HOURS * PERIOD_HOURS)


def hour_of(time: datetime) -> str:
    """The name of an hour's mean."""
    return f"{_HOUR}{time.astimezone(UTC):%Y-%m-%d %H}:00 UTC"


def is_mean(name: str) -> bool:
    """Whether a scenario is the mean of a period. Its name says so, also in a stored plan."""
    return name.startswith(_HOUR) or name in map(_period_from, range(0, 24, PERIOD_HOURS))


def kind_of_means(names: Iterable[str]) -> str | None:
    """Either "hourly" or "three-hour", if any of these scenarios is a mean."""
    if (mean := next(filter(is_mean, dict.fromkeys(names)), None)) is None:
        return None
    return "hourly" if mean.startswith(_HOUR) else "three-hour"


def are_means(names: Iterable[str]) -> bool:
    return any(map(is_mean, names))


def _period_from(hour: int) -> str:
    return f"{hour:02}:00–{hour + PERIOD_HOURS:02}:00"
