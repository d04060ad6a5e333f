"""Changes costs on one router, by the safest means that it offers."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from lxml import etree

from ospfd_te.devices.driver import Leaves, check_leaves
from ospfd_te.devices.faults import (
    CallRefusedError,
    DirtyCandidateError,
    NotSavedError,
    RouterFaultError,
)
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.dialects.base import Entry
from ospfd_te.devices.netconf.session import Session
from ospfd_te.devices.netconf.xml import Element, add
from ospfd_te.errors import quoted, unknown

_Content: TypeAlias = tuple[str, str, tuple["_Content", ...]]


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
        self.has_tried_saving = self._locked = False

    @property
    def style(self) -> str:
        if self.self_reverting:
            return "confirmed commit"
        return "plain commit" if self.has_candidate else "running datastore"

    def check_candidate(self) -> None:
        """Refuses a candidate with edits in it. Comes before the lock: unlocking discards them."""
        if not self.has_candidate or self.session.dialect.guards_candidate:
            return
        candidate = _content_of(self.session.call(xml.get_config("candidate")))
        if candidate != _content_of(self.session.call(xml.get_config("running"))):
            raise DirtyCandidateError(
                self.session.router,
                "has someone's uncommitted edits in its candidate",
                "Have them committed or discarded.",
            )

    def lock(self) -> None:
        """Only what is edited: with running locked too, netconfd fails to roll back, in silence."""
        self.session.call(_aimed_at("lock", self.datastore))
        self._locked = True

    def check_nothing_pending(self) -> None:
        """Under the lock. Any commit of ours would make someone's trial permanent."""
        if self.session.dialect.awaits_confirmation(self.session.call):
            raise RouterFaultError(
                self.session.router,
                "has someone's commit waiting for its confirmation",
                "Try again when it is confirmed or rolled back.",
            )

    def leaves(self) -> Leaves:
        return _leaves_of(self.session.entries())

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
        """Edits and validates the candidate, and checks that no other cost or interface changed."""
        entries = self.session.entries()
        for request in self._staging_requests(entries, wanted):
            self.session.call(request)
        staged = _leaves_of(self.session.entries("candidate"))
        expected = {**_leaves_of(entries), **wanted}
        if staged != expected:
            names = sorted({name for name, _ in staged.items() ^ expected.items()})
            happened = f"did not take the edit as it was sent: {quoted(names[0])} differs"
            raise RouterFaultError(self.session.router, happened)

    def _staging_requests(self, entries: Mapping[str, Entry], wanted: Leaves) -> list[Element]:
        requests = [self.edit_request(entries, wanted)]
        if self.has_candidate and self.session.offers("validate"):
            requests.append(xml.select(xml.operation("validate"), "source/candidate"))
            if self.session.dialect.validation_spoils_edits:
                requests += [xml.operation("discard-changes"), self.edit_request(entries, wanted)]
        return requests

    def activate(self, wanted: Leaves, confirm_seconds: int | None = None) -> None:
        """Makes the costs take effect. With a candidate, they must have been staged."""
        if self.has_candidate:
            seconds = confirm_seconds if self.self_reverting else None
            self.session.call(_commit_request(seconds))
        else:
            self.session.call(self.edit_request(self.session.entries(), wanted))

    def confirm(self) -> None:
        if self.self_reverting:
            self.session.call(_commit_request(None))

    def cancel(self) -> None:
        """Asks the router to undo a pending commit now. Not all can: read back to find out."""
        if self.self_reverting and self.session.offers("confirmed-commit:1.1"):
            with suppress(CallRefusedError):
                self.session.call(xml.operation("cancel-commit"))

    def discard(self) -> None:
        """Only ever under our own lock, so that the edits are ours."""
        if self._locked and self.has_candidate:
            self.session.call(xml.operation("discard-changes"))

    def save_requests(self) -> list[Element]:
        request = self.session.dialect.save_request() if self.session.access.save else None
        return [] if request is None else [request]

    def save(self) -> None:
        self.has_tried_saving = True
        try:
            for request in self.save_requests():
                self.session.call(request)
        except CallRefusedError as refusal:
            raise NotSavedError(*refusal.args) from None

    def unlock(self) -> None:
        if self._locked:
            self.session.call(_aimed_at("unlock", self.datastore))
            self._locked = False

    def requests_for(self, wanted: Leaves, confirm_seconds: int) -> list[Element]:
        """What a step that goes well sends, besides its reads."""
        commits = [confirm_seconds, None] if self.self_reverting else [None] * self.has_candidate
        return [
            _aimed_at("lock", self.datastore),
            *self._staging_requests(self.session.entries(), wanted),
            *map(_commit_request, commits),
            *self.save_requests(),
            _aimed_at("unlock", self.datastore),
        ]

    def check_leaves(self, wanted: Leaves) -> None:
        """Reads the running configuration back."""
        check_leaves(self.session.router, wanted, self.leaves())


def _commit_request(confirm_seconds: int | None) -> Element:
    """A commit; with a time, one that is undone unless this session confirms it."""
    request = xml.operation("commit")
    if confirm_seconds is not None:
        add(request, "confirmed")
        add(request, "confirm-timeout", str(confirm_seconds))
    return request


def _aimed_at(name: str, datastore: str) -> Element:
    request = xml.operation(name)
    add(request, f"target/{datastore}")
    return request


def _leaves_of(entries: Mapping[str, Entry]) -> Leaves:
    return {name: entry.cost for name, entry in entries.items()}


def _content_of(reply: Element) -> list[_Content]:
    return [_content(data) for data in xml.find_all(reply, "data")]


def _content(element: Element) -> _Content:
    """A tree without what may differ between equal datastores: order, spacing and attributes."""
    children = sorted(map(_content, element.iterchildren(etree.Element)))
    return str(element.tag), (element.text or "").strip(), tuple(children)
