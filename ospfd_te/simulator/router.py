"""A simulated router's datastores, locks and confirmed commits (RFC 6241)."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import TypeAlias

from ospfd_te.devices.netconf.dialects.ietf import OSPF, REVISION
from ospfd_te.devices.netconf.framing import BASE_1_1
from ospfd_te.simulator.area import SimulatedArea

Datastore: TypeAlias = dict[str, int | None]


class RpcError(Exception):
    def __init__(self, tag: str, message: str, holder: int | None = None) -> None:
        super().__init__(message)
        self.tag = tag
        self.holder = holder


@dataclass(frozen=True)
class Traits:
    """The ways in which real routers differ. Without a candidate, running is writable."""

    candidate: bool = True
    confirmed_commit: bool = True
    startup: bool = False
    pending_outlives_session: bool = False
    locks_dirty_candidate: bool = False
    vtysh: bool = False
    """Within this process it is FRR, and speaks no NETCONF."""

    @property
    def capabilities(self) -> list[str]:
        offered = {
            "candidate:1.0": self.candidate,
            "writable-running:1.0": not self.candidate,
            "confirmed-commit:1.1": self.candidate and self.confirmed_commit,
            "startup:1.0": self.startup,
            "validate:1.1": True,
        }
        return [
            "urn:ietf:params:netconf:base:1.0",
            BASE_1_1,
            *(f"urn:ietf:params:netconf:capability:{name}" for name, on in offered.items() if on),
            f"{OSPF}?module=ietf-ospf&revision={REVISION}",
        ]


@dataclass(frozen=True)
class _Pending:
    session: int
    deadline: float
    before: Datastore


class SimulatedRouter:
    """`automatic` costs apply where no leaf is set. `forced` ones are advertised whatever is set,
    as under LDP sync.
    """

    def __init__(
        self, name: str, area: SimulatedArea, traits: Traits, changed: Callable[[], None]
    ) -> None:
        self.name = name
        self.area = area
        self.traits = traits
        self.automatic = {name: arc.cost for name, arc in area.interfaces[name].items()}
        self.forced: dict[str, int] = {}
        self.running: Datastore = dict(self.automatic)
        self.candidate = dict(self.running)
        self.startup = dict(self.running)
        self.locks: dict[str, int] = {}
        self.pending: _Pending | None = None
        self.sessions: dict[int, Callable[[], None]] = {}
        """By id, what hangs up on each."""
        self._ids = count(1)
        self._changed = changed
        self.advertise()

    def cost(self, interface: str) -> int:
        return self.running[interface] or self.automatic[interface]

    def advertise(self) -> None:
        own = [name for name in self.running if name in self.automatic]
        self.area.originate(
            self.name, {each: self.forced.get(each, self.cost(each)) for each in own}
        )

    def set_running(self, leaves: Datastore) -> None:
        """A candidate without edits follows."""
        if self.candidate == self.running:
            self.candidate = dict(leaves)
        self.running = dict(leaves)
        self.advertise()
        self._changed()

    def tick(self) -> None:
        if self.pending and self.area.clock.monotonic() >= self.pending.deadline:
            self._revert()

    def end_sessions(self) -> None:
        """As at a loss of power, which also undoes a commit that is not confirmed."""
        for session, hang_up in list(self.sessions.items()):
            self.end_session(session)
            hang_up()
        if self.pending:
            self._revert()

    def reboot(self) -> None:
        """Comes back with the costs that it began with, whatever has been saved since."""
        self.end_sessions()
        self.candidate, self.startup = dict(self.automatic), dict(self.automatic)
        self.set_running(dict(self.automatic))

    def open_session(self, hang_up: Callable[[], None]) -> int:
        session = next(self._ids)
        self.sessions[session] = hang_up
        return session

    def end_session(self, session: int) -> None:
        self.sessions.pop(session, None)
        pending = self.pending
        if pending and pending.session == session and not self.traits.pending_outlives_session:
            self._revert()
        for datastore in [name for name, holder in self.locks.items() if holder == session]:
            self.unlock(session, datastore)

    def kill_session(self, session: int, victim: int) -> None:
        if victim == session or victim not in self.sessions:
            raise RpcError("invalid-value", "no other session has this id")
        hang_up = self.sessions[victim]
        self.end_session(victim)
        hang_up()

    def read(self, datastore: str) -> Datastore:
        stores = {"running": self.running}
        if self.traits.candidate:
            stores["candidate"] = self.candidate
        if self.traits.startup:
            stores["startup"] = self.startup
        if datastore not in stores:
            raise RpcError("invalid-value", "there is no such datastore")
        return dict(stores[datastore])

    def write(self, session: int, datastore: str, leaves: Datastore) -> None:
        self.read(datastore)
        self._check_unlocked(session, datastore)
        if datastore == "candidate":
            self.candidate = leaves
        elif datastore == "startup":
            self.startup = leaves
        elif self.traits.candidate:
            raise RpcError("operation-not-supported", "running is not writable")
        else:
            self.set_running(leaves)

    def lock(self, session: int, datastore: str) -> None:
        is_dirty = self.read(datastore) != self.running and datastore == "candidate"
        if datastore in self.locks:
            raise RpcError("lock-denied", "the lock is held", self.locks[datastore])
        if is_dirty and not self.traits.locks_dirty_candidate:
            raise RpcError("lock-denied", "the candidate has uncommitted changes", 0)
        self._check_not_pending(session)
        self.locks[datastore] = session

    def unlock(self, session: int, datastore: str) -> None:
        if self.locks.get(datastore) != session:
            raise RpcError("operation-failed", "this session does not hold the lock")
        del self.locks[datastore]
        if datastore == "candidate":
            self.candidate = dict(self.running)

    def commit(self, session: int, confirm_seconds: int | None) -> None:
        leaves = self.read("candidate")
        self._check_unlocked(session, "candidate")
        self._check_unlocked(session, "running")
        self._check_not_pending(session)
        if confirm_seconds is None:
            self.pending = None
        elif self.traits.confirmed_commit:
            before = self.pending.before if self.pending else self.running
            self.pending = _Pending(session, self.area.clock.monotonic() + confirm_seconds, before)
        else:
            raise RpcError("operation-not-supported", "confirmed commits are not offered")
        self.set_running(leaves)

    def cancel_commit(self, session: int) -> None:
        if self.pending is None or self.pending.session != session:
            raise RpcError("operation-failed", "this session has no commit pending")
        self._revert()

    def _revert(self) -> None:
        assert self.pending is not None
        before, self.pending = self.pending.before, None
        self.set_running(before)

    def _check_unlocked(self, session: int, datastore: str) -> None:
        if self.locks.get(datastore, session) != session:
            raise RpcError("in-use", f"another session has locked {datastore}")

    def _check_not_pending(self, session: int) -> None:
        owner = self.pending and self.pending.session
        if owner != session and owner in self.sessions:
            raise RpcError("in-use", "another session has a confirmed commit pending")
