"""Chooses a cycle's plan: the one that waits, a return to the original costs, or a new one."""

import logging
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.errors import RefusedError
from ospfd_te.formats.plan.schema import ADDED_IN_FORMAT_2
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.congestion import NOISE, harmed
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing
from ospfd_te.planning.planner import make_plan
from ospfd_te.planning.targets import plan_to
from ospfd_te.store.controls import Calm, Proposal
from ospfd_te.store.state import State
from ospfd_te.verify.checks import rule_checks

log = logging.getLogger(__name__)

# Over a longer gap between cycles, nobody knows what the original costs would have done.
_LONGEST_GAP = timedelta(hours=25)


@dataclass(frozen=True)
class Choice:
    """`kept` is the earlier proposal, if this is its plan."""

    plan: Plan
    kept: Proposal | None = None


class Chooser:
    """Only reads the state. The cycle stores `calm`, and drops a proposal that is outdated."""

    def __init__(self, seen: Observation, settings: PolicySettings, state: State) -> None:
        self._seen = seen
        self._settings = settings
        self._state = state
        self._policy = Policy(settings, state)
        self._now = state.clock.now()
        self.proposal = state.controls.proposal.get()
        self._proposed = state.cycles.plan(self.proposal.cycle) if self.proposal else None

    def choose(self, watcher: Watcher) -> Choice:
        if self._proposed and self.reason_to_drop is None:
            return Choice(self._proposed, self.proposal)
        original = self._costs_to_return_to
        returning = None if original is None else self._return_to(original)
        return Choice(returning or self._new_plan(watcher))

    @cached_property
    def reason_to_drop(self) -> str | None:
        """Why the proposal, if there is one, no longer holds."""
        if self._proposed is None:
            return "it is no longer stored" if self.proposal else None
        return self._why_outdated(self._proposed)

    @cached_property
    def calm(self) -> Calm | None:
        """For how long the original costs would have done, with this cycle counted."""
        if (
            self._settings.return_after is None
            or np.array_equal(self._original_costs, self._seen.snapshot.network.costs)
            or self._original_is_worse_in(self._seen.scenarios.select([-1]))
        ):
            return None
        span = self._state.controls.calm.get()
        since = span.since if span and self._now - span.until <= _LONGEST_GAP else self._now
        return Calm(since, self._now)

    def _is_needed(self) -> bool:
        return bool(self._seen.to_relieve.any()) or not self._seen.keeps_pinned_paths()

    def _new_plan(self, watcher: Watcher) -> Plan:
        """A quiet network gets a plan too, without a search, for its figures and its page.

        That changes nothing, so it has no failure to protect, and need not keep the history.
        """
        snapshot, settings = self._seen.for_planning, self._seen.settings
        if self._is_needed():
            return make_plan(snapshot, settings, watcher=watcher, now=self._now)
        settings = settings.model_copy(update={"evaluations": 0, "protect": FailureKind.NONE})
        plan = make_plan(snapshot, settings, watcher=watcher, now=self._now)
        return replace(plan, measured=None, measured_left_out=plan.measured is not None)

    def _why_outdated(self, plan: Plan) -> str | None:
        seen, present = self._seen, self._seen.for_planning
        if self._now >= plan.expires:
            return "it has expired"
        if _without_locks(plan.network) != _without_locks(present.network):
            return "the topology or a cost has changed"
        if not _was_made_with(plan, seen.settings):
            return "the plan settings have changed"
        if plan.kind is not PlanKind.RETURN and not self._is_needed():
            return "the links that it relieves are no longer above the threshold"
        if failed := _failed_check(plan, present):
            return f"it fails the {failed} check on the present traffic"
        if plan.kind is PlanKind.RETURN:
            original = self._costs_to_return_to
            still_due = original is not None and np.array_equal(original, plan.costs_after)
            return None if still_due else "the original costs are no longer due"
        return self._policy.lack_of_gain(plan, seen) and "it no longer gains enough"

    @cached_property
    def _costs_to_return_to(self) -> Ints | None:
        """The original costs, once they are due.

        They are due at once if it is the overrides that congest, as after a link's repair.
        """
        seen, calm, wait = self._seen, self.calm, self._settings.return_after
        if calm is None or wait is None:
            return None
        network, original = seen.snapshot.network, self._original_costs
        changed = np.flatnonzero(original != network.costs)
        if not seen.recent.isdisjoint(network.arcs[arc].owner for arc in changed):
            return None
        states, times = seen.states_with(original), seen.measured.times or ()
        lately = [matrix for matrix, time in enumerate(times) if time >= self._now - wait]
        is_due = (
            (self._now - calm.since >= wait or seen.hot_links.made_worse(states, seen.states))
            and not seen.hot_links.made_worse(seen.states, states)
            and seen.keeps_pinned_paths(original)
            # A cycle sees only the latest matrix, and a source may bring many.
            and not (lately and self._original_is_worse_in(seen.measured.select(lately)))
            and self._is_harmless(original)
        )
        return original if is_due else None

    def _original_is_worse_in(self, traffic: Traffic) -> bool:
        """Whether in some matrix they make a link hot that today's costs keep lower."""
        seen = self._seen
        today = seen.utilisation(traffic, seen.snapshot.network.costs)
        original = seen.utilisation(traffic, self._original_costs)
        return bool((seen.hot_links.above(original) & (original > today + NOISE)).any())

    def _is_harmless(self, original: Ints) -> bool:
        """Nobody asked for a return, so unlike a rollback it may not harm a failure."""
        today, after = self._seen.today, self._seen.evaluate(original)
        names = harmed(today.failures + today.protected, after.failures + after.protected)
        if names:
            log.info(
                "The original costs have to wait: they would harm %s (%s).",
                *(count(len(names), "failure"), listing(names)),
            )
        return not names

    @cached_property
    def _original_costs(self) -> Ints:
        """Today's costs without our overrides. Drains and other people's edits stay."""
        network = self._seen.snapshot.network
        costs = network.costs.copy()
        for override in self._state.journal.overrides():
            for arc in network.interfaces.get(override.interface, ()):
                if network.tunable[arc] and override.original_cost < network.drain_cost:
                    costs[arc] = override.original_cost
        return costs

    def _return_to(self, original: Ints) -> Plan | None:
        snapshot, settings = self._seen.for_planning, self._seen.settings
        try:
            plan = plan_to(
                snapshot, original.tolist(), settings, kind=PlanKind.RETURN, now=self._now
            )
        except RefusedError as error:
            refusal: str | None = str(error)
        else:
            faults = (check.detail for check in plan.checks if not check.passed)
            refusal = next(faults, None) or self._policy.reason_not_to_repeat(plan)
            if refusal is None:
                return plan
        log.warning("Cannot return to the original costs yet: %s.", str(refusal).rstrip("."))
        return None


def _was_made_with(plan: Plan, settings: PlanSettings) -> bool:
    """A plan that has waited through an upgrade is compared on the settings that it knows."""
    unknown = set(ADDED_IN_FORMAT_2["settings"]) if plan.format == 1 else set()
    return plan.settings.model_dump(exclude=unknown) == settings.model_dump(exclude=unknown)


def _failed_check(plan: Plan, present: Snapshot) -> str | None:
    """A plan's figures, and its need for each split, rest on its own traffic. The rules do not."""
    now = replace(
        plan,
        network=present.network,
        scenarios=present.traffic,
        measured=present.measured,
        measured_left_out=False,
    )
    return next((check.name for check in rule_checks(now) if not check.passed), None)


def _without_locks(network: Network) -> Network:
    """Locks come and go by the hour. The verifier sees to those that matter to a plan."""
    return replace(network, arcs=tuple(replace(arc, locked=False) for arc in network.arcs))
