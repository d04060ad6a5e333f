"""What a plan's failures do, today and at its end: all of them, or as many as is affordable."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import outcome_of
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count
from ospfd_te.verify.failing import FailureRouter, batch_size
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.transit import transit_gain

WORK_BUDGET = 30_000_000
"""In the units of `Failed.work`. It covers every failure of about 400 routers in one scenario."""
_FEWEST = 12
_LARGEST_BATCH = 64


class FailureEffect(NamedTuple):
    """A failure under one set of costs. `utilisation` is by arc, the highest over scenarios."""

    outcome: FailureOutcome
    utilisation: Floats


class FailureTrial(NamedTuple):
    """`transit_gain` is a clause on a router without transit that carries more than today."""

    today: FailureEffect
    end: FailureEffect
    transit_gain: str | None


class _Tried(NamedTuple):
    """A failure under one routing. `highest` is by arc, and the rest as in `Failed`."""

    highest: Floats
    cut_off: float
    transit: Floats
    work: int


_tried: WeakKeyDictionary[RoutedNetwork, dict[Failure, _Tried]] = WeakKeyDictionary()
"""For as long as each routing lives. A variation of a plan has the same today."""


class _Side:
    """One end of a plan, under failures."""

    def __init__(self, routing: RoutedNetwork, ceilings: Floats) -> None:
        self._routing, self._ceilings = routing, ceilings

    def under(self, batch: list[Failure]) -> list[_Tried]:
        network = self._routing.network
        # Transit traffic is too much to keep.
        known = {} if len(network.non_transit) else _tried.setdefault(self._routing, {})
        if new := [failure for failure in batch if failure not in known]:
            for failure, loads, cut_off, transit, work in zip(
                new, *self._router.under(new), strict=True
            ):
                highest = network.utilisation(loads).max(axis=0)
                known[failure] = _Tried(highest, float(cut_off.max()), transit, int(work))
        return [known[failure] for failure in batch]

    def effect(self, failure: Failure, tried: _Tried) -> FailureEffect:
        intact, highest = self._routing, tried.highest
        outcome = outcome_of(
            failure.name, intact.network, highest, intact.highest, self._ceilings, tried.cut_off
        )
        return FailureEffect(outcome, highest)

    @cached_property
    def _router(self) -> FailureRouter:
        return FailureRouter(self._routing)


class FailureSurvey:
    """`trials` are by the failure's name. The same plan always gets the same ones."""

    def __init__(self, plan: Plan, today: RoutedNetwork, end: RoutedNetwork) -> None:
        self._plan, self._today, self._end = plan, today, end
        self.asked, self.others = plan.settings.failures_in(plan.network)

    @cached_property
    def trials(self) -> dict[str, FailureTrial]:
        return dict(self.each_trial())

    def of(self, failures: Sequence[Failure]) -> dict[str, FailureTrial]:
        return {it.name: self.trials[it.name] for it in failures if it.name in self.trials}

    def caveat(self, failures: Sequence[Failure]) -> str:
        """A sentence to append to a check, unless every one of these failures was tried."""
        tried = len(self.of(failures))
        if tried == len(failures):
            return ""
        return (
            f" To bound the work, this covers {tried:,} of the {count(len(failures), 'failure')}: "
            "those nearest to their limits, and a seeded sample of the rest."
        )

    def each_trial(self) -> Iterator[tuple[str, FailureTrial]]:
        """The most telling come first, for a caller that stops at the first bad one."""
        failures = _most_telling_first(self._plan, self._end, self.asked + self.others)
        if not failures:
            return
        routings = dict.fromkeys((self._today, self._end))
        ceilings = self._plan.network.ceilings(self._plan.settings.ceiling)
        sides = [_Side(routing, ceilings) for routing in routings]
        size, work = min(_LARGEST_BATCH, *map(batch_size, routings)), 0
        for first in range(0, len(failures), size):
            if work > WORK_BUDGET and first >= _FEWEST:
                return
            batch = failures[first : first + size]
            for failure, *ends in zip(batch, *(side.under(batch) for side in sides), strict=True):
                work += sum(tried.work for tried in ends)
                effects = [side.effect(failure, it) for side, it in zip(sides, ends, strict=True)]
                gain = transit_gain(self._plan, ends[0].transit, ends[-1].transit)
                yield failure.name, FailureTrial(effects[0], effects[-1], gain)


def _most_telling_first(
    plan: Plan, end: RoutedNetwork, failures: Sequence[Failure]
) -> list[Failure]:
    """In turn: the nearest to harm, the one that displaces the most traffic, and one at random.

    The first goes by the plan's records. They only say where to look, and the others ignore them.
    """
    today = {it.name: it.overload for it in plan.failures_before + plan.protected_before}
    nearness = {
        it.name: (round(it.overload - today.get(it.name, 0), 9), it.max_utilisation)
        for it in plan.failures_after + plan.protected_after
    }
    loads = end.loads.max(axis=0)
    nearest = sorted(failures, key=lambda it: nearness.get(it.name, (0, 0)), reverse=True)
    heaviest = sorted(failures, key=lambda it: -loads[list(it.arcs)].sum())
    drawn = np.random.default_rng(plan.settings.seed).permutation(len(failures))
    turns = zip(nearest, heaviest, (failures[at] for at in drawn), strict=True)
    return list(dict.fromkeys(chain.from_iterable(turns)))
