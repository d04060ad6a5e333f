"""Refuses work that would not fit in memory, before it starts.

Nearly all memory goes on tables with a cell for each pair of routers, so each caller works out its
need from bytes per pair. The figures are fitted to measured peaks, and err low: work that nearly
fits is tried.
"""

import gc
import math
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ospfd_te.errors import InputError

_MIB = 2**20
_TOO_SMALL_TO_ASK = 32 * _MIB
_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
_MACHINE = "this machine's memory"


class Need(NamedTuple):
    """Bytes beyond what the process holds now.

    Pages that are reserved but never written count only against a limit on the address space.
    """

    written: float
    reserved: float


def fits(need: Need) -> bool:
    def has_room() -> bool:
        return all(total <= limit for _, limit, total in _limits(need))

    # The tables of earlier work may be waiting for the collector.
    return need.reserved < _TOO_SMALL_TO_ASK or has_room() or (gc.collect() > 0 and has_room())


def require_memory(need: Need, work: str, routers: int, matrices: int = 1, *remedies: str) -> None:
    """`work` starts the refusal, and `remedies` are the caller's own ways to need less."""
    if fits(need):
        return
    name, limit, total = _tightest(need)
    ways = ["use a machine with more" if name == _MACHINE else "raise that limit", *remedies]
    size = f"{routers:,} routers"
    if matrices > 1:
        size = f"{matrices:,} matrices of {size}"
        ways.append("give fewer matrices, such as a shorter period or the busy hours")
    elif not remedies:
        ways.append("leave out routers that carry no transit traffic")
    raise InputError(
        f"{work} {size} needs about {_size(total)} of memory, and {name} is {_size(limit)}. "
        f"{ways[0].capitalize()}, or {', or '.join(ways[1:])}."
    )


def out_of_memory() -> InputError:
    """For a MemoryError that no estimate foresaw."""
    name, limit, _ = _tightest(Need(0, 0))
    bound = f", where {name} is {_size(limit)}" if limit < math.inf else ""
    return InputError(
        f"the memory ran out{bound}. Allow more, or use fewer matrices, workers or routers."
    )


def _tightest(need: Need) -> tuple[str, float, float]:
    return max(_limits(need), key=lambda it: it[2] / max(it[1], 1))


def _limits(need: Need) -> Iterator[tuple[str, float, float]]:
    """Each limit's name and size, and what the process would then hold against it."""
    held = _figures(_PROC / "self/status")
    for kind, flag, figure in (
        (resource.RLIMIT_AS, "v", "VmSize"),
        (resource.RLIMIT_DATA, "d", "VmData"),
    ):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield f"the limit of `ulimit -{flag}`", limit, held.get(figure, 0) + need.reserved
    written = held.get("RssAnon", 0) + need.written
    machine = _figures(_PROC / "meminfo").get("MemTotal", math.inf)
    yield _MACHINE, machine, written
    if (group := min(_group_limits(), default=machine)) < machine:
        yield "the limit of this container or service", group, written


def _group_limits() -> Iterator[int]:
    """Those of the process's control group and of each above it, in version 1 or 2."""
    groups = _text(_PROC / "self/cgroup")
    for controller, group in re.findall(r"^\d+:(memory|):/(.*)", groups, re.MULTILINE):
        name = "memory.limit_in_bytes" if controller else "memory.max"
        for folder in (Path(group), *Path(group).parents):
            if (limit := _text(_CGROUPS / controller / folder / name).strip()).isdigit():
                yield int(limit)


def _figures(path: Path) -> dict[str, int]:
    found = re.findall(r"^(\w+):\s+(\d+) kB", _text(path), re.MULTILINE)
    return {name: int(kibibytes) * 1024 for name, kibibytes in found}


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="replace")
    return ""


def _size(size: float) -> str:
    return f"{size / _MIB:,.0f} MiB" if size < 4096 * _MIB else f"{size / 1024 / _MIB:,.1f} GiB"
