"""The present state: the network as it was last read, its latest traffic, and the daemon's pulse.

Whoever reads the routers keeps what they said. Steps that the journal has settled since then are
laid over that, so the costs follow a push from any process, step by step.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

import numpy as np
from pydantic import TypeAdapter

from ospfd_te.model.beyond import Beyond
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import narrowed
from ospfd_te.store.controls import Slot, SteadySlot
from ospfd_te.store.database import CorruptStoreError, Database
from ospfd_te.store.journal import Journal
from ospfd_te.store.links import Links


@dataclass(frozen=True)
class Sighting:
    """The links that were up at `time`, with the costs as they are known now."""

    network: Network
    down: tuple[Arc, ...]
    time: datetime


@dataclass(frozen=True)
class LatestTraffic:
    """The latest matrix that a cycle believed. It is from `time`, and was read at `read`.

    `misfit` is a clause, if the counters were too far from what it predicts. Where the source
    gives several matrices without times, this is the last, and `scenario` is its name.
    """

    matrix: Traffic
    time: datetime
    read: datetime
    misfit: str | None = None
    scenario: str | None = None


@dataclass(frozen=True)
class HarmfulFailure:
    """A single failure, and the fullest `link` that it would raise."""

    name: str
    link: str
    utilisation: float


@dataclass(frozen=True)
class Outlook:
    """What takes too long to work out for each reader. It holds for the state that `key` names."""

    key: str
    tried: int
    harmful: tuple[HarmfulFailure, ...]
    congested_since: datetime | None


class Peak(NamedTuple):
    """The fullest link from `time` on. Its traffic is too old to go by after `until`."""

    time: datetime
    until: datetime
    utilisation: float


@dataclass(frozen=True)
class Pulse:
    """What the daemon's process has been `doing` since `time`: a cycle, a poll, or nothing.

    `fault` and `sentence` are those of its last cycle. `silent` gives the cause for each router
    that did not answer, and `unread` says why the network could not be read when it was last tried.
    """

    time: datetime
    mode: str
    doing: str | None = None
    next_cycle: datetime | None = None
    cycle_ended: datetime | None = None
    fault: str | None = None
    sentence: str | None = None
    silent: dict[str, str] = field(default_factory=dict)
    unread: str | None = None


@dataclass(frozen=True)
class _Seen:
    """Networks are equal whatever lies beyond them, so that is a field of its own."""

    network: Network
    beyond: Beyond
    down: tuple[Arc, ...]


@dataclass(frozen=True)
class _SeenAt:
    time: datetime
    after_step: int


_SEEN, _SEEN_AT = TypeAdapter(_Seen), TypeAdapter(_SeenAt)
_OUTLOOK, _PULSE = TypeAdapter(Outlook), TypeAdapter(Pulse)


class Present:
    def __init__(self, database: Database, journal: Journal) -> None:
        self._database, self.journal = database, journal
        self._seen = SteadySlot(database, "seen", _SEEN)
        self._seen_at = Slot(database, "seen_at", _SEEN_AT)
        self.outlook = Slot(database, "outlook", _OUTLOOK)
        self.pulse = Slot(database, "pulse", _PULSE)

    def keep_network(
        self, network: Network, built: Network | None, time: datetime, after_step: int
    ) -> None:
        """`after_step` is the journal's last settled step from before the routers were asked.

        `built` also has the links that are down. Without it, those are the ones seen earlier.
        """
        network = narrowed(network)
        up = {(arc.owner, arc.target) for arc in network.arcs}
        known = built.arcs if built else self._seen_lately()
        down = tuple(
            it for it in known if (it.owner, it.target) not in up and isfinite(it.capacity)
        )
        arcs = tuple(replace(arc, locked=False) if arc.locked else arc for arc in network.arcs)
        beyond = replace(network.beyond, prefixes=(), left_out=())
        seen = _Seen(replace(network, arcs=arcs, beyond=Beyond()), beyond, down)
        with self._database.transaction():
            self._seen.update(seen)
            self._seen_at.update(_SeenAt(time, after_step))

    def _seen_lately(self) -> Iterable[Arc]:
        if (seen := self._seen.get()) is None:
            return ()
        remembered = Links(self._database).down()
        return (*seen.network.arcs, *(arc for arc in seen.down if arc.owner in remembered))

    def network(self) -> Sighting | None:
        with self._database.snapshot():
            seen, at = self._seen.get(), self._seen_at.get()
            if seen is None or at is None:
                return None
            since = self.journal.costs_since(at.after_step)
        network = replace(seen.network, beyond=seen.beyond)
        if since:
            network = network.with_costs(since.get(arc.owner, arc.cost) for arc in network.arcs)
        return Sighting(network, seen.down, at.time)

    def keep_traffic(self, latest: LatestTraffic) -> None:
        times = latest.time.timestamp(), latest.read.timestamp()
        routers, rates = json.dumps(latest.matrix.routers), latest.matrix.rates.astype("<f8")
        self._database.write(
            "REPLACE INTO latest_traffic VALUES (1, ?, ?, ?, ?, ?, ?)",
            [*times, latest.misfit, latest.scenario, routers, rates.tobytes()],
        )

    def traffic(self) -> LatestTraffic | None:
        for row in self._database.query("SELECT * FROM latest_traffic"):
            try:
                matrix = _matrix(row["routers"], row["rates"])
            except ValueError:
                cause = f"{self._database.path} is corrupt: its latest traffic cannot be read."
                raise CorruptStoreError(cause) from None
            time, read = _time(row["time"]), _time(row["read"])
            return LatestTraffic(matrix, time, read, row["misfit"], row["scenario"])
        return None

    def keep_peak(self, peak: Peak) -> None:
        row = peak.time.timestamp(), peak.until.timestamp(), peak.utilisation
        self._database.write("INSERT INTO peaks VALUES (?, ?, ?)", row)

    def peaks(self, since: datetime, until: datetime) -> list[Peak]:
        """Oldest first."""
        rows = self._database.query(
            "SELECT * FROM peaks WHERE time BETWEEN ? AND ? ORDER BY time, rowid",
            [since.timestamp(), until.timestamp()],
        )
        return [Peak(_time(start), _time(end), value) for start, end, value in rows]

    def prune(self, before: datetime) -> None:
        self._database.write("DELETE FROM peaks WHERE time < ?", [before.timestamp()])


@lru_cache(maxsize=1)
def _matrix(routers: str, rates: bytes) -> Traffic:
    """Readers share one value, so that what they work out from it can be cached too."""
    names = tuple(json.loads(routers))
    return Traffic(names, np.frombuffer(rates, "<f8").reshape(1, len(names), -1), ("latest",))


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
