"""Notices costs that someone else has changed. They are theirs until they are released."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import TypeAdapter

from ospfd_te.model.network import Interface, Network
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database
from ospfd_te.store.journal import Journal


@dataclass(frozen=True)
class Edit:
    """It `is_loss` if it only takes an override back, which is nobody's edit."""

    interface: Interface
    cost: int
    was: int
    since: datetime
    is_loss: bool = False


class Edits:
    def __init__(self, database: Database, journal: Journal) -> None:
        self._database = database
        self._journal = journal
        self._configured = Slot(database, "configured", TypeAdapter(list[Interface]))

    def notice(
        self, network: Network, now: datetime, automatic: Mapping[Interface, bool] | None = None
    ) -> list[Edit]:
        """Compares each cost with the one last seen or set, and returns the new edits.

        Drained and locked arcs are left alone anyway, and are passed over: once a drain or a
        fallback cost is lifted, the interface is as it was before. Nor is it an edit when a
        cost that is `automatic` follows its bandwidth.
        """
        arcs = zip(network.arcs, network.drained, strict=True)
        costs = {arc.owner: arc.cost for arc, drained in arcs if not (drained or arc.locked)}
        edits, automatic = [], automatic or {}
        with self._database.transaction() as connection:
            rows = connection.execute("SELECT router, interface, cost, own_change FROM seen_costs")
            seen = {Interface(router, name): tuple(rest) for router, name, *rest in rows}
            ours, configured = self._journal.set_costs(), set(self._configured.get() or ())
            for interface, cost in costs.items():
                expected, known_change = seen.get(interface, (cost, None))
                own = ours.get(interface)
                own_change = f"{own.cost} at {own.changed.isoformat()}" if own else None
                if own is not None and own_change != known_change:
                    expected = own.cost
                if seen.get(interface) != (cost, own_change):
                    self._see(interface, cost, own_change)
                if cost == expected:
                    continue
                is_automatic = automatic.get(interface, False)
                if (
                    own
                    and own.is_override
                    and (cost == own.original_cost or (is_automatic and own.was_automatic))
                ):
                    edits.append(Edit(interface, cost, expected, now, is_loss=True))
                    self._journal.release(interface)
                elif not is_automatic or (own.leaf is not None if own else interface in configured):
                    edits.append(Edit(interface, cost, expected, now))
                    self._lock(edits[-1])
            told = {
                interface: automatic[interface] for interface in costs if interface in automatic
            }
            configured = configured - told.keys() | {it for it in told if not told[it]}
            self._configured.update(sorted(configured) or None)
        return edits

    def in_force(self) -> list[Edit]:
        rows = self._database.query(
            "SELECT router, interface, cost, edited_from, edited FROM seen_costs "
            "WHERE edited IS NOT NULL ORDER BY router, interface"
        )
        return [
            Edit(Interface(router, name), cost, was, datetime.fromtimestamp(edited, UTC))
            for router, name, cost, was, edited in rows
        ]

    def release(self, interfaces: Collection[Interface]) -> None:
        with self._database.transaction() as connection:
            connection.executemany(
                "UPDATE seen_costs SET edited = NULL, edited_from = NULL "
                "WHERE router = ? AND interface = ?",
                interfaces,
            )

    def _see(self, interface: Interface, cost: int, own_change: str | None) -> None:
        self._database.write(
            "INSERT INTO seen_costs (router, interface, cost, own_change) VALUES (?, ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET cost = excluded.cost, own_change = excluded.own_change",
            [*interface, cost, own_change],
        )

    def _lock(self, edit: Edit) -> None:
        self._database.write(
            "UPDATE seen_costs SET edited = ?, edited_from = ? WHERE router = ? AND interface = ?",
            [edit.since.timestamp(), edit.was, *edit.interface],
        )
        # Their cost has replaced ours, so there is nothing left to go back from.
        self._journal.release(edit.interface)
