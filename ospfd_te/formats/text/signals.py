"""Keeps a library from taking over Ctrl-C."""

import ctypes
import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def keeping_sigint() -> Iterator[None]:
    """Puts the handler of SIGINT back. Unlike `signal.signal`, it works in any thread."""
    pointer, number = ctypes.c_void_p, ctypes.c_int
    get = ctypes.PYFUNCTYPE(pointer, number)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(pointer, number, pointer)(("PyOS_setsig", ctypes.pythonapi))
    handler = get(signal.SIGINT)
    try:
        yield
    finally:
        put(signal.SIGINT, handler)
