"""One daemon for each state directory. The kernel frees a dead holder's lock."""

import fcntl
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from ospfd_te.errors import InputError, RefusedError
from ospfd_te.push.lock import is_locked, try_lock

_FILE_NAME = "daemon.lock"
_ATTEMPTS = 10


@contextmanager
def daemon_lock(state_dir: Path) -> Iterator[Callable[[], None]]:
    """Yields a function that takes the lock again, if its directory has been replaced."""
    try:
        state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        file = (state_dir / _FILE_NAME).open("ab")
    except OSError as error:
        cause = f"cannot use the state directory: {error.strerror}. Choose another state_dir."
        raise InputError(cause, state_dir) from None
    with file, ExitStack() as held:
        for _ in range(_ATTEMPTS):
            if try_lock(file, fcntl.LOCK_EX):
                yield partial(_renew, state_dir, held)
                return
            # `status` holds the lock for an instant, to see whether it is free.
            time.sleep(0.05)
    raise RefusedError(f"another daemon is using {state_dir}. Stop it, or set another state_dir.")


def _renew(state_dir: Path, held: ExitStack) -> None:
    """A lock that we still hold cannot be taken a second time, so this mostly does nothing."""
    with suppress(OSError), ExitStack() as attempt:
        if try_lock(attempt.enter_context((state_dir / _FILE_NAME).open("ab")), fcntl.LOCK_EX):
            held.push(attempt.pop_all())


def is_running(state_dir: Path) -> bool:
    return is_locked(state_dir / _FILE_NAME)
