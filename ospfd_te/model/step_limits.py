"""How full each link may be after each step of a plan."""

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.congestion import NOISE, fullest_relieved
from ospfd_te.model.network import Network
from ospfd_te.model.plan import PlanKind


def step_limits(
    network: Network, ceiling: float, kind: PlanKind, today: Floats, end: Floats
) -> Floats:
    """By scenario and arc, given the utilisation today and at the end in the same form.

    A link may be at its ceiling, or as full as it is today. Beyond that it may be as full as the
    fullest link that the plan is about, so a full link that the plan leaves alone excuses nothing.
    """
    ceilings, peaks = network.ceilings(ceiling), today.max(axis=1, initial=0)
    if kind is PlanKind.RELIEF:
        fullest = fullest_relieved(today, end, ceilings)
    else:
        moved = (np.abs(end - today) > NOISE).any(axis=0)
        fullest = np.maximum(today, end)[:, moved].max(initial=0)
    if kind in (PlanKind.DRAIN, PlanKind.RETURN):
        ceilings = np.maximum(ceilings, ceiling)
        peaks = np.maximum(peaks, end.max(axis=1, initial=0))
        today = np.maximum(today, end)
    limits: Floats = np.maximum(np.maximum(ceilings, today), np.minimum(peaks, fullest)[:, None])
    return limits


def peak_limits(ceiling: float, kind: PlanKind, today: Floats, end: Floats) -> Floats:
    """The looser rule of plan format 1, and of a return that finds no other way.

    Any link may be as full as the scenario's peak.
    """
    peaks = today.max(axis=1, initial=ceiling)
    if kind in (PlanKind.DRAIN, PlanKind.RETURN):
        peaks = np.maximum(peaks, end.max(axis=1, initial=0))
    return np.repeat(peaks[:, None], today.shape[1], axis=1)
