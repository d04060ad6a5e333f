"""CSV as people save it: any usual delimiter, with titles, comments and blank rows."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, TypeVar

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.column import Column, ShortColumn
from ospfd_te.formats.text.files import MIB, File
from ospfd_te.formats.text.remarks import remark
from ospfd_te.memory import Need, fits
from ospfd_te.model.arrays import Ints
from ospfd_te.model.wording import count

_Cell = TypeVar("_Cell")
_Value = TypeVar("_Value")
_Row = tuple[Any, ...]
"""Its line, then its cells."""

MAX_TITLE_LINES = 100
LONG_TEXT = MIB // 8
"""From this many characters up, a table is read by polars, unless it is tidy."""
_TIDY_TIMES_LONGER = 24
"""A tidy table may be this much longer, and still be split in less time than polars imports."""
_UNTIDY = re.compile(r'["#]|[^\S\n]')
_PIECE = 2 * MIB
_BATCH_ROWS = 10_000
_END = "\ud800"
"""Stands for the end of the file. Decoded text never holds half of a surrogate pair."""


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header, with the line that each starts on."""

    file: File
    title: str
    header: tuple[str, ...]
    header_line: int
    delimiter: str
    lines: Ints
    columns: Sequence[Column]

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> Iterator[str]:
        return iter(self.columns[column])

    def row(self, end: Literal[0, -1]) -> list[str]:
        """The first row or the last."""
        return [column[end].strip() for column in self.columns]

    def without_row(self, end: Literal[0, -1]) -> Self:
        rows = np.delete(np.arange(len(self)), end)
        return replace(self, lines=self.lines[rows], columns=[c.take(rows) for c in self.columns])

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """A column's different cells in order of appearance, and which of them each row has."""
        cells, rows = self.columns[column].distinct()
        return [cell.strip() for cell in cells], rows

    def combinations(self, columns: Sequence[int]) -> tuple[list[tuple[str, ...]], Ints]:
        """Like `distinct`, for the cells of several columns taken together."""
        found: list[tuple[str, ...]] = [()]
        rows = np.zeros(len(self), dtype=np.int64)
        for column in columns:
            cells, codes = self.distinct(column)
            pairs, rows = pair_codes(rows, codes)
            found = [(*found[earlier], cells[code]) for earlier, code in pairs]
        return found, rows

    def parsed(self, column: int, parse: Callable[[str], _Value]) -> tuple[list[_Value], Ints]:
        """Like `distinct`, with each cell parsed once. A ValueError is put on its line."""
        cells, rows = self.distinct(column)
        return self.parse_each(cells, rows, parse), rows

    def parse_each(
        self, cells: Sequence[_Cell], rows: Ints, parse: Callable[[_Cell], _Value]
    ) -> list[_Value]:
        values: list[_Value] = []
        try:
            for cell in cells:
                values.append(parse(cell))
        except ValueError as error:
            raise self.error(int(np.argmax(rows == len(values))), str(error)) from None
        return values

    def error(self, row: int, cause: str) -> InputError:
        return InputError(cause, self.file, int(self.lines[row]))

    def header_error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.header_line)


def read_table(text: str, file: File, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the first line that `is_header` accepts, or None if it accepts none."""
    if (found := find_header(text, is_header)) is None:
        return None
    number, delimiter, header = found
    lines = _lines(text)
    *above, heading = itertools.islice(lines, number)
    table = Table(file, _title(above, file), tuple(header), number, delimiter, np.arange(0), ())
    start = sum(len(line) + 1 for line in (*above, heading))
    if len(text) < _TIDY_TIMES_LONGER * LONG_TEXT and (tidy := _tidy_table(table, text[start:])):
        return tidy
    # polars reserves a gibibyte of addresses, and ends the process where it cannot.
    if len(text) >= LONG_TEXT and fits(Need(0, 2048 * MIB + len(text))):
        return _long_table(table, text, start, heading.count(delimiter) + 1)
    starts, columns = _transposed(_data_rows(table, lines, number + 1), len(header))
    return replace(table, lines=starts, columns=list(map(ShortColumn, columns)))


def find_header(
    text: str, is_header: Callable[[list[str]], bool]
) -> tuple[int, str, list[str]] | None:
    """The header's line, its delimiter and its cells."""
    top = list(itertools.islice(_lines(text), MAX_TITLE_LINES + 1))
    # Spaces come last, as a title such as "Traffic from ams to fra" would pass for a header.
    for delimiters in (",;\t|", " "):
        for (number, line), delimiter in itertools.product(enumerate(top, 1), delimiters):
            header = _header_cells(line, delimiter)
            if len(header) > 1 and is_header(header):
                return number, delimiter, header
    return None


def pair_codes(first: Ints, second: Ints) -> tuple[list[tuple[int, int]], Ints]:
    """The different pairs in two columns of codes, and the pair of each row."""
    width = int(second.max(initial=0)) + 1
    keys, rows = np.unique(first * width + second, return_inverse=True)
    return [divmod(key, width) for key in keys.tolist()], rows


def _lines(text: str, start: int = 0) -> Iterator[str]:
    return itertools.chain.from_iterable(
        piece.split("\n") for piece in _pieces(text, start, MIB // 8)
    )


def _pieces(text: str, start: int, size: int) -> Iterator[str]:
    """Runs of whole lines, so that a long file is never split or copied all at once."""
    while start < len(text):
        end = text.find("\n", start + size)
        end = len(text) - text.endswith("\n") if end < 0 else end
        yield text[start:end]
        start = end + 1


def _header_cells(line: str, delimiter: str) -> list[str]:
    try:
        row = next(csv.reader([line.lstrip("#")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _title(above: list[str], file: File) -> str:
    texts = [line.strip(',;\t| "') for line in above]
    texts = [text for text in texts if text and not text.lower().startswith("sep=")]
    if titles := [text for text in texts if not text.startswith("#")]:
        more = f" and {count(len(titles) - 1, 'more line')}" if len(titles) > 1 else ""
        remark("Took %s%s in %s as a title.", quoted(titles[0][:80]), more, file)
    return "\n".join(texts)


def _tidy_table(table: Table, body: str) -> Table | None:
    """The table if each line is a full row of data, with no quotes or spaces to take off."""
    delimiter, width = table.delimiter, len(table.header)
    lines = body.removesuffix("\n").split("\n")
    if _UNTIDY.search(body) or delimiter.join(table.header) in lines:
        return None
    if set(map(str.count, lines, itertools.repeat(delimiter))) != {width - 1}:
        return None
    cells = delimiter.join(lines).split(delimiter)
    if not all(cells[width - 1 :: width]) or max(map(len, lines)) > csv.field_size_limit():
        return None
    columns = [ShortColumn(cells[column::width]) for column in range(width)]
    return replace(table, lines=table.header_line + 1 + np.arange(len(lines)), columns=columns)


def _long_table(table: Table, text: str, start: int, width: int) -> Table:
    """polars reads from `start` up to any text that is too irregular for it, and `csv` the rest."""
    from ospfd_te.formats.text import frames

    first, lines, parts = table.header_line + 1, [table.lines], []
    for piece, frame, doubtful in frames.read_frames(
        _pieces(text, start, _PIECE), table.header, table.delimiter, width
    ):
        kept = np.ones(len(frame), dtype=np.bool_)
        if doubtful:
            written = piece.split("\n")
            kept[doubtful] = [any(_data_rows(table, [written[i]], first + i)) for i in doubtful]
        lines.append(first + np.flatnonzero(kept))
        parts.append(frame.filter(kept) if doubtful else frame)
        first, start = first + len(frame), start + len(piece) + 1
    rest = _data_rows(table, _lines(text, start), first)
    while batch := list(itertools.islice(rest, _BATCH_ROWS)):
        starts, cells = _transposed(batch, len(table.header))
        lines.append(starts)
        parts.append(frames.frame_of(cells))
    columns = frames.columns_of(parts, len(table.header))
    return replace(table, lines=np.concatenate(lines), columns=columns)


def _transposed(rows: Iterable[_Row], width: int) -> tuple[Ints, list[Sequence[str]]]:
    """The line of each row, and the cells of each column."""
    lines, *columns = list(zip(*rows, strict=True)) or [()] * (width + 1)
    return np.array(lines, dtype=np.int64), list(columns)


def _data_rows(table: Table, lines: Iterable[str], first: int) -> Iterator[_Row]:
    """Rows as wide as the header, but for blank rows, comments and the header again."""
    header, width = list(table.header), len(table.header)
    for line, row, is_quoted in _records(table, lines, first):
        cells = list(map(str.strip, row))
        while cells and not cells[-1]:
            cells.pop()
        if not cells or cells == header or _is_comment(cells, width, is_quoted):
            continue
        if len(cells) > width:
            cause = (
                f"the row has {len(cells)} cells, and the header has {width}. "
                f"Put quotes around a cell that holds {quoted(table.delimiter)}."
            )
            raise InputError(cause, table.file, line)
        yield (line, *cells, *[""] * (width - len(cells)))


def _records(
    table: Table, lines: Iterable[str], first: int
) -> Iterator[tuple[int, list[str], bool]]:
    """The line that each row starts on, its cells, and whether it starts with a quote."""
    taken: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line + "\n"
        # Only a cell whose quote is never closed reads on past the last line.
        if taken:
            yield _END

    try:
        for row in csv.reader(feed(), delimiter=table.delimiter, skipinitialspace=True):
            if row and (row[-1].endswith(_END) or (len(taken) > 1 and _holds_a_row(table, row))):
                raise csv.Error
            yield first, row, taken[0].startswith('"')
            first += len(taken)
            taken.clear()
    except csv.Error:
        cause = "a cell runs on over the rows below. Is a closing quote missing?"
        raise InputError(cause, table.file, first) from None


def _holds_a_row(table: Table, cells: list[str]) -> bool:
    later = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(table.delimiter) >= len(table.header) - 1 for line in later)


def _is_comment(cells: list[str], width: int, is_quoted: bool) -> bool:
    """A full row that starts with a name such as #1, or one in quotes, is left to its reader."""
    is_name = len(cells) == width and (is_quoted or cells[0][1:2] not in ("", " "))
    return cells[0].startswith("#") and not is_name
