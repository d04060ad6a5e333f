"""Which costs may change, and to what."""

from typing import NamedTuple

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Ints
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings

FIXED = -1


class Space(NamedTuple):
    """Each tunable arc has a `twin` that changes with it: its reverse, or else itself.

    One arc of each such pair is in `leads`, and counts as one change against the `budget`.
    """

    today: Ints
    twin: Ints
    leads: Ints
    least: int
    most: int
    budget: int


def space_of(network: Network, settings: PlanSettings) -> Space:
    arcs = np.arange(len(network.arcs))
    twin = np.where(settings.symmetric & (network.reverse >= 0), network.reverse, arcs)
    twin = np.where(network.tunable & network.tunable[twin], twin, FIXED)
    most = min(settings.max_cost, network.drain_cost - 1)
    if settings.min_cost > most:
        raise InputError(
            f"min_cost {settings.min_cost} is a drain, as drain_cost is {network.drain_cost}. "
            "Lower it."
        )
    budget = len(arcs) + 1 if settings.from_scratch else settings.max_changes
    return Space(network.costs.copy(), twin, arcs[twin >= arcs], settings.min_cost, most, budget)


def changed_leads(space: Space, costs: Ints) -> Ints:
    changed = costs != space.today
    return np.extract(changed[space.leads] | changed[space.twin[space.leads]], space.leads)
