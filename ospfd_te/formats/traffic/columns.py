"""A table's columns as rates, weights and times."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ospfd_te.errors import quoted
from ospfd_te.formats.text.cells import from_cell
from ospfd_te.formats.text.headings import unit_of
from ospfd_te.formats.text.naming import clean_name
from ospfd_te.formats.text.table import Table, pair_codes
from ospfd_te.formats.text.times import day_comes_first, parse_time
from ospfd_te.formats.text.units import THOUSANDS, THREE_DIGITS, Unit, parse_number, parse_rate
from ospfd_te.formats.traffic.demands import Matrix
from ospfd_te.model.arrays import Floats, Ints

_LABEL = re.compile(r"\d{1,4}|\d\d?:\d\d(:\d\d)?")

_SHOWS_MARK = {
    mark: re.compile(
        rf"[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})(?:[^0-9.,]|$)|(?:^0|[^0-9]0|[0-9]{{4}})[{mark}]"
        rf"|[{other}][0-9]{{3}}[.,][0-9]"
    )
    for mark, other in THOUSANDS.items()
}


def decimal_mark(table: Table, columns: Collection[int]) -> str | None:
    """Whether 1.234 and 1,234 are fractions, going by the other numbers and the delimiter."""

    def holds(pattern: re.Pattern[str]) -> bool:
        return any(table.columns[column].holds(pattern) for column in columns)

    if not holds(THREE_DIGITS):
        return None
    if shown := [mark for mark, sign in _SHOWS_MARK.items() if holds(sign)]:
        return shown[0] if len(shown) == 1 else None
    usual, other = ",." if table.delimiter == ";" else ".,"
    return None if holds(re.compile(f"[{other}]")) else usual


def rates_of(table: Table, column: int, unit_column: int | None = None) -> Floats:
    """A column of rates, in bit/s."""
    unit, mark = unit_of(table, table.header[column]), decimal_mark(table, [column])
    if unit_column is None:
        return read_rates(table, column, unit, mark)
    joined = table.columns[column].beside(table.columns[unit_column])
    return read_rates(replace(table, columns=[joined]), 0, unit, mark)


def read_rates(
    table: Table, column: int, unit: Unit, mark: str | None, blank: Collection[str] = ()
) -> Floats:
    """A column of rates whose unit and decimal mark are known. Cells in `blank` are NaN."""

    def parse(cell: str) -> float:
        if not cell and cell not in blank:
            raise ValueError("the rate is blank. Fill it in, or write 0.")
        return np.nan if cell in blank else parse_rate(cell, unit, mark)

    rates = table.columns[column].plain_rates(unit, mark)
    if len(rows := np.flatnonzero(np.isnan(rates))):
        rest = replace(table, lines=table.lines[rows], columns=[table.columns[column].take(rows)])
        values, of_row = rest.parsed(0, parse)
        rates[rows] = np.array(values)[of_row]
    return rates


def weights_of(table: Table, column: int) -> Floats:
    """A column of weights, with NaN where it is blank."""
    mark = decimal_mark(table, [column])

    def parse(cell: str) -> float:
        weight = parse_number(cell, mark) if cell else np.nan
        if weight < 0 or weight > 1e12:
            raise ValueError(f"the weight {quoted(cell)} is out of range. Write 0 to 1e12.")
        return weight

    weights, rows = table.parsed(column, parse)
    return np.array(weights, dtype=np.float64)[rows]


def matrices_of(table: Table, columns: Mapping[str, int]) -> tuple[list[Matrix], Ints]:
    """The matrices that the time and scenario columns name, and the one of each row."""
    matrices, rows = [Matrix()], np.zeros(len(table), dtype=np.int64)
    if when := [columns[role] for role in ("date", "time") if role in columns]:
        if len(when) == 1:
            cells, rows = table.distinct(when[0])
        else:
            parts, rows = table.combinations(when)
            cells = [" ".join(part) for part in parts]
        if all(map(_LABEL.fullmatch, cells)) or (cells and cells[0] == "0"):
            # 0, 1, 2 or 08:00, 09:00 tell matrices apart, and give no moment.
            matrices = [Matrix(name) for name in table.parse_each(cells, rows, clean_name)]
        else:
            parse = partial(parse_time, day_first=day_comes_first(cells))
            matrices = [Matrix(time=time) for time in table.parse_each(cells, rows, parse)]
    if "scenario" in columns:
        names, named = table.parsed(columns["scenario"], lambda it: clean_name(from_cell(it)))
        pairs, rows = pair_codes(named, rows)
        matrices = [
            Matrix(f"{names[name]} {matrices[at].scenario or ''}".strip(), matrices[at].time)
            for name, at in pairs
        ]
    return matrices, rows
