"""Whether a verified plan should be pushed now. Each reason to hold is a clause of a sentence."""

import hashlib
from datetime import datetime, timedelta

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.model.choices import FailureKind, Objective
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count, limit, moment, percent
from ospfd_te.store.controls import Shape
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.state import State

DAY = timedelta(days=1)

# Other costs can move the same traffic, so a rollback also spares the link that it was for.
_SPARED_FOR = timedelta(days=7)
_NOTICEABLE = 0.01


def peak(measures: Measures) -> float:
    """What is compared with the threshold. Where failures are planned for, they count."""
    return max(measures.max_utilisation, measures.failure_max_utilisation or 0.0)


def gain(before: Measures, after: Measures, objective: Objective) -> float:
    """The largest share by which the peak, or the objective, falls.

    Loss and overload count only on an overloaded network: there the peak may be on a link that no
    cost can relieve, and anywhere else a tiny loss that vanishes would be a gain of 100%.
    """
    pairs = [(before.max_utilisation, after.max_utilisation), (peak(before), peak(after))]
    if objective == Objective.FORTZ_THORUP:
        pairs.append((before.fortz_thorup, after.fortz_thorup))
    elif objective == Objective.OVERLOAD:
        pairs.append((before.overload, after.overload))
    elif objective == Objective.DELIVERED and before.max_utilisation > 1:
        pairs.append((1 - before.delivered_fraction, 1 - after.delivered_fraction))
    return max((1 - new / old for old, new in pairs if old > 0), default=0.0)


def pushes_in_last_day(state: State) -> list[PushRecord]:
    pushes = state.journal.pushes(since=state.clock.now() - DAY)
    return [push for push in pushes if not push.is_way_back]


class Policy:
    def __init__(self, settings: PolicySettings, state: State) -> None:
        self._settings = settings
        self._state = state
        self._controls = state.controls
        self._now = state.clock.now

    def is_congested(self, measures: Measures) -> bool:
        return peak(measures) > self._settings.threshold

    def reason_to_discard(self, plan: Plan, needs_gain: bool) -> str | None:
        """Why the plan is not worth pushing at any time."""
        if reason := self.reason_not_to_repeat(plan):
            return reason
        gained = gain(plan.before, plan.after, plan.settings.objective)
        if needs_gain and gained < self._settings.min_gain:
            return f"it gains {percent(gained)}, and min_gain is {limit(self._settings.min_gain)}"
        return None

    def reason_in_hindsight(self, plan: Plan, seen: Observation) -> str | None:
        """Costs outlast the matrix that they were made for, and the scenarios' means hide bursts.

        So a plan has to suit the hours remembered, unless the network is above the ceiling now.
        """
        settings = plan.settings
        if seen.today.by_scenario[-1].max_utilisation > settings.ceiling:
            return None
        # Planning for failures may spend the intact network's room up to the ceiling.
        is_intact = settings.failures is FailureKind.NONE
        level = self._settings.threshold if is_intact else settings.ceiling
        old, new = (seen.past_peaks(plan.costs_at(steps)) for steps in (0, len(plan.steps)))
        if np.maximum(new - level, 0).sum() <= np.maximum(old - level, 0).sum() + _NOTICEABLE:
            return None
        return (
            f"it would have done worse over the last {count(len(old), 'hour')}, with "
            f"{(new > level).sum()} above {limit(level)} and a peak of {percent(new.max())}, "
            f"against {(old > level).sum()} and {percent(old.max())}"
        )

    def reason_not_to_repeat(self, plan: Plan) -> str | None:
        """What the plan has in common with one that was rolled back."""
        if rejected := (self._controls.rejected.get() or {}).get(_signature(plan)):
            return f"the same changes were rolled back at {moment(rejected)}"
        overloaded = self._overloaded()
        for i, arc in enumerate(plan.network.arcs):
            rise = plan.utilisation_after[i] - plan.utilisation_before[i]
            if rise > _NOTICEABLE and (when := overloaded.get(str(arc.owner))):
                link = plan.network.label(i)
                return f"it adds load to {link}, as did the push rolled back at {moment(when)}"
        return None

    def reason_to_hold(self) -> str | None:
        """Why no push may begin now."""
        return self.reason_to_stop() or self._hold_down() or self._daily_cap()

    def reason_to_stop(self) -> str | None:
        """Why no router may be touched now, even in the middle of a rollout."""
        if pause := self._controls.paused():
            return f"the daemon is paused ({pause.reason})"
        return self.freeze()

    def freeze(self) -> str | None:
        now = self._now()
        return next((str(freeze) for freeze in self._settings.freezes if freeze.covers(now)), None)

    def recently_changed(self, shape: Shape) -> set[Interface]:
        """Interfaces that have to stay as they are, so that costs do not swing with the day."""
        oldest = self._now() - self._settings.keep_changes
        return {
            interface
            for interface, cost in self._state.journal.set_costs().items()
            if cost.changed > oldest and (shape.changed is None or cost.changed >= shape.changed)
        }

    def reject(self, plan: Plan, overloaded: Interface | None = None) -> None:
        """`overloaded` is where the counters showed the harm."""
        if overloaded is not None:
            self._controls.overloaded.set({**self._overloaded(), str(overloaded): self._now()})
        rejected = self._controls.rejected.get() or {}
        self._controls.rejected.set({**rejected, _signature(plan): self._now()})

    def count_failure(self) -> None:
        failures = [*self._recent_failures(), self._now()]
        self._controls.failures.set(failures[-self._settings.max_failures :])

    def reason_to_pause(self) -> str | None:
        """Why one more failure would pause the daemon."""
        failures = len(self._recent_failures()) + 1
        if failures < self._settings.max_failures or self._controls.paused():
            return None
        return f"{count(failures, 'failure')} in 24 hours"

    def _recent_failures(self) -> list[datetime]:
        return [at for at in self._controls.failures.get() or [] if self._now() - at < DAY]

    def _overloaded(self) -> dict[str, datetime]:
        known = self._controls.overloaded.get() or {}
        return {name: when for name, when in known.items() if self._now() - when < _SPARED_FOR}

    def _hold_down(self) -> str | None:
        hold_down, now = self._settings.hold_down, self._now()
        pushes = self._state.journal.pushes(since=now - hold_down - DAY)
        last = max((push.ended or push.started for push in pushes), default=None)
        if last is not None and now < last + hold_down:
            return f"the hold-down after the last push lasts until {moment(last + hold_down)}"
        return None

    def _daily_cap(self) -> str | None:
        pushes, cap = len(pushes_in_last_day(self._state)), self._settings.max_pushes_per_day
        if pushes >= cap:
            return f"pushes in the last 24 hours number {pushes}, and max_pushes_per_day is {cap}"
        return None


def _signature(plan: Plan) -> str:
    """Which costs go up and which down. A digest would differ with every new matrix."""
    arcs = plan.network.arcs
    moves = sorted((*arcs[i].owner, plan.costs_after[i] > arcs[i].cost) for i in plan.changed_arcs)
    return hashlib.sha256(repr(moves).encode()).hexdigest()
