"""One OSPF area, as a directed multigraph with positive integer costs."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ospfd_te.errors import InputError, unknown
from ospfd_te.model.arrays import Bools, Floats, Ints, read_only
from ospfd_te.model.beyond import Beyond

MAX_COST = 65535
MAX_EXIT_COST = 2**24 - 1
"""Summary and external LSAs have 24 bits for a cost."""
DEFAULT_DRAIN_COST = 60000


class Interface(NamedTuple):
    """What owns a cost and a capacity. This identity holds across documents; indexes do not."""

    router: str
    name: str

    def __str__(self) -> str:
        return f"{self.router} {self.name}"


@dataclass(frozen=True)
class Router:
    """A router, or an exit: a destination beyond the area, with arcs into it and none out.

    An entry is a source beyond the area, which no arc from the area leads to.
    Without `transit`, it may carry no traffic of other routers that it does not carry today.
    Without `ecmp`, it forwards over one next hop, so a plan gives it no new tie.
    """

    name: str
    latitude: float | None = None
    longitude: float | None = None
    router_id: str | None = None
    is_exit: bool = False
    transit: bool = True
    ecmp: bool = True
    is_entry: bool = False

    @property
    def is_inside(self) -> bool:
        return not (self.is_exit or self.is_entry)


@dataclass(frozen=True)
class Arc:
    """One direction of a link.

    Arcs with the same `link` fail together: the two of a point-to-point link, or all of a
    broadcast segment. An arc into an exit or out of an entry is locked and has infinite capacity.
    """

    source: str
    target: str
    interface: str
    link: str
    capacity: float
    cost: int
    delay_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    locked: bool = False
    red_threshold: float | None = None
    ceiling: float | None = None

    @property
    def owner(self) -> Interface:
        return Interface(self.source, self.interface)

    @property
    def ends(self) -> str:
        """Its two routers, written alike for both directions."""
        return "–".join(sorted((self.source, self.target)))


@dataclass(frozen=True)
class Network:
    """Routers and the arcs that are up. Arrays are read-only and in the order of `arcs`.

    Two networks are equal whatever lies `beyond` them, since announcements come and go by the hour.
    """

    routers: tuple[Router, ...]
    arcs: tuple[Arc, ...]
    drain_cost: int = DEFAULT_DRAIN_COST
    beyond: Beyond = field(default=Beyond(), compare=False)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(router.name for router in self.routers)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def index_of(self, name: str) -> int:
        """The index of a router that a user named."""
        if name not in self.index:
            raise InputError(unknown("router", name, self.names))
        return self.index[name]

    @cached_property
    def tails(self) -> Ints:
        return _ints(self.index[arc.source] for arc in self.arcs)

    @cached_property
    def heads(self) -> Ints:
        return _ints(self.index[arc.target] for arc in self.arcs)

    @cached_property
    def costs(self) -> Ints:
        return _ints(arc.cost for arc in self.arcs)

    @cached_property
    def capacities(self) -> Floats:
        return read_only(np.array([arc.capacity for arc in self.arcs], dtype=np.float64))

    @cached_property
    def delays(self) -> Floats:
        """Milliseconds: NaN where unknown, and zero outside the area where none is given."""
        delays = np.array([arc.delay_ms for arc in self.arcs], dtype=np.float64)
        return read_only(np.where(self.outside & np.isnan(delays), 0.0, delays))

    @cached_property
    def into_exit(self) -> Bools:
        return read_only(self.is_exit[self.heads])

    @cached_property
    def is_exit(self) -> Bools:
        return read_only(np.array([router.is_exit for router in self.routers], dtype=np.bool_))

    @cached_property
    def is_entry(self) -> Bools:
        return read_only(np.array([router.is_entry for router in self.routers], dtype=np.bool_))

    @cached_property
    def outside(self) -> Bools:
        """The arcs that are no link of the area: those into exits, and those out of entries."""
        return read_only(self.into_exit | self.is_entry[self.tails])

    @property
    def inside_arcs(self) -> list[Arc]:
        return [arc for arc, outside in zip(self.arcs, self.outside, strict=True) if not outside]

    @cached_property
    def non_transit(self) -> Ints:
        """The routers that are marked `transit: false`."""
        return _ints(position for position, router in enumerate(self.routers) if not router.transit)

    @cached_property
    def without_ecmp(self) -> tuple[str, ...]:
        return tuple(router.name for router in self.routers if not router.ecmp)

    def with_ecmp_off(self, names: Collection[str]) -> Self:
        routers = (replace(it, ecmp=False) if it.name in names else it for it in self.routers)
        return replace(self, routers=tuple(routers)) if names else self

    def most_next_hops(self, max_paths: int | None) -> Ints | None:
        """By router, how many it can use for one destination. None if no router has a limit."""
        if max_paths is None and not self.without_ecmp:
            return None
        most = np.where(self.is_entry, len(self.arcs), max_paths or len(self.arcs))
        return read_only(np.where([it.ecmp for it in self.routers], most, 1))

    @cached_property
    def interfaces(self) -> dict[Interface, tuple[int, ...]]:
        """The arcs of each interface: one, or one per neighbour on a broadcast segment."""
        arcs = defaultdict(list)
        for position, arc in enumerate(self.arcs):
            arcs[arc.owner].append(position)
        return {interface: tuple(owned) for interface, owned in arcs.items()}

    @cached_property
    def links(self) -> dict[str, tuple[int, ...]]:
        """The arcs of each link."""
        arcs = defaultdict(list)
        for position, arc in enumerate(self.arcs):
            arcs[arc.link].append(position)
        return {link: tuple(members) for link, members in arcs.items()}

    @cached_property
    def ports(self) -> Ints:
        """For each arc, the first arc of its interface: where the interface's load is counted."""
        return _ints(self.interfaces[arc.owner][0] for arc in self.arcs)

    @cached_property
    def carrying_ports(self) -> Bools:
        """One arc for each interface that has a capacity: sums over links run over these."""
        return read_only((self.ports == np.arange(len(self.arcs))) & ~self.outside)

    @cached_property
    def reverse(self) -> Ints:
        """For each arc, the opposite arc of the same link, or -1."""
        at = {(arc.link, arc.source, arc.target): i for i, arc in enumerate(self.arcs)}
        return _ints(at.get((arc.link, arc.target, arc.source), -1) for arc in self.arcs)

    @cached_property
    def drained(self) -> Bools:
        """Arcs whose cost is a drain. Every arc out of a stub router is one."""
        return read_only((self.costs >= self.drain_cost) & ~self.outside)

    @cached_property
    def tunable(self) -> Bools:
        """Arcs whose cost a plan may change: not locked, shared, or on a drained link."""
        locked = np.array(
            [arc.locked or len(self.interfaces[arc.owner]) > 1 for arc in self.arcs], dtype=np.bool_
        )
        reverse_drained = (self.reverse >= 0) & self.drained[self.reverse]
        return read_only(~(locked | self.outside | self.drained | reverse_drained))

    @cached_property
    def segment_arcs(self) -> Ints:
        """The arcs between the members of broadcast segments that have three or more."""
        shared = np.bincount(self.ports, minlength=len(self.arcs))[self.ports] > 1
        return read_only(np.flatnonzero(shared & (self.reverse >= 0) & ~self.outside))

    @property
    def max_cost(self) -> int:
        """The highest cost that the routing protocol can advertise."""
        return MAX_COST

    def cost_range(self, min_cost: int, max_cost: int) -> tuple[int, int]:
        """The least and the highest cost that a plan may set, which stays below a drain."""
        return min_cost, min(max_cost, self.drain_cost - 1)

    @cached_property
    def fewest_hops(self) -> Floats:
        """The arcs on a shortest way by [source, target]; infinite where there is none."""
        # The commands that only read a config or the state start sooner without scipy.
        from scipy.sparse import csgraph, csr_matrix

        size = len(self.routers)
        graph = csr_matrix((np.ones(len(self.arcs)), (self.tails, self.heads)), (size, size))
        return read_only(csgraph.dijkstra(graph, unweighted=True))

    def interface_loads(self, loads: Floats) -> Floats:
        """Given loads by arc in the last axis, the load on each arc's whole interface."""
        totals = np.zeros_like(loads)
        np.add.at(totals.T, self.ports, loads.T)
        return totals[..., self.ports]

    def utilisation(self, loads: Floats) -> Floats:
        """Given loads by arc in the last axis, the utilisation of each arc's interface."""
        return self.interface_loads(loads) / self.capacities

    def red_thresholds(self, default: float) -> Floats:
        """Where RED starts to drop on each arc, as a share of its capacity."""
        return np.array(
            [default if arc.red_threshold is None else arc.red_threshold for arc in self.arcs],
            dtype=np.float64,
        )

    def ceilings(self, default: float) -> Floats:
        """The utilisation above which each arc is congested."""
        return np.array(
            [default if arc.ceiling is None else arc.ceiling for arc in self.arcs], dtype=np.float64
        )

    def label(self, arc: int) -> str:
        """An arc as operators name it. The interface tells parallel links apart."""
        named = self.arcs[arc]
        parallel = (self.tails == self.tails[arc]) & (self.heads == self.heads[arc])
        suffix = f" ({named.interface})" if parallel.sum() > 1 else ""
        return f"{named.source}→{named.target}{suffix}"

    def with_costs(self, costs: Iterable[int]) -> Self:
        arcs = zip(self.arcs, costs, strict=True)
        return replace(self, arcs=tuple(replace(arc, cost=int(cost)) for arc, cost in arcs))

    def with_locks(self, interfaces: Collection[Interface]) -> Self:
        """The same network with these interfaces locked too."""
        arcs = (replace(arc, locked=True) if arc.owner in interfaces else arc for arc in self.arcs)
        return replace(self, arcs=tuple(arcs))

    def without_arcs(self, down: Collection[int]) -> Self:
        """The same routers with these arcs down. The remaining arcs get new indexes."""
        gone = set(down)
        return replace(self, arcs=tuple(arc for i, arc in enumerate(self.arcs) if i not in gone))


def _ints(values: Iterable[int]) -> Ints:
    return read_only(np.fromiter(values, dtype=np.int64))
