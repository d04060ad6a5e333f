"""Remembers when each link last changed, to know which are down and which keep flapping."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from ospfd_te.model.flapping import Flapping
from ospfd_te.model.network import Arc, Interface, Network
from ospfd_te.store.controls import Slot
from ospfd_te.store.database import Database

FLAP_WINDOW = timedelta(hours=1)

_FLAP_CHANGES = 3
_FORGET_AFTER = timedelta(days=30)


@dataclass(frozen=True)
class _Link:
    """`state` has the capacity of each end, or 0 for a drain. It is empty while the link is down.

    Only a link that has changed lately keeps its `arcs`.
    """

    ends: tuple[Interface, ...]
    state: tuple[float, ...] = ()
    changes: tuple[datetime, ...] = ()
    is_flapping: bool = False
    arcs: tuple[Arc, ...] = ()


_LINKS = TypeAdapter(dict[str, _Link])


class Links:
    def __init__(self, database: Database) -> None:
        self._slot = Slot(database, "links", _LINKS)

    def observe(self, network: Network, now: datetime, window: timedelta = FLAP_WINDOW) -> None:
        """A link flaps from its third change within the window, until it has had none for one."""
        earlier, present, links = self._slot.get(), _links_of(network), {}
        for name in dict.fromkeys([*(earlier or {}), *present]):
            arcs = present.get(name, ())
            state = tuple(arc.capacity * (arc.cost < network.drain_cost) for arc in arcs)
            first = _Link(tuple(arc.owner for arc in arcs), state if earlier is None else ())
            link = _changed((earlier or {}).get(name, first), state, arcs, now, window)
            if arcs or now - link.changes[-1] < _FORGET_AFTER:
                links[name] = link
        self._slot.update(links)

    def flapping(self) -> Flapping:
        links = self._slot.get() or {}
        return Flapping({name: it.arcs for name, it in links.items() if it.is_flapping and it.arcs})

    def down(self) -> set[Interface]:
        """The ends of the links that have been seen up, and are not now."""
        return {end for it in (self._slot.get() or {}).values() if not it.state for end in it.ends}


def _links_of(network: Network) -> dict[str, tuple[Arc, ...]]:
    """By their ends, which hold across readings. On a segment, each pair of routers is one."""
    links = {}
    for position, reverse in enumerate(network.reverse.tolist()):
        if not network.into_exit[position]:
            both = (network.arcs[i] for i in (position, reverse) if i >= 0)
            arcs = tuple(sorted(both, key=lambda arc: arc.owner))
            links["–".join(str(arc.owner) for arc in arcs)] = arcs
    return links


def _changed(
    link: _Link, state: tuple[float, ...], arcs: tuple[Arc, ...], now: datetime, window: timedelta
) -> _Link:
    changes = [min(time, now) for time in link.changes] + [now] * (state != link.state)
    recent = [time for time in changes if now - time < window][-_FLAP_CHANGES:]
    is_flapping = len(recent) == _FLAP_CHANGES or (link.is_flapping and bool(recent))
    kept = arcs if arcs and (all(state) or not link.arcs) else link.arcs
    return replace(
        link,
        state=state,
        changes=tuple(recent or changes[-1:] * (not state)),
        is_flapping=is_flapping,
        arcs=kept if recent else (),
    )
