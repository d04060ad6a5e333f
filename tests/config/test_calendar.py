"""Freeze windows and crontab lines."""

from datetime import UTC, datetime, timedelta

import pytest

from ospfd_te.config.cron import cron_trigger
from ospfd_te.config.freezes import Freeze

WEEKEND = {"from": "Fri 17:00", "until": "mon 8:00", "timezone": "Europe/Paris"}
NIGHTS = {"from": "22:00", "until": "06:00", "days": ["fri"]}
YEAR_END = {"from": "2026-12-20", "until": "2027-01-04 09:00", "timezone": "America/New_York"}


@pytest.mark.parametrize(
    ("freeze", "first", "end"),
    [
        (WEEKEND, "2026-03-06T16:00Z", "2026-03-09T07:00Z"),
        (WEEKEND, "2026-03-27T16:00Z", "2026-03-30T06:00Z"),  # summer time begins in between
        (NIGHTS, "2026-03-06T22:00Z", "2026-03-07T06:00Z"),
        (
            {"from": "00:00", "until": "24:00", "days": ["sun"]},
            "2026-03-08T00:00Z",
            "2026-03-09T00:00Z",
        ),
        (YEAR_END, "2026-12-20T05:00Z", "2027-01-04T14:00Z"),
    ],
)
def test_a_freeze_covers_exactly_its_span(freeze, first, end):
    first, end = datetime.fromisoformat(first), datetime.fromisoformat(end)
    hours = range(-48, (end - first) // timedelta(hours=1) + 48)
    for time in (first + timedelta(hours=h, seconds=s) for h in hours for s in (-1, 0)):
        assert Freeze(**freeze).covers(time) == (first <= time < end), time
        assert Freeze(**freeze).end_after(time) == (end if first <= time < end else None), time


@pytest.mark.parametrize(
    ("freeze", "cause"),
    [
        ({"from": "25:00", "until": "06:00"}, "should be like"),
        ({"from": "fri 17:00", "until": "08:00"}, "the same form"),
        ({"from": "2027-01-04", "until": "2026-12-20"}, "should come after"),
        ({"from": "2026-12-20T00:00Z", "until": "2027-01-04"}, "given as timezone"),
        ({**WEEKEND, "days": ["mon"]}, "only with times of day"),
        ({**WEEKEND, "timezone": "Mars"}, "not a time zone"),
    ],
)
def test_a_freeze_that_is_no_span_is_refused(freeze, cause):
    with pytest.raises(ValueError, match=cause):
        Freeze(**freeze)


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 9 * * 0", [1, 8]),
        ("0 9 * * 7", [1, 8]),
        ("0 9 * * 1-5", [2, 3, 4, 5, 6, 9]),
        ("0 9 * * FRI-mon", [1, 2, 6, 7, 8, 9]),
        ("0 9 * * */3", [1, 4, 7, 8]),
        ("0 9 5 * mon", [2, 5, 9]),
        ("0 9 */2 mar *", [1, 3, 5, 7, 9]),
    ],
)
def test_crontab_lines_mean_what_they_do_to_cron(line, days):
    """The first of March 2026 is a Sunday."""
    trigger, time = cron_trigger(line, "Asia/Tokyo"), datetime.fromisoformat("2026-02-28T12:00Z")
    fired = []
    for _ in days:
        fired.append(trigger.get_next_fire_time(None, time))
        time = fired[-1] + timedelta(seconds=1)
    assert fired == [datetime.fromisoformat(f"2026-03-0{day}T00:00Z") for day in days]


@pytest.mark.parametrize(
    "line", ["* * * *", "61 * * * *", "0 9 * * 8", "0 9 * * */0", "0 9 30 2 *"]
)
def test_a_bad_crontab_line_is_refused(line):
    with pytest.raises(ValueError, match=r"five fields|higher than|weekday|step|never"):
        cron_trigger(line, "UTC")


def times_of(line, start, count, timezone="Europe/Paris"):
    """As the scheduler asks for them, in UTC."""
    trigger, time, times = cron_trigger(line, timezone), None, []
    for _ in range(count):
        time = trigger.get_next_fire_time(time, time or datetime.fromisoformat(start))
        times.append(f"{time.astimezone(UTC):%m-%d %H:%M}")
    return times


@pytest.mark.parametrize(
    ("line", "start", "times"),
    [
        ("30 2 * * *", "2026-10-24T12:00Z", ["10-25 00:30", "10-26 01:30"]),
        ("30 2 * * *", "2026-10-25T00:30Z", ["10-25 00:30", "10-26 01:30"]),
        ("30 2 * * *", "2026-10-25T00:45Z", ["10-26 01:30"]),
        ("30 2 * * *", "2026-10-25T01:10Z", ["10-26 01:30"]),
        ("30 * * * *", "2026-10-25T00:00Z", ["10-25 00:30", "10-25 01:30", "10-25 02:30"]),
    ],
)
def test_when_the_clocks_go_back_a_fixed_time_fires_once_and_a_pace_is_kept(line, start, times):
    """In Paris, 03:00 becomes 02:00 at 01:00 UTC on 25 October 2026."""
    assert times_of(line, start, len(times)) == times


@pytest.mark.parametrize(
    ("line", "times"),
    [
        ("30 2 * * *", ["03-29 01:00", "03-30 00:30"]),
        ("0,30 2,3 * * *", ["03-29 01:00", "03-29 01:30", "03-30 00:00"]),
        ("30 * * * *", ["03-29 00:30", "03-29 01:30", "03-29 02:30"]),
    ],
)
def test_when_the_clocks_go_forward_a_skipped_time_fires_at_once_and_a_pace_is_kept(line, times):
    """In Paris, 02:00 becomes 03:00 at 01:00 UTC on 29 March 2026."""
    assert times_of(line, "2026-03-29T00:00Z", len(times)) == times


@pytest.mark.parametrize(
    ("line", "days"),
    [
        ("0 0 last * *", ["01-31", "02-28"]),
        ("0 0 * * 1/2", ["01-05", "01-12"]),
        ("0 0 * * fri-mon/2", ["01-02", "01-04", "01-09"]),
        ("0 0 1-7 * */6", ["01-03", "01-04", "02-01"]),
        ("0 0 1 feb-apr/2 *", ["02-01", "03-01", "04-01"]),
        ("0 0 30 2 mon", ["02-02", "02-09"]),
    ],
)
def test_lines_that_configs_already_hold_keep_their_meaning(line, days):
    """The first of January 2026 is a Thursday."""
    assert times_of(line, "2026-01-01T12:00Z", len(days), "UTC") == [f"{d} 00:00" for d in days]
