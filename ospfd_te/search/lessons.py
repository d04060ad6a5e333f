"""What moves cannot see, but trying their best results has shown."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.search.goal import TINY
from ospfd_te.search.judging import Record
from ospfd_te.search.scoring import EXCESS, FULLEST, HARMED, TRANSIT

_FORGETTING, _LEAST_CONCERN = 0.95, 0.75


@dataclass(frozen=True, eq=False)
class Lessons:
    """`concern` is how much each failure has lately mattered, and is empty for the intact network
    alone. `caps` are the utilisations that keep arcs from doing worse over the measured matrices.
    """

    concern: Floats
    caps: Floats

    @classmethod
    def first(cls, start: Record) -> Self:
        return cls(_concern(start), np.full(len(start.costs), np.inf))

    def after(self, tried: Record) -> Self:
        """Concern fades, but a failure that has once been in trouble stays at 1 or more."""
        floor = np.minimum(np.floor(self.concern), 1)
        faded = floor + (self.concern - floor) * _FORGETTING
        return replace(self, concern=np.maximum(faded, _concern(tried)))

    def capped(self, caps: Floats) -> Self:
        return replace(self, caps=np.minimum(self.caps, caps))

    def joined(self, other: "Lessons") -> Self:
        return replace(self.capped(other.caps), concern=np.maximum(self.concern, other.concern))

    def states_to_watch(self, most: int) -> Ints:
        """The intact network, then at most this many failures of most concern."""
        ranked = np.argsort(-self.concern, kind="stable")[:most]
        return np.append(0, 1 + ranked[self.concern[ranked] > _LEAST_CONCERN])


def _concern(record: Record) -> Floats:
    """Above 1 for a failure that is harmed or has excess. Otherwise below, by its peak."""
    failures = record.figures[1:]
    fullest, faults = failures[:, FULLEST], failures[:, [HARMED, TRANSIT]].sum(axis=1)
    trouble = failures[:, EXCESS] + faults + (faults > 0)
    return np.where(
        trouble > 0, 1 + trouble, _FORGETTING * fullest / max(fullest.max(initial=0), TINY)
    )
