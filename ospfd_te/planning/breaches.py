"""Where a routing breaks the limits on a plan's end, by the verifier's own tests."""

from collections.abc import Collection, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import PlanKind
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.step_limits import step_limits
from ospfd_te.verify import constraints, rollout
from ospfd_te.verify.failing import FailureRouter
from ospfd_te.verify.forwarding import Forwarding, hop_counts
from ospfd_te.verify.pinned import pinned_hops
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.rules import TOLERANCE
from ospfd_te.verify.segments import segment_ties
from ospfd_te.verify.transit import gains_transit, unwanted_transit

_BATCH = 16
_SEEN_DOWNSTREAM = ("keep_lfa", "transit", "drains", "ceiling")


class Breach(NamedTuple):
    """A limit, by the name of its setting where it has one, and how far it is from holding.

    `cells` are rows of a destination and a router whose way there is to blame, with the arcs
    `down` failed.
    """

    limit: str
    cells: Ints
    size: float
    down: tuple[int, ...] = ()

    @property
    def upstream(self) -> bool:
        """Whether the way to change may also be that of a router before the one in a cell."""
        return self.limit in _SEEN_DOWNSTREAM


class Limits:
    """The limits of these settings, less those that are `lifted`."""

    def __init__(
        self, today: RoutedNetwork, settings: PlanSettings, lifted: Collection[str] = ()
    ) -> None:
        self.today, self.settings, self._lifted = today, settings, lifted
        self.network: Network = today.network
        self.required = pinned_hops(self.network, settings.paths)[0]
        protected = single_failures(self.network, settings.protect)
        self._batches = [protected[at : at + _BATCH] for at in range(0, len(protected), _BATCH)]
        self._transit_today = cache(lambda batch: self._failing_today.under(batch).transit)

    def breaches(self, routing: RoutedNetwork) -> list[Breach]:
        """Failures are slow to try, so they count only once the intact network is in order."""
        found = [*self._of_paths(routing), *self._of_hops(routing), *self._of_loads(routing)]
        found = [breach for breach in found if breach.size and breach.limit not in self._lifted]
        is_watched = len(self.network.non_transit) and "transit" not in self._lifted
        if is_watched and all(breach.limit == "ceiling" for breach in found):
            found += self._under_failures(routing)
        return found

    def rerouted(self, routing: RoutedNetwork) -> Breach:
        """Stands in for a fault on the way, which any next hop that has changed may be behind."""
        return _at("ceiling", hop_counts(self.network, routing.hops != self.today.hops) > 0)

    def _of_paths(self, routing: RoutedNetwork) -> Iterator[Breach]:
        if self.settings.paths:
            network, distance = self.network, routing.distance
            required, forbidden = pinned_hops(network, self.settings.paths, routing.costs)
            wrong = np.where(routing.hops, forbidden, required)
            rows, arcs = np.nonzero(wrong)
            ahead, here = (distance[rows, end[arcs]] for end in (network.heads, network.tails))
            detours = 1 - here / (routing.costs[arcs] + ahead)
            cells = np.column_stack([rows, network.tails[arcs]])
            yield Breach("paths", cells, len(cells) + float(detours.sum()))

    def _of_hops(self, routing: RoutedNetwork) -> Iterator[Breach]:
        network, settings = self.network, self.settings
        if settings.single_path:
            yield _at("single_path", routing.hop_counts > 1)
        if (most := network.most_next_hops(settings.max_paths)) is not None:
            today = None if settings.from_scratch else self.today
            wide = rollout.too_wide(today, routing, most)
            splits = np.array([router.ecmp for router in network.routers])
            yield from (_at("max_paths", wide & splits), _at("ecmp", wide & ~splits))
        if settings.keep_lfa:
            yield _at("keep_lfa", constraints.lost_alternates(self.today, routing))
        if settings.max_stretch is not None or settings.latency_bounds:
            yield from self._of_delays(Forwarding(network, routing.hops).delays().T)
        arcs = network.segment_arcs[segment_ties(network, routing.costs) & ~self._tied_today]
        yield Breach("segments", np.column_stack([network.heads, network.tails])[arcs], len(arcs))

    def _of_delays(self, after: Floats) -> Iterator[Breach]:
        before, index = self._delays_today, self.network.index
        if (stretch := self.settings.max_stretch) is not None:
            slow = constraints.too_stretched(self.today.rates, stretch, before, after)
            yield _at("max_stretch", slow.T)
        slow = np.zeros(after.shape, np.bool_)
        for bound in self.settings.latency_bounds:
            pair = index[bound.source], index[bound.target]
            slow[pair] |= constraints.is_over_bound(bound.ms, before[pair], after[pair])
        yield _at("latency_bounds", slow.T)

    def _of_loads(self, routing: RoutedNetwork) -> Iterator[Breach]:
        network, today = self.network, self.today
        if network.drained.any():
            yield self._on_arcs("drains", routing, rollout.loaded_drains(today, routing))
        if len(network.non_transit):
            yield self._of_transit(self._transit_intact, unwanted_transit(routing))
        if not self.settings.from_scratch:
            ends = today.utilisation, routing.utilisation
            limits = step_limits(network, self.settings.ceiling, PlanKind.RELIEF, *ends)
            above = np.maximum(routing.utilisation - limits * (1 + TOLERANCE), 0)
            breach = self._on_arcs("ceiling", routing, above > 0)
            yield breach._replace(size=10 * float(above.max(axis=0).sum()))

    def _on_arcs(self, limit: str, routing: RoutedNetwork, by_scenario: Bools) -> Breach:
        arcs = by_scenario.any(axis=0)
        using = routing.hops & arcs & (routing.rates.sum(axis=(0, 1)) > 0)[:, None]
        return Breach(limit, np.argwhere(hop_counts(self.network, using)), int(arcs.sum()))

    def _under_failures(self, routing: RoutedNetwork) -> Iterator[Breach]:
        """The first failure that gives new transit. Its batch is the first to be tried next."""
        failing = FailureRouter(routing)
        for batch in self._batches:
            ends = self._transit_today(batch), failing.under(batch).transit
            if breaches := [it for it in map(self._of_transit, *ends, batch) if it.size]:
                self._batches.sort(key=lambda other: other is not batch)
                yield breaches[0]._replace(size=sum(breach.size for breach in breaches))
                return

    def _of_transit(self, today: Floats, then: Floats, failure: Failure | None = None) -> Breach:
        cells = np.argwhere(gains_transit(self.today.rates, today, then).any(axis=0))
        cells[:, 1] = self.network.non_transit[cells[:, 1]]
        return Breach("transit", cells, len(cells), failure.arcs if failure else ())

    @cached_property
    def _transit_intact(self) -> Floats:
        return unwanted_transit(self.today)

    @cached_property
    def _failing_today(self) -> FailureRouter:
        return FailureRouter(self.today)

    @cached_property
    def _delays_today(self) -> Floats:
        return Forwarding(self.network, self.today.hops).delays().T

    @cached_property
    def _tied_today(self) -> Bools:
        return segment_ties(self.network, self.network.costs)


def _at(limit: str, cells: Bools) -> Breach:
    return Breach(limit, np.argwhere(cells), int(cells.sum()))
