"""The rolling history of traffic: one mean matrix for each hour, however often traffic is read."""

import json
import math
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import compress
from sqlite3 import Row

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.periods import hour_of
from ospfd_te.model.traffic import Traffic
from ospfd_te.store.database import Database

_HOUR = 3600


class MatrixHistory:
    def __init__(self, database: Database, window: timedelta) -> None:
        self._database = database
        self._window = window

    def record(self, traffic: Traffic) -> None:
        """Adds matrices with times. Reading the same ones again changes nothing."""
        assert traffic.times is not None
        oldest = self._hours_until(traffic.times[-1])[0]
        by_hour: dict[int, dict[float, Floats]] = defaultdict(dict)
        for time, rates in zip(traffic.times, traffic.rates, strict=True):
            if _hour(time) >= oldest:
                by_hour[_hour(time)][time.timestamp()] = rates
        with self._database.transaction():
            for hour, samples in by_hour.items():
                self._merge(hour, samples, traffic.routers)

    def until(self, latest: datetime, routers: tuple[str, ...]) -> Traffic:
        """The hours of the window that ends at `latest`, over these routers. Means are named so."""
        rows = self._database.query(
            "SELECT * FROM matrices WHERE hour BETWEEN ? AND ? ORDER BY hour",
            self._hours_until(latest),
        )
        times = tuple(datetime.fromtimestamp(row["first"], UTC) for row in rows)
        rates = np.empty((len(rows), len(routers), len(routers)))
        for matrix, row in zip(rates, rows, strict=True):
            matrix[:] = _mean_of(row, routers)
        names = tuple(
            hour_of(time) if row["samples"] > 1 else f"{time:%Y-%m-%dT%H:%MZ}"
            for time, row in zip(times, rows, strict=True)
        )
        return Traffic(routers, rates, names, times)

    def in_use(self, besides: tuple[str, ...] = ()) -> set[str]:
        """All that sends or receives anything in some hour, besides these."""
        names: set[str] = set()
        query = "SELECT * FROM matrices WHERE routers != ?"
        for row in self._database.query(query, [json.dumps(besides)]):
            routers = _routers_in(row["routers"])
            mean = _mean_of(row, routers)
            names |= set(compress(routers, (mean + mean.T).sum(axis=0)))
        return names - set(besides)

    def prune(self, now: datetime | None = None) -> None:
        """Counts back from the latest hour, unless that lies ahead."""
        self._database.write(
            "DELETE FROM matrices WHERE hour < (SELECT min(max(hour), ?) FROM matrices) - ?",
            [_hour(now) if now else math.inf, self._window.total_seconds() / _HOUR],
        )

    def _hours_until(self, latest: datetime) -> tuple[int, int]:
        return min(_hour(latest - self._window) + 1, _hour(latest)), _hour(latest)

    def _merge(self, hour: int, samples: dict[float, Floats], routers: tuple[str, ...]) -> None:
        stored = self._database.query("SELECT * FROM matrices WHERE hour = ?", [hour])
        old = stored[0] if stored else None
        first, count, total = min(samples), 0, np.zeros((len(routers), len(routers)))
        # Samples that span all that is stored replace it, so that corrected data wins.
        if old is not None and (first > old["first"] or max(samples) < old["last"]):
            samples = {time: rates for time, rates in samples.items() if time > old["last"]}
            first, count = old["first"], old["samples"]
            total = _mean_of(old, routers) * count
        if not samples:
            return
        count += len(samples)
        mean = ((total + sum(samples.values())) / count).astype("<f8").tobytes()
        row = (hour, first, max(samples), count, json.dumps(routers), mean)
        if old is None or tuple(old) != row:
            self._database.write("REPLACE INTO matrices VALUES (?, ?, ?, ?, ?, ?)", row)


def _hour(time: datetime) -> int:
    return int(time.timestamp() // _HOUR)


@lru_cache(maxsize=1)
def _routers_in(text: str) -> tuple[str, ...]:
    return tuple(json.loads(text))


def _mean_of(row: Row, routers: tuple[str, ...]) -> Floats:
    """Matched by name, because routers come and go. A new one has had no traffic."""
    stored = _routers_in(row["routers"])
    mean: Floats = np.frombuffer(row["mean"], dtype="<f8").reshape(1, len(stored), len(stored))
    if stored == routers:
        return mean.reshape(len(stored), len(stored))
    return np.asarray(Traffic(stored, mean, ("",)).over(routers).rates[0])
