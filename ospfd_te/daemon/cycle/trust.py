"""Whether input can be believed. A broken collector is likelier than a broken network."""

import os
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import narrowed
from ospfd_te.model.wording import duration, listing, percent
from ospfd_te.sources.settings import SourceSettings
from ospfd_te.store.controls import InputSize

# A matrix may be stamped with the end of its period, and clocks differ a little.
MOST_AHEAD = timedelta(hours=1)


def whole_files(sources: SourceSettings) -> set[str]:
    """The inputs that end with a line break. A file cut inside its last number would parse."""
    return {str(path) for path in _inputs(sources) if _ends_a_line(path)}


def half_written(sources: SourceSettings, whole: set[str], believed: InputSize | None) -> list[str]:
    """Some writers never end their last line, so only a file that used to counts."""
    usually_whole = believed.whole_files if believed else []
    return [name for name in map(str, _inputs(sources)) if name in set(usually_whole) - whole]


def _inputs(sources: SourceSettings) -> tuple[Path, ...]:
    counters = sources.counters.files if sources.counters else ()
    return (*sources.topology.files, *sources.traffic.files, *counters)


def _ends_a_line(path: Path) -> bool:
    """Of a directory, its newest file. A compressed file tells by itself when it is cut short."""
    # A file that cannot be read is for its reader to report.
    with suppress(OSError, ValueError):
        if path.is_dir():
            shown = (file for file in path.iterdir() if not file.name.startswith("."))
            path = max(filter(Path.is_file, shown), key=lambda file: file.stat().st_mtime)
        if path.is_file() and path.suffix != ".gz":
            with path.open("rb") as file:
                file.seek(-1, os.SEEK_END)
                return file.read() == b"\n"
    return True


def size_of(snapshot: Snapshot, past: Traffic, whole: set[str]) -> InputSize:
    """The total is that of the quietest hour, so that the end of a burst is no cause for alarm."""
    latest = snapshot.traffic.rates[-1]
    shares = latest.sum(axis=1) / latest.sum()
    return InputSize(
        links=len(narrowed(snapshot.network).links),
        pairs=int(np.count_nonzero(latest)),
        total=float(min(latest.sum(), *past.rates.sum(axis=(1, 2)))),
        shares=dict(zip(snapshot.traffic.routers, shares.tolist(), strict=True)),
        whole_files=sorted(whole),
    )


def reason_to_distrust(
    snapshot: Snapshot,
    cut_short: list[str],
    believed: InputSize | None,
    policy: PolicySettings,
    now: datetime,
) -> str | None:
    if not len(snapshot.traffic) or not snapshot.traffic.rates[-1].any():
        return "the latest traffic matrix is empty"
    if (stale := _stale(snapshot, policy, now)) or believed is None:
        return stale
    loss = _shrunken(snapshot, believed, policy) or _silent(snapshot, believed, policy)
    if cut_short:
        loss = f"{cut_short[0]} is half-written: it ends inside a line"
    return loss and f"{loss}. Check the collector; if this is real, run `ospfd-te accept-input`"


def _stale(snapshot: Snapshot, policy: PolicySettings, now: datetime) -> str | None:
    if policy.max_input_age is None:
        return None
    for name, time in snapshot.input_times.items():
        if now - time > policy.max_input_age:
            return (
                f"the {name} input is {duration(now - time)} old, and max_input_age is "
                f"{duration(policy.max_input_age)}"
            )
        if time - now > MOST_AHEAD:
            return f"the {name} input is dated {duration(time - now)} in the future"
    return None


def _shrunken(snapshot: Snapshot, believed: InputSize, policy: PolicySettings) -> str | None:
    latest = snapshot.traffic.rates[-1]
    links, pairs = len(narrowed(snapshot.network).links), int(np.count_nonzero(latest))
    left = _share_left(snapshot, believed)
    kept = (1 - policy.max_shrink) * left
    # In a small network a single failure is a large share.
    if links < min(believed.links * kept, believed.links - 1):
        return f"the topology has {links} links where it had {believed.links}"
    if pairs < min(believed.pairs * kept, believed.pairs - 1):
        return f"{pairs} pairs have traffic where {believed.pairs} had"
    if latest.sum() < believed.total * (1 - policy.max_traffic_drop) * left:
        return (
            f"traffic totals {format_rate(latest.sum())} where it was never below "
            f"{format_rate(believed.total)}"
        )
    return None


def _share_left(snapshot: Snapshot, believed: InputSize) -> float:
    """The share of pairs whose routers are both still up. The others are no collector's loss."""
    sending = {name for name, share in believed.shares.items() if share}
    in_service = {arc.source for arc in snapshot.network.arcs}
    dead = sending & {end.router for end in snapshot.live.down} - in_service
    before, left = len(sending), len(sending - dead)
    return left * (left - 1) / (before * (before - 1)) if left > 1 else 1.0


def _silent(snapshot: Snapshot, believed: InputSize, policy: PolicySettings) -> str | None:
    """Routers in service that send nothing: an exporter is down, or a file lacks its end."""
    network, sent = snapshot.network, snapshot.traffic.rates[-1].sum(axis=1)
    in_service = [network.names[router] for router in np.unique(network.tails[~network.drained])]
    silent = [
        name for name in in_service if not sent[network.index[name]] and believed.shares.get(name)
    ]
    share = sum(believed.shares[name] for name in silent)
    if share > policy.max_silent:
        return f"there is no traffic from {listing(silent)}, which sent {percent(share)} of it"
    return None
