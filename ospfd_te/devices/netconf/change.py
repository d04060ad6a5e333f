"""One step's way through a NETCONF transaction, and its way out after it was cut short.

This is the only commit sequence. A push, its preview, going back and preflight all run it.
"""

import hashlib
import json
from contextlib import suppress
from datetime import timedelta

from ospfd_te.devices.driver import LeafEdit, Leaves, Leftover, holding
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
    """Its token has the ids of our sessions that may hold the router's lock, each with its age in
    seconds, and a digest of the router's other costs as they were under that lock.
    """

    def __init__(self, transaction: Transaction, edit: LeafEdit) -> None:
        self._transaction, self._edit = transaction, edit
        self._sessions = {transaction.session.id: 0.0}
        self._others: str | None = None
        self._activated = False
        self.reverts_by_itself = transaction.self_reverting

    @property
    def token(self) -> str:
        return json.dumps({"sessions": self._sessions, "others": self._others})

    def prepare(self) -> None:
        transaction = self._transaction
        transaction.lock()
        transaction.check_nothing_pending()
        leaves = transaction.leaves()
        self._edit.check_unedited(transaction.session.router, leaves)
        self._others = self._digest_of_others(leaves) if self.reverts_by_itself else None
        transaction.note_unsaved(self._edit.new)
        transaction.stage(self._edit.new)

    def activate(self, confirm_seconds: int) -> None:
        self._activated = True
        self._transaction.activate(self._edit.new, confirm_seconds)

    def confirm(self) -> None:
        transaction, new = self._transaction, self._edit.new
        if self._needs_confirming():
            transaction.confirm(new)
            # A confirmation that comes too late is answered with <ok/> too.
            transaction.check_leaves(new)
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

    def _needs_confirming(self) -> bool:
        return self.reverts_by_itself

    def _restore(self) -> None:
        transaction = self._transaction
        if wanted := self._edit.reversal(transaction.leaves()):
            transaction.stage(wanted)
            transaction.activate(wanted)
            transaction.check_leaves(wanted)

    def _digest_of_others(self, leaves: Leaves) -> str:
        others = {name: leaf for name, leaf in leaves.items() if name not in self._edit.new}
        return hashlib.sha256(json.dumps(others, sort_keys=True).encode()).hexdigest()[:16]


class ResumedChange(NetconfChange):
    """Any commit confirms whichever one is pending, and by now that may be someone else's.

    By RFC 6241, ours ended with its session, and running cannot be locked while another is pending.
    Junos keeps to neither, but tells whose it is. For a router that does neither, a change among
    its other costs is the only sign that someone has committed since.
    """

    def __init__(self, transaction: Transaction, edit: LeafEdit, leftover: Leftover) -> None:
        super().__init__(transaction, edit)
        self._leftover = leftover
        self._is_on_trial: bool | None = None
        self.reverts_by_itself = leftover.reverts_by_itself
        token = json.loads(leftover.token)
        if isinstance(token, list):  # As the first release wrote it.
            token = {"sessions": dict.fromkeys(token, 0), "others": None}
        self._others = token["others"]
        for session, seconds in token["sessions"].items():
            if timedelta() <= (age := leftover.age + timedelta(seconds=seconds)) < _SESSION_ID_LIFE:
                self._sessions.setdefault(session, age.total_seconds())

    def prepare(self) -> None:
        self._take_over()
        self._is_on_trial = self._transaction.is_on_trial(self._edit.new)
        if not self._is_on_trial:
            self._transaction.check_nothing_pending()
        self._transaction.note_unsaved(self._edit.new)

    def undo(self) -> None:
        transaction = self._transaction
        leaves = transaction.leaves()
        if is_there := holding(self._edit.new, leaves):
            if self._is_on_trial is None and self._have_others_changed(leaves):
                raise RouterFaultError(
                    transaction.session.router,
                    "has a later commit of someone's, which may be waiting for its confirmation",
                    "Wait for it to roll back, or undo the step by hand.",
                )
            self._restore()
        if is_there or self._leftover.may_be_saved:
            # A router that cannot save has not saved the step either.
            with suppress(NotSavedError):
                transaction.save()

    def _needs_confirming(self) -> bool:
        if self._is_on_trial is not None or not self.reverts_by_itself:
            return bool(self._is_on_trial)
        leaves, new = self._transaction.leaves(), self._edit.new
        if holding(self._edit.old, leaves):
            router = self._transaction.session.router
            raise RouterFaultError(router, "undid the step as it was confirmed")
        return len(holding(new, leaves)) == len(new) and not self._have_others_changed(leaves)

    def _take_over(self) -> None:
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

    def _have_others_changed(self, leaves: Leaves) -> bool:
        return self._others not in (None, self._digest_of_others(leaves))

    def _is_absent(self) -> bool:
        transaction = self._transaction
        may_be_saved = self._leftover.may_be_saved and transaction.save_request() is not None
        return not may_be_saved and not holding(self._edit.new, transaction.leaves())
