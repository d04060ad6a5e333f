"""The totals of a dry run, as the state keeps them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import median_low

from pydantic import TypeAdapter

from ospfd_te.daemon.cycle.trust import MOST_AHEAD
from ospfd_te.model.totals import Sample, Totals, stands_for
from ospfd_te.store.controls import Slot
from ospfd_te.store.state import State

_STEPS_KEPT = 9


@dataclass(frozen=True)
class DryRunRecord:
    """How long the `latest` matrix lasts is not known yet, so it is not in the `totals`. Once the
    dry run has ended there is none. `steps` are the last times from one matrix to the next,
    and begin with the schedule's.
    """

    totals: Totals
    steps: tuple[timedelta, ...]
    latest: Sample | None = None

    def news_among(self, times: Sequence[datetime], now: datetime) -> list[int]:
        """Counting begins with the last matrix, also after a clock that was far ahead."""
        if self.latest is None or self.latest.time > now + MOST_AHEAD:
            return [len(times) - 1]
        return [matrix for matrix, time in enumerate(times) if time > self.latest.time]

    def plus(self, samples: Sequence[Sample], failures: int) -> "DryRunRecord":
        totals, steps, latest = self.totals, self.steps, self.latest
        for sample in samples:
            if latest is not None:
                steps = (*steps, abs(sample.time - latest.time))[-_STEPS_KEPT:]
                totals = totals.plus(latest, stands_for(steps[-1], median_low(steps)))
            latest = sample
        return DryRunRecord(replace(totals, failures=max(totals.failures, failures)), steps, latest)

    def ended(self) -> "DryRunRecord":
        """With the latest matrix counted for a usual step."""
        if self.latest is None:
            return self
        return DryRunRecord(self.totals.plus(self.latest, median_low(self.steps)), self.steps)


_RECORD = TypeAdapter(DryRunRecord)


def record_in(state: State) -> Slot[DryRunRecord]:
    return Slot(state.database, "dry_run", _RECORD)
