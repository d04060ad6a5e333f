"""Crontab lines as triggers for APScheduler, with the times that cronsim gives them.

cronsim follows Debian's cron. APScheduler's own reading differs: it counts weekdays from Monday,
asks that the day of the month and the weekday both match, and fires twice when the clocks go back.
"""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.base import BaseTrigger
from cronsim import CronSim, CronSimError

from ospfd_te.errors import quoted

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_ADVICE = {
    "Bad minute": "its minute should be like 5, 0-30 or */15, and no higher than 59",
    "Bad hour": "its hour should be like 2, 8-18 or */6, and no higher than 23",
    "Bad day-of-month": "its day should be like 1, 1-7 or last, and not one that never comes",
    "Bad month": "its month should be like 3, 1-6 or jan, and no higher than 12",
}


class _Trigger(BaseTrigger):  # type: ignore[misc]
    def __init__(self, line: str, timezone: str) -> None:
        self._line, self._zone = line, ZoneInfo(timezone)

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime | None:
        after = previous or now.astimezone(UTC) - timedelta(microseconds=1)
        times = (time.astimezone(UTC) for time in CronSim(self._line, after.astimezone(self._zone)))
        # In the second pass of a repeated hour, cronsim gives the times of the first.
        return next((time for time in times if time > after), None)


def cron_trigger(line: str, timezone: str) -> BaseTrigger:
    """Raises ValueError for a line that cron would not take."""
    trigger = _Trigger(_for_cronsim(line), timezone)
    try:
        first = trigger.get_next_fire_time(None, datetime.now(UTC))
    except CronSimError as error:
        raise ValueError(_ADVICE.get(str(error), str(error))) from None
    if first is None:
        raise ValueError("that day never comes")
    return trigger


def _for_cronsim(line: str) -> str:
    """Spells out what configs may hold and cronsim would refuse, or read in another way."""
    fields = re.sub(r"\d", lambda digit: str(int(digit[0])), line.lower()).split()
    if len(fields) != 5:
        raise ValueError('it should have five fields, such as "*/15 * * * *"')
    minute, hour, day, month, weekday = fields
    day = re.sub(r"last[^,]*", "l", day)
    # Months that are given by name take no step.
    month = re.sub(r"([a-z]+(?:-[a-z]+)?)[^,]*", r"\1", month)
    weekdays = [str(day) for part in weekday.split(",") for day in _weekdays(part)]
    # A leading star asks that the day of the month match too. This one adds only Sunday.
    star = ["*/7"] if weekday.startswith("*") else []
    return " ".join([minute, hour, day, month, ",".join(star + weekdays)])


def _weekdays(part: str) -> list[int]:
    """A range may go round the end of the week, as in fri-mon."""
    span, _, step = part.partition("/")
    start, _, end = ("0-6" if span == "*" else span).partition("-")
    first, last = _number(start), _number(end or start)
    if last < first:
        last += 7
    if step and not (step.isdecimal() and int(step)):
        raise ValueError(f"{quoted(step)} is not a step")
    return [day % 7 for day in range(first, last + 1, int(step or 1))]


def _number(day: str) -> int:
    if day in _WEEKDAYS:
        return _WEEKDAYS.index(day)
    if day.isdecimal() and int(day) <= 7:
        return int(day)
    raise ValueError(f"{quoted(day)} is not a weekday: use mon to sun, or 0 to 7")
