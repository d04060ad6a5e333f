"""How `stage` reaches a running `simulate`: a line of JSON each way, on a socket in its directory.

File permissions are the access control.
"""

import json
import socket
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

from ospfd_te.errors import InputError, OspfdTeError
from ospfd_te.formats.text.writing import unwritable
from ospfd_te.model.choices import StagedEvent

# A socket's path may have only about 100 bytes, so it is opened from within its directory.
_SOCKET = "stage.sock"
_WAIT_SECONDS = 0.2
_REQUEST_SECONDS = 5
_REPLY_SECONDS = 120


def send_event(directory: Path, event: StagedEvent, name: str) -> str:
    """Returns the simulation's sentence on it."""
    with _connect(directory) as connection, connection.makefile("rb") as replies:
        try:
            connection.sendall(json.dumps([event, name]).encode() + b"\n")
            reply = json.loads(replies.readline())
        except (OSError, ValueError):
            raise InputError("the simulation did not answer. Start it again.", directory) from None
    if "error" in reply:
        raise InputError(reply["error"])
    return str(reply["sentence"])


def refuse_if_running(directory: Path) -> None:
    try:
        _connect(directory).close()
    except InputError:
        return
    raise InputError("a simulation is running here. Stop it, or choose another --dir.", directory)


@contextmanager
def listening(directory: Path) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            (directory / _SOCKET).unlink(missing_ok=True)
            with chdir(directory):
                listener.bind(_SOCKET)
        except OSError as error:
            raise unwritable(error, directory / _SOCKET) from None
        listener.listen()
        listener.settimeout(_WAIT_SECONDS)
        try:
            yield listener
        finally:
            (directory / _SOCKET).unlink(missing_ok=True)


def answer_one(listener: socket.socket, play: Callable[[StagedEvent, str], str]) -> None:
    """Waits a moment for an event, and plays it."""
    with suppress(OSError, ValueError, TypeError), listener.accept()[0] as connection:
        connection.settimeout(_REQUEST_SECONDS)
        with connection.makefile("rb") as requests:
            event, name = json.loads(requests.readline())
        try:
            reply = {"sentence": play(StagedEvent(event), str(name))}
        except OspfdTeError as error:
            reply = {"error": str(error)}
        connection.sendall(json.dumps(reply).encode() + b"\n")


def _connect(directory: Path) -> socket.socket:
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(_REPLY_SECONDS)
    try:
        with chdir(directory):
            connection.connect(_SOCKET)
    except OSError as error:
        connection.close()
        cause = "no simulation is running here. Give the --dir of a running `ospfd-te simulate`."
        if isinstance(error, PermissionError):
            cause = "cannot reach the simulation: permission denied. Run as the user who began it."
        raise InputError(cause, directory) from None
    return connection
