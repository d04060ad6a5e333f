"""The released source, for benchmarks that run it side by side with today's."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from select import select
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import psutil

from benchmarks.harness import SkippedError

COMMIT = "8727b46"
TODAY = Path(__file__).resolve().parents[1]


@contextmanager
def released_source() -> Iterator[Path]:
    """A temporary folder with the package as it was released."""
    try:
        command = ["git", "archive", COMMIT, "ospfd_te"]
        archive = subprocess.run(command, cwd=TODAY, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SkippedError(f"it needs git, and a clone that has commit {COMMIT}") from None
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_script(source: Path, script: str, *arguments: object) -> Any:
    """The JSON that a script prints in a new process, whose `ospfd_te` is the one in `source`."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run(command, cwd=source, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


class PlanRun(NamedTuple):
    """A command's time from start to exit, the most that it or a child held, and its plan file."""

    seconds: float
    memory: int
    plan: dict[str, Any]

    @property
    def searched(self) -> float:
        return float(self.plan["search"]["seconds"])

    @property
    def outside(self) -> float:
        return self.seconds - self.searched

    @property
    def pace(self) -> float:
        return float(self.plan["search"]["evaluations"] / self.searched)


def run_plan(source: Path, *arguments: object) -> PlanRun:
    """`plan` as an operator runs it: it prints the plan, and writes it to a file."""
    environment, memory = os.environ | {"PYTHONPATH": str(source)}, 0
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ospfd_te", "plan", *map(str, arguments), "--out", "plan"]
        started = time.perf_counter()
        with psutil.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL) as run:
            # Waiting would round the time up to the next look.
            ended = os.pidfd_open(run.pid)
            while not select([ended], [], [], 0.5)[0]:
                with suppress(psutil.Error, OSError):
                    memory = max(memory, *map(_most_memory, [run, *run.children()]))
            os.close(ended)
        seconds = time.perf_counter() - started
        if run.returncode:
            raise subprocess.CalledProcessError(run.returncode, command)
        return PlanRun(seconds, memory, json.loads(Path(folder, "plan").read_text()))


def _most_memory(process: psutil.Process) -> int:
    """The kernel's own high-water mark, which misses no peak between two looks."""
    words = Path(f"/proc/{process.pid}/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) << 10 if "VmHWM:" in words else 0
