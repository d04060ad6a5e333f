"""What a dialect has to say. Sessions and transactions are the same for all of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from typing import ClassVar, TypeAlias

from ospfd_te.devices.netconf.capabilities import has_capability, is_netconfd
from ospfd_te.devices.netconf.xml import Element, add, operation, text_at

Call: TypeAlias = Callable[[Element], Element]
"""Sends one operation and returns the whole <rpc-reply>. Raises RouterError if it is refused."""


def dotted(identifier: str | int) -> str:
    """An area or router id as a dotted quad, from either spelling. Raises ValueError."""
    text = str(identifier).strip()
    return str(IPv4Address(int(text) if text.isdecimal() else text))


def dotted_at(parent: Element, path: str) -> str | None:
    text = text_at(parent, path)
    return dotted(text) if text else None


@dataclass(frozen=True)
class Scope:
    """The part of a router's OSPF that is tuned. `area` is a dotted quad.

    `instance` is the OSPF process; None means whichever has the area. `vrf` is the routing
    instance; None means the default one.
    """

    area: str = "0.0.0.0"
    instance: str | None = None
    vrf: str | None = None

    def is_area(self, parent: Element, path: str) -> bool:
        """Whether the id at this path is our area's, in either spelling."""
        return dotted_at(parent, path) == self.area

    def is_instance(self, parent: Element, path: str) -> bool:
        return self.instance in (None, text_at(parent, path))


@dataclass(frozen=True)
class Entry:
    """An OSPF interface in a router's configuration.

    `name` is as a topology spells it. `cost` is None where the leaf is absent, so that the cost is
    automatic or inherited. `keys` are the list keys on the way to the leaf in the router's own
    spelling; only the dialect reads them. One that is not `active` is configured but switched off.
    """

    name: str
    cost: int | None
    keys: Mapping[str, str] = field(default_factory=dict)
    active: bool = True


@dataclass(frozen=True)
class InterfaceState:
    """What OSPF is doing on an interface. None means that the router does not say.

    `neighbours` are the router ids of those that are full (or two-way, on a segment).
    """

    advertised: int | None = None
    up: bool | None = None
    neighbours: frozenset[str] | None = None


@dataclass(frozen=True)
class OspfState:
    router_id: str | None = None
    interfaces: Mapping[str, InterfaceState] = field(default_factory=dict)


class Dialect(ABC):
    """One model of OSPF. `select` makes one for each session.

    A reply that makes no sense may raise ValueError: the caller reports it with the router's name.
    """

    name: ClassVar[str]
    proven: ClassVar[bool] = False
    """Whether it has changed a real router's costs, and not only a server's copy of its model."""
    default_operation: ClassVar[str] = "none"
    """With "none" the router itself refuses to create anything on the way to the leaf."""
    guards_candidate: ClassVar[bool] = False
    """Whether the router is known to refuse a lock on a changed candidate, or gives each session
    its own. Otherwise its costs are compared with the running ones first."""
    has_one_lock: ClassVar[bool] = False
    """Whether the candidate's lock is the only one that the router gives a session."""
    least_confirm_seconds: ClassVar[int] = 1
    entries_have_areas: ClassVar[bool] = True
    """If not, `entries` gives every interface, and only `state` says which are in the area."""
    comment: ClassVar[str] = "!"
    """What starts a comment in the router's CLI."""
    instance_key: ClassVar[str] = ""
    """Which of an entry's `keys` is the OSPF process, if CLI lines have to name that."""

    def __init__(self, capabilities: Sequence[str] = ()) -> None:
        """Without capabilities, as for CLI lines, the newest variant of the model applies."""
        self.capabilities = capabilities

    @classmethod
    @abstractmethod
    def matches(cls, capabilities: Sequence[str]) -> bool:
        """Whether a router with these capabilities speaks it."""

    @abstractmethod
    def entries(self, call: Call, scope: Scope, datastore: str) -> list[Entry]:
        """The OSPF interfaces of the scope in "running" or "candidate"."""

    @abstractmethod
    def edit(self, entries: Sequence[Entry]) -> Element:
        """The child of <config> that gives these entries their costs, and touches nothing else.

        The entries come from `entries`, with `cost` replaced. None removes the leaf.
        """

    @abstractmethod
    def state(self, call: Call, scope: Scope) -> OspfState:
        """The router's id, and its interfaces by the names that `entries` gives them."""

    @abstractmethod
    def cli_lines(self, scope: Scope, costs: Mapping[str, int | None]) -> list[str]:
        """What an engineer pastes to give these interfaces these costs, through to the commit."""

    def lsa_sequence(self, call: Call, scope: Scope, router_id: str) -> int | None:
        """The sequence number of this router's copy of that router's LSA, signed or not."""
        return None

    def splits_traffic(self, call: Call, scope: Scope) -> bool | None:
        """Whether it forwards over several paths of equal cost, where the model tells."""
        return None

    def database(self, call: Call, scope: Scope) -> Element | None:
        """The <rpc-reply> with the link-state database, where the model can give a topology."""
        return None

    @property
    def validation_spoils_edits(self) -> bool:
        """netconfd answers the commit of a validated candidate with <ok/>, and applies nothing."""
        return is_netconfd(self.capabilities)

    @property
    def locks_running(self) -> bool:
        """With running locked, netconfd fails to roll a confirmed commit back, in silence."""
        return not self.has_one_lock and not is_netconfd(self.capabilities)

    def commit_request(self, call: Call, confirm_seconds: int | None, comment: str) -> Element:
        """A commit; with a time, one that is undone unless it is confirmed."""
        request = operation("commit")
        if confirm_seconds is not None:
            add(request, "confirmed")
            add(request, "confirm-timeout", str(confirm_seconds))
        return request

    def is_on_trial(self, call: Call, comment: str) -> bool | None:
        """Whether the latest commit asked to be confirmed and has this comment, where it says."""
        return None

    def awaits_confirmation(self, call: Call) -> bool:
        """Whether a commit is pending, on a router that grants the lock all the same."""
        return False

    def save_request(self) -> Element | None:
        """What makes the running configuration survive a reboot, if a commit does not."""
        if not has_capability(self.capabilities, "startup"):
            return None
        request = operation("copy-config")
        add(request, "target/startup")
        add(request, "source/running")
        return request
