"""Whether a verified plan should be pushed now. Each reason to hold is a clause of a sentence."""

import hashlib
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.hot_links import NOTICEABLE
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.model.choices import Objective
from ospfd_te.model.evaluation import Measures
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import count, limit, moment, percent
from ospfd_te.store.controls import Shape
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.state import State

DAY = timedelta(days=1)

# Other costs can move the same traffic, so a rollback also spares the link that it was for.
_SPARED_FOR = timedelta(days=7)


class Hold(NamedTuple):
    """Why no push may begin, as a clause, and when that ends if it ends by itself."""

    kind: str
    reason: str
    until: datetime | None = None


def is_optional(plan: Plan, seen: Observation) -> bool:
    """Whether only a gain can justify the plan."""
    return plan.kind is PlanKind.RELIEF and seen.keeps_pinned_paths()


def _peak(measures: Measures) -> float:
    """Where failures are planned for, they count."""
    return max(measures.max_utilisation, measures.failure_max_utilisation or 0.0)


def gain(before: Measures, after: Measures, objective: Objective) -> float:
    """The largest share by which the whole network's peak, or the objective, falls.

    Loss and overload count only on an overloaded network: there the peak may be on a link that no
    cost can relieve, and anywhere else a tiny loss that vanishes would be a gain of 100%.
    """
    pairs = [(before.max_utilisation, after.max_utilisation), (_peak(before), _peak(after))]
    if objective == Objective.FORTZ_THORUP:
        pairs.append((before.fortz_thorup, after.fortz_thorup))
    elif objective == Objective.OVERLOAD:
        pairs.append((before.overload, after.overload))
    elif objective == Objective.DELIVERED and before.max_utilisation > 1:
        pairs.append((1 - before.delivered_fraction, 1 - after.delivered_fraction))
    return max((1 - new / old for old, new in pairs if old > 0), default=0.0)


def pushes_in_last_day(state: State) -> list[PushRecord]:
    pushes = state.journal.pushes(since=state.clock.now() - DAY)
    return [push for push in pushes if not (push.is_way_back or push.work)]


class Policy:
    def __init__(self, settings: PolicySettings, state: State) -> None:
        self._settings = settings
        self._state = state
        self._controls = state.controls
        self._now = state.clock.now

    def reason_to_discard(self, plan: Plan, seen: Observation) -> str | None:
        """Why the plan is not worth pushing at any time."""
        return self.reason_not_to_repeat(plan) or self.lack_of_gain(plan, seen)

    def lack_of_gain(self, plan: Plan, seen: Observation) -> str | None:
        """On the present traffic. A return, or a plan for pinned paths, needs no gain."""
        if not is_optional(plan, seen):
            return None
        costs, least = np.array(plan.costs_after, dtype=np.int64), self._settings.min_gain
        relief = seen.hot_links.relief(seen.states, seen.states_with(costs))
        if relief is None:
            return "it lowers no link that is above the threshold"
        if relief >= least:
            return None
        after = seen.evaluate(costs).measures
        gained = max(relief, gain(seen.today.measures, after, plan.settings.objective))
        if gained >= least:
            return None
        return f"it gains {percent(gained)}, and min_gain is {limit(least)}"

    def reason_not_to_repeat(self, plan: Plan) -> str | None:
        """What the plan has in common with one that was rolled back."""
        if rejected := (self._controls.rejected.get() or {}).get(_signature(plan)):
            return f"the same changes were rolled back at {moment(rejected)}"
        overloaded = self._overloaded()
        for i, arc in enumerate(plan.network.arcs):
            rise = plan.utilisation_after[i] - plan.utilisation_before[i]
            if rise > NOTICEABLE and (when := overloaded.get(str(arc.owner))):
                link = plan.network.label(i)
                return f"it adds load to {link}, as did the push rolled back at {moment(when)}"
        return None

    def holds(self) -> list[Hold]:
        """All that keep a push from beginning now."""
        others = self._hold_down(), self._daily_cap()
        return [*filter(None, [self._pause(), *self._freezes(), *others])]

    def reason_to_hold(self) -> str | None:
        """Why no push may begin now."""
        return next((hold.reason for hold in self.holds()), None)

    def reason_to_stop(self, *, despite_freeze: bool = False) -> str | None:
        """Why no router may be touched now, even in the middle of a rollout."""
        if pause := self._pause():
            return pause.reason
        return None if despite_freeze else self.freeze()

    def freeze(self) -> str | None:
        return next((hold.reason for hold in self._freezes()), None)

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

    def _pause(self) -> Hold | None:
        pause = self._controls.paused()
        return Hold("pause", f"the daemon is paused ({pause.reason})") if pause else None

    def _freezes(self) -> list[Hold]:
        ends = ((it, it.end_after(self._now())) for it in self._settings.freezes)
        return [Hold("freeze", str(freeze), end) for freeze, end in ends if end]

    def _hold_down(self) -> Hold | None:
        hold_down, now = self._settings.hold_down, self._now()
        pushes = self._state.journal.pushes(since=now - hold_down - DAY)
        last = max((push.ended or push.started for push in pushes if not push.work), default=None)
        if last is not None and now < last + hold_down:
            reason = f"the hold-down after the last push lasts until {moment(last + hold_down)}"
            return Hold("hold-down", reason, last + hold_down)
        return None

    def _daily_cap(self) -> Hold | None:
        pushes, cap = pushes_in_last_day(self._state), self._settings.max_pushes_per_day
        if len(pushes) < cap:
            return None
        reason = (
            f"pushes in the last 24 hours number {len(pushes)}, and max_pushes_per_day is {cap}"
        )
        return Hold("daily-cap", reason, pushes[-cap].started + DAY if cap else None)


def _signature(plan: Plan) -> str:
    """Which costs go up and which down. A digest would differ with every new matrix."""
    arcs = plan.network.arcs
    moves = sorted((*arcs[i].owner, plan.costs_after[i] > arcs[i].cost) for i in plan.changed_arcs)
    return hashlib.sha256(repr(moves).encode()).hexdigest()
