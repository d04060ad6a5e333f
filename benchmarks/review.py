"""How long an operator waits for an answer, and how large the review page is."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Table, data, least_seconds
from ospfd_te.model.settings import PlanSettings
from ospfd_te.planning.planner import make_plan
from ospfd_te.report.page.review import render_plan
from ospfd_te.sources.files import read_snapshot


def run() -> Iterator[Table]:
    yield _commands()
    yield _pages()


def _commands() -> Table:
    table = Table("Commands from start to exit, with a warm cache", ["Command", "Seconds"])
    abilene = data("repetita", "Abilene.graph"), data("repetita", "Abilene.demands")
    # An installed package has its bytecode.
    warm = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    for name, arguments, most in (
        ("--help", ["--help"], 0.5),
        ("evaluate on Abilene", ["evaluate", *abilene], 2.0),
    ):
        command = [sys.executable, "-m", "ospfd_te", *arguments]
        seconds = least_seconds(
            partial(subprocess.run, command, check=True, capture_output=True, env=warm), 5
        )
        table.add(name, seconds)
        table.target(f"{name} takes under {most:g} s", seconds < most)
    return table


def _pages() -> Table:
    table = Table("The review page", ["Network", "Routers", "Steps", "MB", "Seconds to write"])
    for name in ("Abilene", "rf1755", "rf1239"):
        topology, demands = data("repetita", f"{name}.graph"), data("repetita", f"{name}.demands")
        plan = make_plan(read_snapshot(topology, [demands]), PlanSettings(seconds=3))
        megabytes = len(render_plan(plan).encode()) / 1e6
        seconds = least_seconds(partial(render_plan, plan), 1)
        table.add(name, len(plan.network.routers), len(plan.steps), megabytes, seconds)
    table.target("at 315 routers the page is under 5 MB", megabytes < 5)
    return table
