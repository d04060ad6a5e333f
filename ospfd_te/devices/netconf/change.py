"""One step's way through a NETCONF transaction, and its way out after it was cut short."""

import json
from contextlib import suppress
from datetime import timedelta

from ospfd_te.devices.driver import Edit, Leftover, holding
from ospfd_te.devices.faults import (
    CallRefusedError,
    NothingLeftError,
    NotSavedError,
    RouterFaultError,
)
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.transaction import Transaction

# Routers hand out session ids again, after a reboot for one. An older id may be someone else's.
_SESSION_ID_LIFE = timedelta(minutes=15)


class NetconfChange:
    """Its token lists the ids of our sessions that may hold the router's lock."""

    def __init__(self, transaction: Transaction, edit: Edit) -> None:
        self._transaction, self._edit = transaction, edit
        self._sessions = [transaction.session.id]
        self._activated = False
        self.reverts_by_itself = transaction.self_reverting

    @property
    def token(self) -> str:
        return json.dumps(self._sessions)

    def prepare(self) -> None:
        transaction = self._transaction
        transaction.lock()
        transaction.check_nothing_pending()
        self._edit.check_unedited(transaction.session.router, transaction.leaves())
        if transaction.has_candidate:
            transaction.stage(self._edit.new)

    def activate(self, confirm_seconds: int) -> None:
        self._activated = True
        self._transaction.activate(self._edit.new, confirm_seconds)

    def confirm(self) -> None:
        transaction = self._transaction
        if transaction.self_reverting:
            transaction.confirm()
            # A confirmation that comes too late is answered with <ok/> too.
            transaction.check_leaves(self._edit.new)
        transaction.save()

    def undo(self) -> None:
        transaction = self._transaction
        if self._activated:
            transaction.cancel()
        transaction.discard()
        if self._activated:
            self._restore()
        if transaction.has_tried_saving:
            transaction.save()

    def release(self) -> None:
        self._transaction.unlock()

    def _restore(self) -> None:
        transaction = self._transaction
        if wanted := self._edit.reversal(transaction.leaves()):
            if transaction.has_candidate:
                transaction.stage(wanted)
            transaction.activate(wanted)
            transaction.check_leaves(wanted)


class ResumedChange(NetconfChange):
    def __init__(self, transaction: Transaction, edit: Edit, leftover: Leftover) -> None:
        super().__init__(transaction, edit)
        self._leftover = leftover
        self.reverts_by_itself = leftover.reverts_by_itself
        if timedelta() <= leftover.age < _SESSION_ID_LIFE:
            self._sessions[:0] = json.loads(leftover.token)

    def prepare(self) -> None:
        """Only the lock proves that no call of an earlier session is still to take effect."""
        transaction = self._transaction
        try:
            transaction.lock()
        except CallRefusedError as refusal:
            if refusal.holder in self._sessions:
                request = xml.operation("kill-session")
                xml.add(request, "session-id", refusal.holder)
                transaction.session.call(request)
                transaction.lock()
            elif refusal.holder not in (None, "0") and self._is_absent():
                raise NothingLeftError(refusal.router, "is locked by someone else") from None
            else:
                raise

    def confirm(self) -> None:
        transaction, (old, new) = self._transaction, self._edit
        if self.reverts_by_itself:
            # On some routers a commit stays pending after its session, so confirm it in any case.
            transaction.check_candidate()
            transaction.confirm()
            leaves = transaction.leaves()
            if holding(old, leaves) or not holding(new, leaves):
                router = transaction.session.router
                raise RouterFaultError(router, "undid the step as it was confirmed")
        transaction.save()

    def undo(self) -> None:
        transaction = self._transaction
        if is_there := holding(self._edit.new, transaction.leaves()):
            transaction.check_candidate()
            self._restore()
        if is_there or self._leftover.may_be_saved:
            # A router that cannot save has not saved the step either.
            with suppress(NotSavedError):
                transaction.save()

    def _is_absent(self) -> bool:
        transaction = self._transaction
        may_be_saved = self._leftover.may_be_saved and transaction.save_requests()
        return not may_be_saved and not holding(self._edit.new, transaction.leaves())
