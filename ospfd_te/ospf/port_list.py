"""Names and speeds for a database, from a table of interfaces with their addresses."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from ipaddress import IPv4Address
from typing import NamedTuple

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.counters.port_table import BLANK, is_netbox
from ospfd_te.formats.text import headings
from ospfd_te.formats.text.files import on_line
from ospfd_te.formats.text.naming import clean_name, fold_key, fold_name
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import Table
from ospfd_te.formats.text.units import BITS, Unit, parse_rate
from ospfd_te.formats.traffic import columns
from ospfd_te.model.wording import listing
from ospfd_te.ospf import fields, lsdb
from ospfd_te.ospf.lsdb import LinkType, Lsdb, Port, RouterBody

_NO_SPEEDS = ("-1", "auto", "unknown", "unknown!", "unspecified")
_MASK = re.compile(r"\s*/\s*[\d.]*|\s255\.[\d.]+")
_ADDRESS = re.compile(r"[^\s,;]+")
_LEAST_BARE_SPEED = 1e6


@dataclass(frozen=True)
class ListedPort(Port):
    """What a table says of one interface."""

    file: str = ""


class _Row(NamedTuple):
    line: int
    router: str
    port: Port


def add_port_list(database: Lsdb, table: Table, found: Mapping[str, int]) -> None:
    """A router is known by any address that is its router id, or that of one of its links."""
    rows = list(_rows(table, found))
    numbered = set(_numbered_ends(database))
    owners: dict[IPv4Address | None, IPv4Address] = {
        lsa.router: lsa.router for lsa in database.lsas
    }
    owners |= {address: router for router, address in sorted(numbered)}
    ids: dict[str, set[IPv4Address]] = defaultdict(set)
    names: dict[IPv4Address, str] = {}
    for line, name, port in rows:
        if (router := owners.get(port.address)) is not None:
            if names.setdefault(router, name) != name:
                both = f"{quoted(names[router])} and {quoted(name)}"
                cause = f"both {both} have an address of the router {router}. Correct one."
                raise InputError(cause, table.file, line)
            ids[name].add(router)
    if not names:
        raise table.header_error(
            "no address here is one of the OSPF database. Give each interface's IPv4 address in a "
            "column named address."
        )
    if strangers := sorted({row.router for row in rows} - set(ids)):
        remark("The database has no address of %s in %s.", listing(strangers, 5), table.file)
    database.names |= names
    # Of an interface's rows at several times, the last counts.
    latest = {(name, port.name, port.address): port for _, name, port in rows}
    for (name, _, _), port in latest.items():
        for router in ids[name]:
            # An unnumbered interface shows the address of the loopback, and goes by its index.
            own = port.address if (router, port.address) in numbered else None
            database.ports.append((router, replace(port, address=own)))


def _numbered_ends(database: Lsdb) -> Iterator[tuple[IPv4Address, IPv4Address]]:
    """Each router with the addresses of its links, but for one that it lends to unnumbered ones."""
    for lsa in database.current():
        for link in lsa.body.links if isinstance(lsa.body, RouterBody) else ():
            is_lent = link.type is LinkType.POINT_TO_POINT and link.data == lsa.router
            if link.type is not LinkType.STUB and not is_lent:
                yield lsa.router, link.data


def _rows(table: Table, found: Mapping[str, int]) -> Iterator[_Row]:
    """The rows that differ in more than their time and rates, in the order of their last lines."""
    roles = [
        role for role in ("router", "interface", "address", "index", "capacity") if role in found
    ]
    distinct, of_row = table.combinations([found[role] for role in roles])
    lines = dict(zip(of_row.tolist(), table.lines.tolist(), strict=True))
    speed = _Speed(table, found["capacity"]) if "capacity" in found else None
    spellings: dict[str, str] = {}
    for number, line in sorted(lines.items(), key=lambda item: item[1]):
        cells = dict(zip(roles, distinct[number], strict=True))
        given = {role: cell for role, cell in cells.items() if cell not in BLANK}
        index = given.get("index")
        listed = _MASK.sub("", given.get("address", ""))
        with on_line(table.file, line):
            try:
                own = [
                    fields.address(it, "address")
                    for it in _ADDRESS.findall(listed)
                    if ":" not in it
                ]
                port = ListedPort(
                    index=None if index is None else fields.number(index, "ifIndex"),
                    name=clean_name(cells["interface"]),
                    capacity=speed.of(given["capacity"]) if speed and "capacity" in given else None,
                    file=str(table.file),
                )
            except lsdb.FieldError as error:
                raise ValueError(f"{error}. Correct it, or leave it blank.") from None
            router = spellings.setdefault(fold_name(cells["router"]), clean_name(cells["router"]))
        for each in [replace(port, address=address) for address in own] or [port]:
            yield _Row(line, router, each)


class _Speed:
    def __init__(self, table: Table, column: int) -> None:
        heading = table.header[column]
        # The title's unit is that of the rates. ifHighSpeed is in Mbit/s, and NetBox's in kbit/s.
        unit = headings.unit_of(replace(table, title=""), heading)
        implied = Unit(6) if "high" in heading.lower() else Unit(3) if is_netbox(table) else BITS
        self._unit = implied if headings.without_unit(heading) == fold_key(heading) else unit
        if self._unit != unit and is_netbox(table):
            remark("Read any bare speeds in %s in kbit/s, as NetBox gives them.", table.file)
        self._mark = columns.decimal_mark(table, [column])

    def of(self, cell: str) -> float | None:
        if cell.lower() in _NO_SPEEDS:
            return None
        speed = parse_rate(cell, self._unit, self._mark)
        if 0 < speed < _LEAST_BARE_SPEED and self._unit == BITS and cell[-1].isdigit():
            raise ValueError(
                f"a speed of {quoted(cell)} bit/s is unlikely. Give its unit, in the cell or as in "
                '"speed (Mbit/s)".'
            )
        return speed or None
