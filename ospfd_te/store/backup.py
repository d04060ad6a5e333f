"""A copy of the state as it was at one moment, in one file that is itself a state database."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ospfd_te.errors import InputError
from ospfd_te.formats.text.writing import unwritable
from ospfd_te.store.damage import require_sound
from ospfd_te.store.database import FILE_NAME, SIDE_FILES, Database, StoreError, open_as_it_is

# SQLite keeps a program's mark in the file's header, and there too whether it has a write-ahead
# log. A backup has none until it is restored and used.
_MARK, _MARK_AT = b"osTE", slice(68, 72)
_NO_LOG, _LOG_AT = b"\x01\x01", slice(18, 20)


@dataclass(frozen=True)
class Backup:
    size: int
    is_mid_push: bool


def back_up(state_dir: Path, file: Path) -> Backup:
    """The file is replaced only by a whole and sound copy, which its owner alone can read."""
    target = Path(os.path.realpath(file))
    try:
        with open_as_it_is(state_dir) as source:
            _require_free(target, state_dir, file)
            with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
                draft = Path(folder, FILE_NAME)
                draft.touch(mode=0o600)
                is_mid_push = _copy(source, draft, file)
                draft.replace(target)
        _sync(target.parent)
        return Backup(target.stat().st_size, is_mid_push)
    except OSError as error:
        raise unwritable(error, file) from None


def _copy(source: Database, draft: Path, file: Path) -> bool:
    require_sound(source)
    try:
        with Database(draft) as copy:
            source.copy_to(copy)
            copy.query("PRAGMA journal_mode = DELETE")
            copy.query(f"PRAGMA application_id = {int.from_bytes(_MARK)}")
            return bool(copy.query("SELECT 1 FROM pushes WHERE ended IS NULL"))
    except StoreError as error:
        raise InputError(f"cannot write: {error.__cause__}. Choose another path.", file) from None


def _require_free(target: Path, state_dir: Path, file: Path) -> None:
    if target.name in (FILE_NAME, *SIDE_FILES) and target.parent.samefile(state_dir):
        raise InputError("this is the state itself. Choose another path.", file)
    if target.exists() and not _is_backup(target):
        raise InputError("this exists, and is not an earlier backup. Choose another path.", file)
    if (log := target.with_name(f"{target.name}-wal")).exists():
        cause = f"SQLite would take {log.name} for a part of it. Choose another path."
        raise InputError(cause, file)


def _is_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(_MARK_AT.stop)
    return (header[_MARK_AT], header[_LOG_AT]) == (_MARK, _NO_LOG)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
