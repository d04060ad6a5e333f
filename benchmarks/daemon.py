"""The daemon over time: two weeks of Abilene, and what 2,000 cycles leave behind."""

import gc
import logging
import math
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.harness import Table, data
from ospfd_te.formats.topology.read import read_network
from tests.support.abilene import SCALE, meddling, replay_abilene, reversals
from tests.support.daemon import BACKGROUND, rigged

CYCLES = 2000
SSH_CYCLES = 60


def run() -> Iterator[Table]:
    logging.getLogger("ospfd_te").setLevel(logging.CRITICAL)
    yield _flatness(CYCLES, over_ssh=False)
    yield _flatness(SSH_CYCLES, over_ssh=True)
    yield _replay()


def _replay() -> Table:
    replay = replay_abilene(data("abilene"))
    table = Table(
        f"Two weeks of Abilene × {SCALE}, an hour a cycle, with a link failure, a drain, an edit, "
        "a collector outage and a restart",
        [
            *("Costs", f"Hours above {replay['ceiling']:.0%}", "Hours above 100%"),
            *("Highest utilisation", "Overloading failures at a time", "Pushes per week"),
        ],
    )
    above, per_week = replay["hours_above_ceiling"], replay["pushes"] * 168 / replay["hours"]
    for side, pushes in (("static", 0), ("daemon", per_week)):
        keys = ("hours_overloaded", "max_utilisation", "mean_overloading_failures")
        table.add(side.capitalize(), above[side], *(replay[key][side] for key in keys), pushes)
    network = read_network(data("abilene", "topology.yaml"))
    table.target("less time above the ceiling than static costs", above["daemon"] < above["static"])
    table.target("no change reversed within 24 hours on one topology", not reversals(replay))
    table.target("the drain and the edit left alone", not meddling(replay, network))
    return table


def _flatness(cycles: int, *, over_ssh: bool) -> Table:
    """Congestion comes and goes, so that the cycles search, push and return."""
    columns = [
        "Cycles",
        "Pushes",
        "Memory (MB)",
        "Open files",
        "Threads",
        "Cycles kept",
        "State (kB)",
    ]
    routers = "over SSH" if over_ssh else "in process"
    table = Table(f"{cycles:,} hourly cycles on five simulated routers, {routers}", columns)
    keys = {"history": {"window": "6h", "retention": "12h"}, "policy": {"return_after": "6h"}}
    process = psutil.Process()
    with TemporaryDirectory() as folder, rigged(Path(folder), over_ssh=over_ssh, **keys) as rig:
        for cycle in range(1, cycles + 1):
            rig.cycle({**BACKGROUND, ("a", "d"): 60 + 50 * math.cos(cycle / 10) ** 9}, hours=1)
            pushes = int(rig.metrics()["pushes_total:done"])
            if cycle % (cycles // 4) == 0:
                # The simulated routers' threads end a moment after their sessions.
                time.sleep(2 * over_ssh)
                gc.collect()
                with rig.state() as state:
                    kept = len(state.cycles.recent(cycles))
                stored = sum(file.stat().st_size for file in rig.state_dir.iterdir()) // 1000
                memory = process.memory_info().rss / 1e6
                table.add(
                    cycle, pushes, memory, process.num_fds(), process.num_threads(), kept, stored
                )
    first, last = (dict(zip(columns, table.rows[row], strict=True)) for row in (0, -1))
    table.target("memory grows by under 2%", last["Memory (MB)"] < 1.02 * first["Memory (MB)"])
    table.target(
        "open files and threads do not grow",
        all(last[column] <= first[column] for column in ("Open files", "Threads")),
    )
    table.target(
        "the database keeps 12 hours of cycles, and grows by under 20%",
        last["Cycles kept"] <= 13 and last["State (kB)"] < 1.2 * first["State (kB)"],
    )
    return table
