"""Writes whole files, and says why one cannot be written."""

from pathlib import Path

from ospfd_te.errors import InputError


def replace_file(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part. Raises OSError."""
    draft = path.with_name(f".{path.name}.partial")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


def unwritable(error: OSError, path: Path) -> InputError:
    return InputError(f"cannot write: {error.strerror}. Choose another path.", path)
