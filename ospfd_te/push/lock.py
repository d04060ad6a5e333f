"""One push at a time, among the daemon and the commands. The kernel frees a dead holder's lock."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ospfd_te.errors import InputError

_RETRY_SECONDS = 0.05


class PushLock:
    def __init__(self, state_dir: Path) -> None:
        self._lock = state_dir / "push.lock"
        self._claim = state_dir / "push.claim"

    @contextmanager
    def attempt(self) -> Iterator[bool]:
        """Yields whether the lock is now ours."""
        with _open(self._lock) as file:
            yield try_lock(file, fcntl.LOCK_EX)

    @contextmanager
    def seize(self, seconds: float) -> Iterator[bool]:
        """Asks the holder to stop after its open step, and waits that long for the lock."""
        deadline = time.monotonic() + seconds
        with _open(self._lock) as lock:
            with _open(self._claim) as claim:
                fcntl.flock(claim, fcntl.LOCK_SH)
                while not (ours := try_lock(lock, fcntl.LOCK_EX)) and time.monotonic() < deadline:
                    time.sleep(_RETRY_SECONDS)
            yield ours

    def is_held(self) -> bool:
        return is_locked(self._lock)

    def is_claimed(self) -> bool:
        """Whether someone is waiting in `seize`."""
        with _open(self._claim) as claim:
            return not try_lock(claim, fcntl.LOCK_EX)


def _open(path: Path) -> IO[bytes]:
    # A file that root made for itself would lock the daemon out. SQLite does the same for its own.
    with suppress(OSError), path.open("xb") as made:
        folder = path.parent.stat()
        os.fchown(made.fileno(), folder.st_uid, folder.st_gid)
    try:
        return path.open("ab")
    except OSError as error:
        cause = f"cannot take the push lock: {error.strerror}. Run as the state directory's owner."
        raise InputError(cause, path) from None


def is_locked(path: Path) -> bool:
    """For whoever only looks. A lock that is free is taken for an instant."""
    try:
        with path.open("rb") as file:
            return not try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def try_lock(file: IO[bytes], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
