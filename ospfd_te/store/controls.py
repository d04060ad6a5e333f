"""What the commands and the daemon tell each other, and what the daemon keeps across restarts."""

import json
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from typing import Any, Generic, TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from ospfd_te.errors import RefusedError, printable, quoted
from ospfd_te.model.attribution import UNRECORDED, Attribution, by_the_daemon
from ospfd_te.model.clock import Clock
from ospfd_te.store.database import CorruptStoreError, Database
from ospfd_te.store.timeline import EventKind, Timeline

_Value = TypeVar("_Value")

LEAST_DIGEST = 4


@dataclass(frozen=True)
class Pause:
    since: datetime
    reason: str


@dataclass(frozen=True)
class Proposal:
    """A plan that was not pushed, kept for as long as it holds. `cycle` made it.

    The ticket and the reason are those of its approval.
    """

    digest: str
    cycle: int
    expires: datetime
    approved_by: str | None = None
    ticket: str | None = None
    reason: str | None = None

    @property
    def approval(self) -> Attribution | None:
        return Attribution(self.approved_by, self.ticket, self.reason) if self.approved_by else None


@dataclass(frozen=True)
class Shape:
    """Identifies the links that are up, their capacities and drains. `changed` is None at first."""

    fingerprint: str
    changed: datetime | None = None


@dataclass(frozen=True)
class InputSize:
    """How large the last input was that the daemon believed.

    `shares` is each router's share of the traffic sent. `whole_files` are the inputs that ended
    with a line break.
    """

    links: int
    pairs: int
    total: float
    shares: dict[str, float]
    whole_files: list[str]


@dataclass(frozen=True)
class Trial:
    """A push whose effect has yet to be measured.

    `errors` say by interface how far its counter was above its prediction just before.
    """

    cycle: int
    pushed: datetime
    fingerprint: str
    errors: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Calm:
    """The span in which the original costs would have made no link too full."""

    since: datetime
    until: datetime


@dataclass(frozen=True)
class Retreat:
    """A push that has to be undone as soon as that is allowed. `cause` is a clause."""

    digest: str
    cause: str


class Slot(Generic[_Value]):
    """One named value, stored as JSON."""

    def __init__(self, database: Database, name: str, kind: TypeAdapter[_Value]) -> None:
        self._database = database
        self._name = name
        self._kind = kind

    def get(self) -> _Value | None:
        rows = self._database.query("SELECT value FROM controls WHERE name = ?", [self._name])
        try:
            return self._parsed(rows[0]["value"]) if rows else None
        except ValidationError:
            raise CorruptStoreError(
                f"{self._database.path} is corrupt: its {quoted(self._name)} cannot be read."
            ) from None

    def _parsed(self, text: str) -> _Value:
        return self._kind.validate_json(text)

    def set(self, value: _Value) -> None:
        text = json.dumps(self._kind.dump_python(value, mode="json"))
        self._database.write("REPLACE INTO controls VALUES (?, ?)", [self._name, text])

    def update(self, value: _Value | None) -> None:
        """Sets it, or clears it for None. The disk is left alone if it holds that already."""
        if value == self.get():
            return
        if value is None:
            self.clear()
        else:
            self.set(value)

    def clear(self) -> None:
        self._database.write("DELETE FROM controls WHERE name = ?", [self._name])


class SteadySlot(Slot[_Value]):
    """It is large, read often and seldom changed, so its readers share one value."""

    def _parsed(self, text: str) -> _Value:
        return cast(_Value, _shared(self._kind, text))


@lru_cache(maxsize=3)
def _shared(kind: TypeAdapter[Any], text: str) -> object:
    return kind.validate_json(text)


_adapters: dict[type, TypeAdapter[Any]] = {}


def _adapter(kind: type[_Value]) -> TypeAdapter[_Value]:
    """The state is opened for every poll, and an adapter is slow to build."""
    if kind not in _adapters:
        _adapters[kind] = TypeAdapter(kind)
    return _adapters[kind]


class Controls:
    def __init__(self, database: Database, clock: Clock | None = None) -> None:
        self._database = database
        self._timeline = Timeline(database, clock)
        self._pause = Slot(database, "pause", _adapter(Pause))
        self.proposal = Slot(database, "proposal", _adapter(Proposal))
        self.effect = Slot(database, "effect", _adapter(dict[int, str]))
        """What the proposal does, as a clause, by the last cycle that worked it out."""
        self.shape = Slot(database, "shape", _adapter(Shape))
        self.input_size = Slot(database, "input_size", _adapter(InputSize))
        self.trial = Slot(database, "trial", _adapter(Trial))
        self.calm = Slot(database, "calm", _adapter(Calm))
        self.failures = Slot(database, "failures", _adapter(list[datetime]))
        self.rejected = Slot(database, "rejected", _adapter(dict[str, datetime]))
        self.overloaded = Slot(database, "overloaded", _adapter(dict[str, datetime]))
        self.retreat = Slot(database, "retreat", _adapter(Retreat))
        self.losses = Slot(database, "losses", _adapter(dict[str, list[datetime]]))
        self.without_ecmp = Slot(database, "without_ecmp", _adapter(list[str]))
        self.pushed_plan = Slot(database, "pushed_plan", _adapter(str))
        self.mark = Slot(database, "mark", _adapter(int))

    def paused(self) -> Pause | None:
        pause = self._pause.get()
        return pause and replace(pause, reason=printable(pause.reason))

    def pause(self, reason: str, now: datetime, who: Attribution | None = None) -> None:
        """`reason` is what the status shows. Without `who`, the daemon has paused itself."""
        with self._database.transaction():
            self._pause.set(Pause(now, reason))
            who = who or by_the_daemon(reason)
            self._timeline.record(EventKind.PAUSE, who, "Paused the daemon's pushes.", time=now)

    def resume(self, who: Attribution = UNRECORDED) -> None:
        """Someone has looked: forgets the pause, the failures and the lost overrides."""
        with self._database.transaction():
            if pause := self.paused():
                sentence = f"Resumed from the pause ({pause.reason})."
                self._timeline.record(EventKind.RESUME, who, sentence)
            self._pause.clear()
            self.failures.clear()
            self.losses.clear()

    def drop_proposal(self, reason: str, *, is_told: bool = True) -> None:
        """`reason` is a clause, for the timeline."""
        with self._database.transaction():
            if is_told and (plan := self.proposal.get()):
                was = f"{plan.approved_by} had approved" if plan.approved_by else "was waiting"
                sentence = f"Dropped plan {plan.digest[:12]}, which {was}: {reason}."
                self._timeline.record(EventKind.DROP, by_the_daemon(), sentence)
            self.proposal.clear()

    def approve(self, digest: str, who: Attribution, now: datetime, figures: str = "") -> Proposal:
        """Approves the waiting plan, if its digest starts like this. `figures` are sentences."""
        with self._database.transaction():
            waiting = self.proposal.get()
            if waiting is None:
                raise RefusedError("no plan is waiting. `ospfd-te status` says why.")
            if len(digest) < LEAST_DIGEST or not waiting.digest.startswith(digest.lower()):
                raise RefusedError(
                    f"{quoted(digest)} is not the waiting plan. That is {waiting.digest[:12]}, "
                    f"from cycle {waiting.cycle}: review it, and give at least {LEAST_DIGEST} "
                    "characters of its digest."
                )
            if now >= waiting.expires:
                raise RefusedError(
                    f"plan {waiting.digest[:12]} has expired. The next cycle makes a new one."
                )
            approved = replace(waiting, approved_by=who.by, ticket=who.ticket, reason=who.reason)
            self.proposal.set(approved)
            sentence = f"Approved plan {waiting.digest[:12]}, from cycle {waiting.cycle}. {figures}"
            self._timeline.record(EventKind.APPROVAL, who, sentence.rstrip(), time=now)
        return approved
