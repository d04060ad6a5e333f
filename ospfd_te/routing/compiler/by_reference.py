"""Lets kernels take a named tuple of arrays as one pointer.

numba would pass each field of each array on its own: over 200 arguments for a routing, in every
call. That is slow to compile. A kernel can only read such a tuple's fields by
name, and cannot return it.
"""

import hashlib
from collections.abc import Iterator
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Reference(types.Type):  # type: ignore[misc]
    """Points to a named tuple of this class, whose fields have these types."""

    def __init__(self, kind: Any, members: list[Any]) -> None:
        self.instance_class, self.members = kind, dict(zip(kind._fields, members, strict=True))
        # Symbols contain the name, so it is kept short.
        described = f"{kind.__module__} {self.members}".encode()
        super().__init__(f"{kind.__name__}_{hashlib.sha256(described).hexdigest()[:12]}")

    def __iter__(self) -> Iterator[Any]:
        return iter(self.members.values())


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.members.get(name)


@cache
def size_of(member: Any) -> int:
    """In bytes. Fields follow each other at multiples of 8, and an inner tuple lies in place."""
    if isinstance(member, Reference):
        return sum(map(size_of, member))
    context = cpu_target.target_context
    return -(-int(context.get_abi_sizeof(context.get_value_type(member))) // 8) * 8


def _place(builder: Any, reference: Reference, start: Any, name: str) -> Any:
    earlier = list(reference)[: list(reference.members).index(name)]
    return builder.gep(start, [cgutils.intp_t(sum(map(size_of, earlier)))], inbounds=True)


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, reference: Reference, start: Any, name: str) -> Any:
    member, place = reference.members[name], _place(builder, reference, start, name)
    if isinstance(member, Reference):
        return place
    value = builder.load(builder.bitcast(place, context.get_value_type(member).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: Reference, given: Any, unboxing: Any) -> Any:
    """Lays the tuple out on the stack of the wrapper that Python calls."""
    words = size_of(reference) // 8
    room = cgutils.alloca_once(unboxing.builder, cgutils.intp_t, size=words)
    start = unboxing.builder.bitcast(room, cgutils.voidptr_t)
    return NativeValue(start, is_error=_fill(reference, given, start, unboxing))


def _fill(member: Any, given: Any, place: Any, unboxing: Any) -> Any:
    """Returns whether that failed. The dispatcher has already checked every field's type."""
    builder = unboxing.builder
    if isinstance(member, types.Array):
        return cgutils.is_not_null(builder, unboxing.pyapi.numba_array_adaptor(given, place))
    if not isinstance(member, Reference):
        native = unboxing.unbox(member, given)
        builder.store(native.value, builder.bitcast(place, native.value.type.as_pointer()))
        return native.is_error
    failed = cgutils.false_bit
    for index, (name, inner) in enumerate(member.members.items()):
        item = unboxing.pyapi.tuple_getitem(given, index)
        inside = _place(builder, member, place, name)
        failed = builder.or_(failed, _fill(inner, item, inside, unboxing))
    return failed
