"""The cells of one column of a table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from re import Pattern
from typing import Protocol, Self

import numpy as np

from ospfd_te.formats.text.units import Unit
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.traffic import MAX_RATE

_WHOLE, _DECIMAL = re.compile("[0-9]{1,30}"), re.compile(r"[0-9]{1,30}(\.[0-9]+)?")


class Column(Protocol):
    """Cells may have spaces around them."""

    def __iter__(self) -> Iterator[str]: ...

    def __getitem__(self, row: int) -> str: ...

    def take(self, rows: Ints) -> Self: ...

    def beside(self, other: Self) -> Self:
        """Each cell, a space, and the other column's cell."""

    def holds(self, pattern: Pattern[str]) -> bool:
        """Whether it is found in the cells, one to a line. It cannot look ahead or behind."""

    def distinct(self) -> tuple[list[str], Ints]:
        """The different cells in order of appearance, and which of them each row has."""

    def plain_rates(self, unit: Unit, mark: str | None) -> Floats:
        """What `parse_rate` gives where there is a quicker way to it, and NaN elsewhere."""


@dataclass(frozen=True)
class ShortColumn:
    """A column that is read in less time than polars takes to import."""

    cells: Sequence[str]

    def __iter__(self) -> Iterator[str]:
        return iter(self.cells)

    def __getitem__(self, row: int) -> str:
        return self.cells[row]

    def take(self, rows: Ints) -> Self:
        return type(self)([self.cells[row] for row in rows.tolist()])

    def beside(self, other: Self) -> Self:
        return type(self)(list(map("{} {}".format, self, other)))

    def holds(self, pattern: Pattern[str]) -> bool:
        return bool(pattern.search("\n".join(self.cells)))

    def distinct(self) -> tuple[list[str], Ints]:
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(self))}
        return list(codes), np.array([codes[cell] for cell in self], dtype=np.int64)

    def plain_rates(self, unit: Unit, mark: str | None) -> Floats:
        is_plain, power = (_DECIMAL if mark == "." else _WHOLE).fullmatch, f"e{unit.power}"
        numbers = [float(cell + power) if is_plain(cell) else np.nan for cell in self.cells]
        rates = np.array(numbers, dtype=np.float64) * unit.factor
        return np.where(rates <= MAX_RATE, rates, np.nan)
