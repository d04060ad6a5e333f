"""Dates and times as people and their tools write them. A time with no zone is in UTC."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

from ospfd_te.errors import quoted

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?:^|(?<=[\dt ,_-]))(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: utc)?(?= |$)"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_DAY_MONTH = re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?P<month>[a-z]{3,9})\.?,?[ /-]?")
_MONTH_DAY = re.compile(r"(?P<month>[a-z]{3,9})\.?[ /-](?P<day>\d\d?)(?:st|nd|rd|th)?,?[ /-]")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[-_t ]?(\d\d)(\d\d)(\d\d)?)?z?")
_COUNT = re.compile(r"\d{1,19}(?:[.,]\d+)?")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_SPREADSHEET_DAYS = (36526, 73050)
_YEARS = range(1970, 2200)


def format_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def parse_time(text: str, day_first: bool | None = None) -> datetime:
    """A time in UTC, or a ValueError. `day_first` settles 01/02/2026, where it is known."""
    tidy = " ".join(text.lower().split())
    try:
        time = _numeric(tidy) or _iso(tidy) or _spelled(tidy, day_first)
        time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        if time.year in _YEARS:
            return time
    except _EitherOrderError:
        raise ValueError(
            f"{quoted(text.strip())} could have the day or the month first. "
            "Write dates as year-month-day."
        ) from None
    except (ValueError, OverflowError, OSError):
        pass
    raise ValueError(
        f"{quoted(text.strip())} is not a time. Write one such as 2026-03-01T12:00:00Z, "
        "with any time zone as an offset such as +01:00."
    )


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What the dates of one file show of their order, if they show it and agree."""
    found = (_YEAR_LAST.match(_WEEKDAY.sub("", text.strip().lower())) for text in texts)
    orders = {int(m[1]) > 12 for m in found if m and max(int(m[1]), int(m[3])) > 12}
    return orders.pop() if len(orders) == 1 else None


class _EitherOrderError(Exception):
    """Both the day and the month are 12 or less."""


def _numeric(text: str) -> datetime | None:
    """20260301-1200, Unix time in any usual unit, or a spreadsheet's count of days."""
    if (compact := _COMPACT.fullmatch(text)) and int(compact[2]) <= 12:
        year, month, day, hour, minute, second = (int(part or 0) for part in compact.groups())
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    if not _COUNT.fullmatch(text):
        return None
    count = float(text.replace(",", "."))
    if _SPREADSHEET_DAYS[0] <= count <= _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(count * 86400))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= count / per_second < 1e10:
            return datetime.fromtimestamp(count / per_second, UTC)
    raise ValueError(text)


def _iso(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.upper())
    except ValueError:
        return None


def _spelled(text: str, day_first: bool | None) -> datetime:
    text = _WEEKDAY.sub("", text)
    clock = _CLOCK.search(text)
    if clock:
        before = re.sub(r"(?<=\d)t$|,? (?:at |- )?$|[_-]$", "", text[: clock.start()])
        text = f"{before} {text[clock.end() :].strip()}".strip()
    year, month, day = _date(text, day_first)
    midnight = datetime(year + 2000 if year < 100 else year, month, day, tzinfo=UTC)
    return _at_clock(midnight, clock) if clock else midnight


def _date(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        if day_first is None and (match[2] == "." or first == second or max(first, second) > 12):
            day_first = second <= 12
        if day_first is None:
            raise _EitherOrderError
        return (year, second, first) if day_first else (year, first, second)
    match = _DAY_MONTH.match(text) or _MONTH_DAY.match(text)
    if match and re.fullmatch(r"\d\d|\d{4}", text[match.end() :]):
        for number, name in enumerate(_MONTHS, 1):
            if name.startswith(match["month"]):
                return int(text[match.end() :]), number, int(match["day"])
    raise ValueError(text)


def _at_clock(midnight: datetime, clock: re.Match[str]) -> datetime:
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    offset = timedelta(hours=int(clock["hours"] or 0), minutes=int(clock["minutes"] or 0))
    second = float((clock["second"] or "0").replace(",", "."))
    time = midnight.replace(
        hour=hour,
        minute=int(clock["minute"]),
        second=int(second),
        tzinfo=timezone(-offset if clock["sign"] == "-" else offset),
    )
    return time + timedelta(seconds=second % 1)
