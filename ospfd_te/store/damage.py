"""A full disk and a corrupt database: finding them early, and losing nothing to them."""

import errno
import shutil
import sqlite3
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ospfd_te.store.controls import Controls
from ospfd_te.store.database import (
    FILE_NAME,
    SIDE_FILES,
    CorruptStoreError,
    Database,
    StoreError,
    directory_lock,
    open_database,
)


def require_space(state_dir: Path, least_megabytes: float) -> None:
    """A rollout must not begin unless its journal is sure to fit."""
    free = shutil.disk_usage(state_dir).free / 1e6
    if free < least_megabytes:
        raise StoreError(
            f"the disk of {state_dir} is full: {free:.0f} MB are free, and "
            f"history.min_free_megabytes is {least_megabytes:g}. Free some space."
        ) from OSError(errno.ENOSPC, "too little free space")


def is_disk_full(error: BaseException) -> bool:
    cause = error.__cause__
    return getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL or (
        isinstance(cause, OSError) and cause.errno == errno.ENOSPC
    )


def require_sound(database: Database) -> None:
    """Reads every page. SQLite by itself notices only the damage that a query runs into."""
    finding = database.query("PRAGMA quick_check(1)")[0][0]
    if finding != "ok":
        raise CorruptStoreError(f"{database.path} is corrupt: {finding.splitlines()[-1]}.")


def set_aside(state_dir: Path, now: datetime) -> Path:
    """Moves the database to a folder of its own, which is returned, and starts a paused one.

    The new one is made first: an empty database that is not paused would look like a first start.
    """
    with tempfile.TemporaryDirectory(prefix=".new-", dir=state_dir) as draft:
        reason = (
            f"a corrupt database was set aside in {state_dir}, with the record of overrides, "
            "drains and windows"
        )
        with open_database(Path(draft)) as database:
            Controls(database).pause(reason, now)
        folder = Path(tempfile.mkdtemp(prefix=f"corrupt-{now:%Y%m%dT%H%M%SZ}-", dir=state_dir))
        with directory_lock(state_dir):
            for name in (*SIDE_FILES, FILE_NAME):
                with suppress(FileNotFoundError):
                    (state_dir / name).rename(folder / name)
            Path(draft, FILE_NAME).rename(state_dir / FILE_NAME)
    return folder
