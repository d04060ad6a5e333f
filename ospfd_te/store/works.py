"""The list of works. It reaches the disk before a router is touched for any of them."""

from collections.abc import Callable

from pydantic import TypeAdapter

from ospfd_te.model.works import Works
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database

_WORKS = TypeAdapter(Works)


class WorkList:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._slot = Slot(database, "works", _WORKS)

    def get(self) -> Works:
        return self._slot.get() or Works()

    def change(self, how: Callable[[Works], Works]) -> None:
        """The daemon and the commands both write, so each change starts from what is there."""
        with self._database.transaction():
            if (works := how(self.get())).listed:
                self._slot.set(works if works.in_force else Works(works.listed))
            else:
                self._slot.clear()
