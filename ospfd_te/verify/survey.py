"""What a plan's failures do, today and at its end: all of them, or as many as is affordable."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import outcome_of
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import Failure
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count
from ospfd_te.verify.failing import Failed, FailureRouter
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.transit import transit_gain

WORK_BUDGET = 30_000_000
"""In the units of `Failed.work`. It covers every failure of about 300 routers in one scenario."""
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
        routers = [FailureRouter(at) for at in dict.fromkeys((self._today, self._end))]
        size, work = min(_LARGEST_BATCH, *(router.batch_size for router in routers)), 0
        for first in range(0, len(failures), size):
            if work > WORK_BUDGET and first >= _FEWEST:
                return
            batch = failures[first : first + size]
            results = [router.under(batch) for router in routers]
            work += sum(result.work for result in results)
            before, after = results[0], results[-1]
            today = self._effects(batch, self._today, before)
            end = today if after is before else self._effects(batch, self._end, after)
            for at, failure in enumerate(batch):
                gain = transit_gain(self._plan, before.transit[at], after.transit[at])
                yield failure.name, FailureTrial(today[at], end[at], gain)

    def _effects(
        self, batch: list[Failure], intact: RoutedNetwork, failed: Failed
    ) -> list[FailureEffect]:
        network = self._plan.network
        ceilings, usual = network.ceilings(self._plan.settings.ceiling), intact.highest
        highest = network.utilisation(failed.loads).max(axis=1)
        return [
            FailureEffect(
                outcome_of(failure.name, network, row, usual, ceilings, float(cut_off)), row
            )
            for failure, row, cut_off in zip(
                batch, highest, failed.cut_off.max(axis=1), strict=True
            )
        ]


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
