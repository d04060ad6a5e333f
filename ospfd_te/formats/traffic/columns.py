"""A table's columns as rates, weights and times."""

import re
import string
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ospfd_te.errors import quoted
from ospfd_te.formats.text.headings import unit_of
from ospfd_te.formats.text.naming import clean_name
from ospfd_te.formats.text.table import SEPARATOR, Table, pair_codes
from ospfd_te.formats.text.times import day_comes_first, parse_time
from ospfd_te.formats.text.units import BITS, MAX_RATE, Unit, parse_number, parse_rate, parse_unit
from ospfd_te.formats.traffic.demands import Matrix
from ospfd_te.model.arrays import Floats, Ints

_LABEL = re.compile(r"\d{1,4}|\d\d?:\d\d(:\d\d)?")

_THOUSANDS = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[.,](?<=[0-9][.,])[0-9]{3}(?![0-9.,])")
_DECIMAL = (
    r"{0}(?:[0-9]{{1,2}}|[0-9]{{4,}})(?![0-9.,])|{0}(?<=(?<![0-9])0{0})|{0}(?<=[0-9]{{4}}{0})"
)
_SHOWS_MARK = {
    mark: re.compile(_DECIMAL.format(re.escape(mark)) + rf"|{re.escape(other)}[0-9]{{3}}[.,][0-9]")
    for mark, other in _THOUSANDS.items()
}
_MISGROUPED = {
    mark: re.compile(
        rf"[{other}](?:(?![0-9]{{3}}(?![0-9]))|(?<![0-9].)|(?<=[0-9]{{4}}.)|(?<=(?<![0-9])0.))"
        rf"|[{mark}][0-9]*[{other}]"
    )
    for mark, other in _THOUSANDS.items()
}
_NO_NUMBERS = str.maketrans("", "", f"0123456789.,+- {SEPARATOR}")
_UNIT_CHARACTERS = string.ascii_letters + "/ "


def decimal_mark(table: Table, columns: Collection[int]) -> str | None:
    """Whether 1.234 and 1,234 are fractions, going by the other numbers and the delimiter."""
    blocks = [block for column in columns for block in table.blocks[column]]
    if not any(map(_EITHER_WAY.search, blocks)):
        return None
    shown = [mark for mark, sign in _SHOWS_MARK.items() if any(map(sign.search, blocks))]
    if shown:
        return shown[0] if len(shown) == 1 else None
    usual, other = ",." if table.delimiter == ";" else ".,"
    return None if any(other in block for block in blocks) else usual


def rates_of(table: Table, column: int, unit_column: int | None = None) -> Floats:
    """A column of rates, in bit/s."""
    unit, mark = unit_of(table, table.header[column]), decimal_mark(table, [column])
    if unit_column is None:
        return read_rates(table, column, unit, mark)
    pairs = zip(table.blocks[column], table.blocks[unit_column], strict=True)
    blocks = [
        SEPARATOR.join(map("{} {}".format, numbers.split(SEPARATOR), units.split(SEPARATOR)))
        for numbers, units in pairs
    ]
    return read_rates(replace(table, blocks=[blocks]), 0, unit, mark)


def read_rates(
    table: Table, column: int, unit: Unit, mark: str | None, blank: Collection[str] = ()
) -> Floats:
    """A column of rates whose unit and decimal mark are known. Cells in `blank` are NaN."""

    def parse(cell: str) -> float:
        return np.nan if cell.strip() in blank else parse_rate(cell, unit, mark)

    parts, start = [np.empty(0)], 0
    for block in table.blocks[column]:
        rates = _plain_rates(block, unit, mark)
        if rates is None:
            rates = _by_cell(table, block.split(SEPARATOR), start, parse)
        parts.append(rates)
        start += len(rates)
    return np.concatenate(parts)


def _plain_rates(block: str, unit: Unit, mark: str | None) -> Floats | None:
    """A block's rates at the speed of `float`, or None if any cell needs `parse_rate`."""
    if mark is None:
        if _EITHER_WAY.search(block):
            return None
    elif _THOUSANDS[mark] in block:
        if _MISGROUPED[mark].search(block):
            return None
        block = block.replace(_THOUSANDS[mark], "")
    if "_" in block or not block.isascii():
        return None
    cells = block.replace(",", ".").split(SEPARATOR)
    letters = set(block.translate(_NO_NUMBERS))
    try:
        if letters - set("eE") or (unit.power and unit.factor == 1 and not letters):
            cells, unit = _with_powers(cells, unit), BITS
        rates = np.fromiter(map(float, cells), np.float64, len(cells))
    except (ValueError, KeyError):
        return None
    if not 0 <= rates.min() <= rates.max() <= MAX_RATE / 10**unit.power / unit.factor:
        return None
    scaled: Floats = np.abs(rates) * float(10**unit.power * unit.factor)
    return scaled


def _with_powers(cells: list[str], unit: Unit) -> list[str]:
    """41.5G as 41.5e9. Any unit but bits raises KeyError."""
    numbers = [cell.rstrip(_UNIT_CHARACTERS) for cell in cells]
    suffixes = list(map(str.removeprefix, cells, numbers))
    units = {suffix: parse_unit(suffix) if suffix.strip() else unit for suffix in set(suffixes)}
    powers = {
        suffix: f"e{named.power}" if named.power else ""
        for suffix, named in units.items()
        if named and named.factor == 1
    }
    return [number + powers[suffix] for number, suffix in zip(numbers, suffixes, strict=True)]


def _by_cell(table: Table, cells: list[str], start: int, parse: Callable[[str], float]) -> Floats:
    rates = np.empty(len(cells))
    for offset, cell in enumerate(cells):
        try:
            rates[offset] = parse(cell)
        except ValueError as error:
            cause = str(error) if cell.strip() else "the rate is blank. Fill it in, or write 0."
            raise table.error(start + offset, cause) from None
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
        names, named = table.parsed(columns["scenario"], clean_name)
        pairs, rows = pair_codes(named, rows)
        matrices = [
            Matrix(f"{names[name]} {matrices[at].scenario or ''}".strip(), matrices[at].time)
            for name, at in pairs
        ]
    return matrices, rows
