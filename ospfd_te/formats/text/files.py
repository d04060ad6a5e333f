"""Files as text, however they were saved."""

import gzip
import io
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from charset_normalizer import CharsetMatches, from_bytes
from charset_normalizer.utils import identify_sig_or_bom

from ospfd_te.errors import InputError

File = str | PathLike[str]
"""Where some input came from, for messages: a path, or a label."""

MIB = 2**20
DOCUMENT_LIMIT = 64 * MIB
BULK_LIMIT = 2048 * MIB

_GZIP = b"\x1f\x8b"
_MARKED = {"utf_8": "utf_8_sig", "utf_16": "utf_16", "utf_32": "utf_32"}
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
            data = stream.read() if path.is_file() else _read_up_to(stream, path, limit)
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
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        text = newlines.decode(text.replace("\r\r\n", "\n"), final=True)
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
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        kind = UnfinishedError if error.end == len(error.object) else InputError
    if growing and kind is UnfinishedError:
        return data.decode(encoding, "replace")
    raise kind("the text is damaged, or in an unknown encoding. Save it as UTF-8.", file, line)


def _encoding(data: bytes) -> str:
    """charset-normalizer's choice, among the encodings that these bytes leave open.

    It judges by what prose looks like. Given them all, it takes some short tables in UTF-8 for
    Windows-1252, and some in Windows-1252 for Chinese in UTF-16.
    """
    if marked := _MARKED.get(identify_sig_or_bom(data)[0] or ""):
        return marked
    if b"\0" in data:
        # A file that is being written may stop in the middle of a character.
        for match in _matches(data[: len(data) // 2 * 2], "utf_16_le", "utf_16_be"):
            start = str(match)[:32]
            if sum("\0" < each < "\x80" for each in start) > len(start) / 2:
                return match.encoding
    # Valid UTF-8 beyond ASCII means a damaged or mixed file, which Windows-1252 would garble.
    is_utf_8 = data.isascii() or not data.decode("utf_8", "ignore").isascii()
    return "utf_8" if is_utf_8 or not _matches(data, "cp1252") else "cp1252"


def _matches(data: bytes, *encodings: str) -> CharsetMatches:
    """The likeliest first. None is ruled out for looking unlike prose."""
    return from_bytes(data, cp_isolation=list(encodings), threshold=math.inf)
