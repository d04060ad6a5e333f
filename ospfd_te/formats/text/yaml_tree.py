"""YAML and JSON as plain trees that remember their lines.

Every scalar stays text, as only the schema knows whether `no` or `010` is a name. The tree is
built from the parser's events, so a limit stops the work as soon as it is passed.
"""

import json
import re
from dataclasses import dataclass
from typing import Any

import yaml

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File, line_at

MAX_DEPTH = 64
MAX_VALUES = 2_000_000
"""Counted with every alias expanded."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_CORE_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|timestamp|merge)")
_ESCAPE = re.compile(r"\\\\|(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})")
_MERGE = "<<"
_TOO_DEEP = f"the file is over the limit of {MAX_DEPTH} levels of nesting."


class Map(dict[str, Any]):
    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}


class List(list[Any]):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[int] = []


def parse_tree(text: str, file: File) -> Any:
    """The one document in the text, as Map, List, str and None."""
    if text.lstrip().startswith(("{", "[")):
        text = _ESCAPE.sub(_join_surrogates, text).rstrip()
    builder = _Builder(file)
    try:
        for event in yaml.parse(text, Loader=_LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.YAMLError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = line_at(text, found.start()) if found else None
        raise InputError("the text holds a control character. Remove it.", file, line) from None
    except UnicodeError:
        raise InputError("an escape in the text is not a character. Correct it.", file) from None
    if builder.root is None:
        raise InputError("the file is empty, but for comments. Check what wrote it.", file, 1)
    return builder.root


def _join_surrogates(escape: re.Match[str]) -> str:
    """JSON writes a character beyond U+FFFF as two escapes, and YAML as one."""
    if not escape[1]:
        return escape[0]
    character = json.loads(f'"{escape[1]}"')
    return f"\\U{ord(character):08x}"


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: File) -> InputError:
    """Quotes none of the text, which may hold a password."""
    lines = text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1 if error.problem_mark else 1, len(lines))
    if "nesting depth" in str(error.problem):
        # libyaml looks ahead, and may reach its own, higher limit first.
        return InputError(_TOO_DEEP, file, line)
    if re.match(r" *\t", lines[line - 1]) and not text.lstrip().startswith(("{", "[")):
        return InputError("YAML does not allow a tab as indentation. Use spaces.", file, line)
    if found := re.search("(?m)^ *\u00a0|[:-]\u00a0", text):
        cause = "YAML does not take a no-break space for a space. Type it again."
        return InputError(cause, file, line_at(text, found.start()))
    if found := re.search(r"(?m)^\s*(//|/\*)", text):
        return InputError("a comment starts with #. Change it.", file, line_at(text, found.end()))
    cause = f"this is not valid YAML or JSON: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 < line:
        cause += f" {error.context} from line {error.context_mark.line + 1}"
    return InputError(f"{cause}. Check the indentation, brackets and quotes.", file, line)


@dataclass
class _Open:
    """A collection whose end has not come yet."""

    value: Map | List
    anchor: str | None
    line: int
    values_before: int
    depth: int = 1
    key: str | None = None


class _Builder:
    def __init__(self, file: File) -> None:
        self.root: Any = None
        self._file = file
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = 0
        self._line = 1

    def take(self, event: Any) -> None:
        self._line = event.start_mark.line + 1
        if getattr(event, "tag", None) and not _CORE_TAG.fullmatch(event.tag):
            raise self._error("tags are not supported. Quote a value that starts with !.")
        if isinstance(event, yaml.ScalarEvent):
            self._scalar(event)
        elif isinstance(event, yaml.CollectionStartEvent):
            value = Map() if isinstance(event, yaml.MappingStartEvent) else List()
            self._open.append(_Open(value, event.anchor, self._line, self._values))
            self._count(1, depth=0)
        elif isinstance(event, yaml.CollectionEndEvent):
            self._close()
        elif isinstance(event, yaml.AliasEvent):
            self._alias(event.anchor or "")

    def _scalar(self, event: yaml.ScalarEvent) -> None:
        self._count(1, depth=0)
        top = self._open[-1] if self._open else None
        is_key = top is not None and isinstance(top.value, Map) and top.key is None
        is_null = event.implicit[0] and event.value in _NULLS and not is_key
        value = None if is_null else event.value
        if event.anchor:
            self._anchors[event.anchor] = (value, 1, 0)
        self._add(value, depth=0)

    def _alias(self, anchor: str) -> None:
        if anchor not in self._anchors:
            raise self._error(
                "this alias has no anchor above it. Quote a value that starts with *."
            )
        value, size, depth = self._anchors[anchor]
        self._count(size, depth)
        self._add(value, depth)

    def _close(self) -> None:
        done = self._open.pop()
        self._line = done.line
        if isinstance(done.value, Map) and _MERGE in done.value:
            self._merge(done.value)
        if done.anchor:
            self._anchors[done.anchor] = (done.value, self._values - done.values_before, done.depth)
        self._add(done.value, done.depth)

    def _merge(self, into: Map) -> None:
        merged = into.pop(_MERGE)
        for other in merged if isinstance(merged, List) else [merged]:
            if not isinstance(other, Map):
                raise self._error("<< merges only mappings. Give it an alias of one.")
            for key, value in other.items():
                into.setdefault(key, value)
                into.lines.setdefault(key, other.lines[key])

    def _count(self, values: int, depth: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._error(
                f"the file is over the limit of {MAX_VALUES:,} values, with aliases expanded."
            )
        if len(self._open) + depth > MAX_DEPTH:
            raise self._error(_TOO_DEEP)

    def _add(self, value: Any, depth: int) -> None:
        if not self._open:
            if self.root is not None and value is not None:
                raise self._error("a second document starts here. Keep one to a file.")
            self.root = self.root if value is None else value
            return
        top = self._open[-1]
        top.depth = max(top.depth, depth + 1)
        if isinstance(top.value, List):
            top.value.append(value)
            top.value.lines.append(self._line)
        elif top.key is None:
            top.key = self._new_key(top.value, value)
        else:
            top.value[top.key] = value
            top.key = None

    def _new_key(self, mapping: Map, key: object) -> str:
        if not isinstance(key, str):
            raise self._error("a key has to be text. Check the brackets and colons.")
        if key in mapping:
            first = mapping.lines[key]
            raise self._error(f"duplicate key {quoted(key)}, first on line {first}. Keep one.")
        mapping.lines[key] = self._line
        return key

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._file, self._line)
