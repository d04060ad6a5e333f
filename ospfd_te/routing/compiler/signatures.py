"""The machine types that a function's annotations stand for."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
from numba import types
from numba.extending import typeof_impl
from numpy.typing import NDArray

from ospfd_te.routing.compiler.by_reference import Reference

Types = tuple[Any, ...]
_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}
_TAKE_INTEGERS = types.int64, types.float64


def declared(function: Callable[..., Any]) -> Types:
    """The types of a kernel's arguments."""
    return tuple(_type_of(hint) for hint in _hints(function))


def widened(function: Callable[..., Any], given: Sequence[Any]) -> Types:
    """Constants and narrow integers become what is annotated, so that one version serves all."""
    return tuple(
        _NUMBERS[hint] if hint in (int, float) and isinstance(each, types.Integer) else each
        for hint, each in zip(_hints(function), map(types.unliteral, given), strict=True)
    )


def misfits(names: Iterable[str], given: Iterable[Any], wanted: Iterable[Any]) -> list[str]:
    """Says which arguments, or fields of them, code for the wanted types cannot take."""
    found = []
    for name, has, wants in zip(names, given, wanted, strict=False):
        if getattr(has, "instance_class", None) is getattr(wants, "instance_class", ...):
            found += misfits((f"{name}.{it}" for it in wants.instance_class._fields), has, wants)
        elif has != wants and not (isinstance(has, types.Integer) and wants in _TAKE_INTEGERS):
            found.append(f"{name} is {has}, but annotated as {wants}")
    return found


def _hints(function: Callable[..., Any]) -> list[Any]:
    code = function.__code__
    return [function.__annotations__.get(name) for name in code.co_varnames[: code.co_argcount]]


@cache
def _type_of(hint: Any, dimensions: int = 1) -> Any:
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if get_origin(hint) is Annotated:
        return _type_of(*get_args(hint))
    if get_origin(hint) in (np.ndarray, NDArray):
        (scalar,) = get_args(get_args(hint)[-1])
        return types.Array(numba.from_dtype(np.dtype(scalar)), dimensions, "C")
    if not hasattr(hint, "_fields"):
        raise TypeError(f"a kernel takes numbers, arrays and named tuples of those, not {hint}")
    members = [_type_of(field) for field in hint.__annotations__.values()]
    if not any(isinstance(member, types.Array | Reference) for member in members):
        return types.BaseTuple.from_types(members, hint)
    typeof_impl.register(hint, _reference_to)
    return Reference(hint, members)


def _reference_to(value: Any, context: Any) -> Reference:
    return Reference(type(value), [typeof_impl(field, context) for field in value])
