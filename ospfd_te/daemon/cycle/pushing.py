"""The part of a cycle that pushes a plan to the routers."""

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import CycleResult, Ending, Fault, Notice, named
from ospfd_te.daemon.cycle.rollbacks import Rollbacks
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
from ospfd_te.push.obstacles import with_obstacles
from ospfd_te.push.readiness import routers_of
from ospfd_te.push.result import Outcome, Result
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.sources.reader import Sources
from ospfd_te.store.controls import Proposal, Trial
from ospfd_te.store.renames import follow_renames
from ospfd_te.store.state import State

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
        self._pusher = PushService(config, state, fleet, sources, keeps_outlook=False)
        self.rollbacks = Rollbacks(config, state, self._pusher, metrics, self._reason_to_stop)

    def recover(self) -> CycleResult | None:
        """Recovers a step that a crash left open."""
        result = self._pusher.recover(
            dry_run=self._config.mode is Mode.DRY_RUN, who=by_the_daemon()
        )
        return _outcome_of(result, None) if result else None

    def tend_works(self, watcher: Watcher, notices: list[Notice]) -> CycleResult | None:
        maintenance = Maintenance(self._config, self._state, self._pusher, notices)
        return Windows(maintenance, watcher, self._interruption).run(self._metrics)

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

    def _reason_to_stop(self) -> str | None:
        return self._interruption() or self._policy.reason_to_stop()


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
