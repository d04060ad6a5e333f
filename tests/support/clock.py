"""The simulated clock, with a date that is wrong by `skew`."""

from datetime import UTC, datetime, timedelta

from ospfd_te.simulator.clock import SimulatedClock


class FakeClock(SimulatedClock):
    def __init__(self, start=datetime(2026, 3, 1, tzinfo=UTC)):
        super().__init__(start)
        self.skew = timedelta()

    def now(self):
        return self.time + self.skew
