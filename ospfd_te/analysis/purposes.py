"""What a change is there for besides the intact network: a failure, or a router's role."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ospfd_te.analysis.failures import failure_rows
from ospfd_te.analysis.hotspots import VISIBLE
from ospfd_te.model.arrays import Ints
from ospfd_te.model.congestion import harmed
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.transit import transit_traffic

# All changes together get this much work, in failures × routers × arcs: a few seconds.
_WORK = 3_000_000_000
_TRANSIT_WORK = 10_000_000
_FEWEST = 10


class Spared(NamedTuple):
    """A protected failure's overload without a change, and with it."""

    failure: str
    without: float
    with_change: float


class Shielded(NamedTuple):
    """A router without transit that a change keeps free of it, intact or in a failure."""

    router: int
    failure: str | None


class Purposes:
    """Tries the plan's failures under other costs. On a large network, only the worst of them."""

    def __init__(self, plan: Plan, changes: int) -> None:
        self._plan, network = plan, plan.network
        self._asked = set(single_failures(network, plan.settings.failures))
        guarded = plan.kind is PlanKind.RELIEF
        self._protected = set(single_failures(network, plan.settings.protect) if guarded else ())
        self._size = len(network.routers) * len(network.arcs)
        by_name = {failure.name: failure for failure in self._asked | self._protected}
        rows = sorted(failure_rows(plan), key=lambda row: -max(o.raised_utilisation for o in row))
        ranked = [by_name[row.after.name] for row in rows if row.after.name in by_name]
        self._failures = ranked[: max(_FEWEST, _WORK // self._size // (changes + 2))]

    def outcomes(self, costs: Ints) -> dict[Failure, FailureOutcome]:
        plan, failures = self._plan, self._failures
        if not failures:
            return {}
        found = evaluate(
            plan.network, plan.scenarios, costs, ceiling=plan.settings.ceiling, failures=failures
        )
        by_name = {outcome.name: outcome for outcome in found.failures}
        return {failure: by_name[failure.name] for failure in failures}

    def improved(self, without: dict[Failure, FailureOutcome]) -> Failure | None:
        """Given the outcomes without a change, the failure asked for that misses it most."""

        def loss(failure: Failure) -> tuple[float, ...]:
            old, new = without[failure], self._finished[failure]
            rises = old.excess - new.excess, old.raised_utilisation**4 - new.raised_utilisation**4
            return tuple(round(rise, 9) if abs(rise) >= VISIBLE else 0 for rise in rises)

        missing = (it for it in without if it in self._asked and loss(it) > (0, 0))
        return max(missing, key=loss, default=None)

    def spared(self, without: dict[Failure, FailureOutcome]) -> Spared | None:
        """The protected failure that the plan would harm most without a change, and does not."""
        protected = {it.name: it for it in without if it in self._protected}
        if not protected:
            return None
        for name in harmed(self._today.values(), map(without.__getitem__, protected.values())):
            if name not in self._plan.harmed:
                failure = protected[name]
                return Spared(name, without[failure].overload, self._finished[failure].overload)
        return None

    def shielded(self, costs: Ints) -> Shielded | None:
        """A router without transit that would carry more under these costs, and in which state."""
        network, rates = self._plan.network, self._plan.scenarios.rates
        if not len(network.non_transit) or self._plan.kind is not PlanKind.RELIEF:
            return None
        protected = [failure for failure in self._failures if failure in self._protected]
        for failure in (None, *protected[: max(_FEWEST, _TRANSIT_WORK // self._size)]):
            down = failure.arcs if failure else ()
            today, then = (
                transit_traffic(network, RoutedNetwork(network, at, rates[:1], down).hops, rates)
                for at in (network.costs, costs)
            )
            gain = (then - today).max(axis=(0, 1))[network.non_transit]
            if gain.max() > 1e-9 * rates.max():
                router = int(network.non_transit[gain.argmax()])
                return Shielded(router, failure.name if failure else None)
        return None

    @cached_property
    def _today(self) -> dict[Failure, FailureOutcome]:
        plan = self._plan
        return self._recorded(plan.failures_before + plan.protected_before, plan.network.costs)

    @cached_property
    def _finished(self) -> dict[Failure, FailureOutcome]:
        plan = self._plan
        return self._recorded(
            plan.failures_after + plan.protected_after, np.array(plan.costs_after)
        )

    def _recorded(
        self, records: tuple[FailureOutcome, ...], costs: Ints
    ) -> dict[Failure, FailureOutcome]:
        """A plan of format 1 records too little of each."""
        if self._plan.format == 1:
            return self.outcomes(costs)
        by_name = {outcome.name: outcome for outcome in records}
        return {failure: by_name[failure.name] for failure in self._failures}
