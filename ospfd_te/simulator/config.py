"""A config for `apply` and `run` against simulated routers."""

import socket
import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import yaml

from ospfd_te.devices.inventory import Inventory
from ospfd_te.errors import InputError
from ospfd_te.formats.text.writing import replace_file, unwritable
from ospfd_te.simulator.server import LOOPBACK

QUICK_PUSH = {"settle": 0.1, "poll": 0.05}
"""Simulated routers converge at once, so a rehearsal need not wait as a real push does."""

_HEADER = "# A rehearsal on simulated routers. On real ones, leave the waits at their defaults.\n"


def clear_config(directory: Path) -> None:
    """Makes the directory ready. An earlier rehearsal's config goes; any other is refused."""
    config = directory / "config.yaml"
    if config.exists() and not (directory / "host_key").exists():
        raise InputError("this is not a rehearsal's config. Choose another --dir.", config)
    try:
        directory.mkdir(parents=True, exist_ok=True)
        config.unlink(missing_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError as error:
        raise unwritable(error, directory) from None


def write_config(
    directory: Path,
    inventory: Inventory,
    topology: Path,
    traffic: Sequence[Path],
    **replacements: object,
) -> Path:
    """Writes config.yaml whole, so that whoever waits for it never reads half.

    `replacements` take the place of top-level keys.
    """
    # A journal from an earlier rehearsal would tell of costs that these routers never had.
    state_dirs = (directory.resolve() / (f"state-{n}" if n > 1 else "state") for n in count(1))
    config = {
        "format": 1,
        "mode": "approve",
        "state_dir": str(next(path for path in state_dirs if not path.exists())),
        "topology": str(topology.resolve()),
        "traffic": [str(path.resolve()) for path in traffic],
        "http": {"listen": f"{LOOPBACK}:{_free_port()}"},
        "schedule": {"every": "60s", "poll": "5s", "settle": 0},
        "policy": {"max_input_age": None, "hold_down": 0},
        "push": QUICK_PUSH,
        **replacements,
        "routers": inventory.model_dump(mode="json", exclude_defaults=True),
    }
    path = directory / "config.yaml"
    replace_file(path, _HEADER + yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    return path


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
