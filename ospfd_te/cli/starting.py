"""Shortens the start of a command, which is most of a small job's time."""

import gc
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

_LAPLACIAN = "scipy.sparse.csgraph._laplacian"


@contextmanager
def starting() -> Iterator[None]:
    """Importing and reading make many objects that last, so looking for garbage is a waste."""
    gc.disable()
    try:
        _defer_what_scipy_drags_in()
        yield
        gc.freeze()
    finally:
        gc.enable()


def _defer_what_scipy_drags_in() -> None:
    """Three quarters of the time to import scipy's graphs goes to modules that they do not use.

    scipy copies every attribute of numpy, which imports its Fortran and testing tools. The
    Laplacian imports all of linear algebra. Each still works, and is imported on first use.
    """
    import numpy as np

    for name in ("f2py", "testing"):
        vars(np).setdefault(name, _Deferred(f"numpy.{name}"))
    stand_in = ModuleType(_LAPLACIAN)

    def laplacian(*arguments: Any, **options: Any) -> Any:
        if sys.modules.get(_LAPLACIAN) is stand_in:
            del sys.modules[_LAPLACIAN]
        return importlib.import_module(_LAPLACIAN).laplacian(*arguments, **options)

    vars(stand_in)["laplacian"] = laplacian
    sys.modules.setdefault(_LAPLACIAN, stand_in)


class _Deferred(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)
