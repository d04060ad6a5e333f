"""Remembers the routings that the network has had, as counters mean nothing without theirs."""

import threading
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from ospfd_te.formats.counters.rates import Counters
from ospfd_te.model.network import Network

_MOST_KEPT = 12
_CLOCK_SLACK = timedelta(minutes=5)


@dataclass
class _Spell:
    """A time during which one routing is known to have held."""

    network: Network
    first_seen: datetime
    last_seen: datetime
    is_first: bool


class Routings:
    def __init__(self) -> None:
        self._spells: list[_Spell] = []
        self._last_push: datetime | None = None
        self._guard = threading.Lock()

    def observe(self, network: Network, now: datetime, last_push: datetime | None = None) -> None:
        """The first routing seen is taken to reach back to the push before it, or for ever."""
        with self._guard:
            # What a clock that was ahead has dated cannot be placed among the samples.
            if self._spells and self._spells[-1].last_seen > now + _CLOCK_SLACK:
                self._spells, self._last_push = [], now
            spells = self._spells
            if spells and _routing(spells[-1].network) == _routing(network):
                spells[-1].network, spells[-1].last_seen = network, max(now, spells[-1].last_seen)
            else:
                spells.append(_Spell(network, now, now, is_first=not spells))
                alike = [spell for spell in spells if spell.network.names == network.names]
                # The routings halfway through a rollout are seen once, and explain no sample.
                lasting = [s for s in alike[:-1] if s.is_first or s.last_seen > s.first_seen]
                self._spells = spells = [*lasting, alike[-1]][-_MOST_KEPT:]
            if last_push and last_push <= spells[0].first_seen:
                self._last_push = last_push

    def all_links(self, built: Network) -> Network:
        """The network with every link that it has been seen to have."""
        arcs = {(arc.owner, arc.target): arc for arc in built.arcs}
        with self._guard:
            for spell in self._spells:
                for arc in spell.network.arcs:
                    arcs.setdefault((arc.owner, arc.target), arc)
        return replace(built, arcs=tuple(arcs.values()))

    def split(
        self, whole: Network, counters: Counters, times: list[datetime], window: timedelta
    ) -> list[tuple[Network, Counters]]:
        """The samples that saw each routing. Those whose window spans a change are left out."""
        with self._guard:
            spells = list(self._spells)
        parts = []
        for spell in spells:
            start = self._last_push if spell.is_first else spell.first_seen
            rows = [
                row
                for row, time in enumerate(times)
                if (start is None or time - window >= start)
                and (spell is spells[-1] or time <= spell.last_seen)
            ]
            if rows:
                parts.append((spell.network, part_of(counters, rows, whole, spell.network)))
        return parts


def part_of(counters: Counters, rows: list[int], whole: Network, part: Network) -> Counters:
    """These samples, for a network that has some of the arcs of the whole."""
    position = {(arc.owner, arc.target): i for i, arc in enumerate(whole.arcs)}
    arcs = np.array([position.get((arc.owner, arc.target), -1) for arc in part.arcs], dtype=int)
    return replace(
        counters,
        names=tuple(counters.names[row] for row in rows),
        times=counters.times and tuple(counters.times[row] for row in rows),
        loads=np.where(arcs >= 0, counters.loads[rows][:, arcs], np.nan),
        entering=counters.entering[rows],
        leaving=counters.leaving[rows],
    )


def _routing(network: Network) -> object:
    return network.names, [(arc.owner, arc.target, arc.cost) for arc in network.arcs]
