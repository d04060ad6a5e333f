"""Keeps what logins have taught, so that the next process need not ask every router again."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from pydantic import TypeAdapter

from ospfd_te.devices.memory import FleetMemory, Known
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database, StoreError
from ospfd_te.store.journal import Journal

_KNOWN = TypeAdapter(dict[str, Known])


class Spoken(NamedTuple):
    """A router's dialect, and its OSPF process if the dialect's CLI lines name one."""

    dialect: str | None
    instance: str | None = None


def spoken_by(database: Database, journal: Journal) -> dict[str, Spoken]:
    """By router, as of the last login. Where none is remembered, the journal has the dialect."""
    known = Slot(database, "routers", _KNOWN).get() or {}
    return {router: Spoken(dialect) for router, dialect in journal.last_dialects().items()} | {
        router: Spoken(it.state.dialect, it.state.instance)
        for router, it in known.items()
        if it.state and it.state.dialect
    }


@contextmanager
def remembering(memory: FleetMemory, database: Database) -> Iterator[None]:
    """All of it can be learnt again, so a database that cannot be written is no error here."""
    slot = Slot(database, "routers", _KNOWN)
    if memory.stored is None:
        memory.stored = slot.get() or {}
        memory.known = memory.stored | memory.known
    try:
        yield
    finally:
        if memory.known != memory.stored:
            with suppress(StoreError):
                slot.set(memory.known)
                memory.stored = dict(memory.known)
