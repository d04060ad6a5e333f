"""The part of a cycle that judges the last push by the counters, and takes a bad one back."""

from dataclasses import replace
from datetime import timedelta

from ospfd_te.config.daemon import Mode
from ospfd_te.config.file import Config
from ospfd_te.daemon.cycle.observation import Observation
from ospfd_te.daemon.cycle.policy import Policy
from ospfd_te.daemon.cycle.result import CycleResult, Ending, Fault
from ospfd_te.daemon.cycle.self_check import worsening
from ospfd_te.daemon.metrics import Metrics
from ospfd_te.daemon.push_service import PushService
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import percent
from ospfd_te.push.result import Outcome, plan_name
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.push.way_back import latest_push
from ospfd_te.store.controls import Retreat, Trial
from ospfd_te.store.state import State

# A trial whose counters never arrive must not hold pushes for ever.
_LONGEST_WAIT = timedelta(hours=1)


class Rollbacks:
    def __init__(
        self,
        config: Config,
        state: State,
        pusher: PushService,
        metrics: Metrics,
        reason_to_stop: ShouldStop,
    ) -> None:
        self._config, self._state, self._pusher, self._metrics = config, state, pusher, metrics
        self._reason_to_stop = reason_to_stop
        self._policy = Policy(config.policy, state)

    def finish_retreat(self) -> CycleResult | None:
        """Goes on with a rollback that was cut short, unless its push no longer stands."""
        due, latest = self._state.controls.retreat.get(), latest_push(self._state.journal)
        if due and (latest is None or latest.digest != due.digest):
            self._state.controls.retreat.clear()
            return None
        return self._roll_back(due) if due else None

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


def _held_rollback(due: Retreat, reason: str, *, is_deferred: bool) -> CycleResult:
    sentence = f"Held the rollback of {plan_name(due.digest)}, as {reason}: {due.cause}."
    return CycleResult(Ending.HELD, sentence, fault=Fault.HARM, is_deferred=is_deferred)
