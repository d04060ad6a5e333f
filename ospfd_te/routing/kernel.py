"""How hot loops are compiled and cached.

Kernels allocate nothing, so they run without numba's reference counting, which would cost more
than the work itself when named tuples of arrays are passed around.
"""

import contextlib
import logging
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ospfd_te.routing.fingerprint import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"nnan", "nsz", "reassoc", "contract"},
}

log = logging.getLogger(__name__)


def kernel(function: _Function) -> _Function:
    """Compiles a function that Python calls, and keeps the machine code on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    usual = numba.config.CACHE_DIR
    # With nowhere to write, numba raises; the kernel is then compiled on every start.
    with contextlib.suppress(RuntimeError):
        folder = fingerprint(function.__module__) + ("-checked" if numba.config.BOUNDSCHECK else "")
        numba.config.CACHE_DIR = str(_cache_root(usual) / folder)
        compiled.enable_caching()
    numba.config.CACHE_DIR = usual
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compiles a function that only kernels call."""
    return cast(_Function, numba.njit(**_OPTIONS, no_cpython_wrapper=True)(function))


def inline(function: _Function) -> _Function:
    """Like `inner`, for functions so hot that passing their arguments would show."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(_Function, numba.njit(**options)(function))


def _cache_root(numba_choice: str) -> Path:
    if chosen := numba_choice or os.environ.get("CACHE_DIRECTORY"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ospfd-te"


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow."""

    def __init__(self) -> None:
        self._said = threading.Event()

    def on_start(self, started: Any) -> None:
        ours = started.data["dispatcher"].py_func.__module__.startswith("ospfd_te.")
        if ours and not self._said.is_set():
            self._said.set()
            log.warning("Compiling the engine for this machine. Later runs use the cached code.")

    def on_end(self, _ended: Any) -> None:
        """Only the start is news."""


event.register("numba:compile", _Announcer())
