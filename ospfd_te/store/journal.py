"""What was done to the routers. Each entry reaches the disk before the router is touched."""

import math
import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import UTC, datetime
from enum import StrEnum

from ospfd_te.devices.driver import LeafEdit
from ospfd_te.model.attribution import UNRECORDED, Attribution
from ospfd_te.model.clock import Clock
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan
from ospfd_te.store.database import Database
from ospfd_te.store.timeline import EventKind, Timeline


class Phase(StrEnum):
    OPEN = "open"
    """The router may have been changed. The step's checks have not passed."""
    CONFIRMING = "confirming"
    """The checks have passed. The step may or may not have been confirmed and saved."""
    UNDOING = "undoing"
    """The step has failed, and may still be on the router."""
    LANDED = "landed"
    UNDONE = "undone"


@dataclass(frozen=True)
class CostChange:
    """A cost is what OSPF uses. A leaf is what is configured: None if the cost is automatic."""

    interface: str
    old_cost: int
    old_leaf: int | None
    new_cost: int
    new_leaf: int | None


@dataclass(frozen=True)
class StepRecord:
    """`token` is the driver's own, as of `touched`. Its column is called sessions."""

    id: int
    push: int
    number: int
    router: str
    dialect: str
    phase: Phase
    self_reverting: bool
    token: str
    touched: datetime
    changes: tuple[CostChange, ...]

    @property
    def edit(self) -> LeafEdit:
        return edit_of(self.changes)


def edit_of(changes: Sequence[CostChange]) -> LeafEdit:
    return LeafEdit(
        {change.interface: change.old_leaf for change in changes},
        {change.interface: change.new_leaf for change in changes},
    )


@dataclass(frozen=True)
class PushRecord:
    """One rollout. Going back undoes neither a way back, nor a push for the `work` named."""

    id: int
    digest: str
    kind: str
    started: datetime
    ended: datetime | None
    outcome: str | None
    sentence: str | None
    is_way_back: bool
    undone: bool
    step_count: int
    steps_landed: int
    work: str | None = None

    @property
    def stands(self) -> bool:
        """Whether there is something of it to undo."""
        return bool(self.steps_landed) and not (self.is_way_back or self.undone or self.work)


@dataclass(frozen=True)
class SetCost:
    """The cost that we last gave an interface, and what it had before we began.

    Nobody else has been seen to change it since the push `first_push`. It has differed from the
    original since `since`, and was last set at `changed`.
    """

    interface: Interface
    cost: int
    leaf: int | None
    original_cost: int
    original_leaf: int | None
    first_push: int
    since: datetime
    changed: datetime

    @property
    def was_automatic(self) -> bool:
        return self.original_leaf is None

    @property
    def is_override(self) -> bool:
        return self.leaf != self.original_leaf


def last_changed(costs: Iterable[SetCost], now: datetime) -> datetime | None:
    """When we last set any of these, and no later than now, since the clock may have gone back."""
    return max((min(cost.changed, now) for cost in costs), default=None)


class Journal:
    def __init__(self, database: Database, clock: Clock | None = None) -> None:
        self._database = database
        self._clock = clock or Clock()
        self._timeline = Timeline(database, self._clock)

    def begin_push(
        self,
        plan: Plan,
        who: Attribution = UNRECORDED,
        *,
        is_way_back: bool = False,
        work: str | None = None,
    ) -> int:
        with self._database.transaction():
            push = self._database.write(
                "INSERT INTO pushes (digest, kind, step_count, started, is_way_back, work) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                (plan.digest, plan.kind.value, len(plan.steps), self._now(), is_way_back, work),
            )
            self._timeline.attribute(push, who)
        return push

    def end_push(self, push: int, outcome: str, sentence: str, *, complete: bool = False) -> None:
        with self._database.transaction():
            self._database.write(
                "UPDATE pushes SET ended = ?, outcome = ?, sentence = ? WHERE id = ?",
                (self._now(), outcome, sentence, push),
            )
            if complete:
                self._database.write(
                    "INSERT OR IGNORE INTO dialects_pushed "
                    "SELECT dialect FROM steps WHERE push = ?",
                    (push,),
                )

    def end_recovery(self, push: int, outcome: str, sentence: str, who: Attribution) -> None:
        with self._database.transaction():
            self.end_push(push, outcome, sentence)
            told = f"Recovered push {push}, which was cut short."
            self._timeline.record(EventKind.RECOVERY, who, told, push=push)

    def mark_undone(self, pushes: Iterable[PushRecord]) -> None:
        with self._database.transaction():
            for push in pushes:
                self._database.write("UPDATE pushes SET undone = 1 WHERE id = ?", (push.id,))

    def begin_step(
        self,
        push: int,
        number: int,
        router: str,
        changes: Sequence[CostChange],
        *,
        dialect: str,
        self_reverting: bool,
        token: str,
    ) -> StepRecord:
        with self._database.transaction():
            step = self._database.write(
                "INSERT INTO steps VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
                (push, number, router, dialect, Phase.OPEN, self_reverting, token, self._now()),
            )
            for change in changes:
                self._database.write(
                    "INSERT INTO step_changes VALUES (?, ?, ?, ?, ?, ?)", (step, *astuple(change))
                )
            return self._steps("id = ?", step)[0]

    def note_token(self, step: StepRecord, token: str) -> StepRecord:
        self._database.write(
            "UPDATE steps SET sessions = ?, touched = ? WHERE id = ?",
            (token, self._now(), step.id),
        )
        return replace(step, token=token, touched=self._clock.now())

    def advance(self, step: StepRecord, phase: Phase, token: str | None = None) -> StepRecord:
        """A step that lands updates the set costs in the same write."""
        with self._database.transaction():
            if token is not None and token != step.token:
                step = self.note_token(step, token)
            self._database.write("UPDATE steps SET phase = ? WHERE id = ?", (phase, step.id))
            if phase is Phase.LANDED:
                known = self.set_costs()
                for change in step.changes:
                    earlier = known.get(Interface(step.router, change.interface))
                    self._record_cost(step, change, earlier)
        return replace(step, phase=phase)

    def open_step(self) -> StepRecord | None:
        """The step whose fate is not known. There is never more than one."""
        return next(iter(self._steps("phase NOT IN (?, ?)", Phase.LANDED, Phase.UNDONE)), None)

    def landed_steps(self, push: int) -> list[StepRecord]:
        return self._steps("push = ? AND phase = ?", push, Phase.LANDED)

    def net_changes(self, push: int) -> dict[Interface, tuple[int, int]]:
        """Each cost that the landed steps leave changed: what it was before them, and after."""
        costs: dict[Interface, tuple[int, int]] = {}
        for step in self.landed_steps(push):
            for change in step.changes:
                interface = Interface(step.router, change.interface)
                costs[interface] = costs.get(interface, [change.old_cost])[0], change.new_cost
        return {interface: ends for interface, ends in costs.items() if ends[0] != ends[1]}

    def last_settled_step(self) -> int:
        """The id of the latest step that has landed or is undone, or 0."""
        query = "SELECT coalesce(max(id), 0) FROM steps WHERE phase IN (?, ?)"
        return int(self._database.query(query, [Phase.LANDED, Phase.UNDONE])[0][0])

    def costs_since(self, step: int) -> dict[Interface, int]:
        """The costs that the settled steps after this one have left."""
        return {
            Interface(it.router, change.interface): (
                change.new_cost if it.phase is Phase.LANDED else change.old_cost
            )
            for it in self._steps("id > ? AND phase IN (?, ?)", step, Phase.LANDED, Phase.UNDONE)
            for change in it.changes
        }

    def pushes(self, since: datetime | None = None) -> list[PushRecord]:
        """Oldest first."""
        return self._pushes("started >= ?", float("-inf") if since is None else since.timestamp())

    def unfinished_push(self) -> PushRecord | None:
        """The push that is under way, or was cut short, or has a step that is still open."""
        step = self.open_step()
        return next(iter(self._pushes("ended IS NULL OR id = ?", step and step.push)), None)

    def set_costs(self) -> dict[Interface, SetCost]:
        rows = self._database.query("SELECT * FROM set_costs ORDER BY router, interface")
        return {cost.interface: cost for cost in map(_set_cost, rows)}

    def overrides(self) -> list[SetCost]:
        return [cost for cost in self.set_costs().values() if cost.is_override]

    def release(self, interface: Interface) -> None:
        """Forgets our cost on an interface: whatever it has now counts as its original."""
        self._database.write("DELETE FROM set_costs WHERE router = ? AND interface = ?", interface)

    def dialects_pushed(self) -> set[str]:
        return {row[0] for row in self._database.query("SELECT dialect FROM dialects_pushed")}

    def last_dialects(self) -> dict[str, str]:
        """By router, that of its latest step."""
        return dict(
            map(tuple, self._database.query("SELECT router, dialect FROM steps ORDER BY id"))
        )

    def prune(self, before: datetime) -> None:
        """Keeps the set costs, an unfinished push, the one that going back would undo, those that
        set the overrides in force, and all since any of these.
        """
        standing = [push for push in self.pushes() if push.stands][-1:]
        needed = [push.id for push in (*standing, self.unfinished_push()) if push]
        setters = self._database.query(
            "SELECT max(push) FROM steps JOIN step_changes ON step = id "
            "JOIN set_costs USING (router, interface) "
            "WHERE phase = ? AND leaf IS NOT original_leaf GROUP BY router, interface",
            [Phase.LANDED],
        )
        oldest = min([*needed, *(row[0] for row in setters)], default=math.inf)
        self._database.write(
            "DELETE FROM pushes WHERE ended < ? AND id < ?", (before.timestamp(), oldest)
        )

    def _record_cost(self, step: StepRecord, change: CostChange, earlier: SetCost | None) -> None:
        now = self._now()
        origin = (change.old_cost, change.old_leaf, step.push, now)
        if earlier is not None and earlier.leaf == change.old_leaf and earlier.is_override:
            since = earlier.since.timestamp()
            origin = (earlier.original_cost, earlier.original_leaf, earlier.first_push, since)
        elif earlier is not None and earlier.leaf == change.old_leaf:
            origin = (change.old_cost, change.old_leaf, earlier.first_push, now)
        self._database.write(
            "INSERT OR REPLACE INTO set_costs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (step.router, change.interface, change.new_cost, change.new_leaf, *origin, now),
        )

    def _steps(self, condition: str, *parameters: object) -> list[StepRecord]:
        rows = self._database.query(
            f"SELECT * FROM steps WHERE {condition} ORDER BY id", parameters
        )
        return [
            StepRecord(
                row["id"],
                row["push"],
                row["number"],
                row["router"],
                row["dialect"],
                Phase(row["phase"]),
                bool(row["self_reverting"]),
                row["sessions"],
                _time(row["touched"]),
                self._changes(row["id"]),
            )
            for row in rows
        ]

    def _changes(self, step: int) -> tuple[CostChange, ...]:
        rows = self._database.query(
            "SELECT interface, old_cost, old_leaf, new_cost, new_leaf FROM step_changes "
            "WHERE step = ? ORDER BY rowid",
            (step,),
        )
        return tuple(CostChange(*row) for row in rows)

    def _pushes(self, condition: str, *parameters: object) -> list[PushRecord]:
        rows = self._database.query(
            "SELECT *, (SELECT count(*) FROM steps WHERE push = pushes.id AND phase = ?) AS landed "
            f"FROM pushes WHERE {condition} ORDER BY id",
            (Phase.LANDED, *parameters),
        )
        return [
            PushRecord(
                row["id"],
                row["digest"],
                row["kind"],
                _time(row["started"]),
                None if row["ended"] is None else _time(row["ended"]),
                row["outcome"],
                row["sentence"],
                bool(row["is_way_back"]),
                bool(row["undone"]),
                row["step_count"],
                row["landed"],
                row["work"],
            )
            for row in rows
        ]

    def _now(self) -> float:
        return self._clock.now().timestamp()


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _set_cost(row: sqlite3.Row) -> SetCost:
    return SetCost(
        Interface(row["router"], row["interface"]),
        row["cost"],
        row["leaf"],
        row["original_cost"],
        row["original_leaf"],
        row["first_push"],
        _time(row["since"]),
        _time(row["changed"]),
    )
