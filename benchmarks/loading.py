"""The time and memory that reading traffic takes, beside the release and as the file grows."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.harness import SkippedError, Table
from benchmarks.released import COMMIT, TODAY, released_source, run_script

_ROUTERS = [f"pop{number:03}" for number in range(101)]
_PAIRS = list(permutations(_ROUTERS, 2))[:10_000]
_MILLION = 1_000_000
_ROUNDS = 7
_LEAST_SPEEDUP = 3
_MOST_GROWTH = 12.5

_RELEASED = """
from ospfd_te.formats.topology import parse_network
from ospfd_te.formats.traffic import read_traffic
"""
_TODAY = """
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.traffic.read import read_traffic
"""
_IMPORTED = f"{_TODAY}import polars\n"
_MEASURE = r"""
import hashlib, json, pathlib, re, sys, time
import scipy.sparse.csgraph  # The commands that plan need it, whichever reader they have.

def gauges():
    # getrusage would also count the memory of the process that started this one.
    peak = re.search(r"VmHWM:\s*(\d+)", pathlib.Path("/proc/self/status").read_text())[1]
    return time.perf_counter(), time.process_time(), int(peak) * 1024 / 1e6

network = parse_network(sys.argv[2], "a star")
before = gauges()
traffic = read_traffic([pathlib.Path(sys.argv[1])], network)
used = [after - start for start, after in zip(before, gauges())]
print(json.dumps([used, hashlib.sha256(traffic.rates).hexdigest()]))
"""


class _Style(NamedTuple):
    name: str
    header: str
    row: str
    time: str
    encoding: str = "utf-8"


class _Use(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


_PLAIN = _Style("plain", "time,source,target,rate\n", "{},{},{},{}{:02}0000\n", "%FT%TZ")
_SAVED = _Style(
    "semicolons, CRLF, units",
    "Date;Src;Dst;Traffic\r\n",
    "{};{};{};{},{:02} Mbps\r\n",
    "%d.%m.%Y %H:%M",
    "utf-8-sig",
)


def run() -> Iterator[Table]:
    if not Path("/proc/self/status").exists():
        raise SkippedError("it measures memory as Linux reports it")
    table = Table(
        "Reading a traffic CSV of 101 routers",
        ["File", "Rows", "Reader", "Seconds", "CPU seconds", "Peak memory, MB"],
    )
    with released_source() as released, TemporaryDirectory() as folder:
        path = Path(folder, "traffic.csv")
        both = {COMMIT: (released, _RELEASED), "today": (TODAY, _TODAY)}
        readers = {**both, "today, polars already imported": (TODAY, _IMPORTED)}
        measured = {}
        for style in (_PLAIN, _SAVED):
            old, measured[style], warm = _compare(table, path, style, _MILLION, readers, _ROUNDS)
            cold, again = np.divide(old, measured[style]), np.divide(old, warm)
            table.target(
                f"{style.name}: at least {_LEAST_SPEEDUP} times as fast as {COMMIT}, with the "
                f"import of polars ({cold[0]:.2f}, and {cold[1]:.2f} by CPU time; without the "
                f"import {again[0]:.2f} and {again[1]:.2f})",
                cold[0] >= _LEAST_SPEEDUP,
            )
        _, large = _compare(table, path, _PLAIN, 10 * _MILLION, both, 3)
    for what, growth in zip(
        ("time", "memory"), np.divide(large, measured[_PLAIN])[1:], strict=True
    ):
        statement = f"ten times the rows take at most {_MOST_GROWTH:g} times the {what}"
        table.target(f"{statement} ({growth:.1f})", growth <= _MOST_GROWTH)
    yield table


def _compare(
    table: Table,
    path: Path,
    style: _Style,
    rows: int,
    readers: dict[str, tuple[Path, str]],
    rounds: int,
) -> list[_Use]:
    """The least that each reader uses. They take turns, so that a busy host slows them alike."""
    _write(path, style, rows)
    links = (f"{{from: {_ROUTERS[0]}, to: {name}, capacity: 1T, cost: 1}}" for name in _ROUTERS[1:])
    topology = f"links: [{', '.join(links)}]"
    runs = [
        run_script(source, imports + _MEASURE, path, topology)
        for _ in range(rounds)
        for source, imports in readers.values()
    ]
    assert len({digest for _, digest in runs}) == 1, "the readers disagree"
    figures = np.reshape([used for used, _ in runs], (rounds, len(readers), -1))
    least = [_Use(*used) for used in figures.min(axis=0).tolist()]
    for name, use in zip(readers, least, strict=True):
        table.add(style.name, f"{rows:,}", name, use.seconds, use.cpu_seconds, round(use.megabytes))
    return least


def _write(path: Path, style: _Style, rows: int) -> None:
    """Rates seldom repeat, as a reader could gain by parsing each different one only once."""
    rng = np.random.default_rng(0)
    with path.open("w", encoding=style.encoding, newline="") as file:
        file.write(style.header)
        for number in range(rows // len(_PAIRS)):
            moment = datetime(2026, 3, 1, tzinfo=UTC) + timedelta(minutes=5 * number)
            stamp = f"{moment:{style.time}}"
            digits = rng.integers(1, [10_000, 100], (len(_PAIRS), 2)).tolist()
            demands = zip(_PAIRS, digits, strict=True)
            file.write("".join(style.row.format(stamp, *pair, *rate) for pair, rate in demands))
