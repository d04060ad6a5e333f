"""The one way to read YAML and JSON that people write: topologies, configs, paths, overlays."""

import difflib
import re
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ValidationError
from pydantic_core import ErrorDetails

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File, read_text
from ospfd_te.formats.text.naming import clean_name, fold_key
from ospfd_te.formats.text.units import parse_duration, parse_rate, typed_mark
from ospfd_te.formats.text.yaml_tree import List, Map, parse_tree

_Model = TypeVar("_Model", bound=BaseModel)
Location = Sequence[str | int]


def one_or_more(given: object) -> object:
    """A single name or path is short for a list of one."""
    return [given] if isinstance(given, str | Path) else given


def _single(given: object) -> object:
    if given is None:
        raise ValueError("this is empty. Fill it in")
    if isinstance(given, dict | list):
        raise ValueError("this needs a single value")
    return given


def _rate(given: object) -> float:
    return parse_rate(_single(given), decimal_mark=typed_mark(given))


def _duration(given: object) -> float:
    return parse_duration(_single(given))


Rate = Annotated[float, BeforeValidator(_rate, json_schema_input_type=float | str)]
Duration = Annotated[float, BeforeValidator(_duration, json_schema_input_type=float | str)]
Name = Annotated[str, AfterValidator(clean_name)]

_EXPECTED = {
    **dict.fromkeys(("model_type", "dict_type", "dataclass_type"), "keys with values"),
    **dict.fromkeys(("list_type", "tuple_type", "set_type", "frozen_set_type"), "a list"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    **dict.fromkeys(("float_type", "float_parsing", "finite_number"), "a number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    "string_type": "text",
}


@dataclass(frozen=True)
class Document:
    """A parsed file. Its `value` is made of dicts, lists, text and None."""

    value: Any
    file: File | None

    def validate(self, model: type[_Model]) -> _Model:
        try:
            return model.model_validate(self.value)
        except ValidationError as error:
            raise self._explain(error.errors(), model) from None

    def error(self, location: Location, cause: str) -> InputError:
        """An error on the line of the value that these keys and indexes lead to."""
        return InputError(cause, self.file, self.line_of(location))

    def line_of(self, location: Location) -> int | None:
        lines = [line for _, line in self._follow(location)]
        return lines[-1] if lines else 1 if isinstance(self.value, Map | List | str) else None

    def _follow(self, location: Location) -> Iterator[tuple[str | int, int | None]]:
        """The steps that exist in the file. Pydantic adds others, such as a union's member."""
        node = self.value
        for step in location:
            key: Any = _step_in(node, step)
            if key is not None:
                yield key, node.lines[key] if isinstance(node, Map | List) else None
                node = node[key]

    def _explain(self, errors: list[ErrorDetails], model: type[BaseModel]) -> InputError:
        # A misspelt key also leaves the right one missing, and the spelling is the better clue.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
        location = error["loc"]
        if error["type"] == "extra_forbidden":
            return self.error(location, _unknown_key(location, model))
        path = ".".join(key for key, _ in self._follow(location) if isinstance(key, str))
        if error["type"] == "missing":
            cause = f"the key {quoted(str(location[-1]))} is missing. Add it"
        else:
            cause = _cause(error)
        cause = f"{quoted(path)[1:-1]}: {cause}" if path else cause
        return self.error(location, cause if cause.endswith((".", "?")) else f"{cause}.")


def parse_document(text: str, file: File) -> Document:
    return Document(parse_tree(text, file), file)


def read_document(path: Path) -> Document:
    return parse_document(read_text(path), path)


def load_document(path: Path, model: type[_Model]) -> _Model:
    """A YAML or JSON file as a model, which gets every scalar as text and converts it."""
    return read_document(path).validate(model)


def _step_in(node: object, step: str | int) -> str | int | None:
    if isinstance(node, list):
        return step if isinstance(step, int) and step < len(node) else None
    if not isinstance(node, dict) or isinstance(step, int):
        return None
    return step if step in node else next((key for key in node if fold_key(key) == step), None)


def _cause(error: ErrorDetails) -> str:
    """Leaves the value out, as it may be a password under the wrong key."""
    if error["type"] not in _EXPECTED:
        message = error["msg"].removeprefix("Value error, ")
        return re.sub(r"^(Input|String|Value|Tuple|List|Dictionary) should", "it should", message)
    cause = f"this should be {_EXPECTED[error['type']]}"
    if error["input"] is None:
        quote = ", and quote a name such as null" if error["type"] == "string_type" else ""
        return f"{cause}, and is empty. Give a value{quote}"
    return cause


def _unknown_key(location: Location, model: type[BaseModel]) -> str:
    key = str(location[-1])
    models = [model]
    for step in location[:-1]:
        fields = [keys[step] for keys in map(_keys_of, models) if step in keys]
        models = [inner for field in fields for inner in _models_in(field)] if fields else models
    known = [name for candidate in models for name in _keys_of(candidate)]
    if close := difflib.get_close_matches(fold_key(key), known, n=1):
        return f"unknown key {quoted(key)}. Did you mean {quoted(close[0])}?"
    return f"unknown key {quoted(key)}. The keys here are: {', '.join(known)}."


def _keys_of(model: type[BaseModel]) -> dict[Any, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    is_class = typing.get_origin(annotation) is None and isinstance(annotation, type)
    if is_class and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)
