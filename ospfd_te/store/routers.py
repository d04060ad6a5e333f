"""Keeps what logins have taught, so that the next process need not ask every router again."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pydantic import TypeAdapter

from ospfd_te.devices.memory import FleetMemory, Known
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database, StoreError

_KNOWN = TypeAdapter(dict[str, Known])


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
