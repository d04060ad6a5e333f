"""Interface rates in CSV: `from,to,rate`, with `*` beyond the edge, or a row for each interface."""

from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from ospfd_te.errors import InputError, quoted, unknown
from ospfd_te.formats.counters.hosts import HostFinder
from ospfd_te.formats.counters.port_names import spelling_of
from ospfd_te.formats.counters.port_rates import read_port_rates
from ospfd_te.formats.counters.port_table import port_role, read_port_table
from ospfd_te.formats.counters.rates import Counters, EdgePatterns, counters_of_ports
from ospfd_te.formats.text import headings
from ospfd_te.formats.text.files import BULK_LIMIT, read_text
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.table import Table, read_table
from ospfd_te.formats.traffic import columns
from ospfd_te.formats.traffic.demands import Matrix
from ospfd_te.formats.traffic.matrices import MAX_CELLS, first_repeat, in_time_order
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.network import Network

EDGE = "*"
_ROLES = ("source", "target", "rate", "unit", "interface", "time", "date")


def read_counters(path: Path, network: Network, edges: EdgePatterns | None = None) -> Counters:
    text = read_text(path, BULK_LIMIT)
    if ports := read_port_table(text, path):
        samples, sent, received = read_port_rates(*ports, network)
        remedy = "Use the topology's names, or give this table to `import` beside the database."
        names, times = _labels(samples, path)
        try:
            return counters_of_ports(network, names, times, sent, received, remedy, edges or {})
        except InputError as error:
            raise InputError(error.cause, path) from None
    table = read_table(text, path, headings.heads_rates)
    if table is None:
        cause = "there is no header. Start with from,to,rate or with router,interface,in,out."
        raise InputError(headings.series_remedy(text) or cause, path, 1)
    if edges:
        remark("Ignored edge_interfaces: the rows of %s with * are the edge.", path)
    return _by_link(headings.only_data(table, HostFinder(network).knows), network, path)


def _labels(
    samples: list[Matrix], path: Path
) -> tuple[tuple[str, ...], tuple[datetime, ...] | None]:
    times = tuple(sample.time for sample in samples if sample.time)
    return tuple(sample.name or path.stem for sample in samples), times or None


def _by_link(table: Table, network: Network, path: Path) -> Counters:
    found = headings.find_columns(table, _ROLES)
    if port_role(heading := table.header[found["rate"]]) == "received":
        cause = f'{quoted(heading)} would flow against the row. Give what "from" sends to "to".'
        raise table.header_error(cause)
    rates = columns.rates_of(table, found["rate"], found.get("unit"))
    keys, key_of_row = columns.matrices_of(table, found)
    samples = in_time_order(keys)
    position = {sample: number for number, sample in enumerate(samples)}
    sample_of_row = np.array([position[key] for key in keys])[key_of_row]
    slots = _Slots(network)
    if len(samples) * slots.count > MAX_CELLS:
        raise InputError(f"there are too many times for the limit of {MAX_CELLS:,} rates.", path)
    cells = sample_of_row * slots.count + _place_rows(table, found, slots, sample_of_row)
    values = np.zeros(len(samples) * slots.count)
    np.add.at(values, cells, rates)
    values[np.bincount(cells, minlength=len(values)) == 0] = np.nan
    return _counters(samples, values.reshape(len(samples), -1), network, path)


def _counters(samples: list[Matrix], values: Floats, network: Network, path: Path) -> Counters:
    arcs, routers = len(network.arcs), len(network.routers)
    by_arc, whole, entering, leaving = np.split(values, [arcs, 2 * arcs, 2 * arcs + routers], 1)
    whole = whole[:, network.ports]
    loads = np.where(np.isnan(whole), network.interface_loads(by_arc), whole)
    return Counters(*_labels(samples, path), loads, entering, leaving)


class _Slots:
    """Numbers all that a row can count: arcs, whole interfaces, and what enters and leaves."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._finder = HostFinder(network)
        self._whole = len(network.arcs)
        self._entering = 2 * len(network.arcs)
        self._leaving = self._entering + len(network.routers)
        self.count = self._leaving + len(network.routers)
        self._from: dict[int, list[int]] = defaultdict(list)
        for arc, tail in enumerate(network.tails.tolist()):
            self._from[tail].append(arc)

    def is_edge(self, slot: int) -> bool:
        return slot >= self._entering

    def find(self, source: str, target: str, interface: str) -> list[int]:
        """What a row counts: one slot, or one for each parallel link if it does not say which."""
        if source == target == EDGE:
            raise ValueError("both ends are *. Name the router at one of them.")
        if source == EDGE:
            return [self._entering + self._finder.find(target)]
        if target == EDGE:
            return [self._leaving + self._finder.find(source)]
        network = self._network
        arcs = self._from[self._finder.find(source)]
        if interface:
            arcs = self._of_interface(arcs, interface)
        whole = [arc for arc in arcs if network.arcs[arc].link == target or not target]
        if whole and (target or interface) and not self._finder.knows(target):
            return [self._whole + int(network.ports[whole[0]])]
        head = self._finder.find(target)
        if arcs := [arc for arc in arcs if network.heads[arc] == head]:
            return arcs
        through = f" through {quoted(interface)}" if interface else ""
        raise ValueError(
            f"no link runs from {quoted(source)} to {quoted(target)}{through}. Check the topology."
        )

    def _of_interface(self, arcs: list[int], interface: str) -> list[int]:
        names = {arc: self._network.arcs[arc].interface for arc in arcs}
        if found := spelling_of(interface, names.values()):
            return [arc for arc in arcs if names[arc] == found]
        raise ValueError(unknown("interface of this router", interface, names.values()))


def _place_rows(table: Table, found: dict[str, int], slots: _Slots, samples: Ints) -> Ints:
    """The slot of each row."""
    roles = [role for role in ("source", "target", "interface") if role in found]
    ends, end_of_row = table.combinations([found[role] for role in roles])
    order = np.lexsort((samples, end_of_row))
    rows_of_end = np.split(order, np.flatnonzero(np.diff(end_of_row[order])) + 1)
    placed = np.empty(len(table), dtype=np.int64)
    # Spellings of one counter share a number, and a router's edge ports each have their own.
    counters: dict[tuple[int, str], int] = {}
    counter_of_row = np.empty(len(table), dtype=np.int64)
    for (source, target, *port), rows in zip(ends, rows_of_end, strict=True):
        interface = "".join(port)
        try:
            choices = slots.find(source, target, interface)
        except ValueError as error:
            raise table.error(int(rows.min()), str(error)) from None
        if len(choices) > 1:
            _check_parallel(
                table, rows, samples, len(choices), f"{quoted(source)} to {quoted(target)}"
            )
        for turn, slot in enumerate(choices):
            own = rows[turn :: len(choices)]
            placed[own] = slot
            key = (slot, interface if slots.is_edge(slot) else "")
            counter_of_row[own] = counters.setdefault(key, len(counters))
    if repeat := first_repeat(samples * len(counters) + counter_of_row):
        row, first = repeat
        cause = f"duplicate counter, first on line {table.lines[first]}. Keep one for each time."
        raise table.error(row, cause)
    return placed


def _check_parallel(table: Table, rows: Ints, samples: Ints, links: int, pair: str) -> None:
    _, first, counts = np.unique(samples[rows], return_index=True, return_counts=True)
    if (counts != links).any():
        cause = f"{links} links run from {pair}. Say which this is in a column named interface."
        raise table.error(int(rows[first[counts != links]].min()), cause)
    remark("Took the rows from %s in %s in the order of their links.", pair, table.file)
