"""Traffic matrices."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from ospfd_te.errors import InputError
from ospfd_te.model.arrays import Floats, read_only

MAX_RATE = 1e21
"""Far above any network, and low enough that sums and products stay finite."""


@dataclass(frozen=True, eq=False)
class Traffic:
    """One or more matrices over the routers of a network, in that network's order.

    `rates[matrix, source, target]` is in bit/s, with a zero diagonal. `times` are aware and
    ascending. `weights[source, target]` says how much a pair's delivery counts; None means 1.
    """

    routers: tuple[str, ...]
    rates: Floats
    names: tuple[str, ...]
    times: tuple[datetime, ...] | None = None
    weights: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", read_only(np.asarray(self.rates, dtype=np.float64)))
        size = len(self.routers)
        if self.rates.shape != (len(self.names), size, size):
            raise ValueError("rates must hold one routers × routers matrix for each name")

    def __len__(self) -> int:
        return len(self.names)

    @property
    def pair_weights(self) -> Floats:
        return np.ones(self.rates.shape[1:]) if self.weights is None else self.weights

    def scaled(self, factor: float) -> Self:
        if factor == 1:
            return self
        self.require_scalable(factor)
        return replace(self, rates=self.rates * factor)

    def require_scalable(self, factor: float) -> None:
        largest = float(self.rates.max(initial=0))
        if largest and not 1 / MAX_RATE <= largest * factor <= MAX_RATE:
            raise InputError(
                f"{factor:g} times the traffic is too {'much' if factor > 1 else 'little'} to "
                "work with. Check the scale: 1.3 means 30% more traffic."
            )

    def over(self, routers: tuple[str, ...]) -> Self:
        """The same traffic among these routers, matched by name. A new one has none."""
        if routers == self.routers:
            return self
        index = {name: position for position, name in enumerate(self.routers)}
        order = [index.get(name, len(index)) for name in routers]
        rows, columns = np.ix_(order, order)
        rates = np.pad(self.rates, ((0, 0), (0, 1), (0, 1)))[:, rows, columns]
        weights = self.weights
        if weights is not None:
            weights = np.pad(weights, (0, 1), constant_values=1)[rows, columns]
        return replace(self, routers=routers, rates=np.ascontiguousarray(rates), weights=weights)

    def select(self, matrices: list[int]) -> Self:
        """Only these matrices."""
        return replace(
            self,
            rates=self.rates[matrices],
            names=tuple(self.names[i] for i in matrices),
            times=None if self.times is None else tuple(self.times[i] for i in matrices),
        )
