"""The time and memory that reading traffic takes, as the file grows."""

import multiprocessing
import re
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.harness import SkippedError, Table
from ospfd_te.formats.topology.read import parse_network
from ospfd_te.formats.traffic.read import read_traffic

_ROUTERS = [f"pop{number:03}" for number in range(101)]
_PAIRS = list(permutations(_ROUTERS, 2))[:10_000]
_MILLION = 1_000_000
_MOST_GROWTH = 12.5
_STATUS = Path("/proc/self/status")


class _Style(NamedTuple):
    name: str
    header: str
    row: str
    time: str
    encoding: str = "utf-8"


_PLAIN = _Style("plain", "time,source,target,rate\n", "@,{},{},{}{:02}0000\n", "%FT%TZ")
_SAVED = _Style(
    "semicolons, CRLF, units",
    "Date;Src;Dst;Traffic\r\n",
    "@;{};{};{},{:02} Mbps\r\n",
    "%d.%m.%Y %H:%M",
    "utf-8-sig",
)


def run() -> Iterator[Table]:
    if not _STATUS.exists():
        raise SkippedError("it measures memory as Linux reports it")
    table = Table(
        "Reading a traffic CSV of 101 routers",
        ["File", "Rows", "MB", "CPU seconds", "Peak memory, MB"],
    )
    measured = []
    for style, rows in ((_PLAIN, _MILLION), (_SAVED, _MILLION), (_PLAIN, 10 * _MILLION)):
        with TemporaryDirectory() as folder:
            path = Path(folder, "traffic.csv")
            _write(path, style, rows)
            # A new process, whose peak memory is that of this file alone.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                seconds, megabytes = process.submit(_read, path, rows).result()
            table.add(style.name, f"{rows:,}", round(path.stat().st_size / 1e6), seconds, megabytes)
        measured.append((seconds, megabytes))
    plain, saved, large = measured
    table.target("a million rows load in under 3 s", max(plain[0], saved[0]) < 3)
    for what, growth in zip(("time", "memory"), np.divide(large, plain), strict=True):
        statement = f"ten times the rows take at most {_MOST_GROWTH:g} times the {what}"
        table.target(f"{statement} ({growth:.1f})", growth <= _MOST_GROWTH)
    yield table


def _write(path: Path, style: _Style, rows: int) -> None:
    """Every matrix has the same rates, which is quick to write and no quicker to read."""
    digits = np.random.default_rng(0).integers(1, [10_000, 100], (len(_PAIRS), 2))
    matrix = "".join(
        style.row.format(*pair, *rate) for pair, rate in zip(_PAIRS, digits, strict=True)
    )
    with path.open("w", encoding=style.encoding, newline="") as file:
        file.write(style.header)
        for number in range(rows // len(_PAIRS)):
            moment = datetime(2026, 3, 1, tzinfo=UTC) + timedelta(minutes=5 * number)
            file.write(matrix.replace("@", f"{moment:{style.time}}"))


def _read(path: Path, rows: int) -> tuple[float, int]:
    """The seconds that it takes, and the megabytes that it adds to the process."""
    links = (f"{{from: {_ROUTERS[0]}, to: {name}, capacity: 1T, cost: 1}}" for name in _ROUTERS[1:])
    network = parse_network(f"links: [{', '.join(links)}]", "a star")
    before, start = _peak_megabytes(), time.process_time()
    traffic = read_traffic([path], network)
    seconds, megabytes = time.process_time() - start, _peak_megabytes() - before
    assert np.count_nonzero(traffic.rates) == rows
    return seconds, round(megabytes)


def _peak_megabytes() -> float:
    """getrusage would also count the process that started this one."""
    return int(re.findall(r"VmHWM:\s*(\d+)", _STATUS.read_text())[0]) * 1024 / 1e6
