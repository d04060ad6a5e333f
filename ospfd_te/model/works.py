"""Maintenance: what is drained or booked, and the costs that it has replaced."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.errors import printable
from ospfd_te.model.arrays import Bools
from ospfd_te.model.attribution import Attribution
from ospfd_te.model.naming import arcs_to_drain
from ospfd_te.model.network import Arc, Interface, Network


class WorkStage(StrEnum):
    BOOKED = "booked"
    DRAINING = "draining"
    """Some of its steps have yet to land."""
    DRAINED = "drained"
    LIFTING = "lifting"
    """It has ended, and some of its costs have yet to be restored."""


class Subject(NamedTuple):
    """What is worked on: a router, a shared-risk group or a link, and the interfaces to drain."""

    kind: str
    name: str
    interfaces: tuple[Interface, ...]

    def __str__(self) -> str:
        return printable(f"{self.kind} {self.name}")

    def is_same(self, other: "Subject") -> bool:
        """A link has several spellings."""
        if self.kind == other.kind == "link":
            return not set(self.interfaces).isdisjoint(other.interfaces)
        return self[:2] == other[:2]

    def covers(self, arc: Arc) -> bool:
        """Also an arc of the router or the group that was not known when the work was named."""
        owners = {"router": (arc.source,), "duct": arc.srlgs}.get(self.kind, ())
        return self.name in owners or arc.owner in self.interfaces

    def arcs(self, network: Network) -> Bools:
        return np.array([self.covers(arc) for arc in network.arcs], np.bool_) & ~network.outside


def subject_named(network: Network, name: str) -> Subject:
    arcs = [network.arcs[arc] for arc in arcs_to_drain(network, name)]
    kind = "duct" if any(name in arc.srlgs for arc in arcs) else "link"
    interfaces = tuple(dict.fromkeys(arc.owner for arc in arcs))
    return Subject("router" if name in network.index else kind, name, interfaces)


class Helping(NamedTuple):
    """A cost that is changed so that a drain congests nothing."""

    interface: Interface
    was: int
    cost: int


@dataclass(frozen=True)
class Work:
    """One drain. `who` asked for its present stage, and `helping` is what its plan came to.

    `trouble` says why it is not as it should be. The daemon last `tried` to mend that, unless it
    was held, and leaves the work to a person once it is `halted`. Once it `has_been_drained`,
    people may be working on it.
    """

    id: int
    subject: Subject
    stage: WorkStage
    at: datetime
    until: datetime | None
    who: Attribution
    despite_freeze: bool = False
    despite_cut_off: bool = False
    helping: tuple[Helping, ...] = ()
    has_been_drained: bool = False
    trouble: str | None = field(default=None, compare=False)
    tried: datetime | None = field(default=None, compare=False)
    failures: int = field(default=0, compare=False)
    halted: bool = field(default=False, compare=False)

    def is_over(self, time: datetime) -> bool:
        return self.until is not None and self.until <= time

    def entering(self, stage: WorkStage) -> Self:
        return replace(self, stage=stage, trouble=None, tried=None, failures=0, halted=False)

    def lapses(self, network: Network) -> list[Interface]:
        """Its interfaces that are up and not drained."""
        arcs = np.flatnonzero(self.subject.arcs(network) & ~network.drained)
        return list(dict.fromkeys(network.arcs[arc].owner for arc in arcs))


class Loan(NamedTuple):
    """A cost that maintenance has replaced: it `was` that, and a reboot may bring `original`."""

    interface: Interface
    was: int
    original: int


@dataclass(frozen=True)
class Works:
    """Loans belong to all the works together, so that those may end in any order."""

    listed: tuple[Work, ...] = ()
    loans: tuple[Loan, ...] = ()

    @property
    def in_force(self) -> list[Work]:
        return [work for work in self.listed if work.stage is not WorkStage.BOOKED]

    @property
    def interfaces(self) -> set[Interface]:
        """Those whose cost is for maintenance alone to change."""
        drained = (it for work in self.in_force for it in work.subject.interfaces)
        return {*drained, *(loan.interface for loan in self.loans)}

    def holding(self, arc: Arc) -> Work | None:
        """A work that needs this arc to be drained now."""
        lasting = (work for work in self.in_force if work.stage is not WorkStage.LIFTING)
        return next((work for work in lasting if work.subject.covers(arc)), None)

    def subject(self, name: str) -> Subject | None:
        """What is down may be in no topology, and is then known only by its work."""
        return next((it.subject for it in self.listed if it.subject.name == name), None)

    def out_at(self, time: datetime, now: datetime) -> list[Work]:
        """A work that should have been lifted by now may last for any time."""
        overdue = [it for it in self.in_force if it.stage is WorkStage.LIFTING or it.is_over(now)]
        return [
            it for it in self.listed if it in overdue or (it.at <= time and not it.is_over(time))
        ]

    def next_time(self, now: datetime) -> datetime | None:
        """When a window next starts or ends."""
        times = (time for work in self.listed for time in (work.at, work.until))
        return min((time for time in times if time and time > now), default=None)

    def without(self, work: Work) -> Self:
        return replace(self, listed=tuple(it for it in self.listed if it.id != work.id))

    def having(self, work: Work) -> Self:
        listed = sorted((*self.without(work).listed, work), key=lambda it: (it.at, it.id))
        return replace(self, listed=tuple(listed))

    def without_loans(self, interfaces: Collection[Interface]) -> Self:
        return replace(self, loans=tuple(it for it in self.loans if it.interface not in interfaces))

    def with_back(self, work: Work, earlier: "Works") -> "Works":
        """With this work and the loans as they were, for a push that has touched no router."""
        was = next((it for it in earlier.listed if it.id == work.id), None)
        return replace(self.having(was) if was else self.without(work), loans=earlier.loans)

    def renamed(self, old: str, new: str, moved: Callable[[Interface], Interface]) -> "Works":
        def followed(work: Work) -> Work:
            kind, name, interfaces = work.subject
            name = new if (kind, name) == ("router", old) else name
            helping = tuple(it._replace(interface=moved(it.interface)) for it in work.helping)
            subject = Subject(kind, name, tuple(map(moved, interfaces)))
            return replace(work, subject=subject, helping=helping)

        return Works(
            tuple(map(followed, self.listed)),
            tuple(loan._replace(interface=moved(loan.interface)) for loan in self.loans),
        )

    def undrained(self, network: Network) -> Network:
        """The network as it would be without our drains."""
        if not (was := {loan.interface: loan.was for loan in self.loans}):
            return network
        arcs = zip(network.arcs, network.drained, strict=True)
        return network.with_costs(was.get(a.owner, a.cost) if out else a.cost for a, out in arcs)
