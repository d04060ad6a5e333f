"""What compiling costs with an empty cache, as released and today."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import yaml

from benchmarks.harness import Table
from benchmarks.released import COMMIT, TODAY, released_source

_BRIEF = ("--evaluations", "200")
COMMANDS = {
    "`evaluate`": ("evaluate", 3),
    "`plan`": ("plan", 3, *_BRIEF),
    "`plan --failures links`": ("plan", 3, "--failures", "links", *_BRIEF),
    "`plan --method tabu`": ("plan", 3, "--method", "tabu", "--from-scratch", *_BRIEF),
    "`plan --method two-phase`": ("plan", 3, "--method", "two-phase", "--from-scratch", *_BRIEF),
    "`plan`, with a router of 70 links": ("plan", 70, *_BRIEF),
}
"""In the order that they run: the command, the links at the hub, and the options."""


class _Run(NamedTuple):
    wall: float
    cpu: float
    compiled: bool


def run() -> Iterator[Table]:
    with released_source() as released:
        old, new = _waits(released), _waits(TODAY)
    columns = [f"{who}, {what}" for who in (COMMIT, "Today") for what in ("wall", "CPU")]
    table = Table("Seconds of compiling, for commands in turn on an empty cache", ["", *columns])
    for name, before, now in zip(COMMANDS, old, new, strict=True):
        table.add(name, *(round(it, 1) for it in (*before[:2], *now[:2])))
    totals = [sum(it[clock] for it in runs) for runs in (old, new) for clock in (0, 1)]
    table.add("In all", *(round(it, 1) for it in totals))
    waits = [sum(it.compiled for it in runs) for runs in (old, new)]
    table.add("Commands that compile", waits[0], "", waits[1], "")
    halved = all(totals[2 + clock] <= sum(it[clock] for it in old[:-1]) / 2 for clock in (0, 1))
    table.target("compiling takes half the time, even without the release's wide router", halved)
    table.target("only the first command compiles", waits[1] == 1)
    yield table


def _waits(source: Path) -> list[_Run]:
    """What each command that compiles takes longer the first time than the second."""
    waits = []
    with TemporaryDirectory() as folder:
        for command in COMMANDS.values():
            first = _run(source, Path(folder), *command)
            again = _run(source, Path(folder), *command) if first.compiled else first
            waits.append(_Run(first.wall - again.wall, first.cpu - again.cpu, first.compiled))
    return waits


def _run(source: Path, folder: Path, command: str, hub_links: int, *options: str) -> _Run:
    pairs = [("a", "b"), ("b", "c"), *(("hub", "abc"[it % 3]) for it in range(hub_links))]
    links = [{"from": a, "to": b, "capacity": "10G", "cost": 10} for a, b in pairs]
    routers = [{"name": name} for name in ("a", "b", "c", "hub")]
    (folder / "topology.yaml").write_text(yaml.safe_dump({"routers": routers, "links": links}))
    (folder / "traffic.csv").write_text("source,target,rate\na,b,9.5G\n")
    arguments = [sys.executable, "-m", "ospfd_te", command, "topology.yaml", "traffic.csv"]
    variables = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(folder / "cache")}
    wall, cpu = time.monotonic(), _cpu_of_children()
    done = subprocess.run(
        [*arguments, *options],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
        check=True,
    )
    return _Run(time.monotonic() - wall, _cpu_of_children() - cpu, "Compiling" in done.stderr)


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
