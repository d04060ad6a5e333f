"""One NETCONF session with one router, in its dialect."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Protocol

from ospfd_te.devices.faults import BusyError, CallRefusedError, RouterFaultError, SessionLostError
from ospfd_te.devices.inventory import Access
from ospfd_te.devices.netconf import xml
from ospfd_te.devices.netconf.capabilities import has_capability
from ospfd_te.devices.netconf.dialects.base import Dialect, Entry, OspfState
from ospfd_te.devices.netconf.dialects.registry import is_first_choice, select
from ospfd_te.devices.netconf.xml import Element, add, find_all, text_at
from ospfd_te.errors import quoted

_YANG_LIBRARY = "urn:ietf:params:xml:ns:yang:ietf-yang-library"
_MAX_MESSAGE_CHARACTERS = 300
_BUSY_TAGS = ("lock-denied", "in-use")
# Some routers give these under the tag of any failure.
_BUSY_WORDS = re.compile(
    r"data(store|base) (is )?locked|sync (is )?in progress|confirmed.commit", re.IGNORECASE
)


class Connection(Protocol):
    """What carries a session's messages."""

    capabilities: list[str]
    session_id: str

    def exchange(self, request: Element) -> Element:
        """The <rpc-reply> to an operation.

        Raises TimeoutError, ConnectionError, or ValueError for a malformed reply.
        """

    def close(self) -> None:
        """Ends the connection at once, without a word to the router."""


class Session:
    """Every failure is a RouterFaultError. After a call without a reply, the session is over."""

    def __init__(self, router: str, access: Access, connection: Connection) -> None:
        self.router = router
        self.access = access
        self.id = connection.session_id
        self.is_open = True
        self._connection = connection
        try:
            self.dialect = self._choose_dialect()
        except BaseException:
            self._abandon()
            raise

    def offers(self, capability: str) -> bool:
        return has_capability(self._connection.capabilities, capability)

    def call(self, request: Element) -> Element:
        name = f"<{xml.local_name(request)}>"
        if not self.is_open:
            raise SessionLostError(self.router, f"had lost its session before {name}")
        try:
            reply = self._connection.exchange(request)
        except OSError as error:
            self._abandon()
            raise SessionLostError.during(self.router, name, error, self.access.timeout) from None
        except ValueError:
            self._abandon()
            raise SessionLostError(self.router, f"sent a malformed reply to {name}") from None
        self._raise_any_error(name, reply)
        return reply

    def entries(
        self, datastore: str = "running", *, with_inactive: bool = False
    ) -> dict[str, Entry]:
        with self._making_sense():
            entries = self.dialect.entries(self.call, self.access.scope, datastore)
        entries = [entry for entry in entries if entry.active or with_inactive]
        by_name = {entry.name: entry for entry in entries}
        if len(by_name) < len(entries):
            happened = f"has an interface in area {self.access.area} of several OSPF instances"
            raise RouterFaultError(self.router, happened, "Set its instance in the config.")
        return by_name

    def state(self) -> OspfState:
        with self._making_sense():
            return self.dialect.state(self.call, self.access.scope)

    def lsa_sequence(self, router_id: str) -> int | None:
        """Numbers this router's copy of that router's LSA, so that a later one is higher."""
        with self._making_sense():
            number = self.dialect.lsa_sequence(self.call, self.access.scope, router_id)
        # OSPF counts up from 0x80000001 as a signed number, which most models give unsigned.
        return None if number is None else (number + (1 << 31)) % (1 << 32)

    def splits_traffic(self) -> bool | None:
        with self._making_sense(), suppress(CallRefusedError):
            return self.dialect.splits_traffic(self.call, self.access.scope)
        return None

    def database(self) -> Element | None:
        with self._making_sense():
            return self.dialect.database(self.call, self.access.scope)

    def close(self) -> None:
        try:
            with suppress(RouterFaultError):
                self.call(xml.operation("close-session"))
        finally:
            self._abandon()

    def _abandon(self) -> None:
        self.is_open = False
        self._connection.close()

    def _raise_any_error(self, name: str, reply: Element) -> None:
        """An error counts wherever it is: after a warning, beside <ok/>, or nested."""
        errors = [
            error
            for error in reply.iter("{*}rpc-error")
            if text_at(error, "error-severity") != "warning"
        ]
        if not errors:
            return
        texts = (text_at(each, "error-message") or text_at(each, "error-tag") for each in errors)
        message = "; ".join(dict.fromkeys(" ".join((text or "error").split()) for text in texts))
        happened = f"refused {name}: {quoted(message[:_MAX_MESSAGE_CHARACTERS])}"
        holder = text_at(errors[0], "error-info/session-id")
        if holder not in (None, "0"):
            happened += f" (session {quoted(holder or '')[1:-1]} holds the lock)"
        is_busy = text_at(errors[0], "error-tag") in _BUSY_TAGS or _BUSY_WORDS.search(message)
        raise (BusyError if is_busy else CallRefusedError)(self.router, happened, holder=holder)

    @contextmanager
    def _making_sense(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            happened = f"cannot be read as {self.dialect.name}: {error}"
            raise RouterFaultError(self.router, happened) from None

    def _choose_dialect(self) -> Dialect:
        announced = self._connection.capabilities
        if self.access.dialect is None and not is_first_choice(announced):
            announced = [*announced, *self._library_modules()]
        try:
            return select(announced, self.access.dialect)
        except ValueError as error:
            raise RouterFaultError(self.router, f"cannot be used: {error}") from None

    def _library_modules(self) -> Sequence[str]:
        """A hello need not list YANG 1.1 modules. These are spelled as if it did."""
        for top, path in (("modules-state", "module"), ("yang-library", "module-set/module")):
            selection = xml.root(top, _YANG_LIBRARY)
            wanted = add(selection, path)
            for leaf in ("name", "revision", "namespace"):
                add(wanted, leaf)
            with suppress(CallRefusedError):
                if modules := list(find_all(self.call(xml.get(selection)), f"data/{top}/{path}")):
                    return [
                        f"{text_at(module, 'namespace')}?module={text_at(module, 'name')}"
                        f"&revision={text_at(module, 'revision') or ''}"
                        for module in modules
                    ]
        return []
