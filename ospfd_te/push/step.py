"""One step on one router: all of it, or none."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ospfd_te.devices.driver import Device, LeafEdit, RouterChange, check_leaves
from ospfd_te.devices.faults import BusyError, RouterFaultError
from ospfd_te.errors import OspfdTeError
from ospfd_te.push.context import Context
from ospfd_te.push.open_step import close_step
from ospfd_te.store.database import StoreError
from ospfd_te.store.journal import CostChange, Phase, StepRecord, edit_of

_ANSWERS_NOTHING_ON_TRIAL = (
    "It may allow nothing between a commit and its confirmation: give it confirmed_commit: false."
)


class OpenStepError(OspfdTeError):
    """A step failed, and then the router did not let us find out how it ended."""

    def __init__(self, failure: Exception, obstacle: RouterFaultError) -> None:
        super().__init__(failure, obstacle)
        self.failure = failure
        self.obstacle = obstacle


class StepTaker:
    """`check` is called while the step is in force but unconfirmed. It raises to undo the step."""

    def __init__(self, context: Context, device: Device, check: Callable[[], None]) -> None:
        self._context = context
        self._device = device
        self._check = check
        self._record: StepRecord
        self._activated = False

    def take(self, push: int, number: int, changes: Sequence[CostChange]) -> None:
        """Returns once the step has landed. Otherwise undoes it, and raises the cause."""
        edit = edit_of(changes)
        change = self._device.begin(edit)
        self._record = self._context.journal.begin_step(
            push,
            number,
            self._device.router,
            changes,
            dialect=self._device.dialect,
            self_reverting=change.reverts_by_itself,
            token=change.token,
        )
        try:
            self._prepare(change)
            self._carry_out(change, edit)
        except Exception as failure:
            self._undo(change, failure)
            raise
        try:
            change.release()
        except RouterFaultError as failure:
            if self._close_anew(failure).phase is Phase.UNDONE:
                raise
        else:
            self._advance(Phase.LANDED)

    def _prepare(self, change: RouterChange) -> None:
        """Waits for a busy router. Its own processes may lock it for a while after any change."""
        settings, clock = self._context.settings, self._context.clock
        deadline = clock.monotonic() + settings.lock_timeout
        while True:
            try:
                change.prepare()
                break
            except BusyError:
                if (left := deadline - clock.monotonic()) <= 0:
                    raise
                clock.sleep(min(settings.poll, left))
        if change.token != self._record.token:
            self._record = self._context.journal.note_token(self._record, change.token)

    def _carry_out(self, change: RouterChange, edit: LeafEdit) -> None:
        device, settings, clock = self._device, self._context.settings, self._context.clock
        deadline = clock.monotonic() + settings.confirm_timeout
        self._activated = True
        change.activate(settings.confirm_timeout)
        try:
            check_leaves(device.router, edit.new, device.leaves())
            self._check()
        except BusyError as refusal:
            if change.reverts_by_itself and refusal.router == device.router:
                refusal.remedy = _ANSWERS_NOTHING_ON_TRIAL
            raise
        if change.reverts_by_itself and clock.monotonic() >= deadline:
            raise RouterFaultError(
                device.router,
                f"was not confirmed within confirm_timeout ({settings.confirm_timeout} s)",
            )
        check_leaves(device.router, edit.new, device.leaves())
        self._record = self._context.journal.advance(self._record, Phase.CONFIRMING, change.token)
        change.confirm()

    def _undo(self, change: RouterChange, failure: Exception) -> None:
        if self._activated:
            # A full disk must not keep a failed step on the router.
            with suppress(StoreError):
                self._advance(Phase.UNDOING)
        try:
            change.undo()
            change.release()
        except RouterFaultError:
            self._close_anew(failure)
            return
        if self._device.is_open:
            self._advance(Phase.UNDONE)
        else:
            self._close_anew(failure)

    def _close_anew(self, failure: Exception) -> StepRecord:
        self._device.close()
        try:
            return close_step(self._context, self._record)
        except RouterFaultError as obstacle:
            raise OpenStepError(failure, obstacle) from None

    def _advance(self, phase: Phase) -> None:
        self._record = self._context.journal.advance(self._record, phase)
