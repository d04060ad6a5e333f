"""Chooses a cycle's plan: the one that waits, a return to the original costs, or a new one."""

import logging
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy, gain
from ospfd_te.errors import RefusedError
from ospfd_te.model.arrays import Ints
from ospfd_te.model.evaluation import Evaluation
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.progress import Watcher
from ospfd_te.planning.planner import make_plan
from ospfd_te.planning.targets import plan_to
from ospfd_te.store.controls import Calm, Proposal
from ospfd_te.store.state import State
from ospfd_te.verify.checks import verify_plan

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
        return self._why_outdated(self._proposed, self._costs_to_return_to)

    @cached_property
    def calm(self) -> Calm | None:
        """For how long the original costs would have done, with this cycle counted."""
        if (
            self._settings.return_after is None
            or np.array_equal(self._original_costs, self._seen.snapshot.network.costs)
            or self._policy.is_congested(self._with_original_costs.by_scenario[-1])
        ):
            return None
        span = self._state.controls.calm.get()
        since = span.since if span and self._now - span.until <= _LONGEST_GAP else self._now
        return Calm(since, self._now)

    def _is_needed(self) -> bool:
        seen = self._seen
        return self._policy.is_congested(seen.today.measures) or not seen.keeps_pinned_paths()

    def _new_plan(self, watcher: Watcher) -> Plan:
        """A quiet network gets a plan too, without a search, for its figures and its page."""
        settings = self._seen.settings
        if not self._is_needed():
            settings = settings.model_copy(update={"evaluations": 0})
        return make_plan(self._seen.for_planning, settings, watcher=watcher, now=self._now)

    def _why_outdated(self, plan: Plan, original: Ints | None) -> str | None:
        seen, network = self._seen, self._seen.for_planning.network
        if self._now >= plan.expires:
            return "it has expired"
        if _without_locks(plan.network) != _without_locks(network):
            return "the topology or a cost has changed"
        if plan.settings != seen.settings:
            return "the plan settings have changed"
        # Its recorded figures are those of its own traffic; every other check has to hold now.
        checks = verify_plan(replace(plan, network=network, scenarios=seen.scenarios))
        if failed := [
            check.name for check in checks if not check.passed and check.name != "figures"
        ]:
            return f"it fails the {failed[0]} check on the present traffic"
        if plan.kind is PlanKind.RETURN:
            still_due = original is not None and np.array_equal(original, plan.costs_after)
            return None if still_due else "the original costs no longer stay under the threshold"
        if not self._is_needed():
            return "the peak is no longer above the threshold"
        after = seen.evaluate(np.array(plan.costs_after, dtype=np.int64)).measures
        gained = gain(seen.today.measures, after, plan.settings.objective)
        if gained < self._settings.min_gain and seen.keeps_pinned_paths():
            return "it no longer gains enough"
        return None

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
        is_due = (
            (self._now - calm.since >= wait or self._policy.is_congested(seen.today.measures))
            and not self._policy.is_congested(self._with_original_costs.measures)
            and seen.recent.isdisjoint(network.arcs[arc].owner for arc in changed)
            and seen.keeps_pinned_paths(original)
            # A cycle sees only the latest matrix, and a source may bring many.
            and (seen.past_peaks(original, self._now - wait) <= self._settings.threshold).all()
        )
        return original if is_due else None

    @cached_property
    def _with_original_costs(self) -> Evaluation:
        return self._seen.evaluate(self._original_costs)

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


def _without_locks(network: Network) -> Network:
    """Locks come and go by the hour. The verifier sees to those that matter to a plan."""
    return replace(network, arcs=tuple(replace(arc, locked=False) for arc in network.arcs))
