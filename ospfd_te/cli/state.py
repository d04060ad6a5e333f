"""Opens the state that a config names, for the commands that look at the daemon or steer it."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ospfd_te.config.file import Config, load_config
from ospfd_te.model.attribution import Attribution
from ospfd_te.store.state import State, open_state, read_state


@contextmanager
def state_of(config_file: Path) -> Iterator[tuple[Config, State]]:
    config = load_config(config_file)
    with open_state(config.state_dir) as state:
        yield config, state


@contextmanager
def read_only_state_of(config_file: Path) -> Iterator[tuple[Config, State]]:
    config = load_config(config_file)
    with read_state(config.state_dir) as state:
        yield config, state


def attribution(ticket: str = "", reason: str = "") -> Attribution:
    """Who runs this command, with its --ticket and --reason."""
    return Attribution(_text(operator()), _text(ticket), _text(reason))


def _text(given: str) -> str | None:
    """Bytes that are not UTF-8 become escapes, since neither SQLite nor JSON can hold them."""
    return os.fsencode(given).decode(errors="backslashreplace").strip() or None


def operator() -> str:
    """Who is typing, for the record. It proves nothing: file permissions are the access control."""
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"
