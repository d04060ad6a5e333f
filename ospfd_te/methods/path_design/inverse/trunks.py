"""The costs that a trunk can be given, and how many arcs have to change for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple


class CostSpan(NamedTuple):
    """A run of costs that all take the same number of changes."""

    least: float
    most: float
    changes: int = 0


Spans = Sequence[list[CostSpan]]
"""For each trunk, the costs that it may have."""


@dataclass(frozen=True)
class TrunkCosts:
    """Today's costs of a trunk's arcs, which of them may change, and to what range.

    With `alone`, one arc has to be cheaper than all the others, so that traffic does not split.
    """

    costs: tuple[int, ...]
    movable: tuple[bool, ...]
    least: int
    most: float
    alone: bool

    def costs_at(self, cost: int) -> list[int] | None:
        """The arcs' costs that give the trunk this cost in the fewest changes, if any do."""
        arcs = range(len(self.costs))
        carriers = sorted(
            (arc for arc in arcs if self.costs[arc] == cost or self.movable[arc]),
            key=lambda arc: (self.costs[arc] != cost, self.movable[arc], self.costs[arc]),
        )
        if not carriers:
            return None
        floor = cost + self.alone
        new_costs = [max(floor, self.least) if old < floor else old for old in self.costs]
        new_costs[carriers[0]] = cost
        changed = (arc for arc in arcs if new_costs[arc] != self.costs[arc])
        allowed = all(self.movable[a] and self.least <= new_costs[a] <= self.most for a in changed)
        return new_costs if allowed else None

    def spans(self) -> list[CostSpan]:
        """Every cost that the trunk can have, in ascending runs."""
        marks = {self.least, *self.costs} | (set() if math.isinf(self.most) else {int(self.most)})
        starts = sorted({max(1, mark + near) for mark in marks for near in (-1, 0, 1)})
        spans: list[CostSpan] = []
        for start, stop in pairwise([*starts, math.inf]):
            if (new_costs := self.costs_at(int(start))) is not None:
                changes = sum(new != old for new, old in zip(new_costs, self.costs, strict=True))
                spans.append(CostSpan(start, stop - 1, changes))
        return joined(spans)


def joined(spans: list[CostSpan]) -> list[CostSpan]:
    """The same costs, with neighbouring spans of equal changes made one."""
    merged: list[CostSpan] = []
    for span in spans:
        if merged and (merged[-1].most + 1, merged[-1].changes) == (span.least, span.changes):
            span = span._replace(least=merged.pop().least)
        merged.append(span)
    return merged


def within(spans: list[CostSpan], changes: float) -> list[CostSpan]:
    """The costs that take at most this many changes, as free spans."""
    return joined([CostSpan(span.least, span.most) for span in spans if span.changes <= changes])


def hull(spans: list[CostSpan]) -> CostSpan:
    return CostSpan(spans[0].least, spans[-1].most)


def nearest_span(spans: list[CostSpan], cost: float) -> CostSpan:
    return min(spans, key=lambda span: max(span.least - cost, cost - span.most))


def changes_at(spans: list[CostSpan], cost: float) -> int:
    """The changes that a cost takes; between two spans, the more of the two."""
    below = [span for span in spans if span.least <= cost] or spans
    above = [span for span in spans if span.most >= cost] or spans
    return max(below[-1].changes, above[0].changes)
