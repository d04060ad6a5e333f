"""Turns a command's arguments into model values."""

from typing import TypeVar

from pydantic import ValidationError

from ospfd_te.errors import InputError
from ospfd_te.model.settings import Settings

_Kind = TypeVar("_Kind", bound=Settings)


def settings_from(kind: type[_Kind], **options: object) -> _Kind:
    """Settings from options of the same names. A bad value is reported by its flag."""
    try:
        return kind.model_validate(options)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if not first["loc"]:
            raise InputError(f"{cause}.") from None
        flag = "--" + str(first["loc"][0]).replace("_", "-")
        raise InputError(f"{flag} {first['input']}: {cause}.") from None
