"""A timed search, on a clock that only its rounds move."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from ospfd_te.search import solve
from ospfd_te.search.clock import Speed
from tests.support.planning import congested, quick_plan


@pytest.fixture
def clock(monkeypatch):
    """A move takes a millisecond, and under failures a round then takes `closing` seconds."""
    clock, run = SimpleNamespace(now=0.0, closing=0.0), solve._Run._run

    def timed(self, legs):
        results = [replace(each, seconds=each.moves / 1000) for each in run(self, legs)]
        clock.now += max(each.seconds for each in results) + clock.closing * legs[0].under_failures
        return results

    monkeypatch.setattr(solve._Run, "_run", timed)
    monkeypatch.setattr(solve, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize(("seconds", "closing"), [(2, 0.0), (2, 0.15), (3, 0.3), (10, 0.3)])
def test_it_ends_on_time_and_its_count_repeats_it(clock, seconds, closing):
    network, traffic = congested(1, size=24, peak=0.8)
    clock.closing = closing
    timed = quick_plan(network, traffic, failures="links", evaluations=None, seconds=seconds)
    assert timed.search.ended_early is None
    assert seconds - closing - 0.05 <= timed.search.seconds <= seconds + 0.05
    again = quick_plan(network, traffic, failures="links", evaluations=timed.search.evaluations)
    assert again.costs_after == timed.costs_after


def test_a_speed_follows_the_latest_rounds():
    speed = Speed(closing=5.0)
    assert speed.seconds_for(10, in_a_round=100) == 5.0
    for moving, closing in [(9.0, 9.0)] * 6 + [(1.0, 0.5)] * 4:
        speed.note(100, moving, closing)
    assert speed.seconds_for(250, in_a_round=100) == pytest.approx(2.5 + 3 * 0.5)
