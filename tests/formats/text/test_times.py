from datetime import UTC, datetime

import pytest

from ospfd_te.formats.text.times import day_comes_first, parse_time


@pytest.mark.parametrize(
    "text",
    [
        *("2026-03-14T13:30:00Z", "2026-03-14 13:30", "2026-03-14t14:30:00.000+01:00"),
        *("2026-03-14 08:30:00 -0500", "2026-03-14 13:30:00 UTC", "2026/3/14 13:30"),
        *("2026-03-14 13:30:00 +0000 UTC", "2026-03-14_13:30", "20260314-1330", "202603141330"),
        *("20260314T133000Z", "14.03.2026 13:30", "14/03/2026, 13:30", "3/14/26 1:30 PM"),
        *("14 Mar 2026 13:30", "14-Mar-26 13:30:00", "March 14th, 2026 at 1:30 p.m."),
        *("Sat, 14 Mar 2026 13:30:00 GMT", "Sat Mar 14 13:30:00 UTC 2026"),
        *("1773495000", "1773495000.0", "1773495000000", "1773495000000000000", "46095.5625"),
    ],
)
def test_spellings_of_a_time_agree(text):
    assert parse_time(text) == datetime(2026, 3, 14, 13, 30, tzinfo=UTC)


def test_midnight_and_noon_follow_the_twelve_hour_clock():
    assert [parse_time(f"3/14/2026 12:05 {half}").hour for half in ("AM", "PM")] == [0, 12]


@pytest.mark.parametrize(
    "text",
    ["", "noon", "2026-02-30", "2026-03-14 25:00", "2026-03-14 13:30 CET", "0001-01-01", "7"],
)
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_time(text)


def test_the_order_of_day_and_month_comes_from_the_other_dates():
    assert parse_time("01/02/2026", day_comes_first(["01/02/2026", "13/02/2026"])).month == 2
    assert parse_time("01/02/2026", day_comes_first(["01/02/2026", "01/13/2026"])).month == 1
    with pytest.raises(ValueError, match="day or the month first"):
        parse_time("01/02/2026", day_comes_first(["01/02/2026", "02/02/2026"]))
