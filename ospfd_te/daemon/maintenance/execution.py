"""Carries out an intent, and keeps the list of works in step with the routers."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.other_hands import notice_changes
from ospfd_te.daemon.cycle.result import Notice
from ospfd_te.daemon.maintenance.intents import Intent, Intents
from ospfd_te.daemon.push_service import PushService
from ospfd_te.errors import OspfdTeError, RefusedError
from ospfd_te.model.attribution import Attribution, by_a_health_check
from ospfd_te.model.progress import Watcher
from ospfd_te.model.works import Work, WorkStage
from ospfd_te.push.pusher import WorkPush
from ospfd_te.push.result import Outcome, Result
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.report import works as wording
from ospfd_te.store.state import State
from ospfd_te.store.timeline import EventKind

_CHANGED = "another command or the daemon has changed the works or a cost meanwhile. Try again"


@dataclass
class Maintenance:
    """`notices` gathers the edits and the lost overrides that were seen on the way."""

    config: Config
    state: State
    pusher: PushService
    notices: list[Notice] = field(default_factory=list)

    def intents(self) -> Intents:
        with self.pusher.logged_in():
            return Intents(self.config, self.state, self.pusher.context.fleet, self.pusher.sources)

    def book(self, intent: Intent) -> Result:
        work, sentence = intent.work, wording.booked(intent.work)
        with self.state.database.transaction():
            if self.state.works.get().listed != intent.works.listed:
                raise RefusedError(f"nothing was booked: {_CHANGED}.")
            self.state.works.change(lambda works: works.having(work))
            self.record(work, sentence)
        return Result(Outcome.DONE, sentence, plan=intent.plan)

    def cancel(self, work: Work, who: Attribution) -> Result:
        sentence = f"Cancelled the window of {work.subject} {wording.span(work)}."
        with self.state.database.transaction():
            if work not in self.state.works.get().listed:
                raise RefusedError(f"nothing was cancelled: {_CHANGED}.")
            self.state.works.change(lambda works: works.without(work))
            self.state.timeline.record(EventKind.UNDRAIN, who, sentence)
        return Result(Outcome.DONE, sentence)

    def carry_out(
        self, intent: Intent, should_stop: ShouldStop, *, is_way_back: bool = False
    ) -> Result:
        """Pushes the plan. If that fails a health check, the work goes back to how it was.

        But no health check holds up or ends the mending of a drain that people already rely on.
        """
        work, has_begun = intent.work, []

        def begin() -> str | None:
            has_begun.append((objection := self._begin(intent)) is None)
            return objection

        mends = work.has_been_drained and work.stage is not WorkStage.LIFTING
        heeds_health = not (is_way_back or mends)
        marked = WorkPush(str(work.subject), begin, is_way_back, heeds_health)
        result = self.pusher.push(intent.plan, should_stop, who=work.who, work=marked)
        if not any(has_begun):
            return result
        if result.outcome is Outcome.DONE:
            return self._finish(intent, result)
        if result.outcome is Outcome.REFUSED:
            self.state.works.change(lambda works: works.with_back(work, intent.works))
            return result
        sentence = f"{wording.doing(work)} did not finish. {result.sentence}"
        result = replace(result, sentence=sentence)
        self.record(work, sentence, result.push)
        failures = work.failures + (result.outcome is Outcome.FAILED)
        halted = is_way_back or failures >= self.config.policy.max_failures
        self.amend(
            work, lambda it: replace(self._troubled(it, sentence), failures=failures, halted=halted)
        )
        if result.is_unhealthy and heeds_health:
            return self._go_back(work, result, should_stop)
        return result

    def amend(self, work: Work, how: Callable[[Work], Work]) -> None:
        """Changes the work as it is listed, if it still is."""
        self.state.works.change(
            lambda works: replace(
                works, listed=tuple(how(it) if it.id == work.id else it for it in works.listed)
            )
        )

    def halt(self, work: Work) -> None:
        """Leaves a push that a person has stopped to that person."""

        def halted(it: Work) -> Work:
            trouble = it.trouble or f"{wording.doing(work)} was interrupted."
            return replace(it, trouble=trouble, halted=True) if it.stage is work.stage else it

        self.amend(work, halted)

    def record(self, work: Work, sentence: str, push: int | None = None) -> None:
        kind = EventKind.UNDRAIN if work.stage is WorkStage.LIFTING else EventKind.DRAIN
        self.state.timeline.record(kind, work.who, sentence, push=push)

    def _begin(self, intent: Intent) -> str | None:
        """Under the push lock, before any router is touched."""
        state = self.state
        with state.database.transaction():
            if (state.works.get(), state.journal.set_costs()) != (intent.works, intent.set_costs):
                return _CHANGED
            self.notices += notice_changes(intent.seen, state)
            loans = intent.planned.loans
            state.works.change(lambda works: replace(works.having(intent.work), loans=loans))
        return None

    def _finish(self, intent: Intent, result: Result) -> Result:
        work, planned, state = intent.work, intent.planned, self.state
        lifts = work.stage is WorkStage.LIFTING
        end = intent.plan.network.with_costs(intent.plan.costs_after)
        sentence = wording.carried_out(work, intent.plan, intent.alongside)
        trouble = wording.trouble(work, end, planned.waiting)
        done = work.entering(WorkStage.DRAINED)
        if trouble:
            sentence = f"{trouble} {wording.so_far(intent.plan)}".strip()
            stage = work.stage if planned.waiting else WorkStage.DRAINED
            done = replace(self._troubled(work, trouble), stage=stage)
        if done.stage is WorkStage.DRAINED:
            done = replace(done, has_been_drained=True)
        with state.database.transaction():
            state.works.change(
                lambda works: replace(
                    works.without(work) if lifts and not trouble else works.having(done),
                    loans=planned.loans_after,
                )
            )
            self._forget_lost_drains(intent)
            if result.push or work.trouble != trouble or not trouble:
                self.record(work, sentence, result.push)
        outcome = Outcome.STOPPED if trouble else Outcome.DONE
        return replace(result, outcome=outcome, sentence=sentence, plan=intent.plan)

    def _forget_lost_drains(self, intent: Intent) -> None:
        """The watch for edits passes over locked and drained links, so ours would stay listed."""
        plan, ours = intent.plan, self.state.journal.set_costs()
        costs = dict(zip((arc.owner for arc in plan.network.arcs), plan.costs_after, strict=True))
        for loan in intent.planned.loans:
            it = ours.get(loan.interface)
            is_lost = it and plan.network.drain_cost <= it.cost != costs.get(it.interface, it.cost)
            if is_lost and loan.interface not in intent.planned.waiting:
                self.state.journal.release(loan.interface)

    def _go_back(self, work: Work, failed: Result, should_stop: ShouldStop) -> Result:
        """A drain is given up. A lift is taken back, and the drain then waits for a person."""
        stage = WorkStage.DRAINING if work.stage is WorkStage.LIFTING else WorkStage.LIFTING
        who = by_a_health_check(str(work.subject), work.who.ticket)
        back = replace(work.entering(stage), who=who, until=None)
        self.amend(work, lambda _: back)
        try:
            intent = self.intents().unattended(back, Watcher())
        except OspfdTeError as error:
            sentence = f"{failed.sentence} Cannot go back: {error}"
            self.amend(back, lambda it: self._troubled(it, sentence))
            return replace(failed, sentence=sentence)
        result = self.carry_out(intent, should_stop, is_way_back=True)
        outcome = Outcome.WENT_BACK if result.outcome is Outcome.DONE else Outcome.FAILED
        return replace(failed, outcome=outcome, sentence=f"{failed.sentence} {result.sentence}")

    def _troubled(self, work: Work, trouble: str) -> Work:
        return replace(work, trouble=trouble, tried=self.state.clock.now())
