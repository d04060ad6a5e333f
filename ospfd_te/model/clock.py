"""Time, as something that is passed in."""

import time
from datetime import UTC, datetime


class Clock:
    """The machine's clock. Tests and replays pass one that does not really wait."""

    def now(self) -> datetime:
        return datetime.now(UTC)

    def monotonic(self) -> float:
        """Seconds for measuring time limits, which a change of the date does not disturb."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
