"""Traffic in CSV: long, with a row for each demand, or square, source by target."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.counters.port_table import is_port_table
from ospfd_te.formats.text import headings
from ospfd_te.formats.text.cells import from_cell
from ospfd_te.formats.text.files import File, line_at, on_line
from ospfd_te.formats.text.naming import RouterFinder, fold_key
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import Table, read_table
from ospfd_te.formats.traffic import columns
from ospfd_te.formats.traffic.demands import Demands
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.wording import count

_MATRIX_ROLES = ("time", "date", "scenario")
_LONG_ROLES = ("source", "target", "rate", "unit", "weight", *_MATRIX_ROLES)
_BREAKDOWNS = (
    *("class", "cos", "dscp", "tos", "protocol", "proto", "family", "af", "ip_version"),
    *("vrf", "vlan", "service", "application", "customer", "interface", "in_iface"),
)
"""Columns whose rows are shares of a pair's traffic. Any other may tell periods apart."""
_ALL = re.compile(r"|\*|all|any|(grand |sub)?totals?|sum", re.IGNORECASE)
"""A row with this in such a column may hold the other rows' traffic over again."""
_NO_DEMAND = ("", "-", "–", "—")
_ESTIMATE_FIRST = "Turn them into traffic with `ospfd-te estimate`."
_STARTS_AS_NUMBER = re.compile(r"\s*[-+.]?\d")


def parse_csv(text: str, file: File, network: Network) -> Demands:
    finder = RouterFinder(network)
    table = read_table(
        text, file, lambda cells: _heads_long(cells, finder) or _heads_square(cells, finder)
    )
    if table is None and is_port_table(text):
        raise InputError(f"these are interface counters. {_ESTIMATE_FIRST}", file, 1)
    # A row of a series may pass for a header further down.
    if (table is None or table.header_line > 2) and (remedy := headings.series_remedy(text)):
        raise InputError(remedy, file, 1)
    if table is None:
        cause = (
            "there is no header. Start with source,target,rate, or give a square matrix with "
            "the routers' names across the top."
        )
        raise InputError(cause, file, line_at(text, len(text) - len(text.lstrip())))
    table = headings.only_data(table, finder.knows)
    return _long(table, finder) if _heads_long(table.header, finder) else _square(table, finder)


def _heads_long(cells: Sequence[str], finder: RouterFinder) -> bool:
    """Studies have routers named src and dst, so such headings count as routers beside others."""
    is_square = any(finder.knows(cell) and not headings.role_of(cell) for cell in cells)
    return headings.heads_rates(cells) and not is_square


def _heads_square(cells: Sequence[str], finder: RouterFinder) -> bool:
    """Mostly routers' names. A row of data has numbers, or nothing but names."""
    others = [cell for cell in cells if not finder.knows(cell)]
    strangers = [cell for cell in others if headings.role_of(cell) not in _MATRIX_ROLES]
    routers = len(cells) - len(others)
    has_number = any(map(_STARTS_AS_NUMBER.match, others))
    return 0 < len(strangers) <= routers + 1 and routers > 0 and not has_number


def _routers(table: Table, column: int, finder: RouterFinder) -> Ints:
    def find(name: str) -> int:
        if name == "*" and not finder.knows(name):
            raise ValueError(f"* belongs to interface counters. {_ESTIMATE_FIRST}")
        return finder.find(from_cell(name) if finder.knows(from_cell(name)) else name)

    routers, rows = table.parsed(column, find)
    return np.array(routers, dtype=np.int64)[rows]


def _long(table: Table, finder: RouterFinder) -> Demands:
    names = [fold_key(heading) for heading in table.header]
    split_by = {name: at for at, name in enumerate(names) if name in _BREAKDOWNS}
    found = headings.find_columns(
        table,
        (*_LONG_ROLES, *split_by),
        judge=lambda it: fold_key(it) if fold_key(it) in split_by else headings.role_of(it),
    )
    # polars releases the GIL, so the columns of a long table are read side by side.
    # The rates may cause a remark, and remarks are counted in the context.
    with ThreadPoolExecutor(2) as pool:
        rating = pool.submit(
            copy_context().run, columns.rates_of, table, found["rate"], found.get("unit")
        )
        timing = pool.submit(columns.matrices_of, table, found)
        sources = _routers(table, found["source"], finder)
        targets = _routers(table, found["target"], finder)
        rates, (matrices, matrix) = rating.result(), timing.result()
    weights = columns.weights_of(table, found["weight"]) if "weight" in found else None
    demands = Demands(
        table.file, table.lines, sources, targets, rates, tuple(matrices), matrix, weights
    )
    if not split_by:
        return demands
    cells, rows = table.combinations([split_by[name] for name in sorted(split_by)])
    kinds = np.array([hash(tuple(map(str.casefold, it))) for it in cells], dtype=np.int64)[rows]
    if any(_ALL.fullmatch(cell) for it in cells for cell in it) and len(cells) > 1:
        return demands
    return replace(demands, additive=True, kinds=kinds, split_by=frozenset(split_by))


def _square(table: Table, finder: RouterFinder) -> Demands:
    source_column, found, across = _square_columns(table, finder)
    with on_line(table.file, table.header_line):
        targets = np.array([finder.find(table.header[column]) for column in across], np.int64)
        corner = re.split(r"\s*[/\\]\s*", table.header[source_column])[0]
        if headings.role_of(corner) == "target":
            raise ValueError(
                f"{quoted(corner)} stands above the rows' names, and rows have to be sources. "
                'If they are, write "from" there; if not, transpose the matrix.'
            )
        if len(np.unique(targets)) < len(targets):
            raise ValueError("a router has two columns. Keep one.")
    sources = _routers(table, source_column, finder)
    rates = _square_rates(table, source_column, across)
    if blanks := int((np.isnan(rates) & (sources[:, None] != targets)).sum()):
        remark("Took %s in %s as no traffic.", count(blanks, "blank cell"), table.file)
    matrices, matrix = columns.matrices_of(table, found)
    return Demands(
        table.file,
        np.repeat(table.lines, len(targets)),
        np.repeat(sources, len(targets)),
        np.tile(targets, len(table)),
        np.nan_to_num(rates).ravel(),
        tuple(matrices),
        np.repeat(matrix, len(targets)),
    )


def _square_columns(table: Table, finder: RouterFinder) -> tuple[int, dict[str, int], list[int]]:
    """The column of sources, those that name the matrix, and those of the targets."""
    found: dict[str, int] = {}
    across, others = [], []
    for column, heading in enumerate(table.header):
        if finder.knows(heading):
            across.append(column)
        elif (role := headings.role_of(heading)) in _MATRIX_ROLES and role not in found:
            found[role] = column
        else:
            others.append(column)
    first_row = table.row(0)
    source_column = next((i for i in others if finder.knows(first_row[i])), others[0])
    others.remove(source_column)
    for column in others:
        heading = table.header[column]
        # Numbers under a name that is no router's are a misspelt target, and not a comment.
        if any(map(_STARTS_AS_NUMBER.match, table.cells(column))) and not headings.is_total(
            heading
        ):
            across.append(column)
        else:
            remark("Ignored the column %s in %s.", quoted(heading), table.file)
    return source_column, found, across


def _square_rates(table: Table, source_column: int, across: list[int]) -> Floats:
    unit = headings.unit_of(table, table.header[source_column])
    mark = columns.decimal_mark(table, across)
    return np.column_stack([columns.read_rates(table, i, unit, mark, _NO_DEMAND) for i in across])
