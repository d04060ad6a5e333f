"""Loads all kernels when the first is called, and compiles them all if the cache lacks them."""

import contextlib
import importlib
import logging
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher

from ospfd_te.errors import InputError
from ospfd_te.model.progress import COMPILE_DISPLAY
from ospfd_te.routing.compiler.cache import Compiled, EngineCache
from ospfd_te.routing.compiler.fingerprint import PackageSource
from ospfd_te.routing.compiler.linking import Loaded, Part, link
from ospfd_te.routing.compiler.signatures import declared, misfits, widened

# Read now, while the files are still those that are being imported.
_SOURCE = PackageSource(Path(__file__).resolve().parents[2])
_CACHE = EngineCache(_SOURCE)
_LABEL = "Compiling the engine for this machine"
_TRANSLATING = 0.55
"""Translating's share of the time to compile."""

log = logging.getLogger(__name__)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """numba checks the types of each call, and asks here for code when they are new to it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True})
        self.part, self.declared = Part(function), declared(function)
        self.name = f"{function.__module__}.{function.__name__}"
        self._functions: list[Any] = []

    @property
    def _numba_type_(self) -> Any:
        return self.part._numba_type_

    def _compile_for_args(self, *values: Any) -> Any:
        given = tuple(map(self.typeof_pyval, values))
        with global_compiler_lock:
            compiled, loaded = _engine()
            wrong = misfits(self.py_func.__code__.co_varnames, given, self.declared)
            if self.name in compiled and not wrong:
                function = loaded.function(compiled[self.name])
            else:
                # Slow, but a wrong annotation must not stop a plan.
                cause = "; ".join(wrong) or "it is not in the engine"
                log.warning("Compiling %s on its own, as %s.", self.name, cause)
                code = link(self.part.translated(widened(self.py_func, given)))
                function = Loaded([code]).function(code)
            self._insert([each._code for each in given], function, False)
            # numba's table holds no reference to it.
            self._functions.append(function)
        return function


def kernels() -> list[Kernel]:
    """Every kernel of the package."""
    modules = map(importlib.import_module, _SOURCE.with_kernels)
    return list(dict.fromkeys(it for m in modules for it in vars(m).values() if type(it) is Kernel))


def compile_ahead(*, install: bool) -> Path:
    """Makes sure that the engine is in the user's cache or the package's, and returns its file."""
    folders = [_CACHE.installed] if install else _CACHE.folders()
    with global_compiler_lock:
        folder = next(filter(_CACHE.read, folders), None) or _keep(_compile_all(), folders)
    return folder / _CACHE.name


@cache
def _engine() -> tuple[Compiled, Loaded]:
    folders = _CACHE.folders()
    if (compiled := next(filter(None, map(_CACHE.read, folders)), None)) is None:
        compiled = _compile_all()
        try:
            _keep(compiled, folders)
        except InputError as error:
            log.warning("%s Until then, every start compiles it.", error)
    return compiled, Loaded(compiled.values())


def _keep(compiled: Compiled, folders: list[Path]) -> Path:
    """Writes to the first folder that can be written."""
    causes = []
    for folder in folders:
        try:
            _CACHE.write(folder, compiled)
        except OSError as error:
            causes.append(error.strerror)
        else:
            return folder
    advice = "Set CACHE_DIRECTORY to a folder that can be written."
    if len(folders) == 1:
        advice = "Run this as the user who installed ospfd-te."
    raise InputError(f"cannot keep the compiled engine here: {causes[0]}. {advice}", folders[0])


def _compile_all() -> Compiled:
    with COMPILE_DISPLAY.get(_logged)(_LABEL) as report:
        found, translated, compiled = kernels(), {}, {}
        with event.install_listener("numba:compile", _Counter(report)):
            for each in found:
                # One that its annotations do not fit is reported when it is called.
                with contextlib.suppress(TypingError):
                    translated[each.name] = each.part.translated(each.declared)
        for name, kernel in translated.items():
            compiled[name] = link(kernel, translated.values())
            report(_TRANSLATING + (1 - _TRANSLATING) * len(compiled) / len(translated))
    return compiled


@contextlib.contextmanager
def _logged(label: str) -> Iterator[Callable[[float], None]]:
    log.warning("%s. Later runs use the cached code.", label)
    yield lambda _done: None


class _Counter(event.Listener):  # type: ignore[misc]
    """Reports the share of the parts that have been translated."""

    def __init__(self, report: Callable[[float], None]) -> None:
        self._report = report

    def on_start(self, _started: Any) -> None:
        """Only the end is progress."""

    def on_end(self, _ended: Any) -> None:
        done = sum(bool(part.overloads) for part in Part.every)
        self._report(_TRANSLATING * done / len(Part.every))
