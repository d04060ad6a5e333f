"""Where commands print. Markup is off, so that users' text stays text."""

import json
import os
from pathlib import Path

from rich.console import Console

from ospfd_te.errors import InputError
from ospfd_te.formats.text.writing import replace_file, unwritable

stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True)


def json_text(document: object) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def print_json(document: object) -> None:
    print(json_text(document), end="", flush=True)


def check_writable(path: Path | None, *inputs: Path | None) -> None:
    """Refuses an output path before the work that it would lose, or the inputs that it would."""
    if path is not None and os.path.realpath(path) in map(os.path.realpath, filter(None, inputs)):
        raise InputError("this is also another of the command's files. Choose another path.", path)
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        cause = "it is a directory" if path.is_dir() else "its directory does not exist"
        raise InputError(f"cannot write here: {cause}. Choose another path.", path)


def write_file(path: Path, text: str) -> None:
    """Writes a whole file, or leaves the old one as it was."""
    check_writable(path)
    try:
        if path.is_symlink() or (path.exists() and not path.is_file()):
            path.write_text(text, encoding="utf-8")
        else:
            replace_file(path, text)
    except OSError as error:
        raise unwritable(error, path) from None
