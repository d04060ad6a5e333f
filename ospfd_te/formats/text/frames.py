"""Long tables, read and held by polars. Only they import this module."""

import re
import string
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Self

import numpy as np

from ospfd_te.formats.text.signals import keeping_sigint
from ospfd_te.formats.text.units import THOUSANDS, THREE_DIGITS, Unit, parse_unit
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.traffic import MAX_RATE

# The handler that polars installs raises KeyboardInterrupt in a daemon that is stopping in good
# order, and keeps Ctrl-C from ending a wait for an answer.
with keeping_sigint():
    import polars as pl

_BATCH_PIECES = 8
_CELL = pl.first()
_UNIT_OR_SPACE = re.compile("[a-zA-Z ]")
_SPACE = r"[\s\x1c-\x1f]"
"""What `str.strip` removes."""


def read_frames(
    pieces: Iterator[str], header: Sequence[str], delimiter: str, width: int
) -> Iterator[tuple[str, pl.DataFrame, list[int]]]:
    """Each piece with its rows and the doubtful ones, up to the first that is too irregular."""

    def read(piece: str) -> tuple[str, pl.DataFrame, list[int]] | None:
        frame = _read_frame(piece, delimiter, width)
        return None if frame is None else (piece, frame, _doubtful_rows(frame, header))

    # polars releases the GIL. Batches keep a long text from being copied all at once.
    with ThreadPoolExecutor(2) as pool:
        while batch := list(islice(pieces, _BATCH_PIECES)):
            for found in pool.map(read, batch):
                if found is None:
                    return
                yield found


def _read_frame(text: str, delimiter: str, width: int) -> pl.DataFrame | None:
    """A row for each line, or None unless each is a row by RFC 4180 of at most `width` cells."""
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"{delimiter}\n]*)'
    strict = rf"\A{cell}(?:[{delimiter}\n]{cell})*\z"
    if delimiter == " " or ('"' in text and not pl.Series([text]).str.contains(strict).item()):
        return None
    try:
        return pl.read_csv(
            # Behind a line feed, no text is taken for the start of a compressed file.
            f"\n{text}\n".encode(),
            skip_lines=1,
            has_header=False,
            separator=delimiter,
            schema={f"column_{number}": pl.String for number in range(width)},
            empty_string_is_null=False,
            missing_columns="insert",
        )
    except (pl.exceptions.ComputeError, pl.exceptions.SchemaError):
        return None


def _doubtful_rows(frame: pl.DataFrame, header: Sequence[str]) -> list[int]:
    """Those that may be blank, a comment, the header again, or wider than it."""
    start = rf"^{_SPACE}*(?:#|$|{pl.escape_regex(header[0] or '#')})"
    doubtful = frame.to_series(0).str.contains(start)
    for beyond in frame.get_columns()[len(header) :]:
        doubtful |= beyond != ""
    return doubtful.arg_true().to_list()


def frame_of(columns: Sequence[Sequence[str]]) -> pl.DataFrame:
    return pl.DataFrame({f"column_{i}": cells for i, cells in enumerate(columns)})


def columns_of(parts: Sequence[pl.DataFrame], width: int) -> list["LongColumn"]:
    """The first columns of several frames, one under another."""
    schema = {f"column_{number}": pl.String for number in range(width)}
    whole = pl.concat([pl.DataFrame(schema=schema), *(part.select(*schema) for part in parts)])
    return list(map(LongColumn, whole.get_columns()))


def _computed(cells: pl.Series, expression: pl.Expr) -> pl.Series:
    """Unlike a method of the series, this uses every core, and holds little at a time."""
    return cells.to_frame().lazy().select(expression).collect(engine="streaming").to_series()


@dataclass(frozen=True)
class LongColumn:
    cells: pl.Series
    _held: dict[re.Pattern[str], bool] = field(default_factory=dict)

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __getitem__(self, row: int) -> str:
        return str(self.cells[row])

    def take(self, rows: Ints) -> Self:
        return type(self)(self.cells.gather(rows))

    def beside(self, other: Self) -> Self:
        return type(self)(self.cells + " " + other.cells)

    def holds(self, pattern: re.Pattern[str]) -> bool:
        if pattern not in self._held:
            self._held[pattern] = _computed(
                self.cells, _CELL.str.contains(pattern.pattern).any()
            ).item()
        return self._held[pattern]

    def distinct(self) -> tuple[list[str], Ints]:
        found = self.cells.unique(maintain_order=True)
        codes = _computed(self.cells, _CELL.cast(pl.Enum(found)).to_physical())
        return found.to_list(), codes.to_numpy().astype(np.int64)

    def plain_rates(self, unit: Unit, mark: str | None) -> Floats:
        if self.holds(_UNIT_OR_SPACE):
            rates = self._with_units(unit, mark)
        else:
            rates = self._scaled(self.cells, unit, mark)
        rates[(rates < 0) | (rates > MAX_RATE)] = np.nan
        return np.abs(rates, out=rates)

    def _with_units(self, unit: Unit, mark: str | None) -> Floats:
        numbers = _computed(self.cells, _CELL.str.strip_chars_end(string.ascii_letters + "/ "))
        suffixes, of_row = LongColumn(self.cells.str.strip_prefix(numbers)).distinct()
        rates = np.full(len(numbers), np.nan)
        for code, suffix in enumerate(suffixes):
            with suppress(ValueError):
                if named := parse_unit(suffix) if suffix.strip() else unit:
                    rows = of_row == code
                    rates[rows] = self._scaled(numbers.filter(rows), named, mark)
        return rates

    def _scaled(self, numbers: pl.Series, unit: Unit, mark: str | None) -> Floats:
        """Some of the column's numbers, in bit/s."""
        cell = _CELL.str.strip_chars_start(" ") if self.holds(_UNIT_OR_SPACE) else _CELL
        if mark is None and self.holds(THREE_DIGITS):
            cell = pl.when(~cell.str.contains(THREE_DIGITS.pattern)).then(cell)
        if mark and self.holds(re.compile(other := f"[{THOUSANDS[mark]}]")):
            grouped = rf"^[1-9][0-9]{{0,2}}(?:{other}[0-9]{{3}})+(?:[{mark}][0-9]*)?$"
            is_clear = cell.str.contains(grouped) | ~cell.str.contains(other)
            cell = pl.when(is_clear).then(cell.str.replace_all(other, ""))
        if self.holds(re.compile(",")):
            cell = cell.str.replace(",", ".", literal=True)
        if unit.power:
            cell += f"e{unit.power}"
        rates = _computed(numbers, cell.cast(pl.Float64, strict=False) * unit.factor)
        return rates.to_numpy(writable=True)
