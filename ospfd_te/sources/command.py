"""Runs the command that prints a router's database."""

import os
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from ospfd_te.errors import InputError, RouterError, quoted
from ospfd_te.formats.text.files import read_text


def output_of(command: Sequence[str], directory: Path, timeout: float) -> str:
    """No shell is involved. Only the program is ever named: an argument may be a secret."""
    name = f"the topology command {quoted(command[0])}"
    with TemporaryDirectory() as folder:
        output, errors = Path(folder, "output"), Path(folder, "errors")
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            try:
                process = subprocess.Popen(
                    command,
                    cwd=directory,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                )
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", error)
                raise InputError(f"{name} cannot be run: {reason}. Check its path.") from None
        try:
            status = process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise RouterError(f"{name} did not finish in {timeout:g} s.") from None
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        if status:
            said = errors.read_bytes()[-300:] or output.read_bytes()[-300:]
            last = said.decode(errors="replace").strip().rpartition("\n")[2]
            raise RouterError(f"{name} ended with status {status}: {quoted(last)}.")
        try:
            return read_text(output)
        except InputError as error:
            raise InputError(error.cause, f"the output of {name}") from None
