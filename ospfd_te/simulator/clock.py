"""A clock that moves only when something sleeps on it, or sets it."""

from datetime import datetime, timedelta

from ospfd_te.model.clock import Clock


class SimulatedClock(Clock):
    def __init__(self, start: datetime) -> None:
        self.time = start

    def now(self) -> datetime:
        return self.time

    def monotonic(self) -> float:
        return self.time.timestamp()

    def sleep(self, seconds: float) -> None:
        self.time += timedelta(seconds=seconds)
