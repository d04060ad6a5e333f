"""How long the daemon and `plan` take to end on SIGTERM, in each part of their work."""

import math
import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks.harness import Table

SIZES = (300, 1000)
_LONG = {"seconds": 300, "protect": "none"}
_BRIEF = {"evaluations": 200, "protect": "none"}
_COMPILING = "numba/core/compiler"
PARTS = {
    "Reading traffic": ("formats/traffic/", _LONG),
    "First compile": (_COMPILING, _LONG),
    "Search": ("search/legs", _LONG),
    "Search with protection": ("search/", {**_LONG, "protect": "all"}),
    "Search with failures": ("search/", {**_LONG, "failures": "all"}),
    "Search under RED": ("search/legs", {**_LONG, "objective": "delivered"}),
    "Tidying the best plan": ("search/polish", _BRIEF),
    "Verification": ("verify/checks", _BRIEF),
    "Writing the plan": ("formats/plan/plan_file", _BRIEF),
}
"""The code that has to be running when the signal is sent, and the settings that lead there."""
METHODS = {
    **dict.fromkeys(("tabu", "weight-adjustment", "lagrangean"), SIZES),
    "two-phase": (150,),
    "mip": (20,),
}
"""The last two refuse networks that are much larger."""
_PATIENCE = 60


def run() -> Iterator[Table]:
    with TemporaryDirectory() as scratch:
        yield _parts(Path(scratch))
        yield _methods(Path(scratch))


def _parts(scratch: Path) -> Table:
    columns = [f"{what}, {size:,}" for what in ("Daemon", "`plan`") for size in SIZES]
    table = Table("Seconds from SIGTERM to the end, by routers", ["During", *columns])
    for name, part in PARTS.items():
        runs = product(("run", "plan"), SIZES)
        table.add(name, *(seconds_to_stop(_generated(scratch, n), it, *part) for it, n in runs))
    times = [cell for row in table.rows for cell in row[1:]]
    table.target("SIGTERM ends any search within two seconds", all(it <= 2 for it in times))
    return table


def _methods(scratch: Path) -> Table:
    table = Table("The same for the other methods of `plan`", ["Method", "Routers", "Seconds"])
    for method, sizes in METHODS.items():
        for size in sizes:
            folder, settings = _generated(scratch, size), {**_LONG, "method": method}
            table.add(method, size, seconds_to_stop(folder, "plan", "methods/", settings))
    table.target("each ends within two seconds", all(row[2] <= 2 for row in table.rows))
    return table


@cache
def _generated(scratch: Path, size: int) -> Path:
    folder = scratch / str(size)
    making = ["generate", "waxman", "--routers", str(size), "--dir", str(folder)]
    subprocess.run([sys.executable, "-m", "ospfd_te", *making], check=True, capture_output=True)
    return folder


def seconds_to_stop(folder: Path, command: str, code: str, settings: dict) -> float:
    """The daemon makes a dry run on files. NaN if the process ended before the signal."""
    with TemporaryDirectory() as scratch:
        file = Path(scratch, "settings.yaml")
        topology, traffic = str(folder / "topology.yaml"), str(folder / "traffic.csv")
        config = {"topology": topology, "traffic": traffic, "plan": settings}
        config |= {"http": {"listen": "127.0.0.1:0"}, "policy": {"max_input_age": None}}
        file.write_text(yaml.safe_dump(config if command == "run" else settings))
        planning = [topology, traffic, "--settings", str(file), "--out", f"{scratch}/plan.json"]
        arguments = ["--config", str(file)] if command == "run" else planning
        empty = {"NUMBA_CACHE_DIR": scratch, "CACHE_DIRECTORY": scratch}
        with subprocess.Popen(
            [sys.executable, "-m", __spec__.name, code, command, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | (empty if code == _COMPILING else {}),
            text=True,
        ) as process:
            if f"{code}\n" not in process.stdout:
                return math.nan
            time.sleep(3 if "seconds" in settings and "traffic" not in code else 0.05)
            if process.poll() is not None:
                return math.nan
            sent = time.monotonic()
            process.terminate()
            timer = threading.Timer(_PATIENCE, process.kill)
            timer.start()
            process.communicate()
            timer.cancel()
            return round(time.monotonic() - sent, 2)


def _announce(code: str) -> None:
    """Prints it once some thread runs that code, other than to import it."""
    while True:
        for top in sys._current_frames().values():
            files = " ".join(frame.f_code.co_filename for frame, _ in traceback.walk_stack(top))
            if code in files and "importlib" not in files:
                print(f"\n{code}", flush=True)
                return
        time.sleep(0.02)


if __name__ == "__main__":
    from ospfd_te.cli.main import main

    threading.Thread(target=_announce, args=[sys.argv.pop(1)], daemon=True).start()
    main()
