"""The periods of the day by which measurements are averaged."""

from datetime import datetime
from zoneinfo import ZoneInfo

PERIOD_HOURS = 3
PERIODS = 24 // PERIOD_HOURS


def period_of(time: datetime, zone: ZoneInfo) -> str:
    """Such as "09:00–12:00". The names sort in the order of the day."""
    start = time.astimezone(zone).hour // PERIOD_HOURS * PERIOD_HOURS
    return f"{start:02}:00–{start + PERIOD_HOURS:02}:00"
