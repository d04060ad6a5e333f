"""CSV as people save it: any usual delimiter, with titles, comments and blank rows."""

import csv
import itertools
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text import MIB, File
from ospfd_te.model.arrays import Ints

_log = logging.getLogger(__name__)
_Value = TypeVar("_Value")

SEPARATOR = "\0"
"""Joins the cells of a block. Decoded text never holds it."""

MAX_TITLE_LINES = 100
_DELIMITERS = (",", ";", "\t", "|", " ")
# Few enough rows that they stay in the processor's cache, and young for the garbage collector.
_BLOCK_ROWS = 512


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header, with the line that each starts on.

    `blocks[column]` holds a column's cells joined into a few long strings, which take a fraction
    of the memory of one object for each cell.
    """

    file: File
    title: str
    header: tuple[str, ...]
    header_line: int
    delimiter: str
    lines: Ints
    blocks: Sequence[Sequence[str]]

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: int) -> Iterator[str]:
        blocks = self.blocks[column]
        return itertools.chain.from_iterable(block.split(SEPARATOR) for block in blocks)

    def distinct(self, column: int) -> tuple[list[str], Ints]:
        """A column's different cells in order of appearance, and which of them each row has."""
        codes: dict[str, int] = defaultdict(itertools.count().__next__)
        rows = np.fromiter(map(codes.__getitem__, self.cells(column)), np.int64, len(self))
        return [cell.strip() for cell in codes], rows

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
        self, cells: Sequence[str], rows: Ints, parse: Callable[[str], _Value]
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
    lines = _lines(text)
    above: list[str] = []
    for number, line in enumerate(itertools.islice(lines, MAX_TITLE_LINES + 1), 1):
        for delimiter in _DELIMITERS:
            header = _header_cells(line, delimiter)
            if len(header) > 1 and is_header(header):
                title = _title(above, file)
                body = _Body(file, header, delimiter, number)
                body.read(lines)
                starts = np.concatenate([np.empty(0, np.int64), *body.lines])
                return Table(file, title, tuple(header), number, delimiter, starts, body.blocks)
        above.append(line)
    return None


def pair_codes(first: Ints, second: Ints) -> tuple[list[tuple[int, int]], Ints]:
    """The different pairs in two columns of codes, and the pair of each row."""
    width = int(second.max(initial=0)) + 1
    keys, rows = np.unique(first * width + second, return_inverse=True)
    return [divmod(key, width) for key in keys.tolist()], rows


def _lines(text: str) -> Iterator[str]:
    return itertools.chain.from_iterable(piece.split("\n") for piece in _pieces(text))


def _pieces(text: str) -> Iterator[str]:
    """Runs of whole lines, so that a long file is never split all at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + MIB // 8)
        end = len(text) if end < 0 else end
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
        more = f" and {len(titles) - 1} more lines" if len(titles) > 1 else ""
        _log.warning("Took %s%s in %s as a title.", quoted(titles[0][:80]), more, file)
    return "\n".join(texts)


class _Body:
    """Gathers rows into blocks. Only a block with something odd in it is gone through by row."""

    def __init__(self, file: File, header: list[str], delimiter: str, header_line: int) -> None:
        self.blocks: list[list[str]] = [[] for _ in header]
        self.lines: list[Ints] = []
        self._file = file
        self._header = header
        self._delimiter = delimiter
        self._header_line = header_line

    def read(self, lines: Iterator[str]) -> None:
        first = self._header_line + 1
        while chunk := list(itertools.islice(lines, _BLOCK_ROWS)):
            if not self._add_regular(chunk, first):
                first += self._add_by_row(chunk, lines, first) - len(chunk)
            first += len(chunk)

    def _rows(self, lines: Iterator[str]) -> "csv._reader.Reader":
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)

    def _add_regular(self, chunk: list[str], first: int) -> bool:
        # A quote that the last line leaves open would swallow this one, and so show.
        try:
            rows = list(self._rows(iter([*chunk, ""])))[:-1]
            columns = list(zip(*rows, strict=True))
        except (csv.Error, ValueError):
            return False
        width = len(self._header)
        if len(rows) != len(chunk) or len(columns) < width or any(map(any, columns[width:])):
            return False
        named = next(i for i, name in enumerate(self._header) if name)
        if any(map(self._may_be_no_data, set(columns[named]), itertools.repeat(named))):
            return False
        self._add(columns[:width], np.arange(first, first + len(rows)))
        return True

    def _may_be_no_data(self, cell: str, column: int) -> bool:
        cell = cell.strip()
        return not cell or cell[0] == "#" or cell == self._header[column]

    def _add_by_row(self, chunk: list[str], rest: Iterator[str], first: int) -> int:
        """Returns the lines taken, which run into `rest` if the last row goes on there."""
        reader = self._rows(line + "\n" for line in itertools.chain(chunk, rest))
        rows, starts = [], []
        while reader.line_num < len(chunk):
            start = first + reader.line_num
            try:
                row = self._tidy(next(reader), start)
            except csv.Error:
                cause = "a cell is too long. Is a closing quote missing?"
                raise InputError(cause, self._file, start) from None
            if row:
                rows.append(row)
                starts.append(start)
        if rows:
            self._add(list(zip(*rows, strict=True)), np.array(starts))
        return reader.line_num

    def _tidy(self, row: list[str], line: int) -> list[str] | None:
        """A row as wide as the header, or None for a blank row, a comment or the header again."""
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        width = len(self._header)
        if not cells or cells == self._header or _is_comment(cells, width):
            return None
        if len(cells) > width:
            cause = (
                f"the row has {len(cells)} cells, and the header has {width}. "
                f"Put quotes around a cell that holds {quoted(self._delimiter)}."
            )
            raise InputError(cause, self._file, line)
        return cells + [""] * (width - len(cells))

    def _add(self, columns: Sequence[Sequence[str]], lines: Ints) -> None:
        for blocks, cells in zip(self.blocks, columns, strict=True):
            blocks.append(SEPARATOR.join(cells))
        self.lines.append(lines)


def _is_comment(cells: list[str], width: int) -> bool:
    """A full row that starts with a name such as #1 is left to its reader to judge."""
    return cells[0].startswith("#") and (len(cells) != width or cells[0][1:2] in ("", " "))
