"""What OSPF routes to and from besides the area's own routers, and is no node of the network.

Every step is checked for loops on all of it. `widening` makes nodes of what traffic names.
"""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats, Ints

_ENTRY = " (entry)"


def entry_of(name: str) -> str:
    """The node at which traffic from an exit, or from another area's router, starts."""
    return name + _ENTRY


def sender_at(entry: str) -> str:
    return entry.removesuffix(_ENTRY)


@dataclass(frozen=True)
class Way:
    """A router that announces a destination, and the cost that it adds."""

    router: str
    cost: int


@dataclass(frozen=True)
class Destination:
    """An exit that is idle: it has no place in the matrices until traffic names it."""

    name: str
    via: tuple[Way, ...]


@dataclass(frozen=True)
class AreaArc:
    source: str
    target: str
    cost: int


class AreaGraph(NamedTuple):
    """`distance` is by [target, source]."""

    place: dict[str, int]
    tails: Ints
    heads: Ints
    costs: Ints
    distance: Floats


@dataclass(frozen=True)
class Neighbour:
    """Another area, whose routers choose a border router by the costs in ours.

    They reach its `own` exits without crossing our area. For those in `origins` they choose
    among the ways listed there, of which some are their own routers'. An area that is told
    nothing but a `default` route chooses by that, whatever our costs are.
    """

    name: str
    borders: tuple[str, ...]
    arcs: tuple[AreaArc, ...]
    own: tuple[str, ...] = ()
    origins: tuple[Destination, ...] = ()
    default: tuple[Way, ...] = ()

    @cached_property
    def inner(self) -> tuple[str, ...]:
        ends = (name for arc in self.arcs for name in (arc.source, arc.target))
        return tuple(name for name in dict.fromkeys(ends) if name not in self.borders)

    @cached_property
    def kept_inside(self) -> frozenset[str]:
        """The targets to which its traffic does not cross our area."""
        return frozenset((*self.own, *self.inner))

    def ways_of(self, origin: Destination) -> tuple[list[Way], list[Way]]:
        """Those in our area, and those in this one."""
        theirs = [way for way in origin.via if way.router in self.inner]
        return [way for way in origin.via if way not in theirs], theirs

    @property
    def can_shift(self) -> bool:
        """Whether our costs can change a next hop in it."""
        return not self.default and (len(self.borders) > 1 or bool(self.origins))

    @cached_property
    def graph(self) -> AreaGraph:
        """The border routers come first."""
        from scipy.sparse.csgraph import dijkstra

        index = {name: position for position, name in enumerate((*self.borders, *self.inner))}
        rows = [(index[arc.source], index[arc.target], arc.cost) for arc in self.arcs]
        tails, heads, costs = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        backwards = np.full((len(index), len(index)), np.inf)
        np.minimum.at(backwards, (heads, tails), costs)
        return AreaGraph(index, tails, heads, costs, dijkstra(backwards))


@dataclass(frozen=True)
class Beyond:
    """`prefixes` gives the router or exit that each leads to, by which traffic can name it.

    `left_out` are sentences on what the database held and the model does not. `added` names the
    nodes that were made for traffic. `prefers_own_area` is what `rfc1583: false` says of routers.
    """

    destinations: tuple[Destination, ...] = ()
    areas: tuple[Neighbour, ...] = ()
    prefixes: tuple[tuple[str, str], ...] = ()
    left_out: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    prefers_own_area: bool = False

    def routed(self) -> dict[str, Any]:
        """The parts that there are of those that decide on a plan, as plain values."""
        parts = asdict(replace(self, prefixes=(), left_out=()))
        return {name: part for name, part in parts.items() if part}

    def fits(self, routers: set[str]) -> bool:
        """Whether every router that it speaks of is known."""
        ours = [way.router for it in self.destinations for way in it.via]
        for area in self.areas:
            ours += area.borders
            ours += [way.router for it in area.origins for way in area.ways_of(it)[0]]
        return routers.issuperset(ours) and all(
            way.router in area.borders for area in self.areas for way in area.default
        )
