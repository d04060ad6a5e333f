"""What a change of costs does to each link, so that a full link which it leaves hides nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ospfd_te.analysis.hotspots import VISIBLE, above, busiest
from ospfd_te.model.arrays import Costs, Floats
from ospfd_te.model.network import Network
from ospfd_te.model.periods import kind_of_means
from ospfd_te.model.plan import Plan
from ospfd_te.verify.rerouting import RoutedNetwork


@dataclass(frozen=True, eq=False)
class Effect:
    """Each arc's highest utilisation before and after. Lists of arcs have the fullest first.

    Where only means are known, `means` is their kind. Where it is known, `peaked_in` names the
    matrix of each figure, before and after, since the daemon's latest ones are no means.
    """

    network: Network
    ceiling: float
    before: Floats
    after: Floats
    means: str | None = None
    peaked_in: tuple[Sequence[str], Sequence[str]] | None = None

    @cached_property
    def hot_before(self) -> list[int]:
        return above(self.network, self.before, self.ceiling)

    @cached_property
    def hot_after(self) -> list[int]:
        return above(self.network, self.after, self.ceiling)

    @cached_property
    def newly_hot(self) -> list[int]:
        already = set(self.hot_before)
        return [arc for arc in self.hot_after if arc not in already]

    @cached_property
    def changed(self) -> list[int]:
        """By the higher of their two figures."""
        differs = np.abs(self.after - self.before) >= VISIBLE
        higher = np.maximum(self.before, self.after)
        return [arc for arc in busiest(self.network, higher) if differs[arc]]

    @cached_property
    def relieved(self) -> list[int]:
        """The links that were above their ceiling, and are lowered."""
        return [arc for arc in self.hot_before if self.after[arc] <= self.before[arc] - VISIBLE]

    @property
    def is_told_by_peak(self) -> bool:
        """Whether the links that change hold the network's peak, both before and after.

        The peak says nothing of a link above its own ceiling while another link is fuller.
        """
        worst = self.hot_before[:1]
        if not self.changed or not set(worst) <= set(self.changed):
            return False
        if worst and self.before.max() - self.before[worst[0]] >= VISIBLE:
            return False
        return all(at.max() - at[self.changed].max() < VISIBLE for at in (self.before, self.after))

    def leading(self, most: int = 3) -> list[int]:
        """The links that tell the story: those relieved, then the fullest that changes."""
        if not self.changed:
            return []
        first = self.relieved[:most] or [max(self.changed, key=self.before.__getitem__)]
        fullest = max(self.changed, key=self.after.__getitem__)
        if self.after[fullest] - self.after[first].max() < VISIBLE:
            return first
        if not self.relieved and self.after[fullest] > self.before[first[0]]:
            return [fullest]
        return [*first, fullest]


def effect_on_links(plan: Plan) -> Effect:
    """Over the matrices as measured, or over the scenarios of a plan that records no more."""
    before, after = plan.as_measured_before, plan.as_measured_after
    peaked_in = None
    if before is None or after is None:
        peaks, names = (plan.utilisation_before, plan.utilisation_after), plan.scenarios.names
    else:
        peaks, names = (before.peaks, after.peaks), before.peaked_in + after.peaked_in
        peaked_in = before.peaked_in, after.peaked_in
    today, end = map(np.array, peaks)
    return Effect(plan.network, plan.settings.ceiling, today, end, kind_of_means(names), peaked_in)


def fullest_by_matrix(plan: Plan, costs: Costs, arcs: Sequence[int]) -> list[float]:
    """The fullest of these links, or of all if none is given, in each matrix as measured."""
    rates = (plan.measured or plan.scenarios).rates
    utilisation = RoutedNetwork.under(plan.network, rates, costs).utilisation
    return list(utilisation[:, list(arcs) or slice(None)].max(axis=1).tolist())
