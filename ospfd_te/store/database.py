"""The state database: one SQLite file in the state directory."""

import fcntl
import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Self

from ospfd_te.errors import InputError, OspfdTeError
from ospfd_te.store.schema import MIGRATIONS

FILE_NAME = "state.db"
SIDE_FILES = tuple(f"{FILE_NAME}-{suffix}" for suffix in ("wal", "shm", "journal"))

_BUSY_SECONDS = 30


class StoreError(OspfdTeError):
    """The database cannot be read or written. Its cause is the sqlite3 error."""


class CorruptStoreError(StoreError):
    """The file is not a sound database. It is left as it is."""


class Database:
    """One connection, which threads take in turn.

    One that `is_scratch` only goes by the path. It starts empty, and is gone once it is closed.
    """

    def __init__(self, path: Path, *, is_scratch: bool = False) -> None:
        self.path = path
        self._turn = threading.RLock()
        with self._explained():
            self._connection = sqlite3.connect(
                "" if is_scratch else path,
                timeout=_BUSY_SECONDS,
                isolation_level=None,
                check_same_thread=False,
            )
        self._connection.row_factory = sqlite3.Row

    @property
    def state_dir(self) -> Path:
        return self.path.parent

    def query(self, statement: str, parameters: Sequence[object] = ()) -> list[sqlite3.Row]:
        with self._turn, self._explained():
            return self._connection.execute(statement, parameters).fetchall()

    def write(self, statement: str, parameters: Sequence[object] = ()) -> int:
        """Returns the id of the row that it inserted, if it did."""
        with self.transaction() as connection:
            return connection.execute(statement, parameters).lastrowid or 0

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """All of the block is on the disk when it ends, or none of it. Blocks may nest."""
        with self._turn, self._explained():
            if self._connection.in_transaction:
                yield self._connection
                return
            self._connection.execute("BEGIN IMMEDIATE")
            with self._connection:
                yield self._connection

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """The queries in the block see one moment, and hold up no writer. Blocks may nest."""
        with self._turn, self._explained():
            if self._connection.in_transaction:
                yield
                return
            with self._connection:
                self._connection.execute("BEGIN")
                yield

    def copy_to(self, other: Self) -> None:
        """All of it as it is at one moment, whatever is written meanwhile."""
        with self._turn, self._explained():
            self._connection.backup(other._connection)

    def close(self) -> None:
        with self._turn:
            self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise CorruptStoreError(f"{self.path} is corrupt: {error}.") from error
            raise StoreError(
                f"{self.path} cannot be used: {error}. Check its disk and its permissions."
            ) from error


def open_database(state_dir: Path) -> Database:
    """Opens the database, and creates or upgrades it if need be."""
    path = state_dir / FILE_NAME
    with directory_lock(state_dir):
        if not path.exists():
            # Only a whole database gets the name, so an empty one under it has lost its contents.
            draft = state_dir / f".new-{FILE_NAME}"
            _ready(Database(draft)).close()
            draft.rename(path)
        return _ready(_whole(path))


def read_database(state_dir: Path) -> Database:
    """Opens the database so that SQLite refuses to write. If there is none, it reads as empty.

    Of one that an earlier release wrote, a copy is upgraded: that release's daemon may be running.
    """
    database = _existing(state_dir)
    if database is None or _version(database) != len(MIGRATIONS):
        copy = Database(state_dir / FILE_NAME, is_scratch=True)
        with _closed_on_failure(copy), database or nullcontext():
            if database is not None:
                database.copy_to(copy)
            _upgrade(copy)
        database = copy
    database.query("PRAGMA query_only = ON")
    return database


def open_as_it_is(state_dir: Path) -> Database:
    """Opens the database of any release, and neither creates nor upgrades it."""
    if (database := _existing(state_dir)) is None:
        raise InputError("there is no state here yet. Check the config's state_dir.", state_dir)
    return database


def _existing(state_dir: Path) -> Database | None:
    path = state_dir / FILE_NAME
    if _is_absent(state_dir):
        return None
    with directory_lock(state_dir):
        return None if _is_absent(path) else _whole(path)


def _is_absent(path: Path) -> bool:
    """What may not be looked at is not absent: opening it gives the cause."""
    try:
        path.stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False


@contextmanager
def directory_lock(state_dir: Path) -> Iterator[None]:
    """Held while the database is opened, created or replaced."""
    try:
        state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        descriptor = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        cause = (
            f"cannot use the state directory: {error.strerror}. Run as its owner, or choose "
            "another state_dir."
        )
        raise InputError(cause, state_dir) from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _whole(path: Path) -> Database:
    with _closed_on_failure(database := Database(path)):
        if _version(database) == 0:
            raise CorruptStoreError(f"{path} is corrupt: it is empty, or another program's.")
    return database


def _ready(database: Database) -> Database:
    with _closed_on_failure(database):
        database.query("PRAGMA journal_mode = WAL")
        # The journal is only a way back if it reaches the disk before the router is touched.
        database.query("PRAGMA synchronous = FULL")
        database.query("PRAGMA foreign_keys = ON")
        if _version(database) != len(MIGRATIONS):
            _upgrade(database)
    return database


@contextmanager
def _closed_on_failure(database: Database) -> Iterator[None]:
    try:
        yield
    except BaseException:
        database.close()
        raise


def _version(database: Database) -> int:
    return int(database.query("PRAGMA user_version")[0][0])


def _upgrade(database: Database) -> None:
    with database.transaction() as connection:
        version = _version(database)
        if version > len(MIGRATIONS):
            raise InputError(
                f"a later release wrote this database (schema {version}; this release reads up to "
                f"{len(MIGRATIONS)}). Upgrade ospfd-te, or restore an earlier backup.",
                database.path,
            )
        for migration in MIGRATIONS[version:]:
            for statement in migration:
                connection.execute(statement)
        connection.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
