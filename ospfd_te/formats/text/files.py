"""Files as text, however they were saved."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from ospfd_te.errors import InputError

File = str | PathLike[str]
"""Where some input came from, for messages: a path, or a label."""

MIB = 2**20
DOCUMENT_LIMIT = 64 * MIB
BULK_LIMIT = 2048 * MIB

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive. Save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save it as CSV",
    b"\xfd7zXZ": "compressed with xz. Unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2. Unpack it, or use gzip",
}


class UnfinishedError(InputError):
    """The file stops before its content does, as one does while it is being written."""


def read_text(path: Path, limit: int = DOCUMENT_LIMIT, *, growing: bool = False) -> str:
    """The text of a file of at most `limit` bytes, which may be compressed with gzip.

    One that is `growing` may stop in the middle of a character.
    """
    try:
        if path.stat().st_size > limit:
            raise _too_large(path, limit)
        with path.open("rb") as stream:
            data = _read_up_to(stream, path, limit)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.", path) from None
    except IsADirectoryError:
        raise InputError("this is a directory. Name a file in it.", path) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {cause}.", path) from None
    return decode(data, path, limit, growing=growing)


def decode(data: bytes, file: File, limit: int = DOCUMENT_LIMIT, *, growing: bool = False) -> str:
    """Bytes as text that is not blank, has no NUL in it, and ends its lines with a line feed."""
    if data.startswith(_GZIP):
        data = _unzip(data, file, limit)
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"the file is {kind}.", file)
    # Files that were joined together have a mark at each joint, and DOS tools end with Ctrl-Z.
    text = _characters(data, file, growing).replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = line_at(text, text.index("\0"))
        raise InputError("this is not text: it holds a NUL byte. Save it as UTF-8.", file, line)
    if not text or text.isspace():
        raise UnfinishedError("the file is empty. Check what wrote it.", file, 1)
    return text


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


@contextmanager
def on_line(file: File, line: int | None) -> Iterator[None]:
    """Turns the ValueError of a parser of values into an InputError that says where."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error), file, line) from None


def _read_up_to(stream: io.BufferedIOBase, file: File, limit: int) -> bytes:
    """Reads in pieces, as pipes and compressed files do not tell their size."""
    data = io.BytesIO()
    while piece := stream.read(MIB):
        data.write(piece)
        if data.tell() > limit:
            raise _too_large(file, limit)
    return data.getvalue()


def _too_large(file: File, limit: int) -> InputError:
    return InputError(
        f"the file is over the limit of {limit / MIB:g} MiB. Is it the right one?", file
    )


def _unzip(data: bytes, file: File, limit: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return _read_up_to(stream, file, limit)
    except EOFError:
        raise UnfinishedError("the gzip file is cut short. Copy it again.", file) from None
    except (OSError, zlib.error):
        raise InputError("the gzip file is damaged. Copy it again.", file) from None


def _characters(data: bytes, file: File, growing: bool) -> str:
    declared = _declared_encoding(data)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(declared or "utf-8", "replace").count("\n") + 1
        kind = UnfinishedError if error.end == len(data) else InputError
    # Valid UTF-8 beyond ASCII means a damaged or mixed file, which Windows-1252 would garble.
    if declared is None and data.decode("utf-8", "ignore").isascii():
        try:
            return data.decode("cp1252")
        except UnicodeDecodeError:
            pass
    if growing and kind is UnfinishedError:
        return data.decode(declared or "utf-8", "replace")
    cause = "the text is damaged, or in an unknown encoding. Save it as UTF-8."
    raise kind(cause, file, line)


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows in the zero half of each ASCII character.
    even, odd = data[0:64:2], data[1:64:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None
