"""Large networks, from files to a verified plan, beside the released source."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Table, data
from benchmarks.released import COMMIT, TODAY, PlanRun, released_source, run_plan

_FAILING = "--failures", "links"
_SHORT, _USUAL, _LARGE, _LARGE_RELEASED = 2, 10, 20, 60
"""Budgets in seconds."""


def run() -> Iterator[Table]:
    with released_source() as released, TemporaryDirectory() as name:
        folder = Path(name)
        for source in (released, TODAY):
            run_plan(source, *_generated(folder, "waxman", 10), *_FAILING, "--evaluations", 1000)
        yield _thousand_routers(released, folder)
        yield _under_failures(released, folder)


def _generated(folder: Path, family: str, routers: int) -> tuple[Path, Path]:
    folder /= f"{family}{routers}"
    making = ["generate", family, "--routers", str(routers), "--dir", str(folder), "--force"]
    subprocess.run([sys.executable, "-m", "ospfd_te", *making], check=True, capture_output=True)
    return folder / "topology.yaml", folder / "traffic.csv"


def _under_failures(released: Path, folder: Path) -> Table:
    table = Table(
        "Ten changes with --failures links",
        [
            *("Network", "Source", "--seconds", "Search (s)", "All else (s)", "Moves/s"),
            *("Peak", "Worst failure"),
        ],
    )
    networks = {
        "Waxman, 300 routers": _generated(folder, "waxman", 300),
        "2-level, 300 routers": _generated(folder, "2-level", 300),
        "rf1239, 315 routers": (data("repetita", f"rf1239.{it}") for it in ("graph", "demands")),
    }
    budgets = (released, _USUAL), (TODAY, _USUAL), (TODAY, _SHORT)
    for name, (topology, traffic) in networks.items():
        runs = [
            run_plan(source, topology, traffic, *_FAILING, "--seconds", seconds)
            for source, seconds in budgets
        ]
        for (source, seconds), each in zip(budgets, runs, strict=True):
            times = each.searched, each.outside, round(each.pace)
            table.add(name, _name(source), seconds, *times, *_peaks(each))
        then, now, short = runs
        times = now.pace / then.pace
        table.target(f"{name}: at least 20 times the moves a second ({times:.0f})", times >= 20)
        table.target(f"{name}: no worse a plan", _congestion(now) <= _congestion(then))
        errors = now.searched / _USUAL - 1, short.searched / _SHORT - 1
        table.target(f"{name}: --seconds is kept to within 10%", max(map(abs, errors)) <= 0.1)
    return table


def _thousand_routers(released: Path, folder: Path) -> Table:
    table = Table(
        "Ten changes on a Waxman network of 1,000 routers with a full matrix",
        [
            *("Source", "--seconds", "Whole command (s)", "Largest process (MiB)", "Peak today"),
            *("Peak after", "Failures protected", "Harmed"),
        ],
    )
    files, runs = _generated(folder, "waxman", 1000), []
    for source, seconds in (released, _LARGE_RELEASED), (TODAY, _LARGE):
        runs.append(each := run_plan(source, *files, "--seconds", seconds))
        peaks = (each.plan[when]["max_utilisation"] for when in ("before", "after"))
        tried = (len(each.plan.get(key, ())) for key in ("protected_after", "harmed"))
        table.add(_name(source), seconds, each.seconds, each.memory >> 20, *peaks, *tried)
    then, now = runs
    is_sound = all(check["passed"] for check in now.plan["checks"])
    is_lower = now.plan["after"]["max_utilisation"] < now.plan["before"]["max_utilisation"]
    table.target("a verified plan lowers the peak", is_sound and is_lower)
    table.target("it takes no longer than the unprotected one", now.seconds <= then.seconds)
    table.target("no process takes 2 GiB", now.memory < 2 << 30)
    return table


def _name(source: Path) -> str:
    return "Today" if source == TODAY else COMMIT


def _peaks(run: PlanRun) -> tuple[float, float]:
    return run.plan["after"]["max_utilisation"], run.plan["after"]["failure_max_utilisation"]


def _congestion(run: PlanRun) -> tuple[float, float]:
    """Congestion of the intact network comes first, as it does for the planner."""
    peak, worst = _peaks(run)
    return round(max(peak, run.plan["settings"]["ceiling"]), 4), round(worst, 4)
