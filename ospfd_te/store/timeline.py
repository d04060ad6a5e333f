"""What people and the daemon did, in order: the audit record."""

import math
from dataclasses import astuple, dataclass
from datetime import UTC, datetime
from enum import StrEnum

from ospfd_te.errors import printable
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.clock import Clock
from ospfd_te.store.database import Database

_UNFINISHED = "The push is under way, or was cut short."

_EVENTS = """(
    SELECT events.id, coalesce(time, started) AS time, events.kind, who, ticket, reason,
        coalesce(events.sentence, pushes.sentence) AS sentence, push
    FROM events LEFT JOIN pushes ON pushes.id = push
)"""


class EventKind(StrEnum):
    PUSH = "push"
    """A rollout, also one that goes back. Its time and its sentence are those of the journal."""
    RECOVERY = "recovery"
    APPROVAL = "approval"
    PAUSE = "pause"
    RESUME = "resume"
    ROLLBACK = "rollback"
    """How a call to go back ended, also one that was refused or had nothing to push."""
    RELEASE = "release"
    ACCEPT_INPUT = "accept-input"
    DRAIN = "drain"
    UNDRAIN = "undrain"
    DROP = "drop"
    """A plan that waited, approved or not, will not be pushed."""
    CRASH = "crash"
    """The daemon has started, and found that its last cycle never ended."""
    EDIT = "edit"
    LOST_OVERRIDE = "lost-override"


@dataclass(frozen=True)
class TimelineEvent:
    id: int
    time: datetime
    kind: EventKind
    who: Attribution
    sentence: str
    push: int | None


class Timeline:
    def __init__(self, database: Database, clock: Clock | None = None) -> None:
        self._database = database
        self._clock = clock or Clock()

    def record(
        self,
        kind: EventKind,
        who: Attribution,
        sentence: str,
        *,
        push: int | None = None,
        time: datetime | None = None,
    ) -> None:
        """Call it within the transaction of the change. The sentence need not repeat `who`."""
        seconds = (time or self._clock.now()).timestamp()
        self._database.write(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            (seconds, kind, *astuple(who), printable(sentence), push),
        )

    def attribute(self, push: int, who: Attribution) -> None:
        """The schema gives each new push its event."""
        self._database.write(
            "UPDATE events SET who = ?, ticket = ?, reason = ? WHERE push = ? AND kind = ?",
            (*astuple(who), push, EventKind.PUSH),
        )

    def recent(self, limit: int = -1) -> list[TimelineEvent]:
        """Newest first."""
        return self._events("ORDER BY id DESC LIMIT ?", limit)

    def between(self, start: datetime | None, end: datetime | None) -> list[TimelineEvent]:
        """From `start`, and before `end`. Newest first."""
        span = start.timestamp() if start else -math.inf, end.timestamp() if end else math.inf
        return self._events("WHERE time >= ? AND time < ? ORDER BY id DESC", *span)

    def of_push(self, push: int) -> list[TimelineEvent]:
        return self._events("WHERE push = ? ORDER BY id", push)

    def _events(self, which: str, *parameters: object) -> list[TimelineEvent]:
        rows = self._database.query(f"SELECT * FROM {_EVENTS} {which}", parameters)
        return [
            TimelineEvent(
                row["id"],
                datetime.fromtimestamp(row["time"], UTC),
                EventKind(row["kind"]),
                Attribution(row["who"], row["ticket"], row["reason"]),
                row["sentence"] or _UNFINISHED,
                row["push"],
            )
            for row in rows
        ]

    def prune(self, before: datetime) -> None:
        """The events of a push go when the push does."""
        self._database.write(
            "DELETE FROM events WHERE push IS NULL AND time < ?", [before.timestamp()]
        )
