"""Opens the state that a config names, for the commands that look at the daemon or steer it."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ospfd_te.config.file import Config, load_config
from ospfd_te.model.attribution import Attribution
from ospfd_te.store.state import State, open_state, read_state

if TYPE_CHECKING:
    from ospfd_te.daemon.present.situation import Situation

_LOGIN_UID = Path("/proc/self/loginuid")
_NO_LOGIN = 2**32 - 1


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


@contextmanager
def situation_of(config_file: Path) -> Iterator["Situation"]:
    from ospfd_te.daemon.present.situation import situation_in
    from ospfd_te.daemon.process.lock import is_running

    with (
        read_only_state_of(config_file) as (config, state),
        situation_in(config, state, running=is_running(config.state_dir)) as at,
    ):
        yield at


def attribution(ticket: str = "", reason: str = "") -> Attribution:
    """Who runs this command, with its --ticket and --reason."""
    return Attribution(_text(operator()), _text(ticket), _text(reason))


def _text(given: str) -> str | None:
    """Bytes that are not UTF-8 become escapes, since neither SQLite nor JSON can hold them."""
    return os.fsencode(given).decode(errors="backslashreplace").strip() or None


def operator() -> str:
    """Who is typing, for the record. It proves nothing: file permissions are the access control.

    sudo names only the account that called it, which is root after `sudo -i`, and its variable
    outlives it. The kernel keeps the account that logged in, through any number of them.
    """
    sudo, login = os.environ.get("SUDO_USER"), _login()
    if not sudo or sudo == "root":
        return login or sudo or _name_of(os.getuid())
    return sudo if login in (None, sudo) else f"{sudo} (logged in as {login})"


def _login() -> str | None:
    try:
        uid = int(_LOGIN_UID.read_text())
    except (OSError, ValueError):
        return None
    return None if uid == _NO_LOGIN else _name_of(uid)


def _name_of(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"user {uid}"
