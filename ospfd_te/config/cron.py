"""Crontab lines, with the meaning that cron gives them.

APScheduler's own reading differs: it counts weekdays from Monday, refuses 7, and asks that the
day of the month and the weekday both match.
"""

from datetime import UTC, datetime
from typing import Any

from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

from ospfd_te.errors import quoted

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")


def cron_trigger(line: str, timezone: str) -> Any:
    """Raises ValueError for a line that cron would not take."""
    fields = line.lower().split()
    if len(fields) != 5:
        raise ValueError('it should have five fields, such as "*/15 * * * *"')
    minute, hour, day, month, weekday = fields
    common = {"minute": minute, "hour": hour, "month": month, "timezone": timezone}
    weekdays = ",".join(name for part in weekday.split(",") for name in _weekdays(part))
    if day.startswith("*") or weekday.startswith("*"):
        return _that_fires(CronTrigger(day=day, day_of_week=weekdays, **common))
    return OrTrigger([CronTrigger(day=day, **common), CronTrigger(day_of_week=weekdays, **common)])


def _that_fires(trigger: Any) -> Any:
    if trigger.get_next_fire_time(None, datetime.now(UTC)) is None:
        raise ValueError("that day never comes")
    return trigger


def _weekdays(part: str) -> list[str]:
    span, _, step = part.partition("/")
    start, _, end = ("0-6" if span == "*" else span).partition("-")
    first, last = _number(start), _number(end or start)
    if last < first:
        last += 7
    if step and not (step.isdecimal() and int(step)):
        raise ValueError(f"{quoted(step)} is not a step")
    return [_WEEKDAYS[day % 7] for day in range(first, last + 1, int(step or 1))]


def _number(day: str) -> int:
    if day in _WEEKDAYS:
        return _WEEKDAYS.index(day)
    if day.isdecimal() and int(day) <= 7:
        return int(day)
    raise ValueError(f"{quoted(day)} is not a weekday: use mon to sun, or 0 to 7")
