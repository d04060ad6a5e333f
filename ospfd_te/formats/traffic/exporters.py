"""Finds the files of flows that cover one period, where each exporter has files of its own.

A *feed* is the files of one exporter, or of one collector: no two feeds share a source.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import zip_longest

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.remarks import remark
from ospfd_te.formats.traffic.demands import Demands, Matrix
from ospfd_te.model.wording import count, listing

_DATE = re.compile(r"(?<!\d)(20\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?([0-3]\d)(?!\d)")
_REMEDY = "Put the time in each name, as in ams-20260301-1200.csv."

_Renamed = dict[tuple[Demands, Matrix], Matrix]


def join_exporters(parts: Sequence[Demands]) -> list[Demands]:
    """The same rows, with one matrix for each period of flows."""
    plain = [part for part in parts if part.seconds is None and _is_timeless(part)]
    if len(plain) > 1 and len(_feeds(plain)) == len(plain):
        remark(
            "Took %s as a scenario each, although no two share a source. To make them one "
            "matrix, give them a column with the same time or scenario.",
            _files(plain),
        )
    feeds = _feeds(part for part in parts if part.seconds)
    if len(feeds) < 2:
        _doubt_periods([part for feed in feeds for part in feed if _is_timeless(part)])
        return list(parts)
    renamed = _by_name(feeds) | _by_time(feeds)
    _report_gaps(feeds, renamed)
    return [
        replace(part, matrices=tuple(renamed.get((part, it), it) for it in part.matrices))
        for part in parts
    ]


def _is_timeless(part: Demands) -> bool:
    return part.matrices == (Matrix(),)


def _files(parts: Iterable[Demands]) -> str:
    return listing([quoted(str(part.file)) for part in parts])


def _feeds(parts: Iterable[Demands]) -> list[list[Demands]]:
    feeds: list[tuple[set[int], list[Demands]]] = []
    for part in filter(len, parts):
        own = part.exporters
        met = [feed for feed in feeds if feed[0] & own]
        feeds = [feed for feed in feeds if not feed[0] & own]
        files = [file for _, each in met for file in each]
        feeds.append((own.union(*(sources for sources, _ in met)), [*files, part]))
    return [files for _, files in feeds]


def _doubt_periods(timeless: Sequence[Demands]) -> None:
    if len({frozenset(part.exporters) for part in timeless}) > 1:
        remark(
            "Took %s as a period each, although their exporters differ. %s",
            *(_files(timeless), _REMEDY),
        )


def _by_time(feeds: Sequence[Sequence[Demands]]) -> _Renamed:
    """Collectors write at different moments, so a period takes in each feed's time within it."""
    at: dict[datetime, list[tuple[int, Demands, Matrix]]] = defaultdict(list)
    for number, feed in enumerate(feeds):
        for part in feed:
            for matrix in part.matrices:
                if matrix.time:
                    at[matrix.time].append((number, part, matrix))
    renamed: _Renamed = {}
    start, seconds, present = None, 0.0, set[int]()
    for time in sorted(at):
        arriving = {number for number, _, _ in at[time]}
        if start is None or present & arriving or (time - start).total_seconds() >= seconds:
            start, seconds, present = time, at[time][0][1].seconds or 0.0, set()
        present |= arriving
        for _, part, matrix in at[time]:
            if part.seconds != seconds:
                raise InputError(
                    f"its time stamps are {part.seconds:g} s apart, and another exporter's "
                    f"{seconds:g} s. Set traffic.pmacct.bin to the time that a record covers.",
                    part.file,
                )
            renamed[part, matrix] = Matrix(time=start)
    return renamed


def _by_name(feeds: Sequence[Sequence[Demands]]) -> _Renamed:
    """With no time, a period is a date, and what varies among the paths of one feed on that day."""
    days: dict[str, list[list[Demands]]] = defaultdict(list)
    for feed in feeds:
        own: dict[str, list[Demands]] = defaultdict(list)
        for part in filter(_is_timeless, feed):
            own["-".join(["", *_DATE.findall(str(part.file))][-1])].append(part)
        for day, files in own.items():
            days[day].append(files)
    timeless = [part for each in days.values() for files in each for part in files]
    if timeless and not all(any(map(_is_timeless, feed)) for feed in feeds):
        cause = f"other exporters' flows have times, and these have none. {_REMEDY}"
        raise InputError(cause, timeless[0].file)
    renamed: _Renamed = {}
    for day, each in days.items():
        labels = [_varying(files) for files in each]
        longest = max(labels, key=len)
        for files, own_labels in zip(each, labels, strict=True):
            if not set(own_labels) <= set(longest):
                cause = f"nothing tells which files of other exporters cover its period. {_REMEDY}"
                raise InputError(cause, files[0].file)
            for part, label in zip(files, own_labels, strict=True):
                renamed[part, Matrix()] = Matrix(f"{day} {label}".strip() or "flows")
    if renamed:
        remark(
            "Added up the exporters of %s into %s, as their names give no time.",
            *(_files(timeless), count(len(set(renamed.values())), "period")),
        )
    return renamed


def _varying(files: Sequence[Demands]) -> list[str]:
    """For each file, the words and numbers of its path that are not the same in all."""
    paths = [re.findall(r"\d+|[^\W\d_]+", str(part.file).removesuffix(".gz")) for part in files]
    places = [words for words in zip_longest(*paths, fillvalue="") if len(set(words)) > 1]
    return [" ".join(words[file] for words in places).strip() for file in range(len(files))]


def _report_gaps(feeds: Sequence[Sequence[Demands]], renamed: _Renamed) -> None:
    periods = dict.fromkeys(renamed.values())
    for feed in feeds:
        own = {renamed.get((part, matrix)) for part in feed for matrix in part.matrices}
        if missing := [period for period in periods if period not in own]:
            remark(
                "The exporter of %s has no flows in %d of %d periods, such as %s. The loads are "
                "too low there if a file is missing.",
                *(feed[-1].file, len(missing), len(periods), quoted(missing[-1].name)),
            )
