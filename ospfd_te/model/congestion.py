"""What counts as congestion and as harm. Utilisations are by arc, in the last axis.

These are sums over links. Unlike a maximum, a sum cannot be masked: a link that nothing relieves
only adds a constant. The search and the verifier apply them, each to its own loads.
"""

from collections.abc import Iterable

import numpy as np

from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.network import Network

HARM = 0.01
"""A plan harms a failure if that failure's overload rises by more than this."""
NOISE = 1e-9
"""Utilisations that are closer than this differ only by rounding."""


def sum_above(network: Network, utilisation: Floats, levels: Floats | float) -> float:
    """The utilisation above a level, summed over links."""
    above = (utilisation - levels)[network.carrying_ports]
    return float(above[above > NOISE].sum())


def outcome_of(
    name: str, network: Network, failed: Floats, intact: Floats, ceilings: Floats, cut_off: float
) -> FailureOutcome:
    """From each link's highest utilisation over the scenarios, with the failure and without."""
    raised = np.where(failed > intact + NOISE, failed, 0)
    return FailureOutcome(
        name,
        max_utilisation=float(failed.max()),
        hottest_arc=int(failed.argmax()),
        cut_off=cut_off,
        excess=sum_above(network, failed, ceilings),
        overload=sum_above(network, failed, 1.0),
        congests=bool((raised > ceilings + NOISE).any()),
        overloads=bool((raised > 1 + NOISE).any()),
        raised_utilisation=float(raised.max()),
        raised_arc=int(raised.argmax()) if raised.any() else None,
    )


def harmed(before: Iterable[FailureOutcome], after: Iterable[FailureOutcome]) -> tuple[str, ...]:
    """The names of the failures whose overload rises, the greatest rise first."""
    today = {outcome.name: outcome.overload for outcome in before}
    rises = {outcome.name: outcome.overload - today[outcome.name] for outcome in after}
    worst_first = sorted(rises, key=lambda name: -round(rises[name], 9))
    return tuple(name for name in worst_first if rises[name] > HARM + NOISE)


def fullest_relieved(today: Floats, end: Floats, ceilings: Floats) -> float:
    """How full the fullest link is today that is above its ceiling and that a plan lowers, or 0.

    Only such relief can justify harm, or another link above its ceiling.
    """
    return float(today[(today > ceilings + NOISE) & (end < today - NOISE)].max(initial=0))
