"""The one way in which costs reach the routers."""

import json
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ospfd_te.devices.fleet import Fleet
from ospfd_te.errors import InputError, MisfitError, OspfdTeError, RefusedError, RouterError
from ospfd_te.formats.plan.plan_file import plan_from_document, plan_to_document
from ospfd_te.model.attribution import UNRECORDED, Attribution, by_a_health_check, by_the_daemon
from ospfd_te.model.clock import Clock
from ospfd_te.model.plan import Plan
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import listing
from ospfd_te.push.admission import lifted_work, objection_to
from ospfd_te.push.context import Context
from ospfd_te.push.health import HealthCheck, complaint_of
from ospfd_te.push.lock import PushLock
from ospfd_te.push.recovery import recover
from ospfd_te.push.result import Outcome, Result, plan_name, size_of
from ospfd_te.push.rollout import Rollout, ShouldStop
from ospfd_te.push.settings import PushSettings
from ospfd_te.push.way_back import WayBack, harm_done, plan_way_back, situation_from, what_to_undo
from ospfd_te.store.controls import Controls, Retreat
from ospfd_te.store.database import Database, StoreError
from ospfd_te.store.journal import Journal
from ospfd_te.store.links import Links
from ospfd_te.store.renames import follow_renames
from ospfd_te.store.routers import remembering
from ospfd_te.store.timeline import EventKind, Timeline
from ospfd_te.store.works import WorkList

log = logging.getLogger(__name__)


class WorkPush(NamedTuple):
    """A push for maintenance. `begin` is called under the push lock, and may refuse it."""

    name: str
    begin: ShouldStop
    is_way_back: bool
    heeds_health: bool


class Pusher:
    """Refusals and routers' faults are results. Only a bad config or a broken store raises.

    `read_snapshot` and `plan_settings` serve for going back. Just after a push, counters still show
    the old routing, so where `traffic_is_estimated` the plan is kept for its traffic.
    """

    def __init__(
        self,
        fleet: Fleet,
        database: Database,
        settings: PushSettings,
        *,
        clock: Clock | None = None,
        plan_settings: PlanSettings | None = None,
        read_snapshot: Callable[[], Snapshot] | None = None,
        traffic_is_estimated: bool = False,
        health_checks: Sequence[HealthCheck] = (),
    ) -> None:
        try:
            settings.check_fits(fleet.inventory)
        except ValueError as error:
            raise InputError(f"{error}.") from None
        clock = clock or Clock()
        self.journal = Journal(database, clock)
        self.context = Context(fleet, self.journal, settings, clock, Links(database))
        controls = Controls(database)
        self._due, self._pushed_plan = controls.retreat, controls.pushed_plan
        self._traffic_is_estimated = traffic_is_estimated
        self._database = database
        self._timeline = Timeline(database, clock)
        self._lock = PushLock(database.state_dir)
        self._plan_settings = plan_settings or PlanSettings()
        self._read_snapshot = read_snapshot
        query = [partial(complaint_of, settings.health)] if settings.health else []
        self._health_checks: list[HealthCheck] = [*query, *health_checks]

    @contextmanager
    def logged_in(self) -> Iterator[None]:
        """Within the block logins are shared, and what they teach is kept."""
        fleet = self.context.fleet
        with remembering(fleet.memory, self._database), fleet.keeping_sessions():
            yield

    def _changing_costs(self) -> AbstractContextManager[None]:
        """Encloses a recovery or a way back, for whoever has to follow the costs."""
        return nullcontext()

    def push(
        self,
        plan: Plan,
        should_stop: ShouldStop | None = None,
        *,
        who: Attribution = UNRECORDED,
        unattended: bool = False,
        work: WorkPush | None = None,
    ) -> Result:
        """If an earlier rollout was cut short, this recovers it and goes no further.

        A plan is `unattended` if nobody has approved it.
        """
        with self._lock.attempt() as ours, self.logged_in():
            if not ours:
                return _refused(plan, "another push is under way")
            if recovered := self._recover(who):
                outcome = Outcome.REFUSED
                if recovered.outcome is Outcome.UNSETTLED:
                    outcome = recovered.outcome
                sentence = f"{recovered.sentence} Nothing else was pushed."
                return replace(recovered, outcome=outcome, sentence=sentence, steps_landed=0)
            if objection := objection_to(plan, self.context.clock.now()) or (
                work.begin() if work else lifted_work(plan, WorkList(self._database).get())
            ):
                return _refused(plan, objection)
            if not plan.steps:
                return Result(
                    Outcome.DONE, f"Pushed nothing: {plan_name(plan.digest)} has no steps."
                )
            if self._traffic_is_estimated:
                self._pushed_plan.set(json.dumps(plan_to_document(plan)))
            stop = self._or_rollback(should_stop)
            if work:
                return self._push_work(plan, stop, who, work)
            rollout = Rollout(
                self.context, plan, stop, self._health_checks, who=who, unattended=unattended
            )
            result = rollout.run()
            if rollout.unhealthy and (push := result.push) is not None:
                result = self._retreat(plan, result, stop, who.ticket)
                self.journal.end_push(push, result.outcome, result.sentence)
            return result

    def _push_work(self, plan: Plan, stop: ShouldStop, who: Attribution, work: WorkPush) -> Result:
        is_back, checks = work.is_way_back, self._health_checks if work.heeds_health else ()
        rollout = Rollout(
            self.context, plan, stop, checks, who=who, is_way_back=is_back, work=work.name
        )
        return replace(rollout.run(), is_unhealthy=rollout.unhealthy)

    def recover(self, dry_run: bool = False, *, who: Attribution = UNRECORDED) -> Result | None:
        """Recovers a rollout that was cut short. None if there is none."""
        if self.journal.unfinished_push() is None:
            return None
        with self._changing_costs(), self._lock.attempt() as ours:
            return self._recover(who, dry_run) if ours else None

    def leave_out_silent(self, everything: bool) -> None:
        """Finds the routers to be restored that do not answer, so that the way back restores the
        others. If none answers, it fails on the first.
        """
        fleet = self.context.fleet
        with suppress(RefusedError):
            costs = what_to_undo(self.journal, everything=everything).costs
            ours = self.journal.set_costs().items()
            routers = {at.router for at, it in ours if costs.get(at, it.cost) != it.cost}
            found = fleet.read(filter(fleet.has_host, routers))
            fleet.memory.silent |= found.errors if found.states else {}

    def way_back(self, everything: bool = False, fallback: Plan | None = None) -> WayBack:
        """Only plans. Raises RefusedError if there is nothing to undo, or no safe order."""
        with self.logged_in():
            snapshot, settings = self._situation(fallback)
        now = self.context.clock.now()
        # A dry run may have a state that it cannot write.
        with suppress(StoreError):
            follow_renames(self._database, self.context.fleet.memory, snapshot.network)
        works = WorkList(self._database).get()
        way = plan_way_back(self.journal, snapshot, settings, now, works, everything=everything)
        if objection := objection_to(way.plan, now):
            raise RefusedError(f"the way back is not safe, as {objection}.")
        return way

    def go_back(
        self,
        everything: bool = False,
        should_stop: ShouldStop | None = None,
        *,
        who: Attribution = UNRECORDED,
        fallback: Plan | None = None,
        digest: str | None = None,
    ) -> Result:
        """Stops any rollout, and undoes the latest push that stands, or else all of them.

        With a `digest`, only if that is the plan to be undone. `fallback` gives the topology and
        the traffic if no snapshot can be read.
        """
        # The holder has a step to finish, and may have to undo it.
        patience = 2 * self.context.settings.confirm_timeout
        with self._changing_costs(), self._lock.seize(patience) as ours, self.logged_in():
            if not ours:
                sentence = f"Cannot go back: the push under way did not stop in {patience} s."
                return Result(Outcome.STUCK, sentence)
            if recovered := self._recover(who):
                if recovered.outcome is Outcome.UNSETTLED:
                    return recovered
                log.warning("%s", recovered.sentence)
            try:
                pushes = what_to_undo(self.journal, everything=everything).pushes
            except RefusedError as error:
                return Result(Outcome.REFUSED, str(error))
            if digest and not (pushes and pushes[-1].digest.startswith(digest)):
                sentence = f"Did not go back: {plan_name(digest)} is not the latest push in force."
                return Result(Outcome.REFUSED, sentence)
            return self._go_back(everything, should_stop or (lambda: None), fallback, who)

    def retreat(self, due: Retreat, should_stop: ShouldStop) -> Result:
        """Undoes a push that has done harm. If that is stopped, it stays due."""
        self.leave_out_silent(everything=False)
        who = by_the_daemon(due.cause)
        return self._while_due(
            due,
            who,
            should_stop,
            lambda stop: self.go_back(should_stop=stop, who=who, digest=due.digest),
        )

    def _while_due(
        self,
        due: Retreat,
        who: Attribution,
        should_stop: ShouldStop,
        go_back: Callable[[ShouldStop], Result],
    ) -> Result:
        reasons: list[str] = []

        def stop() -> str | None:
            reasons.extend(filter(None, [should_stop()]))
            return next(iter(reasons), None)

        self._due.update(due)
        result = Result(Outcome.STUCK, "") if stop() else go_back(stop)
        if result.outcome is Outcome.STUCK and reasons:
            return _deferred(result, reasons[0])
        if result.outcome not in (Outcome.UNSETTLED, Outcome.DEFERRED):
            with self._database.transaction():
                self._due.clear()
                self._timeline.record(EventKind.ROLLBACK, who, result.sentence, push=result.push)
        return result

    def _recover(self, who: Attribution, dry_run: bool = False) -> Result | None:
        push = self.journal.unfinished_push()
        return recover(self.context, push, who, dry_run=dry_run) if push else None

    def _retreat(
        self, plan: Plan, failed: Result, should_stop: ShouldStop, ticket: str | None
    ) -> Result:
        if not failed.steps_landed:
            return replace(failed, outcome=Outcome.WENT_BACK)
        due = Retreat(plan.digest, "it failed a health check")
        who = by_a_health_check(plan_name(plan.digest), ticket)
        back = self._while_due(
            due, who, should_stop, lambda stop: self._go_back(False, stop, plan, who)
        )
        went_back = back.outcome is Outcome.DONE
        outcomes = {Outcome.DONE: Outcome.WENT_BACK, Outcome.DEFERRED: Outcome.DEFERRED}
        return Result(
            outcomes.get(back.outcome, Outcome.STUCK),
            f"{failed.sentence} {back.sentence}",
            0 if went_back else failed.steps_landed,
            plan,
            (*failed.notes, *back.notes),
            back.router_failed,
            failed.push,
        )

    def _go_back(
        self, everything: bool, should_stop: ShouldStop, fallback: Plan | None, who: Attribution
    ) -> Result:
        try:
            way = self.way_back(everything, fallback)
        except (RefusedError, RouterError, InputError) as error:
            failed = isinstance(error, RouterError)
            return Result(Outcome.STUCK, f"Cannot go back: {error}", router_failed=failed)
        result = Result(Outcome.DONE, "", plan=way.plan)
        if way.plan.steps:
            # The operator's health checks are left out: they may be why we are going back.
            result = Rollout(self.context, way.plan, should_stop, who=who, is_way_back=True).run()
        result = replace(result, notes=(*way.left_alone, *result.notes))
        if result.outcome is not Outcome.DONE:
            unsettled = result.outcome is Outcome.UNSETTLED
            return result if unsettled else replace(result, outcome=Outcome.STUCK)
        if way.final:
            self.journal.mark_undone(way.undoes)
        if (due := self._due.get()) and any(it.digest == due.digest for it in way.undoes):
            if way.silent:
                return replace(
                    _deferred(result, f"no answer comes from {listing(way.silent)}"),
                    router_failed=True,
                )
            self._due.clear()
        if harm := harm_done(way.plan, self._plan_settings):
            log.warning("%s", harm)
        return replace(result, sentence=_went_back(way, everything))

    def _situation(self, fallback: Plan | None) -> tuple[Snapshot, PlanSettings]:
        try:
            return self._snapshot(), self._plan_settings
        except OspfdTeError as error:
            if not fallback and isinstance(error, MisfitError) and (it := self._pushed_plan.get()):
                fallback = plan_from_document(json.loads(it))
            if fallback is None:
                raise
            if self._read_snapshot is not None:
                log.warning("Going back on the plan's own traffic, because of this: %s", error)
            return situation_from(fallback, self.context.fleet)

    def _snapshot(self) -> Snapshot:
        if self._read_snapshot is None:
            raise InputError("no source of the topology and the traffic was given.")
        return self._read_snapshot()

    def _or_rollback(self, should_stop: ShouldStop | None) -> ShouldStop:
        def reason() -> str | None:
            if self._lock.is_claimed():
                return "a rollback was asked for"
            return should_stop() if should_stop else None

        return reason


def _refused(plan: Plan, reason: str) -> Result:
    return Result(Outcome.REFUSED, f"Refused {plan_name(plan.digest)}: {reason}.", plan=plan)


def _deferred(result: Result, reason: str) -> Result:
    sentence = f"Going back has to wait, as {reason}. The daemon finishes it then."
    return replace(result, outcome=Outcome.DEFERRED, sentence=sentence)


def _went_back(way: WayBack, everything: bool) -> str:
    where = "to the original costs" if everything else f"from {plan_name(way.undoes[0].digest)}"
    kept = f", and left {len(way.left_alone)} alone" if way.left_alone else ""
    return f"Went back {where}: restored {size_of(way.plan)}{kept}."
