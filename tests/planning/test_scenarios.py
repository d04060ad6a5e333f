from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from ospfd_te.errors import InputError
from ospfd_te.model.settings import ScenarioSettings
from ospfd_te.planning.scenarios import make_scenarios
from tests.support.networks import network_of, traffic_of


def hourly(hours):
    """Each matrix's one demand is its hour of the day, in UTC."""
    traffic = traffic_of(network_of(("a", "b", 1)), *({("a", "b"): h % 24} for h in range(hours)))
    midnight = datetime(2026, 1, 5, tzinfo=UTC)
    return replace(traffic, times=tuple(midnight + timedelta(hours=h) for h in range(hours)))


def demands(traffic, **settings):
    return make_scenarios(traffic, ScenarioSettings(**settings)).rates[:, 0, 1].tolist()


def test_many_timed_matrices_become_eight_three_hour_means():
    assert demands(hourly(48)) == [1, 4, 7, 10, 13, 16, 19, 22]


def test_a_few_matrices_stay_as_they_are():
    assert demands(hourly(8)) == list(range(8))


def test_the_periods_follow_the_time_zone():
    assert demands(hourly(48), timezone="Asia/Tokyo")[:2] == [16, 19]


def test_scale_and_growth_multiply():
    assert demands(hourly(2), scale=4, growth=0.25) == [0, 5]


def test_time_of_day_needs_times():
    with pytest.raises(InputError, match="time column"):
        demands(replace(hourly(2), times=None), scenarios="time-of-day")
