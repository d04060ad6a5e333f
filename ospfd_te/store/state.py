"""Everything in the state database, in one value."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ospfd_te.model.clock import Clock
from ospfd_te.store.controls import Controls
from ospfd_te.store.cycles import Cycles
from ospfd_te.store.database import Database, open_database, read_database
from ospfd_te.store.edits import Edits
from ospfd_te.store.journal import Journal
from ospfd_te.store.links import Links
from ospfd_te.store.present import Present
from ospfd_te.store.purposes import OverridePurposes
from ospfd_te.store.timeline import Timeline
from ospfd_te.store.works import WorkList


class State:
    def __init__(self, database: Database, clock: Clock) -> None:
        self.database = database
        self.clock = clock
        self.controls = Controls(database, clock)
        self.cycles = Cycles(database)
        self.journal = Journal(database, clock)
        self.edits = Edits(database, self.journal)
        self.timeline = Timeline(database, clock)
        self.works = WorkList(database)
        self.links = Links(database)
        self.present = Present(database, self.journal)
        self.purposes = OverridePurposes(database, self.journal)


@contextmanager
def open_state(state_dir: Path, clock: Clock | None = None) -> Iterator[State]:
    with open_database(state_dir) as database:
        yield State(database, clock or Clock())


@contextmanager
def read_state(state_dir: Path, clock: Clock | None = None) -> Iterator[State]:
    """For whatever only asks: a write raises StoreError."""
    with read_database(state_dir) as database:
        yield State(database, clock or Clock())
