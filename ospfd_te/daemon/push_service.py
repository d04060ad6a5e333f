"""Pushing as a config says, for the daemon and the commands alike."""

from collections.abc import Iterator
from contextlib import contextmanager

from ospfd_te.config.file import Config
from ospfd_te.daemon.present.outlook import keep_outlook
from ospfd_te.devices.fleet import Fleet
from ospfd_te.model.attribution import UNRECORDED, Attribution
from ospfd_te.model.plan import Plan
from ospfd_te.push.pusher import Pusher, WorkPush
from ospfd_te.push.result import Outcome, Result
from ospfd_te.push.rollout import ShouldStop
from ospfd_te.sources.reader import Sources
from ospfd_te.store.damage import require_sound, require_space
from ospfd_te.store.journal import PushRecord
from ospfd_te.store.state import State


class PushService(Pusher):
    """It pushes only on a sound state, and pauses the daemon when a push needs a person.

    The outlook takes seconds on a large network, so it comes after all that a push has to record.
    A cycle has more to record, and keeps the outlook itself: it says `keeps_outlook=False`.
    """

    def __init__(
        self,
        config: Config,
        state: State,
        fleet: Fleet,
        sources: Sources,
        *,
        keeps_outlook: bool = True,
    ) -> None:
        super().__init__(
            fleet,
            state.database,
            config.push,
            clock=state.clock,
            plan_settings=config.plan,
            read_snapshot=lambda: sources.read(state.clock.now()),
            traffic_is_estimated=config.traffic.estimate is not None,
        )
        self._config, self._state, self.sources = config, state, sources
        self._keeps_outlook = keeps_outlook

    def require_sound_state(self) -> None:
        require_sound(self._state.database)
        require_space(self._config.state_dir, self._config.history.min_free_megabytes)

    @contextmanager
    def _changing_costs(self) -> Iterator[None]:
        before = self.journal.pushes()[-1:]
        yield
        for push in self.journal.pushes()[-1:]:
            if push.steps_landed and push not in before:
                self._end_wait(push)
        if self._keeps_outlook:
            keep_outlook(self._config, self._state)

    def _end_wait(self, push: PushRecord) -> None:
        """A plan that waits was made for the costs before this push, and so was its approval.

        Any other is only overtaken, and waits again if a rollback comes before the next cycle.
        """
        waiting = self._state.controls.proposal.get()
        if waiting and ((is_same := push.digest == waiting.digest) or waiting.approved_by):
            reason = "its push did not finish" if is_same else f"push {push.id} has changed a cost"
            is_told = not (is_same and push.outcome == Outcome.DONE)
            self._state.controls.drop_proposal(reason, is_told=is_told)

    def push(
        self,
        plan: Plan,
        should_stop: ShouldStop | None = None,
        *,
        who: Attribution = UNRECORDED,
        unattended: bool = False,
        work: WorkPush | None = None,
    ) -> Result:
        self.require_sound_state()
        with self._changing_costs():
            result = super().push(plan, should_stop, who=who, unattended=unattended, work=work)
            if result.steps_landed and not work:
                # A helping cost that someone has pushed over is theirs now.
                changed = {
                    plan.network.arcs[it.arc].owner
                    for step in plan.steps[: result.steps_landed]
                    for it in step.changes
                }
                self._state.works.change(lambda works: works.without_loans(changed))
            if result.outcome is Outcome.STUCK:
                self._state.controls.pause("a push has no safe way back", self._state.clock.now())
        return result
