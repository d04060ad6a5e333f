"""Changes costs on one router, by the safest means that it offers."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace

from ospfd_te.devices.driver import Leaves, check_leaves, spelled
from ospfd_te.devices.faults import (
    BusyError,
    CallRefusedError,
    DirtyCandidateError,
    NotSavedError,
    RouterFaultError,
)
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import Entry
from ospfd_te.devices.netconf.session import Session
from ospfd_te.devices.netconf.xml import Element, add
from ospfd_te.devices.saving import tell_of_saving
from ospfd_te.errors import quoted, unknown

_MAX_COMMENT_CHARACTERS = 200


class Transaction:
    """`self_reverting` says that a commit is undone by the router unless it is confirmed."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.has_candidate = session.offers("candidate")
        if not self.has_candidate and not session.offers("writable-running"):
            happened = "offers neither a candidate nor a writable running configuration"
            raise RouterFaultError(session.router, happened)
        self.self_reverting = (
            self.has_candidate
            and session.offers("confirmed-commit")
            and session.access.confirmed_commit
        )
        self.datastore = "candidate" if self.has_candidate else "running"
        self.has_tried_saving = False
        self._locked: list[str] = []
        self._unsaved: list[str] = []

    @property
    def style(self) -> str:
        if self.self_reverting:
            return "confirmed commit"
        return "plain commit" if self.has_candidate else "running datastore"

    def check_candidate(self) -> None:
        """Refuses a candidate with edited costs. Comes before the lock, which discards them."""
        if self._may_be_dirty and self.leaves("candidate") != self.leaves():
            raise DirtyCandidateError(
                self.session.router,
                "has someone's uncommitted edits in its candidate",
                "Have them committed or discarded.",
            )

    def lock(self) -> None:
        """Takes every lock that a change needs. If the router is busy, it keeps none."""
        try:
            self._lock(self.datastore)
            if self.has_candidate and self.session.dialect.locks_running:
                self._lock_running()
            if self._may_be_dirty:
                # RFC 6241 forbids a lock on a changed candidate. A router that grants it anyway
                # drops the edits at the unlock, and until then we might commit them.
                self.discard()
        except BusyError:
            self.unlock()
            raise

    def check_nothing_pending(self) -> None:
        """Under the lock. Any commit of ours would make someone's trial permanent."""
        if self.session.dialect.awaits_confirmation(self.session.call):
            raise RouterFaultError(
                self.session.router,
                "has someone's commit waiting for its confirmation",
                "Try again when it is confirmed or rolled back.",
            )

    def is_on_trial(self, wanted: Leaves) -> bool | None:
        """Whether the latest commit is our unconfirmed one of these. None if it does not say."""
        return self.session.dialect.is_on_trial(self.session.call, _comment_on(wanted))

    def leaves(self, datastore: str = "running") -> Leaves:
        return _leaves_of(self.session.entries(datastore))

    def edit_request(
        self, entries: Mapping[str, Entry], wanted: Leaves, *, test_only: bool = False
    ) -> Element:
        """The edit of interfaces that exist, under the keys that the router itself gave."""
        for name in wanted.keys() - entries.keys():
            cause = unknown("OSPF interface", name, entries).removesuffix(".")
            happened = f"cannot be edited: in area {self.session.access.area} {cause}"
            raise RouterFaultError(self.session.router, happened)
        request = _aimed_at("edit-config", self.datastore)
        add(request, "default-operation", self.session.dialect.default_operation)
        if test_only:
            add(request, "test-option", "test-only")
        if not self.has_candidate and self.session.offers("rollback-on-error"):
            add(request, "error-option", "rollback-on-error")
        changed = [replace(entries[name], cost=cost) for name, cost in wanted.items()]
        add(request, "config").append(self.session.dialect.edit(changed))
        return request

    def stage(self, wanted: Leaves) -> None:
        """Edits and validates the candidate, if there is one."""
        if not self.has_candidate:
            return
        entries = self.session.entries()
        self._send(self.edit_request(entries, wanted))
        if self.session.offers("validate"):
            self._send(xml.select(xml.operation("validate"), "source/candidate"))
            if self.session.dialect.validation_spoils_edits:
                self._send(xml.operation("discard-changes"))
                self._send(self.edit_request(entries, wanted))
        self._check_staged({**_leaves_of(entries), **wanted})

    def activate(self, wanted: Leaves, confirm_seconds: int | None = None) -> None:
        """Makes staged costs take effect. With a time, they need confirming where that exists."""
        if self.has_candidate:
            self._commit(wanted, confirm_seconds if self.self_reverting else None)
        else:
            self._send(self.edit_request(self.session.entries(), wanted))

    def confirm(self, wanted: Leaves) -> None:
        if self.has_candidate:
            self._commit(wanted, None)

    def cancel(self) -> None:
        """Asks the router to undo a pending commit now. Not all can: read back to find out."""
        if self.self_reverting and self.session.offers("confirmed-commit:1.1"):
            with suppress(CallRefusedError):
                self._send(xml.operation("cancel-commit"))

    def discard(self) -> None:
        """Only ever under our own lock."""
        if "candidate" in self._locked:
            self._send(xml.operation("discard-changes"))

    def save_request(self) -> Element | None:
        return self.session.dialect.save_request() if self.session.access.save else None

    def note_unsaved(self, ours: Collection[str]) -> None:
        """Finds other people's unsaved costs. Comes early, as netconfd saves when it confirms."""
        if self.session.offers("startup") and self.save_request() is not None:
            with suppress(RouterFaultError):
                unsaved = _differing(self.leaves("startup"), self.leaves())
                self._unsaved = [name for name in unsaved if name not in ours]

    def save(self) -> None:
        self.has_tried_saving = True
        if (request := self.save_request()) is None:
            return
        try:
            self._send(request)
        except CallRefusedError as refusal:
            raise NotSavedError(*refusal.args) from None
        self._tell_of_saving()

    def unlock(self) -> None:
        while self._locked:
            self._send(_aimed_at("unlock", self._locked[-1]))
            self._locked.pop()

    def check_leaves(self, wanted: Leaves) -> None:
        """Reads the running configuration back."""
        check_leaves(self.session.router, wanted, self.leaves())

    @property
    def _may_be_dirty(self) -> bool:
        return self.has_candidate and not self.session.dialect.guards_candidate

    def _send(self, request: Element) -> None:
        """Whatever locks or changes the router goes through here."""
        self.session.call(request)

    def _lock(self, datastore: str) -> None:
        if datastore not in self._locked:
            self._send(_aimed_at("lock", datastore))
            self._locked.append(datastore)

    def _lock_running(self) -> None:
        """Some routers have no such lock, and on some it came with that of the candidate."""
        try:
            self._lock("running")
        except CallRefusedError as refusal:
            if isinstance(refusal, BusyError) and refusal.holder != self.session.id:
                raise

    def _commit(self, wanted: Leaves, confirm_seconds: int | None) -> None:
        session, dialect = self.session, self.session.dialect
        if confirm_seconds is not None and confirm_seconds < dialect.least_confirm_seconds:
            raise RouterFaultError(
                session.router,
                f"cannot undo a commit after only {confirm_seconds} s",
                f"Set push.confirm_timeout to {dialect.least_confirm_seconds} or more.",
            )
        self._send(dialect.commit_request(session.call, confirm_seconds, _comment_on(wanted)))

    def _check_staged(self, expected: Leaves) -> None:
        if (staged := self.leaves("candidate")) != expected:
            name = _differing(staged, expected)[0]
            happened = f"did not take the edit as it was sent: {quoted(name)} differs"
            raise RouterFaultError(self.session.router, happened)

    def _tell_of_saving(self) -> None:
        tell_of_saving(self.session.router, self._unsaved)


class Rehearsal(Transaction):
    """Collects the `requests` that would lock or change the router, and sends none of them."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.requests: list[Element] = []

    def check_nothing_pending(self) -> None:
        pass

    def check_leaves(self, wanted: Leaves) -> None:
        pass

    def _send(self, request: Element) -> None:
        self.requests.append(request)

    def _check_staged(self, expected: Leaves) -> None:
        pass

    def _tell_of_saving(self) -> None:
        pass


def _comment_on(wanted: Leaves) -> str:
    """In characters that a router's log gives back unchanged, as recovery knows a commit by it."""
    costs = ", ".join(f"{name} to {spelled(wanted[name])}" for name in sorted(wanted))
    plain = re.sub(r"[^\w ,./:-]", "_", f"ospfd-te sets {costs}", flags=re.ASCII)
    return " ".join(plain[:_MAX_COMMENT_CHARACTERS].split())


def _aimed_at(name: str, datastore: str) -> Element:
    request = xml.operation(name)
    add(request, f"target/{datastore}")
    return request


def _leaves_of(entries: Mapping[str, Entry]) -> Leaves:
    return {name: entry.cost for name, entry in entries.items()}


def _differing(one: Leaves, other: Leaves) -> list[str]:
    return sorted({name for name, _ in one.items() ^ other.items()})
