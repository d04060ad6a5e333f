"""Traffic from some sources to one target, and how much of it a routing carries."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ospfd_te.bounds.linear import Programme, picking
from ospfd_te.errors import InputError, quoted
from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.network import Network
from ospfd_te.verify.forwarding import Forwarding, distances, tight_arcs


class Flow(NamedTuple):
    """What each source sends, and what each arc then carries."""

    rates: Floats
    loads: Floats

    @property
    def value(self) -> float:
        return float(self.rates.sum())


class Commodity:
    """By router, `sinks` are where traffic has arrived: the target, and an exit's border routers.

    By arc, `usable` may be next hops, which a drain may only if it is one today. `carrying` are
    those of them that leave no sink, and `ports` are their interfaces.
    """

    def __init__(self, network: Network, sources: Sequence[str], target: str) -> None:
        self.network, self.target = network, network.index_of(target)
        self.sources = np.array([network.index_of(name) for name in dict.fromkeys(sources)])
        tails, heads = network.tails, network.heads
        self.sinks: Bools = np.arange(len(network.routers)) == self.target
        self.sinks[tails[network.into_exit & (heads == self.target)]] = True
        self._check_sources()
        distance = self._distances(network.costs)
        self.leading: Bools = np.isfinite(distance[0, heads]) & (tails != self.target)
        """The arcs from which the target can be reached."""
        today = tight_arcs(network, network.costs, distance)[0]
        self.usable: Bools = self.leading & (~network.drained | today | self.sinks[tails])
        self.carrying: Bools = self.usable & ~self.sinks[tails]
        self.ports: Ints = np.unique(network.ports[self.carrying])

    def _check_sources(self) -> None:
        network = self.network
        for source in self.sources.tolist():
            if source == self.target:
                cause = "it is the target"
            elif network.routers[source].is_exit:
                cause = "it is an exit, and no link leaves it"
            elif self.sinks[source]:
                cause = "it has its own way into that exit, so no link limits it"
            else:
                continue
            name = quoted(network.names[source])
            raise InputError(f"{name} cannot be a source: {cause}. Choose another --source.")

    def _distances(self, costs: Ints) -> Floats:
        return distances(self.network, costs, np.array([self.target]))

    @cached_property
    def _rows(self) -> tuple[Any, Any, Any]:
        """By router that is no sink: its net outflow, and what it sends. By interface: its load."""
        network, size = self.network, len(self.network.routers)
        leaving = picking(network.tails, size) - picking(network.heads, size)
        sending, passing = picking(self.sources, size), np.flatnonzero(~self.sinks)
        sharing = picking(network.ports, len(network.arcs))[:, self.ports]
        return leaving[:, passing].T.tocoo(), sending[:, passing].T.tocoo(), sharing.T.tocoo()

    def add_flow(self, programme: Programme, capacities: Floats) -> tuple[Ints, Ints]:
        """Variables for what each source sends and each arc carries, within these capacities."""
        leaving, sending, sharing = self._rows
        rates = programme.variables(len(self.sources), 0, np.inf)
        loads = programme.variables(len(capacities), 0, np.where(self.carrying, capacities, 0))
        programme.require([(leaving, loads), (-sending, rates)], least=0, most=0)
        programme.require([(sharing, loads)], most=capacities[self.ports])
        return rates, loads

    def free_flow(self, capacities: Floats) -> Flow:
        """An ordinary maximum flow in the fewest hops: loop-free, and whole if capacities are."""
        programme = Programme()
        rates, loads = self.add_flow(programme, capacities)
        # No augmenting path has as many hops as there are routers, so value always comes first.
        programme.price(rates, -len(self.network.routers))
        programme.price(loads, 1)
        solution = programme.optimum()
        return Flow(solution[rates], solution[loads])

    def shares(self, costs: Ints) -> Floats:
        """By source and arc: the share of the source's traffic that ECMP puts on the arc."""
        network = self.network
        hops = tight_arcs(network, costs, self._distances(costs)) & ~self.sinks[network.tails]
        units = picking(self.sources, len(network.routers)).toarray()
        return Forwarding(network, hops, np.array([self.target])).carry(units)[0]

    def carried(self, costs: Ints) -> Flow:
        """The most that the sources can send under these costs, with no interface overloaded."""
        shares = self.shares(costs)
        usage = self.network.utilisation(shares)
        peaks = usage.max(axis=1, initial=0)
        # Sources with no path send nothing, and so do those that would bring traffic to a drain.
        able = (peaks > 0) & ~shares[:, ~self.carrying].any(axis=1)
        rates = np.divide(1, peaks, out=np.zeros(len(peaks)), where=able)
        if able.sum() > 1:
            programme = Programme()
            parts = programme.variables(len(rates), 0, 1)
            programme.require([(usage[:, self.ports].T * rates, parts)], most=1)
            programme.price(parts, -rates / rates.max())
            rates *= programme.optimum()[parts].clip(0)
            rates /= (rates @ usage).max()
        return Flow(rates, rates @ shares)
