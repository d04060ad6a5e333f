"""YAML and JSON as plain trees that remember their lines.

Every scalar stays text, as only the schema knows whether `no` or `010` is a name.
"""

import json
import re
from copy import copy
from functools import partial
from typing import Any

import yaml

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import File, line_at

MAX_DEPTH = 64
MAX_VALUES = 2_000_000
"""Counted with every alias expanded."""

_LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULL = "null"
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
    loader: Any = partial(_Loader, file=file)
    try:
        documents = (node for node in yaml.compose_all(text, loader) if node.tag != _NULL)
        root, second = next(documents, None), next(documents, None)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.YAMLError:
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = line_at(text, found.start()) if found else None
        raise InputError("the text holds a control character. Remove it.", file, line) from None
    except UnicodeError:
        raise InputError("an escape in the text is not a character. Correct it.", file) from None
    if root is None:
        raise InputError("the file is empty, but for comments. Check what wrote it.", file, 1)
    if second is not None:
        raise InputError("a second document starts here. Keep one to a file.", file, _line(second))
    return _plain(root, file)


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


class _Loader(_LOADER, yaml.composer.Composer):  # type: ignore[misc]
    """Stops as soon as a limit is passed, before the stack or the memory runs out."""

    # The composer in C recurses without a limit, and does not say where an alias stands.
    check_node = yaml.composer.Composer.check_node
    get_node = yaml.composer.Composer.get_node

    def __init__(self, text: str, file: File) -> None:
        _LOADER.__init__(self, text)
        self.anchors: dict[Any, yaml.Node] = {}
        self._file = file
        self._values = self._depth = self._deepest = 0
        self._keys: dict[yaml.Node | None, dict[str, int]] = {}
        self._extents: dict[yaml.Node | None, tuple[int, int]] = {}
        """The values and the levels that each anchored node stands for, once it is complete."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        is_alias = isinstance(event, yaml.AliasEvent)
        node = self._alias(self.get_event()) if is_alias else self._written(event, parent, index)
        if index is None and parent is not None:
            self._check_key(node, self._keys.setdefault(parent, {}))
        return node

    def _written(self, event: Any, parent: Any, index: Any) -> Any:
        if event.tag and not _CORE_TAG.fullmatch(event.tag):
            cause = "tags are not supported. Quote a value that starts with !."
            raise InputError(cause, self._file, _line(event))
        # YAML lets an anchor be used again, and PyYAML does not.
        self.anchors.pop(event.anchor, None)
        values, depth, deepest = self._values, self._depth, self._deepest
        self._depth = self._deepest = depth + isinstance(event, yaml.CollectionStartEvent)
        self._count(event, 1, 0)
        node = super().compose_node(parent, index)
        self._keys.pop(node, None)
        if event.anchor:
            self._extents[node] = (self._values - values, self._deepest - depth)
        self._depth, self._deepest = depth, max(deepest, self._deepest)
        return node

    def _alias(self, event: yaml.AliasEvent) -> yaml.Node:
        if self.anchors.get(event.anchor) not in self._extents:
            cause = "this alias has no anchor above it. Quote a value that starts with *."
            raise InputError(cause, self._file, _line(event))
        self._count(event, *self._extents[self.anchors[event.anchor]])
        node = copy(self.anchors[event.anchor])
        node.start_mark = event.start_mark
        return node

    def _check_key(self, key: yaml.Node, lines: dict[str, int]) -> None:
        if not isinstance(key, yaml.ScalarNode):
            cause = "a key has to be text. Check the brackets and colons."
            raise InputError(cause, self._file, _line(key))
        if first := lines.get(key.value):
            cause = f"duplicate key {quoted(key.value)}, first on line {first}. Keep one."
            raise InputError(cause, self._file, _line(key))
        lines[key.value] = _line(key)

    def _count(self, event: yaml.Event, values: int, levels: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, self._depth + levels)
        if self._values > MAX_VALUES:
            cause = f"the file is over the limit of {MAX_VALUES:,} values, with aliases expanded."
            raise InputError(cause, self._file, _line(event))
        if self._deepest > MAX_DEPTH:
            raise InputError(_TOO_DEEP, self._file, _line(event))


_Loader.add_implicit_resolver(_NULL, re.compile(r"(~|null|Null|NULL|)\Z"), [*"~nN", ""])


def _plain(node: yaml.Node, file: File) -> Any:
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, file)
    if isinstance(node, yaml.SequenceNode):
        items = List()
        items += [_plain(item, file) for item in node.value]
        items.lines += map(_line, node.value)
        return items
    return None if node.tag == _NULL else node.value


def _mapping(node: yaml.MappingNode, file: File) -> Map:
    mapping = Map()
    for key, value in node.value:
        mapping[key.value], mapping.lines[key.value] = _plain(value, file), _line(key)
    merged = mapping.pop(_MERGE, List())
    for other in merged if isinstance(merged, List) else [merged]:
        if not isinstance(other, Map):
            raise InputError("<< merges only mappings. Give it an alias of one.", file, _line(node))
        for name, value in other.items():
            mapping.setdefault(name, value)
            mapping.lines.setdefault(name, other.lines[name])
    return mapping


def _line(part: Any) -> int:
    return int(part.start_mark.line) + 1
