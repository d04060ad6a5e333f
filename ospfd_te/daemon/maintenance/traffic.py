"""The traffic that a work is planned for."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.memory import measured_from, past_traffic, scenarios_from, with_past_ends
from ospfd_te.errors import OspfdTeError, RefusedError, RouterError
from ospfd_te.formats.plan.plan_file import plan_from_document
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, moment
from ospfd_te.planning.scenarios import make_scenarios
from ospfd_te.sources.reader import Sources
from ospfd_te.store.journal import last_changed
from ospfd_te.store.matrices import MatrixHistory
from ospfd_te.store.state import State

_LOOK_BACK = timedelta(days=14)
_QUARTER = timedelta(minutes=15)
_QUARTERS_A_DAY = 96


def read_all_known(config: Config, state: State, sources: Sources) -> tuple[Snapshot, list[str]]:
    """The network now, with every matrix that is known, scaled. Also sentences on what is amiss.

    A window must not wait for a collector, so stored traffic stands in for one that has failed.
    """
    now, window, database = state.clock.now(), config.history.window, state.database
    last_push = last_changed(state.journal.set_costs().values(), now)
    try:
        snapshot = sources.read(now, last_push)
    except RouterError:
        raise
    except OspfdTeError as error:
        network = sources.read_network(now)
        nothing = Traffic(network.names, np.zeros((0, *[len(network.names)] * 2)), ())
        snapshot = with_past_ends(Snapshot(network, nothing), database, window)
        if (stored := _stored(config, state, snapshot.network.names)) is None:
            raise
        return replace(snapshot, traffic=stored), [f"Stored traffic is used, because: {error}"]
    snapshot = with_past_ends(snapshot, database, window)
    past = past_traffic(snapshot, database, window, now)
    known = measured_from(past if len(past) else snapshot.traffic, snapshot.traffic, config.plan)
    if not known.rates.any():
        raise RefusedError("no traffic is known, so nothing can be checked. See to the collector.")
    latest, oldest = snapshot.input_times["traffic"], config.policy.max_input_age
    is_stale = oldest is not None and now - latest > oldest
    stale = [f"The latest traffic is from {moment(latest)}."] * is_stale
    return replace(snapshot, traffic=known), stale


def _stored(config: Config, state: State, routers: tuple[str, ...]) -> Traffic | None:
    past = MatrixHistory(state.database, config.history.window).until(state.clock.now(), routers)
    if past.rates.any():
        return measured_from(past, past, config.plan)
    pushed = state.controls.pushed_plan.get()
    return plan_from_document(json.loads(pushed)).scenarios.over(routers) if pushed else None


def for_span(
    snapshot: Snapshot, timezone: str, at: datetime, until: datetime | None, now: datetime
) -> tuple[Snapshot, str]:
    """With the scenarios for a work of this span, and a sentence on what they are.

    A drain uses up the spare capacity, so these are real busy matrices and never means of the day.
    """
    known, zone = snapshot.traffic, ZoneInfo(timezone)
    usual = _same_hours(known, at, until, zone) if until else None
    basis = (
        "Planned for the window's usual traffic: of the same hours, " if usual else "Planned for "
    )
    if until and not usual:
        basis = "No earlier traffic is known for the window's hours. It is planned for "
    if known.times is None or len(known) == 1:
        what = "the one matrix" if len(known) == 1 else f"the {len(known):,} matrices"
        return snapshot, f"{basis}{what} that the source gives."
    times = known.times
    measured = usual or known.select(
        [i for i, it in enumerate(times) if it > times[-1] - _LOOK_BACK]
    )
    settings = PlanSettings(scenarios=ScenarioKind.BUSY_HOUR, timezone=timezone)
    scenarios = make_scenarios(measured, settings)
    basis += f"the busiest matrix of each day, over {count(len(scenarios), 'day')}"
    if at <= now:
        scenarios, basis = scenarios_from(measured, known, settings), f"{basis}, and the latest"
    return replace(snapshot, traffic=scenarios, measured=measured), f"{basis}."


def _same_hours(known: Traffic, at: datetime, until: datetime, zone: ZoneInfo) -> Traffic | None:
    """The matrices of the hours of the day that the span touches. The latest alone is no past."""
    if known.times is None:
        return None
    last = until - timedelta(microseconds=1)
    moments = (min(at + quarter * _QUARTER, last) for quarter in range(_QUARTERS_A_DAY + 4))
    hours = {time.astimezone(zone).hour for time in moments}
    chosen = [
        matrix
        for matrix, time in enumerate(known.times)
        if time.astimezone(zone).hour in hours
        and known.times[-1] - _LOOK_BACK < time
        and known.rates[matrix].any()
    ]
    is_earlier = any(at - known.times[matrix] > timedelta(hours=1) for matrix in chosen)
    return known.select(chosen) if is_earlier else None
