"""Limits what a clock that is wrong for a while can do to the state."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from ospfd_te.store.state import State

_PATIENCE = timedelta(days=1)
_TIMES = (
    ("pushes", "started"),
    ("pushes", "ended"),
    ("set_costs", "since"),
    ("set_costs", "changed"),
)


def pull_back(state: State, now: datetime) -> None:
    """What a hold is counted from cannot lie ahead. It is taken to have happened just now."""
    database, controls, seconds = state.database, state.controls, now.timestamp()
    for table, column in _TIMES:
        if database.query(f"SELECT 1 FROM {table} WHERE {column} > ? LIMIT 1", [seconds]):
            database.write(f"UPDATE {table} SET {column} = ?1 WHERE {column} > ?1", [seconds])
    if trial := controls.trial.get():
        controls.trial.update(replace(trial, pushed=min(trial.pushed, now)))
    if calm := controls.calm.get():
        controls.calm.update(replace(calm, since=min(calm.since, now), until=min(calm.until, now)))
    if failures := controls.failures.get():
        controls.failures.update([min(time, now) for time in failures])
    for slot in (controls.overloaded, controls.rejected):
        if times := slot.get():
            slot.update({name: min(time, now) for name, time in times.items()})


def believed_time(state: State, now: datetime, retention: timedelta) -> datetime:
    """The time by which history ages. A jump counts only once the clock has stayed there."""
    patience = min(_PATIENCE, retention / 4)
    query = "SELECT max(started) FROM cycles WHERE started <= ?"
    earlier = state.database.query(query, [(now - patience).timestamp()])[0][0]
    return now if earlier is None else min(now, datetime.fromtimestamp(earlier, UTC) + 2 * patience)
