"""Whether input can be believed. A broken collector is likelier than a broken network."""

from datetime import datetime, timedelta

import numpy as np

from ospfd_te.daemon.settings import PolicySettings
from ospfd_te.formats.units import format_rate
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import duration
from ospfd_te.store.controls import InputSize

# A matrix may be stamped with the end of its period, and clocks differ a little.
_MOST_AHEAD = timedelta(hours=1)


def size_of(snapshot: Snapshot, past: Traffic) -> InputSize:
    """The total is that of the quietest hour, so that the end of a burst is no cause for alarm."""
    latest = snapshot.traffic.rates[-1]
    totals = [latest.sum(), *past.rates.sum(axis=(1, 2))]
    return InputSize(len(snapshot.network.links), int(np.count_nonzero(latest)), float(min(totals)))


def reason_to_distrust(
    snapshot: Snapshot, believed: InputSize | None, policy: PolicySettings, now: datetime
) -> str | None:
    if not len(snapshot.traffic) or not snapshot.traffic.rates[-1].any():
        return "the latest traffic matrix is empty"
    if stale := _stale(snapshot, policy, now):
        return stale
    return _shrunken(snapshot, believed, policy) if believed else None


def _stale(snapshot: Snapshot, policy: PolicySettings, now: datetime) -> str | None:
    if policy.max_input_age is None:
        return None
    for name, time in snapshot.input_times.items():
        if now - time > policy.max_input_age:
            return (
                f"the {name} input is {duration(now - time)} old, and max_input_age is "
                f"{duration(policy.max_input_age)}"
            )
        if time - now > _MOST_AHEAD:
            return f"the {name} input is dated {duration(time - now)} in the future"
    return None


def _shrunken(snapshot: Snapshot, believed: InputSize, policy: PolicySettings) -> str | None:
    latest = snapshot.traffic.rates[-1]
    links, pairs = len(snapshot.network.links), int(np.count_nonzero(latest))
    kept = 1 - policy.max_shrink
    # In a small network a single failure is a large share.
    if links < min(believed.links * kept, believed.links - 1):
        loss = f"the topology has {links} links where it had {believed.links}"
    elif pairs < min(believed.pairs * kept, believed.pairs - 1):
        loss = f"{pairs} pairs have traffic where {believed.pairs} had"
    elif latest.sum() < believed.total * (1 - policy.max_traffic_drop):
        loss = (
            f"traffic totals {format_rate(latest.sum())} where it was never below "
            f"{format_rate(believed.total)}"
        )
    else:
        return None
    return f"{loss}. Check the collector; if this is real, `ospfd-te resume` accepts it"
