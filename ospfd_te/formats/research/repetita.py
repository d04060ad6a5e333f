"""REPETITA's .graph and .demands files. Rates are in kbit/s, and nodes are numbered from 0."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.research.nodes import place_routers
from ospfd_te.formats.text.files import File, UnfinishedError
from ospfd_te.formats.text.naming import clean_name
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.units import Unit, parse_number, parse_rate
from ospfd_te.formats.topology.default_names import Namer
from ospfd_te.formats.topology.schema import check_capacity, parse_cost
from ospfd_te.formats.traffic.demands import Demands, Matrix
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.wording import count

_Item = TypeVar("_Item")
_Lines = Iterator[tuple[int, list[str]]]
_KILOBITS = Unit(3)

GRAPH = re.compile(r"(?:\s|#.*\n)*+NODES[ \t]+[0-9]", re.IGNORECASE)
DEMANDS = re.compile(r"(?:\s|#.*\n)*+DEMANDS[ \t]+[0-9]", re.IGNORECASE)


def parse_graph(text: str, file: File) -> Network:
    """Arcs keep the file's order, and each is paired with the next one that runs opposite."""
    lines = _lines(text)
    nodes, at = _section(lines, file, "NODES", "label x y", _node)
    routers = place_routers([(line, *node) for line, node in zip(at, nodes, strict=True)], file)
    names = [router.name for router in routers]
    columns = "label src dest weight bw delay"
    arcs, at = _section(lines, file, "EDGES", columns, lambda cells: _edge(cells, names))
    _check_end(lines, file, "EDGES")
    if loops := [line for line, arc in zip(at, arcs, strict=True) if arc.source == arc.target]:
        edges = count(len(loops), "edge")
        remark("Left out %s from a router to itself, first in %s line %d.", edges, file, loops[0])
    arcs = [arc for arc in arcs if arc.source != arc.target]
    if not arcs:
        raise InputError("no edge joins two routers. Check the edges' ends.", file, at[0])
    return Network(routers, tuple(_paired(arcs, names)))


def parse_demands(text: str, file: File, network: Network) -> Demands:
    """A pair may have several demands, which add up."""
    lines = _lines(text)
    size = len(network.routers)

    def demand(cells: list[str]) -> tuple[int, int, float]:
        return _index(cells[1], size), _index(cells[2], size), parse_rate(cells[3], _KILOBITS)

    rows, at = _section(lines, file, "DEMANDS", "label src dest bw", demand)
    _check_end(lines, file, "DEMANDS")
    sources, targets, rates = map(np.array, zip(*rows, strict=True))
    matrix = np.zeros(len(rows), dtype=np.int64)
    return Demands(file, np.array(at), sources, targets, rates, (Matrix(),), matrix, additive=True)


def _lines(text: str) -> _Lines:
    for number, line in enumerate(text.split("\n"), 1):
        if (cells := line.split()) and not cells[0].startswith("#"):
            yield number, cells


def _section(
    lines: _Lines, file: File, name: str, columns: str, parse: Callable[[list[str]], _Item]
) -> tuple[list[_Item], list[int]]:
    """A section's rows, and their lines."""
    start, cells = next(lines, (None, []))
    heading = re.fullmatch(rf"{name} ([1-9][0-9]{{0,9}})", " ".join(cells).upper())
    if heading is None:
        cause = f'"{name}" and a count of at least 1 should come next. Check the count above.'
        raise InputError(cause, file, start)
    rows, header = int(heading[1]), columns.split()
    items: list[_Item] = []
    at: list[int] = []
    for line, cells in lines:
        if not items and [cell.lower() for cell in cells] == header:
            continue
        try:
            if len(cells) != len(header):
                raise ValueError(
                    f"line {start} announces {rows} rows of: {columns}. This is not one."
                )
            items.append(parse(cells))
        except ValueError as error:
            raise InputError(str(error), file, line) from None
        at.append(line)
        if len(items) == rows:
            return items, at
    cause = f"{rows} rows are announced, and {len(items)} follow. Is the file cut short?"
    raise UnfinishedError(cause, file, start)


def _check_end(lines: _Lines, file: File, name: str) -> None:
    for line, _ in lines:
        raise InputError(
            f"there are more rows than {name} announces. Correct its count.", file, line
        )


def _node(cells: list[str]) -> tuple[str, float, float]:
    return clean_name(cells[0]), parse_number(cells[1]), parse_number(cells[2])


def _index(text: str, size: int) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) < size):
        raise ValueError(f"no router has the number {quoted(text)}. They run from 0 to {size - 1}.")
    return int(text)


def _edge(cells: list[str], names: list[str]) -> Arc:
    label, source, target, weight, bandwidth, delay = cells
    source, target = names[_index(source, len(names))], names[_index(target, len(names))]
    if not 0 <= (delay_ms := parse_number(delay)) <= 1e9:
        raise ValueError(f"the delay {quoted(delay)} is out of range. Write zero or more.")
    # The format fixes no unit. Files converted from the Topology Zoo, whose edges are labelled
    # edge_N, have microseconds; DEFO's, labelled Link_N, have milliseconds.
    if label.lower().startswith("edge"):
        delay_ms /= 1000
    capacity = check_capacity(parse_rate(bandwidth, _KILOBITS))
    return Arc(source, target, "", "", capacity, parse_cost(weight), delay_ms)


def _paired(arcs: list[Arc], names: list[str]) -> Iterator[Arc]:
    namer = Namer(names)
    waiting: dict[tuple[str, str], deque[str]] = defaultdict(deque)
    for arc in arcs:
        if opposite := waiting[arc.target, arc.source]:
            link = opposite.popleft()
        else:
            link = namer.link(arc.source, arc.target)
            waiting[arc.source, arc.target].append(link)
        yield replace(arc, link=link, interface=namer.interface(arc.source, arc.target))
