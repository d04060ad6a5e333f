"""Uses the product as a user does, for the recorder and the tests alike."""

import json
import logging
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import yaml
from typer.testing import CliRunner

from ospfd_te import api
from ospfd_te.cli.main import build_app

INPUTS = Path(__file__).parent / "inputs"
TOPOLOGY, TRAFFIC, EVENING = (INPUTS / n for n in ("topology.yaml", "traffic.csv", "evening.csv"))
QUICK_SEARCH = ("--evaluations", 2000, "--workers", 1)

_APP = build_app()


def run(*arguments, status=0):
    """What a command prints. It runs in this process, which saves a second each time."""
    root, ours = logging.getLogger(), logging.getLogger("ospfd_te")
    handlers, levels = root.handlers[:], (root.level, ours.level)
    try:
        result = CliRunner().invoke(_APP, list(map(str, arguments)), env={"SUDO_USER": "alice"})
    finally:
        root.handlers[:] = handlers
        root.setLevel(levels[0])
        ours.setLevel(levels[1])
    error = result.exception
    if not isinstance(error, api.OspfdTeError | SystemExit | None):
        raise error
    found = error.exit_status if isinstance(error, api.OspfdTeError) else result.exit_code
    assert found == status, f"{arguments}: {error}\n{result.output}"
    return result.stdout


def run_json(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status))


@contextmanager
def started(*arguments, **options):
    """A command in a process of its own, which is killed afterwards."""
    command = [sys.executable, "-m", "ospfd_te", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process):
    deadline = time.monotonic() + 600
    while not (found := condition()):
        assert process.poll() is None, "the command has ended"
        assert time.monotonic() < deadline, "the wait has timed out"
        time.sleep(0.02)
    return found


@contextmanager
def simulated_routers(topology, folder):
    """Yields the `routers` section of a config."""
    config = folder / "config.yaml"
    with started("simulate", topology, TRAFFIC, "--dir", folder) as process:
        wait_until(config.exists, process)
        yield yaml.safe_load(config.read_text())["routers"]


def write_config(folder, **changes):
    """The config of the daemon whose state is recorded, with some sections replaced."""
    config = {
        "mode": "approve",
        "topology": str(TOPOLOGY),
        "traffic": str(TRAFFIC),
        "routers": {"defaults": {"host": "{name}.example"}},
        "plan": {"objective": "max-utilisation", "evaluations": 2000, "workers": 1},
        "policy": {"max_input_age": None, "hold_down": 0, "keep_changes": 0},
        "push": {"settle": 0, "poll": 0.02},
        "history": {"min_free_megabytes": 0},
        "http": {"listen": None},
    }
    folder.mkdir(exist_ok=True)
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(config | changes))
    return path


def restore_state(dump, folder):
    (folder / "state").mkdir(parents=True)
    with closing(sqlite3.connect(folder / "state" / "state.db")) as database:
        database.executescript(dump.read_text(encoding="utf-8"))


def place_config(config, folder):
    """Copies a config to a folder that has the files which the recorded configs name."""
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
    (folder / "traffic").mkdir()
    shutil.copy(TRAFFIC, folder / "traffic" / "old.csv")
    for name in ("placeholder", "known_hosts", "router-key"):
        (folder / name).touch()
    (folder / "overlay.yaml").write_text("{}\n")
    return Path(shutil.copy(config, folder))
