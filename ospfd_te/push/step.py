"""One step on one router: all of it, or none."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.netconf.session import Session
from ospfd_te.devices.netconf.transaction import Transaction, spelled
from ospfd_te.errors import OspfdTeError, quoted
from ospfd_te.push.context import Context
from ospfd_te.push.open_step import close_step, restore
from ospfd_te.store.database import StoreError
from ospfd_te.store.journal import CostChange, Phase, StepRecord


class EditedError(OspfdTeError):
    """Someone changed one of the step's costs just before it."""


class OpenStepError(OspfdTeError):
    """A step failed, and then the router did not let us find out how it ended."""

    def __init__(self, failure: Exception, obstacle: RouterFaultError) -> None:
        super().__init__(failure, obstacle)
        self.failure = failure
        self.obstacle = obstacle


class StepTaker:
    """`check` is called while the step is in force but unconfirmed. It raises to undo the step."""

    def __init__(self, context: Context, session: Session, check: Callable[[], None]) -> None:
        self._context = context
        self._transaction = Transaction(session)
        self._check = check
        self._record: StepRecord
        self._activated = False
        self._saving = False

    def take(self, push: int, number: int, changes: Sequence[CostChange]) -> None:
        """Returns once the step has landed. Otherwise undoes it, and raises the cause."""
        transaction = self._transaction
        transaction.check_candidate()
        self._record = self._context.journal.begin_step(
            push,
            number,
            transaction.session.router,
            changes,
            dialect=transaction.session.dialect.name,
            self_reverting=transaction.self_reverting,
            session=transaction.session.id,
        )
        try:
            self._carry_out()
        except Exception as failure:
            self._undo(failure)
            raise
        try:
            transaction.unlock()
        except RouterFaultError as failure:
            if self._close_anew(failure).phase is Phase.UNDONE:
                raise
        else:
            self._advance(Phase.LANDED)

    def _carry_out(self) -> None:
        transaction, wanted = self._transaction, self._record.new_leaves
        settings, clock = self._context.settings, self._context.clock
        transaction.lock()
        transaction.check_nothing_pending()
        self._check_unedited()
        if transaction.has_candidate:
            transaction.stage(wanted)
        deadline = clock.monotonic() + settings.confirm_timeout
        self._activated = True
        transaction.activate(wanted, settings.confirm_timeout)
        transaction.check_leaves(wanted)
        self._check()
        if transaction.self_reverting and clock.monotonic() >= deadline:
            raise RouterFaultError(
                self._record.router,
                f"was not confirmed within confirm_timeout ({settings.confirm_timeout} s)",
            )
        transaction.check_leaves(wanted)
        self._advance(Phase.CONFIRMING)
        if transaction.self_reverting:
            transaction.confirm()
            # A confirmation that comes too late is answered with <ok/> too.
            transaction.check_leaves(wanted)
        self._saving = True
        transaction.save()

    def _check_unedited(self) -> None:
        leaves = self._transaction.leaves()
        for name, old in self._record.old_leaves.items():
            if leaves.get(name, old) != old:
                raise EditedError(
                    f"the cost of {quoted(name)} on {self._record.router} has just been changed "
                    f"to {spelled(leaves[name])}"
                )

    def _undo(self, failure: Exception) -> None:
        transaction = self._transaction
        if self._activated:
            # A full disk must not keep a failed step on the router.
            with suppress(StoreError):
                self._advance(Phase.UNDOING)
        try:
            if self._activated:
                transaction.cancel()
            transaction.discard()
            if self._activated:
                restore(transaction, self._record)
            if self._saving:
                transaction.save()
            transaction.unlock()
        except RouterFaultError:
            self._close_anew(failure)
            return
        if transaction.session.is_open:
            self._advance(Phase.UNDONE)
        else:
            self._close_anew(failure)

    def _close_anew(self, failure: Exception) -> StepRecord:
        self._transaction.session.close()
        try:
            return close_step(self._context, self._record)
        except RouterFaultError as obstacle:
            raise OpenStepError(failure, obstacle) from None

    def _advance(self, phase: Phase) -> None:
        self._record = self._context.journal.advance(self._record, phase)
