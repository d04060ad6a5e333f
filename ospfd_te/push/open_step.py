"""Brings a step that was cut short to one of its two ends, from the journal and the router."""

from contextlib import suppress
from datetime import timedelta

from ospfd_te.devices.faults import CallRefusedError, RouterFaultError
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.transaction import Leaves, Transaction
from ospfd_te.push.context import Context
from ospfd_te.store.journal import Phase, StepRecord

_ATTEMPTS = 4
# Routers hand out session ids again, after a reboot for one. An older id may be someone else's.
_SESSION_ID_LIFE = timedelta(minutes=15)


def close_step(context: Context, step: StepRecord) -> StepRecord:
    """The step, landed or undone. Raises RouterFaultError if the router does not let us tell."""
    closing = _Closing(context, step)
    for _ in range(_ATTEMPTS - 1):
        with suppress(RouterFaultError):
            return closing.attempt()
        context.clock.sleep(context.settings.poll)
    return closing.attempt()


def would_keep(step: StepRecord, leaves: Leaves) -> bool:
    """Whether a step stays, given the router's running costs.

    One that had passed its checks does. So does one that was cut short on a router that does not
    undo commits: it is a safe place to stop, and by now the network may have moved on.
    """
    keeps = step.phase is Phase.CONFIRMING or (step.phase is Phase.OPEN and not step.self_reverting)
    return keeps and bool(holding(step.new_leaves, leaves)) and not holding(step.old_leaves, leaves)


def holding(wanted: Leaves, leaves: Leaves) -> list[str]:
    """The interfaces that have the wanted leaf."""
    return [name for name, leaf in wanted.items() if name in leaves and leaves[name] == leaf]


def restore(transaction: Transaction, step: StepRecord) -> None:
    """Under the lock, puts the old leaves back. What someone else has set since is left alone."""
    ours = holding(step.new_leaves, transaction.leaves())
    if not ours:
        return
    wanted = {name: step.old_leaves[name] for name in ours}
    if transaction.has_candidate:
        transaction.stage(wanted)
    transaction.activate(wanted)
    transaction.check_leaves(wanted)


class _Closing:
    def __init__(self, context: Context, step: StepRecord) -> None:
        self._context = context
        self._step = step
        fresh = context.clock.now() - step.touched < _SESSION_ID_LIFE
        self._our_sessions = list(step.sessions) if fresh else []

    def attempt(self) -> StepRecord:
        journal = self._context.journal
        with self._context.fleet.open(self._step.router) as session:
            transaction = Transaction(session)
            self._our_sessions.append(session.id)
            self._step = journal.note_sessions(self._step, self._our_sessions)
            if not self._take_lock(transaction):
                return journal.advance(self._step, Phase.UNDONE)
            leaves = transaction.leaves()
            if would_keep(self._step, leaves):
                self._keep(transaction)
                end = Phase.LANDED
            else:
                self._undo(transaction, leaves)
                end = Phase.UNDONE
            transaction.unlock()
            return journal.advance(self._step, end)

    def _take_lock(self, transaction: Transaction) -> bool:
        """Only the lock proves that no call of an earlier session is still to take effect.

        Returns False if someone else has it, which proves the same, and the step is not there.
        """
        try:
            transaction.lock()
        except CallRefusedError as refusal:
            if refusal.holder in self._our_sessions:
                request = xml.operation("kill-session")
                xml.add(request, "session-id", refusal.holder)
                transaction.session.call(request)
                transaction.lock()
            elif self._is_foreign(refusal) and self._is_absent(transaction):
                return False
            else:
                raise
        return True

    def _is_foreign(self, refusal: CallRefusedError) -> bool:
        return refusal.holder not in (None, "0", *self._step.sessions)

    def _is_absent(self, transaction: Transaction) -> bool:
        may_be_saved = self._step.phase is not Phase.OPEN and transaction.save_requests()
        return not may_be_saved and not holding(self._step.new_leaves, transaction.leaves())

    def _keep(self, transaction: Transaction) -> None:
        if self._step.self_reverting:
            # On some routers a commit stays pending after its session, so confirm it in any case.
            transaction.check_candidate()
            transaction.confirm()
            if not would_keep(self._step, transaction.leaves()):
                raise RouterFaultError(self._step.router, "undid the step as it was confirmed")
        try:
            transaction.save()
        except CallRefusedError:
            self._step = self._context.journal.advance(self._step, Phase.UNDOING)
            raise

    def _undo(self, transaction: Transaction, leaves: Leaves) -> None:
        if holding(self._step.new_leaves, leaves):
            self._step = self._context.journal.advance(self._step, Phase.UNDOING)
            transaction.check_candidate()
            restore(transaction, self._step)
        if self._step.phase is not Phase.OPEN:
            # A router that cannot save has not saved the step either.
            with suppress(CallRefusedError):
                transaction.save()
