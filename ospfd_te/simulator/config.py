"""A config for `apply` and `run` against simulated routers."""

import socket
from collections.abc import Sequence
from pathlib import Path

import yaml

from ospfd_te.netconf.inventory import Inventory
from ospfd_te.simulator.server import LOOPBACK

QUICK_PUSH = {"settle": 0.1, "poll": 0.05}
"""Simulated routers converge at once, so a rehearsal need not wait as a real push does."""

_HEADER = "# A rehearsal on simulated routers. On real ones, leave the waits at their defaults.\n"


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
    config = {
        "format": 1,
        "mode": "approve",
        "state_dir": str(directory.resolve() / "state"),
        "topology": str(topology.resolve()),
        "traffic": [str(path.resolve()) for path in traffic],
        "http": {"listen": f"{LOOPBACK}:{_free_port()}"},
        "schedule": {"every": "60s", "poll": "5s", "settle": 0},
        "policy": {"max_input_age": None, "hold_down": 0},
        "push": QUICK_PUSH,
        **replacements,
        "routers": inventory.model_dump(mode="json", exclude_defaults=True),
    }
    draft = directory / ".config.yaml.partial"
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    draft.write_text(_HEADER + text, encoding="utf-8")
    return draft.replace(directory / "config.yaml")


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
