"""Change freezes: times of the day, of the week or of the calendar when nothing is pushed."""

import re
from datetime import datetime, timedelta
from typing import Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from ospfd_te.errors import quoted
from ospfd_te.model.base_settings import Settings, known_timezone

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)

_DAY = timedelta(days=1)
_WEEK = timedelta(days=7)
_ONCE = timedelta.max
_A_MONDAY = datetime.fromisoformat("2001-01-01")
_CLOCK = re.compile(rf"(?:({'|'.join(DAYS)}) +)?(?:([01]?\d|2[0-3]):([0-5]\d)|(24):00)", re.I)


def _parse(text: str) -> tuple[timedelta, timedelta]:
    """How often a time comes round, and how long after the start of a Monday it first does."""
    if match := _CLOCK.fullmatch(text):
        day, hour, minute, midnight = match.groups()
        days = DAYS.index(day.lower()) if day else 0
        offset = timedelta(days=days, hours=int(hour or midnight), minutes=int(minute or 0))
        return _WEEK if day else _DAY, offset
    try:
        return _ONCE, datetime.fromisoformat(text) - _A_MONDAY
    except (ValueError, TypeError):
        raise ValueError(
            f'{quoted(text)} should be like "17:00", "fri 17:00" or "2026-12-20 17:00", '
            "with any time zone given as timezone"
        ) from None


class Freeze(Settings):
    """A time when nothing is pushed. It follows the wall clock of its time zone."""

    name: str = "change"
    """What the log calls it."""
    start: str = Field(alias="from")
    """When it begins: "17:00" each day, "fri 17:00" each week, or "2026-12-20 17:00" once."""
    until: str
    """When it is over, in the same form. A date alone means the start of that day."""
    days: tuple[Day, ...] = Field(default=DAYS, min_length=1)
    """The days on which a daily freeze begins."""
    timezone: str = "UTC"
    """The time zone of from and until."""

    _check_timezone = field_validator("timezone")(known_timezone)

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        (period, start), (other_period, end) = _parse(self.start), _parse(self.until)
        if period != other_period:
            raise ValueError("from and until should have the same form")
        if start == end or (period == _ONCE and end < start):
            raise ValueError("until should come after from")
        if period != _DAY and self.days != DAYS:
            raise ValueError('days goes only with times of day, such as "17:00"')
        return self

    def covers(self, now: datetime) -> bool:
        return self.end_after(now) is not None

    def end_after(self, now: datetime) -> datetime | None:
        """When it is over, if it is in force now."""
        (period, start), (_, end) = _parse(self.start), _parse(self.until)
        zone = ZoneInfo(self.timezone)
        local = now.astimezone(zone).replace(tzinfo=None)
        if period == _ONCE:
            is_in_force, over = start <= local - _A_MONDAY < end, _A_MONDAY + end
        else:
            began = local - (local - _A_MONDAY - start) % period
            over = began + ((end - start) % period or period)
            is_in_force = local < over and DAYS[began.weekday()] in self.days
        return over.replace(tzinfo=zone) if is_in_force else None

    def __str__(self) -> str:
        return f"the {quoted(self.name)} freeze lasts until {self.until} {self.timezone}"
