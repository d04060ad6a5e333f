"""How the time and memory of `plan` grow with the network, from files to a verified plan."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.harness import Table

SECONDS = {100: 5, 250: 10, 500: 30, 1000: 80}
"""The search's budget, by the number of routers."""
_COMMAND = [sys.executable, "-m", "ospfd_te"]


def run() -> Iterator[Table]:
    table = Table(
        "Ten changes on generated Waxman networks with a full matrix",
        [
            *("Routers", "Arcs", "Search (s)", "All else (s)", "Moves/s", "Largest process (MiB)"),
            *("Today", "After", "LP bound", "Steps"),
        ],
    )
    for routers, budget in SECONDS.items():
        with TemporaryDirectory() as folder:
            plan, seconds, memory = _plan(Path(folder), routers, budget)
        spent = plan["search"]
        times = spent["seconds"], seconds - spent["seconds"]
        pace = round(spent["evaluations"] / spent["seconds"])
        peaks = [plan[when]["max_utilisation"] for when in ("before", "after")]
        outcome = *peaks, plan["lower_bound"] or "not ready", len(plan["steps"])
        table.add(routers, len(plan["arcs"]), *times, pace, memory >> 20, *outcome)
    table.target(
        "1,000 routers get a verified plan that lowers the peak, within 120 s",
        seconds < 120 and peaks[1] < peaks[0] and all(each["passed"] for each in plan["checks"]),
    )
    table.target("no process takes more than 2 GiB", memory < 2 << 30)
    yield table


def _plan(folder: Path, routers: int, budget: int) -> tuple[dict, float, int]:
    """The plan, the command's time, and the most memory that it or a child process held."""
    making = ["generate", "waxman", "--routers", str(routers), "--dir", "."]
    subprocess.run([*_COMMAND, *making], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    planning = ["plan", "topology.yaml", "traffic.csv", "--seconds", str(budget), "--out", "plan"]
    started, memory = time.monotonic(), 0
    with psutil.Popen([*_COMMAND, *planning], cwd=folder, stdout=subprocess.DEVNULL) as command:
        while command.poll() is None:
            with suppress(psutil.Error, OSError):
                memory = max(memory, *map(_most_memory, [command, *command.children()]))
            time.sleep(0.2)
    return json.loads((folder / "plan").read_text()), time.monotonic() - started, memory


def _most_memory(process: psutil.Process) -> int:
    """The kernel's own high-water mark, which misses no peak between two looks."""
    words = Path(f"/proc/{process.pid}/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) << 10 if "VmHWM:" in words else 0
