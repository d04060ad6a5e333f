"""Lays out `--help`. Typer's own layout shows Python's types, which differ with its release."""

import inspect
import shutil
import textwrap
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

from typer import BadParameter
from typer.core import TyperCommand, TyperGroup

# In the order in which a new user needs them.
GROUPS = {
    "Try it": "demo simulate stage generate",
    "Inputs": "import estimate",
    "Plan": "evaluate explain plan report backtest capacity",
    "Push": "preflight apply rollback export drain undrain",
    "Daemon": "check-config run status history overrides approve pause resume release "
    "accept-input replay export-cycle backup compile",
    "Paths and methods": "verify realise select-paths maxflow compare",
}
_VALUES: dict[type, str] = {bool: "", int: "N", float: "NUMBER", Path: "FILE", Enum: "CHOICE"}
_WIDEST = 100
_LONGEST_TERM = 24

# Contexts, formatters and parameters are Any, since Typer keeps their classes private.
_Sections = Mapping[str, list[tuple[str, str]]]


class RootCommand(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        summaries = {name: inspect.cleandoc(it.help or "") for name, it in self.commands.items()}
        groups = {
            title: [(name, summaries[name].partition("\n\n")[0]) for name in names.split()]
            for title, names in GROUPS.items()
        }
        formatter.write(_page(self, ctx, groups | _parameters(self, ctx)))


class Subcommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except BadParameter as error:
            # Some releases of Typer pass on pydantic's words.
            error.message = error.message.removeprefix("Value error, ")
            raise

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = filter(_is_argument, self.params)
        return ["[OPTIONS]", *(_name(it) if it.required else f"[{_name(it)}]" for it in arguments)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(_page(self, ctx, _parameters(self, ctx)))


def _page(command: Any, ctx: Any, sections: _Sections) -> str:
    width = max(min(shutil.get_terminal_size().columns, _WIDEST) - 1, 2 * _LONGEST_TERM)
    terms = [len(term) for rows in sections.values() for term, _ in rows]
    margin = 4 + max(length for length in terms if length <= _LONGEST_TERM)

    def fill(text: str, first: str = "", rest: str = "") -> str:
        return textwrap.fill(
            text, width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
        )

    def row(term: str, text: str) -> str:
        if len(term) > _LONGEST_TERM:
            return f"  {term}\n{row('', text)}"
        return fill(text, f"  {term}".ljust(margin), " " * margin)

    parts = [command.get_usage(ctx), *map(fill, inspect.cleandoc(command.help).split("\n\n"))]
    for title, rows in sections.items():
        parts += ["\n".join([f"{title}:", *(row(*each) for each in rows)])] if rows else []
    return "\n\n".join(parts)


def _parameters(command: Any, ctx: Any) -> dict[str, list[tuple[str, str]]]:
    hints = get_type_hints(inspect.unwrap(command.callback))
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for parameter in command.get_params(ctx):
        kind = hints.get(parameter.name, bool)
        while get_args(kind):
            kind = get_args(kind)[0]
        if _is_argument(parameter):
            title, term = "Arguments", _name(parameter)
        else:
            title = parameter.rich_help_panel or "Options"
            flags = ", ".join(sorted(parameter.opts + parameter.secondary_opts, key=len))
            term = f"{flags} {_value(parameter, kind)}".strip()
        sections.setdefault(title, []).append((term, " ".join(_sentences(parameter, kind))))
    return sections


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _name(parameter: Any) -> str:
    name: str = (parameter.metavar or parameter.name.upper()).strip("[].")
    return f"{name}..." if parameter.nargs == -1 else name


def _value(option: Any, kind: type) -> str:
    words = (word for base, word in _VALUES.items() if issubclass(kind, base))
    return option.metavar or next(words, option.opts[0].lstrip("-").upper())


def _sentences(parameter: Any, kind: type) -> Iterator[str]:
    yield parameter.help or ""
    if issubclass(kind, Enum):
        yield f"Choices: {', '.join(map(_as_typed, kind))}."
    if parameter.required and not _is_argument(parameter):
        yield "Required."
    elif kind is not bool and parameter.show_default and (default := _as_typed(parameter.default)):
        yield f"Default: {default}."


def _as_typed(value: object) -> str:
    match value:
        case None:
            return ""
        case Enum():
            return str(value.value)
        case float():
            return f"{value:g}"
        case list() | tuple():
            return ", ".join(map(_as_typed, value))
    return str(value)
