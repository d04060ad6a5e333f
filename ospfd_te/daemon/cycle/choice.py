"""Chooses a cycle's plan: the one that waits, a return to the original costs, or a new one."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.returning import Returning
from ospfd_te.errors import RefusedError
from ospfd_te.formats.plan.schema import ADDED_IN_FORMAT_2
from ospfd_te.model.arrays import Ints
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.wording import count, listing
from ospfd_te.planning.planner import make_plan
from ospfd_te.planning.restating import restated
from ospfd_te.planning.targets import plan_to, with_steps_safe_in
from ospfd_te.push.flapping import danger_of
from ospfd_te.store.controls import Calm, Proposal
from ospfd_te.store.state import State

log = logging.getLogger(__name__)

_SEEDS = 3


@dataclass(frozen=True)
class Choice:
    """`kept` is the earlier proposal, if this is its plan, restated on the present traffic."""

    plan: Plan
    kept: Proposal | None = None


class Chooser:
    """Only reads the state. The cycle stores `calm`, and drops a proposal that is outdated."""

    def __init__(
        self, seen: Observation, settings: PolicySettings, state: State, *, with_bounds: bool = True
    ) -> None:
        self._seen = seen
        self._make_plan = partial(make_plan, now=state.clock.now(), with_bounds=with_bounds)
        self._returning = Returning(seen, settings, state)
        self._state = state
        self._policy = Policy(settings, state)
        self._now = state.clock.now()
        self.proposal = state.controls.proposal.get()

    def choose(self, watcher: Watcher) -> Choice:
        if isinstance(self._proposed, Plan):
            return Choice(self._proposed, self.proposal)
        original = self._returning.due
        returning = None if original is None else self._return_to(original)
        return Choice(returning or self._new_plan(watcher))

    @cached_property
    def reason_to_drop(self) -> str | None:
        """Why the proposal, if there is one, no longer holds."""
        return self._proposed if isinstance(self._proposed, str) else None

    @cached_property
    def _proposed(self) -> Plan | str | None:
        """The proposal's plan on the present traffic, or else why it no longer holds."""
        if self.proposal is None:
            return None
        if (made := self._state.cycles.plan(self.proposal.cycle)) is None:
            return "it is no longer stored"
        if reason := self._why_outdated(made):
            return reason
        plan = restated(made, self._seen.for_planning)
        return self._why_unfit(plan, made) or plan

    @cached_property
    def calm(self) -> Calm | None:
        return self._returning.calm

    def has_work(self) -> bool:
        """Whether a new plan might change anything."""
        return self.is_return_due() or self._is_needed()

    def is_return_due(self) -> bool:
        return self._returning.due is not None

    def _is_needed(self) -> bool:
        return bool(self._seen.to_relieve.any()) or not self._seen.keeps_pinned_paths()

    def _new_plan(self, watcher: Watcher) -> Plan:
        """A quiet network gets a plan too, without a search, for its figures and its page.

        That changes nothing, so it has no failure to protect, and need not keep the history.
        """
        snapshot, settings = self._seen.for_planning, self._seen.settings
        if self._is_needed():
            return self._searched(watcher)
        settings = settings.model_copy(update={"evaluations": 0, "protect": FailureKind.NONE})
        plan = self._make_plan(snapshot, settings, watcher=watcher)
        return replace(plan, measured=None, measured_left_out=plan.measured is not None)

    def _searched(self, watcher: Watcher) -> Plan:
        """The search knows one state of a flapping link. Another seed may suit the others too."""
        snapshot, settings = self._seen.for_planning, self._seen.settings
        for attempt in range(_SEEDS):
            seeded = settings.model_copy(update={"seed": settings.seed + attempt})
            plan = self._steadied(self._make_plan(snapshot, seeded, watcher=watcher))
            if watcher.stop.is_set() or danger_of(self._seen.flapping, plan) is None:
                break
        return plan

    def _steadied(self, plan: Plan) -> Plan:
        """With other steps, if its own are not safe in every state of the flapping links."""
        flapping = self._seen.flapping
        if danger_of(flapping, plan) is None:
            return plan
        steadied = with_steps_safe_in(
            plan, self._seen.for_planning, flapping.variants(plan.network)
        )
        return steadied if steadied and steadied.verified else plan

    def _why_outdated(self, plan: Plan) -> str | None:
        seen, present = self._seen, self._seen.for_planning
        if self._now >= plan.expires or self._now < plan.created:
            return "it has expired"
        if _without_locks(plan.network) != _without_locks(present.network):
            return "the topology or a cost has changed"
        if not _was_made_with(plan, seen.settings):
            return "the plan settings have changed"
        if plan.kind is not PlanKind.RETURN and not self._is_needed():
            return "the links that it relieves are no longer above the threshold"
        return None

    def _why_unfit(self, plan: Plan, made: Plan) -> str | None:
        if failed := next((check.name for check in plan.checks if not check.passed), None):
            return f"it fails the {failed} check on the present traffic"
        if plan.kind is PlanKind.RETURN:
            original = self._returning.due
            still_due = original is not None and np.array_equal(original, plan.costs_after)
            return None if still_due else "the original costs are no longer due"
        # Relief may justify harm, but only a search can tell whether less would do.
        if harmed := [name for name in plan.harmed if name not in made.harmed]:
            return f"it now harms {count(len(harmed), 'failure')} ({listing(harmed)})"
        return self._policy.lack_of_gain(plan, self._seen) and "it no longer gains enough"

    def _return_to(self, original: Ints) -> Plan | None:
        snapshot, settings = self._seen.for_planning, self._seen.settings
        try:
            plan = plan_to(
                snapshot, original.tolist(), settings, kind=PlanKind.RETURN, now=self._now
            )
        except RefusedError as error:
            refusal: str | None = str(error)
        else:
            plan = self._steadied(plan)
            faults = (check.detail for check in plan.checks if not check.passed)
            refusal = (
                next(faults, None)
                or self._policy.reason_not_to_repeat(plan)
                or danger_of(self._seen.flapping, plan)
            )
            if refusal is None:
                return plan
        log.warning("Cannot return to the original costs yet: %s.", str(refusal).rstrip("."))
        return None


def _was_made_with(plan: Plan, settings: PlanSettings) -> bool:
    """A plan that has waited through an upgrade is compared on the settings that it knows."""
    unknown = set(ADDED_IN_FORMAT_2["settings"]) if plan.format == 1 else set()
    unknown.add("seed")
    return plan.settings.model_dump(exclude=unknown) == settings.model_dump(exclude=unknown)


def _without_locks(network: Network) -> Network:
    """Locks come and go by the hour. The verifier sees to those that matter to a plan."""
    return replace(network, arcs=tuple(replace(arc, locked=False) for arc in network.arcs))
