"""Remembers when each link last changed, to know which are down and which keep flapping."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache

from pydantic import TypeAdapter

from ospfd_te.model.flapping import Flapping
from ospfd_te.model.network import Arc, Interface, Network
from ospfd_te.store.controls import SteadySlot
from ospfd_te.store.database import Database

_WINDOW = timedelta(hours=1)
_QUICK_CHANGES = 3
_FLAP_CHANGES = 5
_FORGET_AFTER = timedelta(days=30)


@dataclass(frozen=True)
class _Link:
    """`state` has the capacity of each end, or 0 for a drain. It is empty while the link is down.

    Only a link that has changed lately keeps its `arcs`. `unsettled` counts its changes since it
    was last seen to hold a state for the time to settle.
    """

    ends: tuple[Interface, ...]
    state: tuple[float, ...] = ()
    changes: tuple[datetime, ...] = ()
    is_flapping: bool = False
    arcs: tuple[Arc, ...] = ()
    unsettled: int = 0


_LINKS = TypeAdapter(dict[str, _Link])


class Links:
    def __init__(self, database: Database) -> None:
        self._slot = SteadySlot(database, "links", _LINKS)

    def observe(self, network: Network, now: datetime, settle: timedelta) -> None:
        """A link flaps from its fifth change within a window, or its third without settling, until
        it has had none for a window.
        """
        earlier, present, links = self._slot.get(), _links_of(network), {}
        for name in dict.fromkeys([*(earlier or {}), *present]):
            arcs = present.get(name, ())
            state = tuple(arc.capacity * (arc.cost < network.drain_cost) for arc in arcs)
            first = _Link(tuple(arc.owner for arc in arcs), state if earlier is None else ())
            link = _changed((earlier or {}).get(name, first), state, arcs, now, settle)
            if arcs or now - link.changes[-1] < _FORGET_AFTER:
                links[name] = link
        self._slot.update(links)

    def flapping(self) -> Flapping:
        links = self._slot.get() or {}
        return Flapping({name: it.arcs for name, it in links.items() if it.is_flapping and it.arcs})

    def down(self) -> set[Interface]:
        """The ends of the links that have been seen up, and are not now."""
        return {end for it in (self._slot.get() or {}).values() if not it.state for end in it.ends}


@lru_cache(maxsize=1)
def _links_of(network: Network) -> dict[str, tuple[Arc, ...]]:
    """By their ends, which hold across readings. On a segment, each pair of routers is one."""
    links = {}
    for position, reverse in enumerate(network.reverse.tolist()):
        if not network.outside[position]:
            both = (network.arcs[i] for i in (position, reverse) if i >= 0)
            arcs = tuple(sorted(both, key=lambda arc: arc.owner))
            links["–".join(str(arc.owner) for arc in arcs)] = arcs
    return links


def _changed(
    link: _Link, state: tuple[float, ...], arcs: tuple[Arc, ...], now: datetime, settle: timedelta
) -> _Link:
    if state == link.state and not link.changes:
        return link
    window = max(_WINDOW, 4 * settle)
    changes = [min(time, now) for time in link.changes] + [now] * (state != link.state)
    recent = [time for time in changes if now - time < window][-_FLAP_CHANGES:]
    has_settled = state == link.state and (not recent or now - recent[-1] >= settle)
    unsettled = 0 if has_settled else min(link.unsettled + (state != link.state), len(recent))
    is_restless = len(recent) == _FLAP_CHANGES or unsettled >= _QUICK_CHANGES
    is_flapping = is_restless or (link.is_flapping and bool(recent))
    kept = arcs if arcs and (all(state) or not link.arcs) else link.arcs
    return replace(
        link,
        state=state,
        changes=tuple(recent or changes[-1:] * (not state)),
        is_flapping=is_flapping,
        arcs=kept if recent else (),
        unsettled=unsettled,
    )
