"""CSV as people save it: any usual delimiter, with titles, comments and blank rows."""

import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeVar

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import MIB, File
from ospfd_te.formats.text.remarks import remark
from ospfd_te.model.arrays import Ints
from ospfd_te.model.wording import count

_Cell = TypeVar("_Cell")
_Value = TypeVar("_Value")

SEPARATOR = "\0"
"""Joins the cells of a block. Decoded text never holds it."""

MAX_TITLE_LINES = 100
# Few enough rows that they stay in the processor's cache.
_BLOCK_ROWS = 512
_END = "\ud800"
"""Stands for the end of the file. Decoded text never holds half of a surrogate pair."""
_BLANK_OR_COMMENT = re.compile(r"\x00\s*[\x00#]")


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

    def row(self, end: Literal[0, -1]) -> list[str]:
        """The first row or the last."""
        return [blocks[end].split(SEPARATOR)[end].strip() for blocks in self.blocks]

    def without_row(self, end: Literal[0, -1]) -> Self:
        columns = []
        for blocks in self.blocks:
            cells = blocks[end].split(SEPARATOR)
            del cells[end]
            rest = [SEPARATOR.join(cells)] if cells else []
            columns.append([*blocks[:-1], *rest] if end else [*rest, *blocks[1:]])
        return replace(self, lines=np.delete(self.lines, end), blocks=columns)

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
    title = _title(list(itertools.islice(lines, number))[:-1], file)
    body = _Body(file, header, delimiter, number)
    body.read(lines)
    starts = np.concatenate([np.empty(0, np.int64), *body.lines])
    return Table(file, title, tuple(header), number, delimiter, starts, body.blocks)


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
        more = f" and {count(len(titles) - 1, 'more line')}" if len(titles) > 1 else ""
        remark("Took %s%s in %s as a title.", quoted(titles[0][:80]), more, file)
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
            if (blocks := self._split(chunk)) and self._is_all_data(blocks):
                self._add(blocks[: len(self._header)], np.arange(first, first + len(chunk)))
                first += len(chunk)
            else:
                first += self._add_by_row(chunk, lines, first)

    def _split(self, chunk: list[str]) -> list[str]:
        """The block of each column, if cutting at every delimiter gives what `csv` would."""
        counts = set(map(str.count, chunk, itertools.repeat(self._delimiter)))
        if len(counts) > 1 or self._delimiter == " ":
            return []
        cells, width = self._delimiter.join(chunk).split(self._delimiter), counts.pop() + 1
        blocks = [_unquoted(SEPARATOR.join(cells[i::width]), len(chunk)) for i in range(width)]
        return [] if any('"' in block for block in blocks) else blocks

    def _is_all_data(self, blocks: list[str]) -> bool:
        width = len(self._header)
        if len(blocks) < width or any(block.strip(SEPARATOR) for block in blocks[width:]):
            return False
        has_header = self._header[-1] in blocks[width - 1]
        return not has_header and not _BLANK_OR_COMMENT.search(f"\0{blocks[0]}\0")

    def _add_by_row(self, chunk: list[str], rest: Iterator[str], first: int) -> int:
        """Returns the lines taken, which run into `rest` if the last row goes on there."""
        # Only a cell whose quote is never closed reads on past the last line.
        lines = itertools.chain((line + "\n" for line in itertools.chain(chunk, rest)), [_END])
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        rows, starts = [], []
        while reader.line_num < len(chunk):
            start = first + reader.line_num
            try:
                cells = next(reader)
            except csv.Error:
                cells = [_END]
            if cells and (cells[-1].endswith(_END) or self._holds_a_row(cells)):
                cause = "a cell runs on over the rows below. Is a closing quote missing?"
                raise InputError(cause, self._file, start)
            if row := self._tidy(cells, start, chunk[start - first].startswith('"')):
                rows.append(row)
                starts.append(start)
        if rows:
            self._add(
                [SEPARATOR.join(cells) for cells in zip(*rows, strict=True)], np.array(starts)
            )
        return reader.line_num

    def _holds_a_row(self, cells: list[str]) -> bool:
        later = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
        return any(line.count(self._delimiter) >= len(self._header) - 1 for line in later)

    def _tidy(self, row: list[str], line: int, is_quoted: bool) -> list[str] | None:
        """A row as wide as the header, or None for a blank row, a comment or the header again."""
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        width = len(self._header)
        if not cells or cells == self._header or _is_comment(cells, width, is_quoted):
            return None
        if len(cells) > width:
            cause = (
                f"the row has {len(cells)} cells, and the header has {width}. "
                f"Put quotes around a cell that holds {quoted(self._delimiter)}."
            )
            raise InputError(cause, self._file, line)
        return cells + [""] * (width - len(cells))

    def _add(self, blocks: Sequence[str], lines: Ints) -> None:
        for column, block in zip(self.blocks, blocks, strict=True):
            column.append(block)
        self.lines.append(lines)


def _unquoted(block: str, cells: int) -> str:
    """Without its quotes if each cell is in a pair of them, and otherwise as it is."""
    if block[:1] == block[-1:] == '"' and block.count('"') == 2 * cells:
        return block[1:-1].replace(f'"{SEPARATOR}"', SEPARATOR)
    return block


def _is_comment(cells: list[str], width: int, is_quoted: bool) -> bool:
    """A full row that starts with a name such as #1, or one in quotes, is left to its reader."""
    is_name = len(cells) == width and (is_quoted or cells[0][1:2] not in ("", " "))
    return cells[0].startswith("#") and not is_name
