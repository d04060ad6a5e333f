"""What each interface sent and received, from a table with a row for each interface and time."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from ospfd_te.formats.counters.hosts import HostFinder
from ospfd_te.formats.counters.port_table import BLANK
from ospfd_te.formats.counters.rates import PortRates
from ospfd_te.formats.text import headings
from ospfd_te.formats.text.naming import clean_name, fold_name
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import Table
from ospfd_te.formats.traffic import columns
from ospfd_te.formats.traffic.demands import Matrix
from ospfd_te.formats.traffic.matrices import MAX_CELLS, first_repeat, in_time_order
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.wording import count, listing

_LONGEST_POLL = timedelta(minutes=15)


def read_port_rates(
    table: Table, found: Mapping[str, int], network: Network
) -> tuple[list[Matrix], PortRates, PortRates]:
    """The samples, what was sent in each, and what was received."""
    if "sent" not in found:
        raise table.header_error(
            "there is no column of what each interface sends. Name it out, and the other "
            "direction in. Give rates in bit/s, not counts of bytes."
        )
    ports, port_of_row = _ports(table, found, network)
    samples, sample_of_row = _polls(table, found, port_of_row)
    if len(samples) * len(ports) > MAX_CELLS:
        raise table.header_error(f"there are too many times for the limit of {MAX_CELLS:,} rates.")
    if repeat := first_repeat(sample_of_row * len(ports) + port_of_row):
        row, first = repeat
        cause = f"duplicate interface, first on line {table.lines[first]}. Keep one for each time."
        raise table.error(row, cause)

    def direction(role: str) -> PortRates:
        if role not in found:
            return {}
        unit = headings.unit_of(table, table.header[found[role]])
        mark = columns.decimal_mark(table, [found[r] for r in ("sent", "received") if r in found])
        values = np.full((len(ports), len(samples)), np.nan)
        values[port_of_row, sample_of_row] = columns.read_rates(
            table, found[role], unit, mark, BLANK
        )
        pairs = zip(ports, values, strict=True)
        return {port: rates for port, rates in pairs if not np.isnan(rates).all()}

    return samples, direction("sent"), direction("received")


def _ports(
    table: Table, found: Mapping[str, int], network: Network
) -> tuple[list[Interface], Ints]:
    """The interfaces, with their routers as the topology names them, and the one of each row."""
    finder = HostFinder(network)
    spelling = {(port.router, fold_name(port.name)): port for port in network.interfaces}

    def port_of(cells: tuple[str, ...]) -> Interface:
        router, name = map(clean_name, cells)
        if finder.knows(router):
            router = network.names[finder.find(router)]
        given = Interface(router, name)
        exact = given in network.interfaces
        return given if exact else spelling.setdefault((router, fold_name(name)), given)

    cells, rows = table.combinations([found["router"], found["interface"]])
    numbers: dict[Interface, int] = {}
    codes = [numbers.setdefault(p, len(numbers)) for p in table.parse_each(cells, rows, port_of)]
    if strangers := sorted({port.router for port in numbers} - set(network.names)):
        sentence = "Left out the rows of %s in %s: the topology has no such router."
        remark(sentence, listing(strangers, 5), table.file)
    return list(numbers), np.array(codes)[rows]


def _polls(table: Table, found: Mapping[str, int], ports: Ints) -> tuple[list[Matrix], Ints]:
    """A poller reaches one router after another. A poll lasts until an interface comes again."""
    moments, rows = columns.matrices_of(table, found)
    order = np.argsort(rows, kind="stable")
    groups = np.split(ports[order], np.flatnonzero(np.diff(rows[order])) + 1)
    polled: dict[Matrix, set[int]] = defaultdict(set)
    for moment, group in zip(moments, groups, strict=True):
        polled[moment].update(group.tolist())
    polls: list[Matrix] = []
    poll_of: dict[Matrix, int] = {}
    seen: set[int] = set()
    for moment in in_time_order(moments):
        start = polls[-1].time if polls else None
        is_soon = start and moment.time and moment.time - start < _LONGEST_POLL
        if not (is_soon and seen.isdisjoint(polled[moment])):
            polls.append(moment)
            seen = set()
        seen |= polled[moment]
        poll_of[moment] = len(polls) - 1
    if len(polls) < len(poll_of):
        sentence = "Took the %d times in %s as %s of the interfaces."
        remark(sentence, len(poll_of), table.file, count(len(polls), "poll"))
    return polls, np.array([poll_of[moment] for moment in moments])[rows]
