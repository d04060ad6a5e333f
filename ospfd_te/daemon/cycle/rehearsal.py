"""The cycle as a replay runs it, and as a dry run does to learn what `auto` would have done.

It decides as any cycle does. But nobody reads its pages or metrics, so it makes nothing that only
they need, and it does not soon repeat a search that came to nothing.
"""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from pydantic import TypeAdapter

from ospfd_te.config.daemon import DaemonPlanSettings
from ospfd_te.daemon.cycle.choice import Choice, Chooser
from ospfd_te.daemon.cycle.hot_links import NOTICEABLE
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.result import CycleResult, Ending
from ospfd_te.daemon.cycle.stages import Cycle
from ospfd_te.model.plan import Plan
from ospfd_te.store.controls import Slot

EVALUATIONS = 2_000
"""The moves of each search, where the config gives it seconds, which would not repeat."""
SEARCH_AGAIN_AFTER = timedelta(hours=12)


@dataclass(frozen=True)
class _Attempt:
    """Work that led to no push: its links, costs and locks, and how hot each link was."""

    time: datetime
    situation: str
    heat: list[float]

    def covers(self, later: "_Attempt") -> bool:
        return (
            later.situation == self.situation
            and abs(later.time - self.time) < SEARCH_AGAIN_AFTER
            and all(new < old + NOTICEABLE for old, new in zip(self.heat, later.heat, strict=True))
        )


_ATTEMPT = TypeAdapter(_Attempt)


def repeatable(plan: DaemonPlanSettings) -> DaemonPlanSettings:
    """Searches that end alike on every machine, and run on this one."""
    evaluations = EVALUATIONS if plan.evaluations is None else plan.evaluations
    effort = {"evaluations": evaluations, "workers": plan.workers or 1, "scheduler": None}
    return plan.model_copy(update=effort)


@contextmanager
def unheard(logger: str) -> Iterator[None]:
    """What a rehearsal would log has not happened."""
    log = logging.getLogger(logger)
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


class RehearsedCycle(Cycle):
    """For the mode `auto` alone, in which no plan waits from one cycle to the next."""

    _is_recorded = False

    def _plan_and_push(self, seen: Observation, replans: int = 0) -> CycleResult:
        chooser = self._chooser(seen)
        self._controls.calm.update(chooser.calm)
        if not chooser.has_work():
            return CycleResult(Ending.NO_CHANGE, "No change: no link that can be relieved is hot.")
        slot, attempt = Slot(self.state.database, "attempt", _ATTEMPT), self._attempt(chooser, seen)
        if (last := slot.get()) and last.covers(attempt):
            return CycleResult(Ending.NO_CHANGE, "No change: all is as at the last search.")
        hold = self._policy.reason_to_hold()
        if reason := hold or self._doubt(seen):
            return CycleResult(Ending.HELD, f"Held the search: {reason}.", is_deferred=bool(hold))
        result = super()._plan_and_push(seen, replans)
        is_futile = result.ending in (Ending.NO_CHANGE, Ending.HELD) and not result.is_deferred
        slot.update(attempt if is_futile else None)
        return result

    def _attempt(self, chooser: Chooser, seen: Observation) -> _Attempt:
        planned = seen.snapshot.network.arcs, sorted(seen.recent), seen.snapshot.live.silent
        situation = repr((planned, chooser.is_return_due(), seen.settings, seen.policy))
        heat = np.where(seen.to_relieve, seen.states, 0).max(axis=0).tolist()
        return _Attempt(self._now(), hashlib.sha256(situation.encode()).hexdigest(), heat)

    def _chooser(self, seen: Observation) -> Chooser:
        return Chooser(seen, self.config.policy, self.state, with_bounds=False)

    def _summed_up(self, result: CycleResult, plan: Plan, seen: Observation) -> CycleResult:
        return result

    def _note_plan(self, choice: Choice, seen: Observation) -> None:
        pass
