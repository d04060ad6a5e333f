"""The released source, for benchmarks that run it side by side with today's."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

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
