"""The record of each cycle: its inputs, its plan, and how it ended."""

import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from ospfd_te.errors import InputError
from ospfd_te.formats.plan.plan_file import (
    plan_from_document,
    plan_with_references,
    standing_alone,
    traffic_to_document,
)
from ospfd_te.model.arrays import Floats
from ospfd_te.model.plan import Plan
from ospfd_te.model.traffic import Traffic
from ospfd_te.store.cycle_matrices import CycleMatrices
from ospfd_te.store.database import CorruptStoreError, Database

PLAN_FILE = "plan.json"
UNFINISHED = "unfinished"

_TRAFFIC = "traffic.json"
_RESTATED = "restated.json"
_LAST_ID = 2**63 - 1


@dataclass(frozen=True)
class CycleRecord:
    """`plan_of` is the cycle that made the plan: an earlier one, if the plan was kept."""

    id: int
    started: datetime
    seconds: float | None
    trigger: str
    outcome: str
    sentence: str
    plan_of: int | None
    digest: str | None
    changes: int
    utilisation_before: float | None
    utilisation_after: float | None


class Cycles:
    def __init__(self, database: Database) -> None:
        self._database = database

    def begin(self, now: datetime, trigger: str) -> int:
        """Records a cycle as unfinished, which is what a crash leaves it."""
        return self._database.write(
            "INSERT INTO cycles (started, trigger, outcome, sentence) "
            "VALUES (?, ?, ?, 'The cycle is running, or was cut short.')",
            [now.timestamp(), trigger, UNFINISHED],
        )

    def attach(self, cycle: int, files: Mapping[str, str]) -> None:
        rows = [(cycle, name, zlib.compress(text.encode())) for name, text in files.items()]
        with self._database.transaction() as connection:
            connection.executemany("REPLACE INTO cycle_files VALUES (?, ?, ?)", rows)

    def note_traffic(self, cycle: int, traffic: Traffic) -> None:
        """For a cycle that makes no plan."""
        with self._database.transaction():
            document = traffic_to_document(traffic, self._keeper(cycle))
            self.attach(cycle, {_TRAFFIC: json.dumps({"routers": traffic.routers, **document})})

    def note_plan(self, cycle: int, plan: Plan, made_by: int) -> None:
        """Records the plan that a cycle considered. An earlier cycle's plan comes restated, and
        only its latest restatement is kept.
        """
        peaks = [plan.before.max_utilisation, plan.after.max_utilisation]
        with self._database.transaction():
            self._database.write(
                "DELETE FROM cycle_files WHERE name = ? AND cycle IN "
                "(SELECT id FROM cycles WHERE id > ? AND plan_of = ?)",
                [_RESTATED, made_by, made_by],
            )
            document = plan_with_references(plan, self._keeper(cycle))
            self.attach(cycle, {PLAN_FILE if made_by == cycle else _RESTATED: json.dumps(document)})
            self._database.write(
                "UPDATE cycles SET plan_of = ?, digest = ?, changes = ?, utilisation_before = ?, "
                "utilisation_after = ? WHERE id = ?",
                [made_by, plan.digest, len(plan.changed_arcs), *peaks, cycle],
            )

    def finish(self, cycle: int, outcome: str, sentence: str, seconds: float) -> None:
        self._database.write(
            "UPDATE cycles SET outcome = ?, sentence = ?, seconds = ? WHERE id = ?",
            [outcome, sentence, seconds, cycle],
        )

    def recent(self, limit: int, before: int = _LAST_ID) -> list[CycleRecord]:
        """Newest first."""
        rows = self._database.query(
            "SELECT * FROM cycles WHERE id < ? ORDER BY id DESC LIMIT ?",
            [min(before, _LAST_ID), min(limit, _LAST_ID)],
        )
        return [
            CycleRecord(**{**dict(row), "started": datetime.fromtimestamp(row["started"], UTC)})
            for row in rows
        ]

    def start_from(self, cycle: int) -> datetime | None:
        """When this cycle began, or else the next one that is kept."""
        query = "SELECT started FROM cycles WHERE id >= ? ORDER BY id LIMIT 1"
        rows = self._database.query(query, [min(cycle, _LAST_ID)])
        return datetime.fromtimestamp(rows[0][0], UTC) if rows else None

    def get(self, cycle: int) -> CycleRecord:
        found = self.recent(1, before=max(cycle, 0) + 1)
        if not found or found[0].id != cycle:
            raise InputError(f"there is no cycle {cycle}. `ospfd-te history` lists those kept.")
        return found[0]

    def files(self, cycle: int) -> dict[str, str]:
        """Those that were attached, and the plan as a file that stands alone."""
        with self._database.snapshot():
            files, plan = self._stored(cycle), self._plan_document(cycle)
        files = {name: text for name, text in files.items() if name not in (_TRAFFIC, _RESTATED)}
        return files if plan is None else files | {PLAN_FILE: json.dumps(plan)}

    def plan(self, cycle: int) -> Plan | None:
        """The plan that this cycle made, unless it made none or retention has taken it."""
        document = self._plan_document(cycle)
        return None if document is None else plan_from_document(document)

    def plan_as_seen(self, cycle: int) -> Plan | None:
        """The plan that this cycle made or kept, on its own traffic, if that is still stored."""
        with self._database.snapshot():
            if (document := self._plan_document(cycle, _RESTATED)) is None:
                return self.plan(cycle)
            made_by = self.get(cycle).plan_of
            made = None if made_by is None else self.plan(made_by)
        return made and replace(plan_from_document(document), restates=made)

    def last_to_check(self, made_by: int) -> CycleRecord | None:
        """The latest cycle that still holds figures of the plan which this one made."""
        (row,) = self._database.query(
            "SELECT max(id) AS id FROM cycles JOIN cycle_files ON cycle = id "
            "WHERE plan_of = ? AND id >= ? AND name IN (?, ?)",
            [made_by, made_by, PLAN_FILE, _RESTATED],
        )
        return None if row["id"] is None else self.get(row["id"])

    def holding_plans(self, cycles: Iterable[int]) -> Iterator[int]:
        """These cycles, those that made their plans, and those with the plans' latest figures."""
        for cycle in cycles:
            yield cycle
            for row in self._database.query("SELECT plan_of FROM cycles WHERE id = ?", [cycle]):
                if row["plan_of"] and (checked := self.last_to_check(row["plan_of"])):
                    yield from (row["plan_of"], checked.id)

    def traffic(self, cycle: int) -> Traffic | None:
        """What `note_traffic` was given, unless retention has taken it."""
        with self._database.snapshot():
            if (text := self._stored(cycle).get(_TRAFFIC)) is None:
                return None
            stored, read = json.loads(text), CycleMatrices(self._database).read
            routers, square = tuple(stored["routers"]), (len(stored["routers"]),) * 2
            rates = read(stored["rates"]).reshape(len(stored["names"]), *square)
            weights = stored["weights"] and read(stored["weights"]).reshape(square)
        times = (
            None if stored["times"] is None else tuple(map(datetime.fromisoformat, stored["times"]))
        )
        return Traffic(routers, rates, tuple(stored["names"]), times, weights)

    def prune(self, before: datetime, most_bytes: float, spared: list[int]) -> None:
        """Drops old cycles, and then the oldest cycles' files until the rest fit.

        A matrix counts for the last cycle that needs it, since only then does it go.
        """
        keep = "NOT IN (SELECT value FROM json_each(?))"
        with self._database.transaction() as connection:
            connection.execute(
                f"DELETE FROM cycles WHERE started < ? AND id {keep}",
                [before.timestamp(), json.dumps(spared)],
            )
            connection.execute(
                f"""DELETE FROM cycle_files WHERE cycle {keep} AND cycle IN (
                    SELECT cycle FROM (
                        SELECT cycle, sum(sum(size)) OVER (ORDER BY cycle DESC) AS bytes FROM (
                            SELECT cycle, length(zlib) AS size FROM cycle_files
                            UNION ALL SELECT last_cycle, length(zlib) FROM cycle_matrices
                        ) GROUP BY cycle
                    ) WHERE bytes > ?
                )""",
                [json.dumps(spared), most_bytes],
            )
            connection.execute(
                "UPDATE cycles SET plan_of = NULL WHERE plan_of NOT IN "
                "(SELECT cycle FROM cycle_files WHERE name = ?)",
                [PLAN_FILE],
            )
            CycleMatrices(self._database).prune()

    def _keeper(self, cycle: int) -> Callable[[Floats], list[int]]:
        return partial(CycleMatrices(self._database).keep, cycle)

    def _stored(self, cycle: int) -> dict[str, str]:
        rows = self._database.query("SELECT name, zlib FROM cycle_files WHERE cycle = ?", [cycle])
        try:
            return {row["name"]: zlib.decompress(row["zlib"]).decode() for row in rows}
        except zlib.error:
            raise CorruptStoreError(
                f"{self._database.path} is corrupt: the files of cycle {cycle} are damaged."
            ) from None

    def _plan_document(self, cycle: int, name: str = PLAN_FILE) -> dict[str, Any] | None:
        with self._database.snapshot():
            if (text := self._stored(cycle).get(name)) is None:
                return None
            document: dict[str, Any] = json.loads(text)
            # Until schema 3, a plan was stored with its matrices packed inside.
            if isinstance(document["scenarios"]["rates"], str):
                return document
            return standing_alone(document, CycleMatrices(self._database).read)
