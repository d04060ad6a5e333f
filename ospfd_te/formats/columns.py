"""What the columns of a table mean, and their cells as numbers and times."""

import logging
import re
import string
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from functools import partial

import numpy as np

from ospfd_te.errors import quoted
from ospfd_te.formats.demands import Matrix
from ospfd_te.formats.naming import clean_name, fold_key
from ospfd_te.formats.table import SEPARATOR, Table, pair_codes
from ospfd_te.formats.times import day_comes_first, parse_time
from ospfd_te.formats.units import BITS, MAX_RATE, Unit, parse_number, parse_rate, parse_unit
from ospfd_te.model.arrays import Floats, Ints

_log = logging.getLogger(__name__)

_NAMES = {
    "source": "source src from origin ingress",
    "target": "target dst dest destination to egress",
    "rate": "rate bitrate traffic demand value load bandwidth bw throughput volume speed",
    "time": "time timestamp datetime date_time ts epoch start_time",
    "date": "date day",
    "scenario": "scenario matrix",
    "weight": "weight",
    "interface": "interface ifname if_name port from_interface",
    "unit": "unit units",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_FILLER = re.compile(r"(?<=.)_(?:router|node|name|pop|utc|gmt)\b|^(?:router|node)_")
_UNIT_WORD = re.compile(
    r"(?<![^\W_])(?:kilo|mega|giga|tera|[kmgt])?"
    r"(?:bps|(?:bits?|b|bytes?|octets?)(?:/|[ _]per[ _])s(?:ec|econd)?|(?<=[kmgt])bits?(?:_s)?)"
    r"(?![^\W_])|(?<=[(\[])[kmgt](?=[)\]])",
    re.IGNORECASE,
)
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


def role_of(heading: str) -> str | None:
    """What a column holds, going by its name: one of the keys of `_NAMES`."""
    if heading.strip().lower() in _ROLES:
        return _ROLES[heading.strip().lower()]
    name = fold_key(re.sub(r"[(\[](?:utc|gmt|)[)\]]", "", _UNIT_WORD.sub("", heading), flags=re.I))
    name = _FILLER.sub("", name.strip("_")).removesuffix("_in")
    return "rate" if _UNIT_WORD.search(heading) else _ROLES.get(name)


def names_both_ends(cells: Sequence[str]) -> bool:
    """Whether these cells head a table of rates from a source to a target."""
    return len(cells) > 2 and {"source", "target"} <= set(map(role_of, cells))


def find_columns(table: Table, wanted: Collection[str]) -> dict[str, int]:
    """The column that plays each role. Columns with no part to play are named in a warning."""
    columns: dict[str, int] = {}
    unused = []
    for position, heading in enumerate(table.header):
        role = role_of(heading)
        if role is None or role not in wanted:
            if heading or any(cell.strip() for cell in table.cells(position)):
                unused.append(quoted(heading))
        elif columns.setdefault(role, position) != position:
            both = f"{quoted(table.header[columns[role]])} and {quoted(heading)}"
            raise table.header_error(f"the columns {both} could each be the {role}. Keep one.")
    for role in ("source", "target", "rate"):
        if role not in columns:
            names = ", ".join(_NAMES[role].split()[:3])
            hint = " Counts of bytes are not rates: give bit/s." if role == "rate" else ""
            hint = hint if re.search("byte|octet", " ".join(unused), re.I) else ""
            raise table.header_error(f"there is no {role} column. Name one of: {names}.{hint}")
    if unused:
        _log.warning("Ignored the column %s in %s.", ", ".join(unused), table.file)
    return columns


def unit_of(table: Table, heading: str) -> Unit:
    """The unit of bare numbers: the one in the heading, or else in the title, or else bit/s."""
    for text in (heading, table.title):
        try:
            words = _UNIT_WORD.findall(text)
            units = {parse_unit(word.replace("_per_", "/").replace("_", "/")) for word in words}
        except ValueError as error:
            raise table.header_error(str(error)) from None
        if len(units) > 1:
            cause = f"both {words[0]} and {words[-1]} are named. Put one unit in the header."
            raise table.header_error(cause)
        if units:
            if text is not heading:
                _log.warning("Read the rates of %s in %s, as its title says.", table.file, words[0])
            return units.pop() or BITS
    return BITS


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
    mark = decimal_mark(table, [column])
    if unit_column is None:
        return read_rates(table, column, unit_of(table, table.header[column]), mark)
    pairs = zip(table.cells(column), table.cells(unit_column), strict=True)
    cells = [f"{number.strip()} {unit}" for number, unit in pairs]
    unit = unit_of(table, table.header[column])
    return _by_cell(table, cells, 0, partial(parse_rate, unit=unit, decimal_mark=mark))


def read_rates(
    table: Table, column: int, unit: Unit, mark: str | None, blank: Collection[str] = ()
) -> Floats:
    """A column of rates whose unit and decimal mark are known. Cells in `blank` are zero."""

    def parse(cell: str) -> float:
        return 0.0 if cell.strip() in blank else parse_rate(cell, unit, mark)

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


def times_of(table: Table, column: int) -> tuple[list[datetime], Ints]:
    """A column's different times, and which of them each row has."""
    cells, rows = table.distinct(column)
    return _parse_times(table, cells, rows), rows


def _parse_times(table: Table, cells: list[str], rows: Ints) -> list[datetime]:
    return table.parse_each(cells, rows, partial(parse_time, day_first=day_comes_first(cells)))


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
            matrices = [Matrix(time=time) for time in _parse_times(table, cells, rows)]
    if "scenario" in columns:
        names, named = table.parsed(columns["scenario"], clean_name)
        pairs, rows = pair_codes(named, rows)
        matrices = [
            Matrix(f"{names[name]} {matrices[at].scenario or ''}".strip(), matrices[at].time)
            for name, at in pairs
        ]
    return matrices, rows
