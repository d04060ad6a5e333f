"""Turns the traffic just read, and the traffic remembered, into a cycle's matrices."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import widened_snapshot
from ospfd_te.planning.scenarios import make_scenarios
from ospfd_te.store.database import Database
from ospfd_te.store.matrices import MatrixHistory


def with_past_ends(snapshot: Snapshot, database: Database, window: timedelta) -> Snapshot:
    """An exit or entry stays a node for as long as the history has traffic for it."""
    if not (window and (snapshot.network.beyond.routed() or snapshot.network.outside.any())):
        return snapshot
    others = MatrixHistory(database, window).in_use(besides=snapshot.network.names)
    return widened_snapshot(snapshot, others)


def remember(snapshot: Snapshot, database: Database, window: timedelta, now: datetime) -> None:
    """Adds the snapshot's traffic to the history."""
    if times := _times_in_history(snapshot, window, now):
        MatrixHistory(database, window).record(replace(snapshot.traffic, times=times))


def past_traffic(
    snapshot: Snapshot, database: Database, window: timedelta, now: datetime
) -> Traffic:
    """The remembered window that ends with the snapshot, or its own traffic if that is not kept."""
    traffic, times = snapshot.traffic, _times_in_history(snapshot, window, now)
    if not times:
        return traffic
    past = MatrixHistory(database, window).until(times[-1], traffic.routers)
    return replace(past, weights=traffic.weights)


def _times_in_history(snapshot: Snapshot, window: timedelta, now: datetime) -> tuple[datetime, ...]:
    return times_of(snapshot, now) if window else ()


def times_of(snapshot: Snapshot, now: datetime) -> tuple[datetime, ...]:
    """Several matrices without times are somebody's own scenarios, and have none."""
    traffic = snapshot.traffic
    if traffic.times is None and len(traffic) > 1:
        return ()
    return traffic.times or (snapshot.input_times.get("traffic", now),)


def measured_from(past: Traffic, current: Traffic, settings: PlanSettings) -> Traffic:
    """The window as finely as it is known, scaled as the scenarios are.

    An hour's mean hides bursts, so it stands in only for the time before the matrices just read.
    """
    if past.times is not None and past is not current:
        times = current.times or past.times[-1:]
        older = past.select([i for i, time in enumerate(past.times) if time < times[0]])
        read = current.select([i for i, time in enumerate(times) if time >= past.times[0]])
        current = replace(
            current,
            rates=np.concatenate([older.rates, read.rates]),
            names=older.names + read.names,
            times=past.times[: len(older)] + times[-len(read) :],
        )
    return current.scaled(settings.factor)


def scenarios_from(past: Traffic, current: Traffic, settings: PlanSettings) -> Traffic:
    """The past as the settings group it, and last the latest matrix, which a mean would blur."""
    usual = make_scenarios(past, settings)
    latest = make_scenarios(current.select([len(current) - 1]), settings).rates[0]
    if np.array_equal(usual.rates[-1], latest):
        return replace(usual, times=None)
    rates = np.concatenate([usual.rates, [latest]])
    return replace(usual, rates=rates, names=(*usual.names, "latest"), times=None)
