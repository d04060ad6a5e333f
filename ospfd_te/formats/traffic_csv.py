"""Traffic in CSV: long, with a row for each demand, or square, source by target."""

import re

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.formats import columns
from ospfd_te.formats.demands import Demands
from ospfd_te.formats.naming import RouterFinder
from ospfd_te.formats.table import Table, read_table
from ospfd_te.formats.text import File, UnfinishedError, line_at
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network

_MATRIX_ROLES = ("time", "date", "scenario")
_LONG_ROLES = ("source", "target", "rate", "unit", "weight", *_MATRIX_ROLES)
_NO_DEMAND = ("", "-", "–", "—")


def parse_csv(text: str, file: File, network: Network) -> Demands:
    finder = RouterFinder(network)
    is_long = columns.names_both_ends
    table = read_table(text, file, lambda cells: is_long(cells) or _is_square(cells, finder))
    if table is None:
        cause = (
            "there is no header. Start with source,target,rate, or give a square matrix with "
            "the routers' names across the top."
        )
        raise InputError(cause, file, line_at(text, len(text) - len(text.lstrip())))
    if not len(table):
        cause = "there are no rows under the header. Check what collects the traffic."
        raise UnfinishedError(cause, file, table.header_line)
    return _long(table, finder) if is_long(table.header) else _square(table, finder)


def _is_square(cells: list[str], finder: RouterFinder) -> bool:
    """Mostly routers' names. A long row with no header above it ends in a number instead."""
    targets = cells[_source_column(cells) + 1 :]
    strangers = [cell for cell in targets if not finder.knows(cell)]
    has_number = any(re.match(r"[-+.]?\d", cell) for cell in strangers)
    return len(targets) >= max(1, 2 * len(strangers)) and not has_number


def _source_column(header: list[str] | tuple[str, ...]) -> int:
    """In a square matrix, the first column that is not a time or a scenario."""
    roles = map(columns.role_of, header)
    return next((i for i, role in enumerate(roles) if role not in _MATRIX_ROLES), 0)


def _routers(table: Table, column: int, finder: RouterFinder) -> Ints:
    routers, rows = table.parsed(column, finder.find)
    return np.array(routers, dtype=np.int64)[rows]


def _long(table: Table, finder: RouterFinder) -> Demands:
    found = columns.find_columns(table, _LONG_ROLES)
    sources = _routers(table, found["source"], finder)
    targets = _routers(table, found["target"], finder)
    rates = columns.rates_of(table, found["rate"], found.get("unit"))
    matrices, matrix = columns.matrices_of(table, found)
    weights = columns.weights_of(table, found["weight"]) if "weight" in found else None
    return Demands(
        table.file, table.lines, sources, targets, rates, tuple(matrices), matrix, weights
    )


def _square(table: Table, finder: RouterFinder) -> Demands:
    first = _source_column(table.header)
    across = range(first + 1, len(table.header))
    try:
        targets = [finder.find(table.header[column]) for column in across]
    except ValueError as error:
        raise table.header_error(str(error)) from None
    if len(set(targets)) < len(targets):
        raise table.header_error("a router has two columns. Keep one.")
    sources = _routers(table, first, finder)
    unit = columns.unit_of(table, table.header[first])
    mark = columns.decimal_mark(table, across)
    rates = [columns.read_rates(table, column, unit, mark, _NO_DEMAND) for column in across]
    found = {columns.role_of(table.header[column]) or "": column for column in range(first)}
    matrices, matrix = columns.matrices_of(table, found)
    return Demands(
        table.file,
        np.repeat(table.lines, len(targets)),
        np.repeat(sources, len(targets)),
        np.tile(np.array(targets, dtype=np.int64), len(table)),
        np.column_stack(rates).ravel(),
        tuple(matrices),
        np.repeat(matrix, len(targets)),
    )
