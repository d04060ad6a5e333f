"""A clock that moves only when something sleeps on it."""

from datetime import UTC, datetime, timedelta

from ospfd_te.model.clock import Clock


class FakeClock(Clock):
    def __init__(self, start=datetime(2026, 3, 1, tzinfo=UTC)):
        self.time = start

    def now(self):
        return self.time

    def monotonic(self):
        return self.time.timestamp()

    def sleep(self, seconds):
        self.time += timedelta(seconds=seconds)
