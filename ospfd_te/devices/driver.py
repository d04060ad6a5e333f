"""All that the rest of the product knows of a router. Every failure is a RouterFaultError."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, Protocol, TypeAlias

from ospfd_te.devices.faults import EditedError, RouterFaultError
from ospfd_te.devices.state import RouterState
from ospfd_te.errors import quoted
from ospfd_te.ospf.lsdb import Port

Leaves: TypeAlias = Mapping[str, int | None]
"""The configured cost of interfaces, by name. None is no leaf: automatic or inherited."""


class LeafEdit(NamedTuple):
    """The leaves of one step's interfaces, before and after it."""

    old: Leaves
    new: Leaves

    def check_unedited(self, router: str, running: Leaves) -> None:
        for name, old in self.old.items():
            if running.get(name, old) != old:
                raise EditedError(
                    f"the cost of {quoted(name)} on {router} has just been changed "
                    f"to {spelled(running[name])}"
                )

    def reversal(self, running: Leaves) -> Leaves:
        """What undoes it. A leaf that someone else has set since is left alone."""
        return {name: self.old[name] for name in holding(self.new, running)}


@dataclass(frozen=True)
class Leftover:
    """What the journal says of a change that was cut short, `age` after it was last touched.

    It `may_be_saved` once its checks have passed or its undoing has begun.
    """

    token: str
    age: timedelta
    reverts_by_itself: bool
    may_be_saved: bool


class RouterChange(Protocol):
    """One edit on one router: `prepare`, `activate`, then `confirm` or `undo`, and `release`.

    One that is resumed is not activated again.
    """

    @property
    def token(self) -> str:
        """What the driver needs to resume it. The journal keeps it."""

    @property
    def reverts_by_itself(self) -> bool:
        """Whether the router undoes it unless it is confirmed in time."""

    def prepare(self) -> None:
        """Takes the router for ourselves, as far as it allows, and changes no cost.

        Raises EditedError if a new change finds other leaves than its old ones. A resumed one
        raises NothingLeftError if someone else has the router and no trace of it remains.
        """

    def activate(self, confirm_seconds: int) -> None:
        """Puts the new leaves in force."""

    def confirm(self) -> None:
        """Makes them last, also over a reboot. Raises NotSavedError if the router will not save."""

    def undo(self) -> None:
        """Takes back whatever has been done so far."""

    def release(self) -> None: ...


class Device(Protocol):
    """A login to one router. After a call without a reply, it is no longer open."""

    @property
    def router(self) -> str: ...

    @property
    def dialect(self) -> str: ...

    @property
    def is_open(self) -> bool: ...

    @property
    def style(self) -> str:
        """How a change is made here, such as "confirmed commit"."""

    def read(self) -> RouterState: ...

    def leaves(self) -> Leaves:
        """As they are in force."""

    def ports(self) -> list[Port]:
        """The interfaces' addresses and speeds, where the router tells them."""

    def splits_traffic(self) -> bool | None:
        """Whether it forwards over several paths of equal cost (ECMP). None if it does not say."""

    def database(self) -> str | None:
        """The link-state database, in a form that `ospf.read` knows. None if it gives none."""

    def lsa_sequence(self, router_id: str) -> int | None:
        """Numbers this router's copy of that router's LSA, so that a later one is higher."""

    def preview(self, wanted: Leaves, confirm_seconds: int) -> list[str]:
        """What a change that goes well sends, besides its reads. Nothing is locked or changed."""

    def preflight(self, wanted: Leaves) -> Iterator[str]:
        """Tries all that a change needs, short of making it, and names each part that works."""

    def begin(self, edit: LeafEdit) -> RouterChange: ...

    def resume(self, edit: LeafEdit, leftover: Leftover) -> RouterChange: ...

    def close(self) -> None: ...


def holding(wanted: Leaves, leaves: Leaves) -> list[str]:
    """The interfaces that have the wanted leaf."""
    return [name for name, leaf in wanted.items() if name in leaves and leaves[name] == leaf]


def check_leaves(router: str, wanted: Leaves, running: Leaves) -> None:
    """Raises RouterFaultError unless what was read back is what is wanted."""
    for name, cost in wanted.items():
        if name not in running or running[name] != cost:
            found = spelled(running[name]) if name in running else "gone"
            happened = f"read back {quoted(name)} as {found}, not {spelled(cost)}"
            raise RouterFaultError(router, happened)


def spelled(leaf: int | None) -> str:
    return "automatic" if leaf is None else str(leaf)
