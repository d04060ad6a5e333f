"""Takes a plan's steps in turn, and stops on one of them if anything is not as it should be."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import TypeAlias

from ospfd_te.devices.driver import Device
from ospfd_te.devices.faults import EditedError, RouterFaultError
from ospfd_te.errors import OspfdTeError, RefusedError
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import noted
from ospfd_te.push.changes import changes_by_step, newly_fixed
from ospfd_te.push.context import Context
from ospfd_te.push.flooding import Flooding
from ospfd_te.push.health import HealthCheck
from ospfd_te.push.lookout import Lookout
from ospfd_te.push.readiness import blind_spots, survey_before
from ospfd_te.push.result import Outcome, Result, plan_name, size_of
from ospfd_te.push.step import OpenStepError, StepTaker
from ospfd_te.store.journal import CostChange
from ospfd_te.verify.checks import verify_costs

ShouldStop: TypeAlias = Callable[[], str | None]
"""Returns a clause such as "the daemon is paused" when no further step should start."""

log = logging.getLogger(__name__)

_NO_LONGER_AUTOMATIC = "These costs were automatic, and do not follow bandwidth while set: {}."


class UnhealthyError(OspfdTeError):
    """A health check failed. The message is a clause."""


class Rollout:
    """One run of one plan, under the push lock.

    After `run`, `unhealthy` says that a health check failed. That calls for going back.
    """

    def __init__(
        self,
        context: Context,
        plan: Plan,
        should_stop: ShouldStop,
        health_checks: Sequence[HealthCheck] = (),
        *,
        who: Attribution,
        is_way_back: bool = False,
        unattended: bool = False,
        work: str | None = None,
    ) -> None:
        self.unhealthy = False
        self._context = context
        self._plan = plan
        self._should_stop = should_stop
        self._health_checks = health_checks
        self._who = who
        self._is_way_back = is_way_back
        self._unattended = unattended
        self._work = work
        self._name = ("the way back, " if is_way_back else "") + plan_name(plan.digest)
        self._landed = 0
        self._notes: list[str] = []
        self._lookout: Lookout

    def run(self) -> Result:
        journal = self._context.journal
        try:
            survey = survey_before(self._context, self._plan, unattended=self._unattended)
            steps = changes_by_step(self._plan, survey, journal.set_costs().values())
            if reason := self._should_stop() or self._complaint():
                raise RefusedError(reason)
        except (RefusedError, RouterFaultError) as error:
            return self._result(Outcome.REFUSED, f"Refused {self._name}", error)
        self._notes += blind_spots(self._plan, survey)
        self._notes += noted(_NO_LONGER_AUTOMATIC, newly_fixed(self._plan, steps))
        self._lookout = Lookout(self._context, self._plan, survey)
        push = journal.begin_push(
            self._plan, self._who, is_way_back=self._is_way_back, work=self._work
        )
        result = self._take_all(push, steps)
        complete = result.outcome is Outcome.DONE
        journal.end_push(push, result.outcome, result.sentence, complete=complete)
        return replace(result, push=push)

    def _take_all(self, push: int, steps: list[list[CostChange]]) -> Result:
        try:
            for changes in steps:
                if self._landed and (reason := self._change_seen() or self._should_stop()):
                    return self._result(Outcome.STOPPED, self._stopped(), reason)
                if changes:
                    self._take(push, changes)
                self._landed += 1
        except EditedError as error:
            return self._result(Outcome.STOPPED, self._stopped(), error)
        except (RouterFaultError, UnhealthyError) as error:
            self.unhealthy = isinstance(error, UnhealthyError)
            opening = f"{self._stopped()}, with nothing left of step {self._landed + 1}"
            return self._result(Outcome.FAILED, opening, error)
        except OpenStepError as error:
            opening = f"{self._stopped()}, with step {self._landed + 1} still open"
            cause = f"{_clause(error.failure)}, and then {_clause(error.obstacle)}"
            sentence = f"{opening}: {cause}. The next run, apply or rollback recovers it."
            return Result(Outcome.UNSETTLED, sentence, self._landed, self._plan, (), True)
        return self._verify_end()

    def _take(self, push: int, changes: list[CostChange]) -> None:
        number, total = self._landed + 1, len(self._plan.steps)
        router = self._plan.router_of(self._plan.steps[self._landed])
        flooding = Flooding(self._context, self._plan.network, self._lookout.survey, router)
        note = f"No other router shows the LSA of {router}, so only the settle time was waited."
        if not flooding.witnesses and note not in self._notes:
            self._notes.append(note)
        with closing(self._context.fleet.open(router)) as device:
            taker = StepTaker(self._context, device, lambda: self._check(device, flooding, changes))
            try:
                taker.take(push, number, changes)
            except UnhealthyError:
                # Going back comes next, and must not overlap with the undoing of this step.
                with suppress(RouterFaultError):
                    flooding.wait(device, {each.interface: each.old_cost for each in changes})
                self._context.clock.sleep(self._context.settings.settle)
                raise
        moves = ", ".join(f"{each.interface} {each.old_cost}→{each.new_cost}" for each in changes)
        log.info("Step %d of %d landed on %s: %s.", number, total, router, moves)

    def _check(self, device: Device, flooding: Flooding, changes: list[CostChange]) -> None:
        flooding.wait(device, {change.interface: change.new_cost for change in changes})
        self._context.clock.sleep(self._context.settings.settle)
        self._lookout.look(device.router)
        if lost := self._lookout.lost_adjacency(device.router):
            raise UnhealthyError(lost)
        # A link that failed elsewhere explains bad health, and going back would not cure it.
        if not self._change_seen(ahead=1) and (complaint := self._complaint()):
            raise UnhealthyError(complaint)

    def _verify_end(self) -> Result:
        plan = self._plan
        opening = f"Took every step of {self._name}, but cannot vouch for the result"
        try:
            self._lookout.look(plan.router_of(plan.steps[-1]))
        except RouterFaultError as error:
            return self._result(Outcome.FAILED, opening, error)
        if change := self._change_seen():
            return self._result(Outcome.STOPPED, opening, change)
        for check in verify_costs(plan, self._lookout.costs(self._landed)):
            if not check.passed:
                return self._result(Outcome.STOPPED, opening, check.detail)
        summing_up = f"{size_of(plan)}, and the costs read back give the intended paths"
        return self._result(Outcome.DONE, f"Pushed {self._name}", summing_up)

    def _change_seen(self, ahead: int = 0) -> str | None:
        return self._lookout.change_since(self._landed + ahead)

    def _complaint(self) -> str | None:
        return next(filter(None, (check() for check in self._health_checks)), None)

    def _stopped(self) -> str:
        return f"Stopped {self._name} after {self._landed} of {len(self._plan.steps)} steps"

    def _result(self, outcome: Outcome, opening: str, cause: Exception | str) -> Result:
        sentence = f"{opening}: {str(cause).removesuffix('.')}."
        failed = isinstance(cause, RouterFaultError)
        return Result(outcome, sentence, self._landed, self._plan, tuple(self._notes), failed)


def _clause(error: Exception) -> str:
    return error.clause if isinstance(error, RouterFaultError) else str(error).removesuffix(".")
