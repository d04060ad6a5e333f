"""Which costs may change, and to what."""

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.constraints import Constraints
from ospfd_te.model.network import Network

FIXED = -1


def check_cost_range(network: Network, limits: Constraints) -> None:
    if limits.min_cost >= network.drain_cost:
        raise InputError(
            f"min_cost {limits.min_cost} is a drain, as is any cost from {network.drain_cost}. "
            "Lower min_cost."
        )


class Knobs:
    """The costs to choose: one for each tunable arc, or with `symmetric` each tunable link.

    `arcs[knob]` are the two arcs that take its value, or the same arc twice. The first is its
    *lead*, and each is the other's `twin`. For an arc that keeps today's cost, `twin` and
    `of_arc` are FIXED. A knob counts as one change.
    """

    def __init__(self, network: Network, limits: Constraints) -> None:
        check_cost_range(network, limits)
        self._network, self.today = network, network.costs.copy()
        self.least, self.most = network.cost_range(limits.min_cost, limits.max_cost)
        own = np.arange(len(network.arcs))
        mirror = np.where(limits.symmetric & (network.reverse >= 0), network.reverse, own)
        self.twin: Ints = np.where(network.tunable & network.tunable[mirror], mirror, FIXED)
        self.leads: Ints = own[self.twin >= own]
        self.arcs: Ints = np.column_stack([self.leads, self.twin[self.leads]])
        self.of_arc: Ints = np.full(len(own), FIXED)
        self.of_arc[self.arcs] = np.arange(len(self.leads))[:, None]

    def __len__(self) -> int:
        return len(self.arcs)

    def costs(self, values: Ints) -> Ints:
        costs = self._network.costs.copy()
        costs[self.arcs] = values[:, None]
        return costs

    def changed_leads(self, costs: Ints) -> Ints:
        return np.extract((costs != self.today)[self.arcs].any(axis=1), self.leads)

    def highest(self, by_arc: Floats) -> Floats:
        """For each knob, the higher of its arcs' values."""
        return np.maximum(by_arc[self.arcs[:, 0]], by_arc[self.arcs[:, 1]])

    @property
    def capacities(self) -> Floats:
        return -self.highest(-self._network.capacities)

    @property
    def locked(self) -> Ints:
        """The costs that stay, other than drains and those into exits."""
        network = self._network
        return network.costs[(self.of_arc < 0) & ~network.drained & ~network.outside]

    def start(self, ladder: Ints, noise: Floats | float = 1.0) -> Ints:
        """Values with room to move both ways, a little higher on thinner links."""
        thinness = (self.capacities.max(initial=0) / self.capacities) ** 0.35
        rungs: Ints = np.minimum(len(ladder) / 5 * thinness * noise, len(ladder) - 1).astype(int)
        return ladder[rungs]

    def ladder(self, rungs: int) -> Ints:
        """Up to this many evenly spaced costs: 1, 2, 3 and so on, unless that would not do.

        They stay in range, and spread out until they reach well past a typical locked cost.
        """
        locked = self.locked
        wanted = max(self.least, 2 * int(np.median(locked)) // rungs if len(locked) else 1)
        step = max(1, min(wanted, (self.most - self.least) // (rungs - 1)))
        return np.arange(max(self.least, step), self.most + 1, step)[:rungs]
