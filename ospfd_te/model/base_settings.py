"""What all settings have in common."""

import os
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict

from ospfd_te.errors import quoted


class Settings(BaseModel):
    """The base of all settings: frozen, with unknown keys refused and docstrings in the schema."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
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
