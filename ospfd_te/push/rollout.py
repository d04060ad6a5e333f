"""Takes a plan's steps in turn, and stops on one of them if anything is not as it should be."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.fleet import Survey
from ospfd_te.devices.netconf.session import Session
from ospfd_te.errors import OspfdTeError, RefusedError
from ospfd_te.model.plan import Plan
from ospfd_te.push import drift
from ospfd_te.push.changes import changes_by_step
from ospfd_te.push.context import Context
from ospfd_te.push.flooding import Flooding
from ospfd_te.push.health import HealthCheck
from ospfd_te.push.readiness import blind_spots, summary, survey_before
from ospfd_te.push.result import Outcome, Result, plan_name, size_of
from ospfd_te.push.step import EditedError, OpenStepError, StepTaker
from ospfd_te.store.journal import CostChange
from ospfd_te.verify.checks import verify_costs

ShouldStop: TypeAlias = Callable[[], str | None]
"""Returns a clause such as "the daemon is paused" when no further step should start."""

log = logging.getLogger(__name__)


class UnhealthyError(OspfdTeError):
    """A health check failed. The message is a clause."""


class Rollout:
    """One run of one plan, under the push lock.

    After `run`, `push` is its entry in the journal, if it got that far, and `unhealthy` says that
    a health check failed. That calls for going back.
    """

    def __init__(
        self,
        context: Context,
        plan: Plan,
        should_stop: ShouldStop,
        health_checks: Sequence[HealthCheck] = (),
        *,
        is_way_back: bool = False,
    ) -> None:
        self.push: int | None = None
        self.unhealthy = False
        self._context = context
        self._plan = plan
        self._should_stop = should_stop
        self._health_checks = health_checks
        self._is_way_back = is_way_back
        self._name = ("the way back, " if is_way_back else "") + plan_name(plan.digest)
        self._landed = 0
        self._notes: list[str] = []
        self._survey: Survey

    def run(self) -> Result:
        journal = self._context.journal
        try:
            self._survey = survey_before(self._context, self._plan)
            steps = changes_by_step(self._plan, self._survey, journal.set_costs().values())
            if reason := self._should_stop() or self._complaint():
                raise RefusedError(reason)
        except (RefusedError, RouterFaultError) as error:
            return self._result(Outcome.REFUSED, f"Refused {self._name}", error)
        self._notes += blind_spots(self._plan, self._survey)
        self.push = journal.begin_push(self._plan, is_way_back=self._is_way_back)
        result = self._take_all(self.push, steps)
        complete = result.outcome is Outcome.DONE
        journal.end_push(self.push, result.outcome, result.sentence, complete=complete)
        return result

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
        flooding = Flooding(self._context, self._plan.network, self._survey, router)
        note = f"No other router shows the LSA of {router}, so only the settle time was waited."
        if flooding.witness is None and note not in self._notes:
            self._notes.append(note)
        with self._context.fleet.open(router) as session:
            taker = StepTaker(
                self._context, session, lambda: self._check(session, flooding, changes)
            )
            try:
                taker.take(push, number, changes)
            except UnhealthyError:
                # Going back comes next, and must not overlap with the undoing of this step.
                with suppress(RouterFaultError):
                    flooding.wait(session, {each.interface: each.old_cost for each in changes})
                self._context.clock.sleep(self._context.settings.settle)
                raise
        moves = ", ".join(f"{each.interface} {each.old_cost}→{each.new_cost}" for each in changes)
        log.info("Step %d of %d landed on %s: %s.", number, total, router, moves)

    def _check(self, session: Session, flooding: Flooding, changes: list[CostChange]) -> None:
        flooding.wait(session, {change.interface: change.new_cost for change in changes})
        self._context.clock.sleep(self._context.settings.settle)
        self._look_again()
        if lost := drift.lost_adjacencies(self._plan.network, self._survey, session.router):
            raise UnhealthyError(lost[0])
        # A link that failed elsewhere explains bad health, and going back would not cure it.
        if not self._change_seen(ahead=1) and (complaint := self._complaint()):
            raise UnhealthyError(complaint)

    def _verify_end(self) -> Result:
        plan = self._plan
        opening = f"Took every step of {self._name}, but cannot vouch for the result"
        try:
            self._look_again()
        except RouterFaultError as error:
            return self._result(Outcome.FAILED, opening, error)
        if change := self._change_seen():
            return self._result(Outcome.STOPPED, opening, change)
        read_back = drift.costs_now(plan.network, plan.costs_at(self._landed), self._survey)
        for check in verify_costs(plan, read_back):
            if not check.passed:
                return self._result(Outcome.STOPPED, opening, check.detail)
        summing_up = f"{size_of(plan)}, and the costs read back give the intended paths"
        return self._result(Outcome.DONE, f"Pushed {self._name}", summing_up)

    def _look_again(self) -> None:
        survey = self._context.fleet.read(self._survey.states)
        survey.require(drift.routers_in_service(self._plan.network))
        self._survey = survey

    def _change_seen(self, ahead: int = 0) -> str | None:
        costs = self._plan.costs_at(self._landed + ahead)
        found = drift.differences(self._plan.network, costs, self._survey)
        return summary(found) if found else None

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
