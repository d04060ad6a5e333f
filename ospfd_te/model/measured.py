"""The intact network over every matrix as it was measured, with no averaging.

Utilisations are by matrix and arc.
"""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.evaluation import AsMeasured
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import percent


def as_measured(matrices: Traffic, utilisation: Floats, ceilings: Floats) -> AsMeasured:
    above = utilisation > ceilings + NOISE
    gaps = [(later - time).total_seconds() for time, later in pairwise(matrices.times or ())]
    return AsMeasured(
        matrices=len(matrices),
        matrices_above=int(above.any(axis=1).sum()),
        interval=median(gaps) if gaps else None,
        peaks=tuple(utilisation.max(axis=0).tolist()),
        peaked_in=tuple(matrices.names[matrix] for matrix in utilisation.argmax(axis=0)),
        above=tuple(above.sum(axis=0).tolist()),
    )


class Setback(NamedTuple):
    """A way in which new costs do worse, and the cells of their utilisation that are to blame."""

    clause: str
    cells: Bools


def setbacks(today: Floats, end: Floats, ceilings: Floats, *, for_peak: bool) -> Iterator[Setback]:
    """Only the links whose load changes are compared, so that a full one cannot hide them.

    A plan that is only `for_peak` has no other gain, so its peak may not rise at any height.
    """
    moved, risen = (np.abs(end - today) > NOISE).any(axis=0), end > today + NOISE
    old, new = (np.where(moved, at - ceilings, 0).max(axis=1, initial=0) for at in (today, end))
    blamed = risen & (end > ceilings + NOISE)
    anywhere = [np.asarray((at > ceilings + NOISE).any(axis=1)) for at in (today, end)]
    for before, after in (anywhere, (old > NOISE, new > NOISE)):
        if after.sum() > before.sum():
            counts = f"{after.sum():,} of the {len(end):,} matrices, against {before.sum():,} today"
            yield Setback(f"a link is above its ceiling in {counts}", blamed & ~before[:, None])
    if new.max() > old.max() + NOISE:
        heights = f"{100 * new.max():.1f} points above its ceiling, against {100 * old.max():.1f}"
        yield Setback(f"a link peaks {heights} today", blamed & (end - ceilings > old.max()))
    if new.sum() > old.sum() + NOISE * len(end):
        yield Setback("links are further above their ceilings, summed over the matrices", blamed)
    was, peak = (at[:, moved].max(initial=0) for at in (today, end))
    if for_peak and old.max() <= NOISE and peak > was + NOISE:
        heights = f"{percent(peak)}, against {percent(was)} today"
        yield Setback(f"the links whose load changes peak at {heights}", risen & (end > was))
