"""What all settings have in common."""

import ast
import inspect
import os
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict

from ospfd_te.errors import quoted


def _describe(schema: dict[str, Any], kind: type[BaseModel]) -> None:
    """pydantic's `use_attribute_docstrings` would parse the source at every start."""
    parents = [parent for parent in reversed(kind.__mro__) if issubclass(parent, Settings)]
    texts = dict(field for parent in parents for field in _docstrings(parent))
    for name, field in kind.model_fields.items():
        if text := texts.get(name):
            schema["properties"][field.alias or name]["description"] = text


def _docstrings(kind: type) -> Iterator[tuple[str, str | None]]:
    """Each field that the class declares, with the string that follows it."""
    try:
        (node,) = ast.parse(textwrap.dedent(inspect.getsource(kind))).body
    except (OSError, TypeError):
        return
    for pair in pairwise([*getattr(node, "body", ()), None]):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, inspect.cleandoc(text)
            case ast.AnnAssign(ast.Name(name)), _:
                yield name, None


class Settings(BaseModel):
    """The base of all settings: frozen, with unknown keys refused and docstrings in the schema."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=_describe,
    )


def anchored(value: Any, folder: Path) -> Any:
    """The same settings, with each path inside them taken from this folder."""
    if isinstance(value, Path):
        return folder / os.path.expanduser(value)  # noqa: PTH111  (Path's raises for ~nobody)
    if isinstance(value, BaseModel):
        # Only what differs is set: a router's entry overrides the defaults by the keys that it has.
        fields = {name: anchored(field, folder) for name, field in value}
        changed = {name: new for name, new in fields.items() if new != getattr(value, name)}
        return value.model_copy(update=changed)
    if isinstance(value, dict):
        return {key: anchored(item, folder) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(anchored(item, folder) for item in value)
    return value


def known_timezone(name: str) -> str:
    """Validates an IANA time zone name."""
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'{quoted(name)} is not a time zone such as "Europe/Paris"') from None
    return name
