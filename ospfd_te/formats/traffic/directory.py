"""A directory of traffic files, which a collector may be writing to at this moment."""

import re
import stat
import time
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.research.sndlib_syntax import is_sndlib
from ospfd_te.formats.text.files import BULK_LIMIT, UnfinishedError, read_text
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.text.times import format_time
from ospfd_te.formats.traffic.demands import Demands
from ospfd_te.model.wording import listing

_Parse = Callable[[str, Path], Demands]

GROWING_SECONDS = 900
"""For this long after it last changed, the newest file may still be growing."""

_TEMPORARY = re.compile(r"^[.#~]|(~|\.(tmp|temp|part|partial|swp|bak|lock|pid))$", re.IGNORECASE)
_NOT_TRAFFIC = re.compile(
    r"^(readme|licen[cs]e|thumbs\.db)|\.(md|ya?ml|graph|log|html|pdf|png|sh|py|ini|conf)$", re.I
)


def read_directory(directory: Path, parse: _Parse, since: datetime | None) -> list[Demands]:
    """The demands of each file, in order of name, but for a matrix that is still being written."""
    written = _list_files(directory, since)
    newest = max(written, key=lambda path: (written[path], path))
    is_growing = time.time() - written[newest] < GROWING_SECONDS
    parts: dict[Path, Demands] = {}
    ends_lines = True
    for path in sorted(written, key=lambda path: path == newest):
        try:
            if (text := _read_unless_gone(path, path == newest and is_growing)) is None:
                continue
            if path == newest and is_growing:
                parts[path], unfinished = _finished_part(text, path, parse, parts, ends_lines)
                if unfinished:
                    parts = _without_last_matrix(parts, path)
            else:
                parts[path] = parse(text, path)
            ends_lines = text.endswith("\n")
        except UnfinishedError as error:
            # What a crash left behind must not stop every later run. A dead collector must.
            if path == newest and not (is_growing and parts):
                raise
            remark("Left out a file that is not finished. %s", error)
    if not parts:
        raise InputError("the files were removed while they were read. Try again.", directory)
    return [parts[path] for path in sorted(parts)]


def _list_files(directory: Path, since: datetime | None) -> dict[Path, float]:
    """When each traffic file was last written."""
    files, others = _walk(directory)
    if others:
        names = [quoted(str(path.relative_to(directory))) for path in others]
        remark("Passed over what is not a traffic file in %s: %s.", directory, listing(names))
    written = {path: at for path, at in files.items() if since is None or at >= since.timestamp()}
    if not written:
        period = f" written since {format_time(since)}" if since else ""
        cause = f"the directory has no traffic files{period}. Check the collector."
        raise InputError(cause, directory)
    return written


def _walk(directory: Path) -> tuple[dict[Path, float], list[Path]]:
    """A directory's traffic files, or if it has none, those of its folders; and all else."""
    files, folders, others = {}, [], []
    try:
        for path in sorted(directory.iterdir()):
            if _TEMPORARY.search(path.name) or _is_alias(path):
                continue
            try:
                status = path.stat()
            except FileNotFoundError:
                continue
            if stat.S_ISDIR(status.st_mode) and not path.is_symlink():
                folders.append(path)
            elif not stat.S_ISREG(status.st_mode) or _NOT_TRAFFIC.search(path.name):
                others.append(path)
            else:
                files[path] = status.st_mtime
    except OSError as error:
        raise InputError(f"cannot read the directory: {error.strerror}.", directory) from None
    if files:
        return files, sorted(others + folders)
    for below, passed in map(_walk, folders):
        files |= below
        others += passed
    return files, others


def _is_alias(path: Path) -> bool:
    """A link such as "latest" to a file beside it is that file over again."""
    return path.is_symlink() and path.resolve().parent == path.parent.resolve()


def _read_unless_gone(path: Path, growing: bool) -> str | None:
    try:
        return read_text(path, BULK_LIMIT, growing=growing)
    except InputError:
        if path.exists():
            raise
    remark("Left out %s, which was removed while the directory was read.", path)
    return None


def _finished_part(
    text: str, path: Path, parse: _Parse, others: dict[Path, Demands], ends_lines: bool
) -> tuple[Demands, bool]:
    """The newest file's whole lines, and whether its last matrix stops in one or is too short."""
    if is_sndlib(text):
        return parse(text, path), False  # Its closing bracket or tag shows that it is whole.
    if ends_lines and not text.endswith(("\n", "}", "]")):
        whole_lines = text[: text.rfind("\n") + 1]
        if others and whole_lines.count("\n") < 2:
            raise UnfinishedError("the file stops in its first row.", path)
        try:
            part = parse(whole_lines, path)
            if others or len(part.matrices) > 1:
                return part, True
        except InputError:
            # A file on its own is more likely saved by hand, with no line feed at its end.
            if others:
                raise
    part = parse(text, path)
    return part, _ends_early(part, [*others.values()])


def _ends_early(part: Demands, others: list[Demands]) -> bool:
    """Whether the last matrix has far fewer pairs than each of the three before it."""
    rows: Counter[datetime] = Counter()
    for each in (*others, part):
        matrix_of = each.matrix
        if each.kinds is not None:
            matrix_of = np.unique(each.matrix << 40 | each.sources << 20 | each.targets) >> 40
        counts = np.bincount(matrix_of, minlength=len(each.matrices)).tolist()
        for matrix, count in zip(each.matrices, counts, strict=True):
            if matrix.time:
                rows[matrix.time] += count
    last = part.matrices[part.matrix[-1]].time if len(part) else None
    earlier = [rows[time] for time in sorted(rows) if last and time < last][-3:]
    return last is not None and bool(earlier) and rows[last] < 0.9 * min(earlier)


def _without_last_matrix(parts: dict[Path, Demands], newest: Path) -> dict[Path, Demands]:
    """Other exporters' shares of that matrix go too, as they would pass for the whole of it."""
    part = parts[newest]
    if not len(part):
        return parts
    last, own = part.matrices[part.matrix[-1]], part.exporters
    what = f"the matrix {quoted(last.name)} of " if last.name else ""
    remark("Left out %s%s, which is still being written.", what, part.file)
    return parts | {
        path: each.only(np.array([matrix != last for matrix in each.matrices]))
        for path, each in parts.items()
        if path == newest or (last.name and last in each.matrices and not own & each.exporters)
    }
