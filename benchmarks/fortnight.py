"""How long `replay` and `backtest` take on the backbone's fortnight, as commands."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Table, data

SCALE = 1.6
CUT = """time,event,name
2026-12-08 17:00,cut,fra_a-man_a
2026-12-09 02:00,repair,fra_a-man_a
"""


def run() -> Iterator[Table]:
    times = Table(
        "The backbone's fortnight of 1,344 matrices", ["Command", "Seconds", "CPU seconds"]
    )
    figures = Table(
        "What those replays found, with today's costs and with the daemon",
        [
            *("Scale", "Hours above 90%", "The same, without the spur"),
            *("Overloading failures at a time", "Pushes", "Changes"),
        ],
    )
    with TemporaryDirectory() as folder:
        (events := Path(folder, "cut.csv")).write_text(CUT)
        congested = "--scale", str(SCALE), "--events", str(events)
        for name, options in (("`replay`", ()), (f"`replay` × {SCALE}, with a cut", congested)):
            found = _timed(times, name, "replay", *options)
            keys = (
                "hours_above_ceiling",
                "hours_above_ceiling_elsewhere",
                "mean_overloading_failures",
            )
            pairs = ("{static:.4g} and {daemon:.4g}".format(**found[key]) for key in keys)
            figures.add(found["scale"], *pairs, found["pushes"], found["changes"])
    _timed(times, "`backtest`", "backtest")
    _timed(times, "`backtest --failures all`", "backtest", "--failures", "all")
    seconds: list[Any] = [row[1] for row in times.rows]
    times.target("`replay` takes under two minutes", seconds[0] < 120)
    times.target("`backtest` takes under one, also with all failures", max(seconds[2:]) < 60)
    yield times
    yield figures


def _timed(table: Table, name: str, command: str, *options: str) -> Any:
    files = data("backbone", "topology.yaml"), data("backbone", "fortnight.csv.gz")
    started, cpu = time.perf_counter(), _cpu_seconds()
    arguments = [sys.executable, "-m", "ospfd_te", command, *map(str, files), *options, "--json"]
    printed = subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout
    table.add(name, round(time.perf_counter() - started), round(_cpu_seconds() - cpu))
    return json.loads(printed)


def _cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
