"""Brings a step that was cut short to one of its two ends, from the journal and the router."""

from contextlib import closing, suppress

from ospfd_te.devices.driver import Leaves, Leftover, RouterChange, holding
from ospfd_te.devices.faults import NothingLeftError, NotSavedError, RouterFaultError
from ospfd_te.push.context import Context
from ospfd_te.store.journal import Phase, StepRecord

_ATTEMPTS = 4


def close_step(context: Context, step: StepRecord) -> StepRecord:
    """The step, landed or undone. Raises RouterFaultError if the router does not let us tell."""
    attempts = _Closing(context, step)
    for _ in range(_ATTEMPTS - 1):
        with suppress(RouterFaultError):
            return attempts.attempt()
        context.clock.sleep(context.settings.poll)
    return attempts.attempt()


def would_keep(step: StepRecord, leaves: Leaves) -> bool:
    """Whether a step stays, given the router's running costs.

    One that had passed its checks does. So does one that was cut short on a router that does not
    undo commits: it is a safe place to stop, and by now the network may have moved on.
    """
    keeps = step.phase is Phase.CONFIRMING or (step.phase is Phase.OPEN and not step.self_reverting)
    return keeps and bool(holding(step.edit.new, leaves)) and not holding(step.edit.old, leaves)


class _Closing:
    def __init__(self, context: Context, step: StepRecord) -> None:
        self._context = context
        self._step = step

    def attempt(self) -> StepRecord:
        journal, step = self._context.journal, self._step
        age = self._context.clock.now() - step.touched
        leftover = Leftover(step.token, age, step.self_reverting, step.phase is not Phase.OPEN)
        with closing(self._context.fleet.open(step.router)) as device:
            change = device.resume(step.edit, leftover)
            self._step = journal.note_token(step, change.token)
            try:
                change.prepare()
            except NothingLeftError:
                return journal.advance(self._step, Phase.UNDONE)
            end = self._settle(change, device.leaves())
            change.release()
            return journal.advance(self._step, end)

    def _settle(self, change: RouterChange, leaves: Leaves) -> Phase:
        if would_keep(self._step, leaves):
            try:
                change.confirm()
            except NotSavedError:
                self._begin_undoing()
                raise
            return Phase.LANDED
        if holding(self._step.edit.new, leaves):
            self._begin_undoing()
        change.undo()
        return Phase.UNDONE

    def _begin_undoing(self) -> None:
        self._step = self._context.journal.advance(self._step, Phase.UNDOING)
