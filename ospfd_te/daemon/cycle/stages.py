"""One cycle: read, plan, decide, push."""

import logging
import math
from dataclasses import dataclass, replace

from ospfd_te.analysis.hotspots import above
from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.choice import Choice, Chooser
from ospfd_te.daemon.cycle.files import keep_inputs, notes_file
from ospfd_te.daemon.cycle.held import ailments, held_link
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy, is_optional
from ospfd_te.daemon.cycle.pushing import Pushing
from ospfd_te.daemon.cycle.reading import Reading
from ospfd_te.daemon.cycle.result import (
    Congestion,
    CycleResult,
    Ending,
    Fault,
    Notice,
    failed,
    named,
)
from ospfd_te.daemon.cycle.sentences import effect_and_needs, why_no_remedy, why_quiet
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.errors import OspfdTeError
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.wording import moment
from ospfd_te.push.flapping import danger_of
from ospfd_te.push.result import plan_name
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import Proposal
from ospfd_te.store.database import StoreError
from ospfd_te.store.state import State

log = logging.getLogger(__name__)

_REPLANS = 3


@dataclass
class Cycle:
    """`pushing` is None where the config names no routers, which only a dry run allows.

    `interruption` gives the reason once `watcher` has been told to stop. `notices` gathers what a
    person should hear of, also if the cycle then fails. `seen` is what it came to believe.
    """

    number: int
    config: Config
    state: State
    sources: Sources
    pushing: Pushing | None
    metrics: Metrics
    watcher: Watcher
    interruption: ShouldStop
    notices: list[Notice]

    _is_recorded = True

    def __post_init__(self) -> None:
        self._policy = Policy(self.config.policy, self.state)
        self._controls = self.state.controls
        self._now = self.state.clock.now
        self._started = self._now()
        self._next_window = self.state.works.get().next_time(self._started)
        self.seen: Observation | None = None

    def run(self) -> CycleResult:
        if unfinished := self.pushing and (
            self.pushing.recover()
            or self.pushing.tend_works(self.watcher, self.notices)
            or self.pushing.rollbacks.finish_retreat()
        ):
            return unfinished
        given = self.number, self.config, self.state, self.sources, self.pushing, self.metrics
        seen = Reading(*given, self.notices, self._started, self._is_recorded).observe()
        if isinstance(seen, CycleResult):
            return seen
        self.seen = seen
        if rolled_back := self.pushing and self.pushing.rollbacks.judge_last_push(seen):
            self._keep_inputs(seen)
            return rolled_back
        return self._plan_and_push(seen.damped())

    def _plan_and_push(self, seen: Observation, replans: int = 0) -> CycleResult:
        """If a router that the plan changes does not answer, it is locked, and we plan again."""
        choice = self._choose(seen)
        if isinstance(choice, CycleResult):
            return choice
        result = self._set_aside(choice, seen)
        if result is None and self.pushing and replans < _REPLANS:
            is_last = replans == _REPLANS - 1
            if learnt := self.pushing.with_obstacles(choice.plan, seen, everywhere=is_last):
                return self._plan_and_push(replace(seen, snapshot=learnt), replans + 1)
        return self._summed_up(result or self._carry_out(choice, seen), choice.plan, seen)

    def _summed_up(self, result: CycleResult, plan: Plan, seen: Observation) -> CycleResult:
        return replace(
            result,
            sentence=" ".join([result.sentence, *ailments(seen)]),
            congestion=_congestion_after(result, plan, seen),
            held_link=held_link(result, seen),
        )

    def _set_aside(self, choice: Choice, seen: Observation) -> CycleResult | None:
        """Ends the cycle if the plan is not one to push at any time."""
        plan = choice.plan
        if is_optional(plan, seen) and not seen.to_relieve.any():
            return CycleResult(Ending.NO_CHANGE, f"No change: {why_quiet(plan, seen)}.", plan)
        if not plan.verified:
            check = next(check for check in plan.checks if not check.passed)
            sentence = f"Refused {named(plan)}: it fails the {check.name} check. {check.detail}"
            return CycleResult(Ending.FAILED, sentence, plan, Fault.SEARCH, exit_status=1)
        if not plan.steps:
            return CycleResult(Ending.NO_CHANGE, f"No change: {why_no_remedy(plan, seen)}.", plan)
        reason = self._policy.reason_to_discard(plan, seen) or danger_of(seen.flapping, plan)
        return _held(plan, reason) if reason else None

    def _carry_out(self, choice: Choice, seen: Observation) -> CycleResult:
        """Pushes a good plan, unless the mode or the moment says otherwise."""
        plan, mode = choice.plan, self.config.mode
        proposal = choice.kept or Proposal(plan.digest, self.number, plan.expires)
        # An automatic push that has to wait is better planned afresh when its time comes.
        if mode is not Mode.AUTO and not choice.kept:
            self._controls.proposal.set(proposal)
        effect = effect_and_needs(plan)
        self._controls.effect.set({self.number: effect})
        if held := self._held_for_now(plan):
            return held
        if reason := self._doubt(seen):
            return _held(plan, reason)
        if mode is Mode.DRY_RUN or self.pushing is None:
            return CycleResult(Ending.DRY_RUN, f"Dry run of {named(plan)}: {effect}.", plan)
        if proposal.approved_by is None:
            if mode is Mode.APPROVE:
                return _waiting(plan, effect)
            if dialect := self.pushing.untried_dialect(plan):
                if not choice.kept:
                    self._controls.proposal.set(proposal)
                why = f"That is asked because no approved push has used the {dialect} dialect yet"
                return _waiting(plan, f"{effect_and_needs(plan)}. {why}")
        return self.pushing.push(plan, seen, proposal, self.number)

    def _held_for_now(self, plan: Plan) -> CycleResult | None:
        if reason := self._policy.reason_to_hold():
            return replace(_held(plan, reason), is_deferred=True)
        return None

    def _doubt(self, seen: Observation) -> str | None:
        """What the counters say against pushing."""
        if seen.comparison and (misfit := seen.comparison.misfit(self.config.self_check.max_error)):
            return f"the model is wrong: {misfit}"
        if self._controls.trial.get():
            return "the effect of the last push has yet to be measured"
        return None

    def _chooser(self, seen: Observation) -> Chooser:
        return Chooser(seen, self.config.policy, self.state)

    def _choose(self, seen: Observation) -> Choice | CycleResult:
        try:
            chooser = self._chooser(seen)
            self._controls.calm.update(chooser.calm)
            self._drop_outdated_proposal(chooser)
            choice = chooser.choose(replace(self.watcher, report=self._make_way_for_window))
        except StoreError:
            raise
        except OspfdTeError as error:
            self._keep_inputs(seen)
            return self._stopped() or failed(error, Fault.SEARCH)
        if stopped := self._stopped():
            self._keep_inputs(seen)
            return stopped
        self._note_plan(choice, seen)
        return choice

    def _note_plan(self, choice: Choice, seen: Observation) -> None:
        if choice.kept:
            self._keep_inputs(seen)
        else:
            self.state.cycles.attach(self.number, notes_file(seen.for_planning))
        made_by = choice.kept.cycle if choice.kept else self.number
        self.state.cycles.note_plan(self.number, choice.plan, made_by)
        self.metrics.show_plan(choice.plan)

    def _drop_outdated_proposal(self, chooser: Chooser) -> None:
        if (proposal := chooser.proposal) and (reason := chooser.reason_to_drop):
            self._controls.drop_proposal(reason, is_told=self.config.mode is not Mode.DRY_RUN)
            if proposal.approved_by is not None:
                log.warning("Dropped the approved %s: %s.", plan_name(proposal.digest), reason)

    def _make_way_for_window(self, _done: float, _best: float) -> None:
        if self._is_window_due():
            self.watcher.stop.set()

    def _is_window_due(self) -> bool:
        return self._next_window is not None and self._next_window <= self._now()

    def _stopped(self) -> CycleResult | None:
        if self._is_window_due():
            reason = "a maintenance window is due"
        elif self.watcher.stop.is_set():
            reason = self.interruption() or "the config was reloaded"
        else:
            return None
        return CycleResult(Ending.STOPPED, f"Stopped the search: {reason}.", is_deferred=True)

    def _keep_inputs(self, seen: Observation) -> None:
        if self._is_recorded:
            inputs = seen.for_planning.network, seen.scenarios, seen.settings
            keep_inputs(self.state.cycles, self.number, *inputs)


def _congestion_after(result: CycleResult, plan: Plan, seen: Observation) -> Congestion | None:
    """On the costs in force. A rollout that did not finish leaves those to the next cycle."""
    if result.ending in (Ending.STOPPED, Ending.ROLLED_BACK, Ending.FAILED):
        return None
    network, figures = seen.snapshot.network, seen.today
    if result.ending is Ending.PUSHED:
        figures = seen.evaluate(plan.costs_at(len(plan.steps)))
    links = above(network, network.utilisation(figures.loads).max(axis=0), seen.settings.ceiling)
    tried = figures.failures + figures.protected
    return Congestion(len(links), sum(it.congests for it in tried) if tried else math.nan)


def _held(plan: Plan, reason: str) -> CycleResult:
    return CycleResult(Ending.HELD, f"Held {named(plan)}: {reason}.", plan)


def _waiting(plan: Plan, why: str) -> CycleResult:
    sentence = f"Waiting for approval of {named(plan)} until {moment(plan.expires)}: {why}."
    return CycleResult(Ending.WAITING, sentence, plan)
