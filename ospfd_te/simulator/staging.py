"""Outages, staged on a simulation by the names that an operator uses."""

from typing import NamedTuple

from ospfd_te.errors import InputError, quoted
from ospfd_te.formats.text.naming import RouterFinder
from ospfd_te.model.choices import StagedEvent
from ospfd_te.model.naming import find_arcs, find_cost
from ospfd_te.model.wording import listing
from ospfd_te.simulator.fleet import Simulation


class _Cut(NamedTuple):
    """A router, or some links. A group is not the same cut as its only link."""

    router: str | None = None
    group: str | None = None
    links: frozenset[str] = frozenset()


class Staging:
    """A link is down for as long as any cut covers it, so cuts may end in any order."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._network = simulation, simulation.network
        self._cuts: dict[_Cut, str] = {}
        self._silenced: set[str] = set()

    def play(self, event: StagedEvent, name: str) -> str:
        """Returns once the event is in effect, with a sentence on it. Raises InputError."""
        with self._simulation.faults.turn:
            match event:
                case StagedEvent.CUT | StagedEvent.REPAIR:
                    sentence = self._cut(name) if event is StagedEvent.CUT else self._repair(name)
                case StagedEvent.SILENCE:
                    self._silenced.add(router := self._router(name))
                    sentence = f"{router} no longer answers logins."
                case StagedEvent.UNSILENCE:
                    self._silenced.discard(router := self._router(name))
                    sentence = f"{router} is no longer silenced."
                case StagedEvent.REBOOT:
                    self._simulation.routers[router := self._router(name)].reboot()
                    sentence = f"{router} has rebooted, with the costs that it began with."
                case StagedEvent.SET_COST:
                    sentence = self._set_cost(name)
            self._take_effect()
        for label, names in (("Cut", self._cuts.values()), ("Silenced", self._silenced)):
            sentence += f" {label} now: {listing(sorted(names), 10)}." if names else ""
        return sentence

    def is_cut(self, name: str) -> bool:
        return self._named(name) in self._cuts

    def _cut(self, name: str) -> str:
        cut = self._named(name)
        if cut in self._cuts:
            return f"{name} was already cut."
        self._cuts[cut] = name
        return f"{name} is down."

    def _repair(self, name: str) -> str:
        was_cut = self._cuts.pop(self._named(name), None)
        return f"{name} is repaired." if was_cut else f"{name} itself was not cut."

    def _set_cost(self, setting: str) -> str:
        arc, cost = find_cost(self._network, setting, "set-cost")
        self._refuse_exit(self._network.arcs[arc].target)
        self._simulation.set_cost(self._network.arcs[arc].owner, cost)
        return f"{self._network.label(arc)} has cost {cost}."

    def _take_effect(self) -> None:
        dead = {cut.router for cut in self._cuts if cut.router}
        self._simulation.set_outage({link for cut in self._cuts for link in cut.links}, dead)
        self._simulation.faults.unreachable = self._silenced | dead

    def _named(self, name: str) -> _Cut:
        if name in self._network.index:
            return _Cut(router=self._router(name))
        arcs = [self._network.arcs[arc] for arc in find_arcs(self._network, name)]
        for arc in arcs:
            self._refuse_exit(arc.target)
        group = name if any(name in arc.srlgs for arc in arcs) else None
        return _Cut(group=group, links=frozenset(arc.link for arc in arcs))

    def _router(self, name: str) -> str:
        try:
            router = self._network.names[RouterFinder(self._network).find(name)]
        except ValueError as error:
            raise InputError(str(error)) from None
        self._refuse_exit(router)
        return router

    def _refuse_exit(self, name: str) -> None:
        if name not in self._simulation.routers:
            raise InputError(
                f"{quoted(name)} is an exit, and exits are not simulated. Name one of its routers."
            )
