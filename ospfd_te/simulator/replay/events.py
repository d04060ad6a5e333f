"""What happens during a replay: a table of time, event and name."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import partial
from pathlib import Path

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.files import read_text
from ospfd_te.formats.text.naming import fold_key
from ospfd_te.formats.text.table import read_table
from ospfd_te.formats.text.times import day_comes_first, parse_time
from ospfd_te.model.choices import StagedEvent

_COLUMNS = ("time", "event", "name")


class ReplayEvent(StrEnum):
    """Those that `stage` does not have."""

    DRAIN = "drain"
    UNDRAIN = "undrain"
    COLLECTOR_DOWN = "collector-down"
    COLLECTOR_UP = "collector-up"
    RESTART = "restart"


_KINDS: dict[str, StagedEvent | ReplayEvent] = {it.value: it for it in (*StagedEvent, *ReplayEvent)}
_NAMELESS = (ReplayEvent.COLLECTOR_DOWN, ReplayEvent.COLLECTOR_UP, ReplayEvent.RESTART)


@dataclass(frozen=True)
class Event:
    time: datetime
    kind: StagedEvent | ReplayEvent
    name: str = ""
    file: Path | None = None
    line: int | None = None

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)


def read_events(path: Path) -> list[Event]:
    """In the order of time, and at one time in that of the file. The replay checks the names."""
    table = read_table(read_text(path), path, lambda row: {*_COLUMNS} <= {*map(fold_key, row)})
    if table is None:
        raise InputError("no header has the columns time, event and name. Add all three.", path)
    header = list(map(fold_key, table.header))
    if twice := [column for column in _COLUMNS if header.count(column) > 1]:
        raise table.header_error(f"there are two columns {twice[0]}. Remove one.")
    time, event, name = map(header.index, _COLUMNS)
    parse = partial(parse_time, day_first=day_comes_first(table.cells(time)))
    (times, at), (kinds, of) = table.parsed(time, parse), table.parsed(event, _kind)
    events = [
        Event(times[at[row]], kinds[of[row]], named.strip(), path, int(table.lines[row]))
        for row, named in enumerate(table.cells(name))
    ]
    for each in events:
        if each.name and each.kind in _NAMELESS:
            raise each.error(f"{each.kind} takes no name. Leave it empty.")
        if not each.name and each.kind not in _NAMELESS:
            raise each.error(f"{each.kind} needs a name. Say what it happens to.")
    return sorted(events, key=lambda each: each.time)


def _kind(text: str) -> StagedEvent | ReplayEvent:
    if (kind := _KINDS.get(fold_key(text).replace("_", "-"))) is None:
        raise ValueError(f"{quoted(text)} is no event. The events are {', '.join(_KINDS)}.")
    return kind
