"""A clock that moves only when something sleeps on it. Its date is wrong by `skew`."""

from datetime import UTC, datetime, timedelta

from ospfd_te.model.clock import Clock


class FakeClock(Clock):
    def __init__(self, start=datetime(2026, 3, 1, tzinfo=UTC)):
        self.time = start
        self.skew = timedelta()

    def now(self):
        return self.time + self.skew

    def monotonic(self):
        return self.time.timestamp()

    def sleep(self, seconds):
        self.time += timedelta(seconds=seconds)
