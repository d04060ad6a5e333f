"""What a command shows while HiGHS works on an integer program."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ospfd_te.cli.output import stderr

_STDOUT = 1


@contextmanager
def solver_silenced() -> Iterator[None]:
    """Discards a debugging line that HiGHS prints whatever its options, which would spoil JSON."""
    sys.stdout.flush()
    kept = os.dup(_STDOUT)
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), _STDOUT)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, _STDOUT)
        os.close(kept)


@contextmanager
def solving(label: str) -> Iterator[None]:
    with solver_silenced(), stderr.status(label):
        yield
