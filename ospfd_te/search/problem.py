"""What a search is asked."""

import uuid
from dataclasses import dataclass, field
from functools import cached_property

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic

SLACK = 1 + 1e-10
"""Limits allow for rounding, but by less than the verifier does."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a worker needs. `network` has today's costs.

    `start` keeps every limit that holds at the end. `pinned` holds the required and the
    forbidden next hops by destination and arc. `measured` are the matrices behind the scenarios.
    """

    network: Network
    scenarios: Traffic
    settings: PlanSettings
    start: Ints
    pinned: tuple[Bools, Bools] | None = None
    measured: Traffic | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    @cached_property
    def asked(self) -> tuple[Failure, ...]:
        """The failures to improve."""
        return single_failures(self.network, self.settings.failures)

    @cached_property
    def protected(self) -> tuple[Failure, ...]:
        """A design only reports its harm, so there they matter only to `transit: false`."""
        if self.settings.from_scratch and not len(self.network.non_transit):
            return ()
        return single_failures(self.network, self.settings.protect)

    @cached_property
    def failures(self) -> tuple[Failure, ...]:
        return tuple(dict.fromkeys(self.asked + self.protected))
