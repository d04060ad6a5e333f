"""The decorators that mark hot loops for compiling.

Kernels allocate nothing, so they run without numba's reference counting, which would cost more
than the work itself when named tuples of arrays are passed around.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from ospfd_te.routing.compiler.engine import Kernel
from ospfd_te.routing.compiler.linking import Part

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """For a function that Python calls. It is compiled ahead, for the types in its annotations.

    Each is a number, an array, or a named tuple of those. An array has one dimension unless its
    annotation says otherwise, as `Floats2D` does.
    """
    return cast(_Function, Kernel(function))


def inner(function: _Function) -> _Function:
    """For a function that only kernels call."""
    return cast(_Function, Part(function))


def inline(function: _Function) -> _Function:
    """Like `inner`, for functions so hot that a call would show."""
    return cast(_Function, Part(function, forceinline=True))
