"""How long the daemon and `plan` take to end on SIGTERM, in each part of their work."""

import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterator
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
METHODS = ("tabu", "weight-adjustment", "lagrangean", "two-phase", "mip")
_PATIENCE = 60


def run() -> Iterator[Table]:
    columns = [f"{what}, {size:,}" for what in ("Daemon", "`plan`") for size in SIZES]
    table = Table("Seconds from SIGTERM to the end, by routers", ["During", *columns])
    parts = PARTS | {f"`--method {it}`": ("methods/", {**_LONG, "method": it}) for it in METHODS}
    with TemporaryDirectory() as scratch:
        folders = [_generated(Path(scratch, str(size)), size) for size in SIZES]
        for name, (code, settings) in parts.items():
            cells = [
                seconds_to_stop(folder, command, code, settings)
                for command in ("run", "plan")
                for folder in folders
            ]
            table.add(name, *cells)
    times = [cell for row in table.rows for cell in row if isinstance(cell, float)]
    table.target("SIGTERM ends any search within two seconds", max(times) <= 2)
    yield table


def _generated(folder: Path, size: int) -> Path:
    making = ["generate", "waxman", "--routers", str(size), "--dir", str(folder)]
    subprocess.run([sys.executable, "-m", "ospfd_te", *making], check=True, capture_output=True)
    return folder


def seconds_to_stop(folder: Path, command: str, code: str, settings: dict) -> float | str:
    """The daemon makes a dry run on files. It has no other method than annealing."""
    if command == "run" and "method" in settings:
        return "–"
    with TemporaryDirectory() as scratch:
        file = Path(scratch, "settings.yaml")
        topology, traffic = str(folder / "topology.yaml"), str(folder / "traffic.csv")
        config = {"topology": topology, "traffic": traffic, "plan": settings}
        config |= {"http": {"listen": "127.0.0.1:0"}, "policy": {"max_input_age": None}}
        file.write_text(yaml.safe_dump(config if command == "run" else settings))
        planning = [topology, traffic, "--settings", str(file), "--out", f"{scratch}/plan.json"]
        arguments = ["--config", str(file)] if command == "run" else planning
        cache = {"NUMBA_CACHE_DIR": scratch, "CACHE_DIRECTORY": scratch}
        with subprocess.Popen(
            [sys.executable, "-m", __spec__.name, code, command, *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | (cache if code == _COMPILING else {}),
            text=True,
        ) as process:
            if f"{code}\n" not in process.stdout:
                return "not reached"
            time.sleep(3 if "seconds" in settings and "traffic" not in code else 0.05)
            if process.poll() is not None:
                return "not reached"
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
