"""The part of a cycle that touches routers: the push, its trial, and the rollback."""

from dataclasses import replace
from datetime import timedelta

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import CycleResult, Ending, Fault, Notice, named
from ospfd_te.daemon.cycle.self_check import worsening
from ospfd_te.daemon.cycle.sentences import effect_and_needs
from ospfd_te.daemon.cycle.windows import Windows
from ospfd_te.daemon.maintenance.execution import Maintenance
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.push_service import PushService
from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.witnesses import graph_of
from ospfd_te.errors import printable, quoted
from ospfd_te.model.attribution import by_the_daemon
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.progress import Watcher
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.wording import percent
from ospfd_te.push.obstacles import with_obstacles
from ospfd_te.push.readiness import routers_of
from ospfd_te.push.result import Outcome, Result, plan_name
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.push.way_back import latest_push
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import Proposal, Retreat, Trial
from ospfd_te.store.renames import follow_renames
from ospfd_te.store.state import State

# A trial whose counters never arrive must not hold pushes for ever.
_LONGEST_WAIT = timedelta(hours=1)

_ENDINGS = {
    Outcome.DONE: Ending.PUSHED,
    Outcome.REFUSED: Ending.HELD,
    Outcome.STOPPED: Ending.STOPPED,
    Outcome.WENT_BACK: Ending.ROLLED_BACK,
}


class Pushing:
    def __init__(
        self,
        config: Config,
        state: State,
        sources: Sources,
        fleet: Fleet,
        metrics: Metrics,
        interruption: ShouldStop,
    ) -> None:
        self._config = config
        self._state = state
        self._fleet = fleet
        self._metrics = metrics
        self._interruption = interruption
        self._policy = Policy(config.policy, state)
        self._pusher = PushService(config, state, fleet, sources)

    def recover(self) -> CycleResult | None:
        """Recovers a step that a crash left open."""
        result = self._pusher.recover(
            dry_run=self._config.mode is Mode.DRY_RUN, who=by_the_daemon()
        )
        return _outcome_of(result, None) if result else None

    def tend_works(self, watcher: Watcher, notices: list[Notice]) -> CycleResult | None:
        maintenance = Maintenance(self._config, self._state, self._pusher, notices)
        return Windows(maintenance, watcher, self._interruption).run(self._metrics)

    def finish_retreat(self) -> CycleResult | None:
        """Goes on with a rollback that was cut short, unless its push no longer stands."""
        due, latest = self._state.controls.retreat.get(), latest_push(self._state.journal)
        if due and (latest is None or latest.digest != due.digest):
            self._state.controls.retreat.clear()
            return None
        return self._roll_back(due) if due else None

    def follow_renames(self, network: Network) -> None:
        follow_renames(self._state.database, self._fleet.memory, network)

    def with_obstacles(self, plan: Plan, seen: Observation, *, everywhere: bool) -> Snapshot | None:
        """Logs in to the routers that a plan changes, or else to all. If one of its costs turns out
        to be beyond us, this gives the snapshot with what was learnt.
        """
        network = seen.snapshot.network
        routers = graph_of(network) if everywhere else routers_of(plan)
        learnt = with_obstacles(self._fleet, seen.snapshot, routers)
        arcs = zip(network.arcs, learnt.network.arcs, strict=True)
        locked = {arc.owner for arc, now in arcs if now.locked and not arc.locked}
        touched = (plan.network.arcs[it.arc].owner for step in plan.steps for it in step.changes)
        return None if locked.isdisjoint(touched) else learnt

    def untried_dialect(self, plan: Plan) -> str | None:
        """A dialect of this plan's routers that has changed no real router, there or here."""
        states = (self._fleet.memory.of(router).state for router in routers_of(plan))
        unproven = {state.dialect for state in states if state and not state.proven}
        return min(unproven - self._state.journal.dialects_pushed(), default=None)

    def push(self, plan: Plan, seen: Observation, proposal: Proposal, cycle: int) -> CycleResult:
        controls = self._state.controls
        if plan.kind is not PlanKind.RETURN:
            self._state.purposes.record(plan, seen.down(self._state.links))
        who = proposal.approval or by_the_daemon(effect_and_needs(plan))
        result = self._pusher.push(
            plan, self._reason_to_stop, who=who, unattended=proposal.approved_by is None
        )
        self._metrics.pushes.labels(result.outcome).inc()
        if result.outcome is not Outcome.REFUSED:
            controls.proposal.clear()
        if result.outcome in (Outcome.WENT_BACK, Outcome.DEFERRED, Outcome.STUCK):
            self._policy.reject(plan)
        if result.outcome is Outcome.WENT_BACK:
            self._metrics.rollbacks.inc()
        # A rollout that stopped half-way has moved traffic too.
        if (compared := seen.comparison) and result.steps_landed:
            errors = compared.errors_by_interface(seen.snapshot.network)
            now = self._state.clock.now()
            controls.trial.set(Trial(cycle, now, seen.shape.fingerprint, errors))
        if result.outcome is not Outcome.DONE:
            return _outcome_of(result, plan)
        if compared is None:
            controls.failures.clear()
        ticket = f" under ticket {quoted(who.ticket)}" if who.ticket else ""
        approval = printable(f", which {who.by} approved{ticket}") if proposal.approval else ""
        sentence = f"Pushed {named(plan)}{approval}: {effect_and_needs(plan)}."
        return CycleResult(Ending.PUSHED, " ".join([sentence, *result.notes]), plan)

    def judge_last_push(self, seen: Observation) -> CycleResult | None:
        """Rolls the last push back if the counters show that it made things worse."""
        slot, settings = self._state.controls.trial, self._config.self_check
        trial = slot.get()
        if trial is None:
            return None
        now, due = self._state.clock.now(), trial.pushed + settings.judge_after
        plan, compared = self._state.cycles.plan_as_seen(trial.cycle), seen.comparison
        if plan is None or compared is None or not self._stands_alone(plan, trial, seen):
            slot.clear()
            return None
        if seen.snapshot.input_times.get("counters", now) < due:
            if now > due + _LONGEST_WAIT:
                slot.clear()
            return None
        worse = worsening(seen.snapshot, compared, plan, trial, self._config)
        if worse is None:
            slot.clear()
            self._state.controls.failures.clear()
            return None
        network = seen.snapshot.network
        self._policy.reject(plan, network.arcs[worse.arc].owner)
        evidence = (
            f"{network.label(worse.arc)} is measured at {percent(worse.measured)}, and the "
            f"fullest link that the push affects would be {percent(worse.without)} without it"
        )
        return self._roll_back(Retreat(plan.digest, evidence))

    def _stands_alone(self, plan: Plan, trial: Trial, seen: Observation) -> bool:
        """Whether the push is all that has changed, so that it is to blame for what is measured."""
        if trial.fingerprint != seen.shape.fingerprint:
            return False
        present = {arc.owner: arc.cost for arc in seen.snapshot.network.arcs}
        arcs = zip(plan.network.arcs, plan.network.outside, strict=True)
        costs = [arc.cost if is_outside else present.get(arc.owner) for arc, is_outside in arcs]
        return any(plan.costs_at(n + 1).tolist() == costs for n in range(len(plan.steps)))

    def _roll_back(self, due: Retreat) -> CycleResult:
        name, is_dry = plan_name(due.digest), self._config.mode is Mode.DRY_RUN
        if reason := "this is a dry run" if is_dry else self._reason_to_stop():
            return _held_rollback(due, reason, is_deferred=not is_dry)
        result = self._pusher.retreat(due, self._reason_to_stop)
        self._state.controls.trial.clear()
        if result.outcome is Outcome.DEFERRED and result.router_failed:
            held = _held_rollback(due, "a router does not answer", is_deferred=False)
            return replace(held, sentence=" ".join([held.sentence, *result.notes]))
        if result.outcome is Outcome.DEFERRED:
            return _held_rollback(due, self._reason_to_stop() or "it was stopped", is_deferred=True)
        if result.outcome is Outcome.DONE:
            self._metrics.rollbacks.inc()
            sentence = f"Rolled back {name}: {due.cause}."
            return CycleResult(Ending.ROLLED_BACK, sentence, result.plan, Fault.PUSH, exit_status=1)
        self._state.controls.pause(f"{name} could not be rolled back", self._state.clock.now())
        sentence = f"Paused, as {name} could not be rolled back: {due.cause}. {result.sentence}"
        return CycleResult(
            Ending.FAILED, sentence, result.plan, Fault.PUSH, result.exit_status or 1
        )

    def _reason_to_stop(self) -> str | None:
        return self._interruption() or self._policy.reason_to_stop()


def _held_rollback(due: Retreat, reason: str, *, is_deferred: bool) -> CycleResult:
    sentence = f"Held the rollback of {plan_name(due.digest)}, as {reason}: {due.cause}."
    return CycleResult(Ending.HELD, sentence, fault=Fault.HARM, is_deferred=is_deferred)


def _outcome_of(result: Result, plan: Plan | None) -> CycleResult:
    sentence = " ".join([result.sentence, *result.notes])
    ending = _ENDINGS.get(result.outcome, Ending.FAILED)
    if result.outcome is Outcome.DEFERRED:
        return CycleResult(Ending.STOPPED, sentence, plan, Fault.HARM, 1, is_deferred=True)
    if result.outcome is Outcome.STUCK:
        sentence += " The daemon has paused."
    if ending in (Ending.FAILED, Ending.ROLLED_BACK):
        return CycleResult(ending, sentence, plan, Fault.PUSH, result.exit_status)
    if result.router_failed:
        return CycleResult(Ending.FAILED, sentence, plan, Fault.ROUTER, result.exit_status)
    return CycleResult(ending, sentence, plan)
