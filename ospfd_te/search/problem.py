"""What a search is asked."""

import uuid
from dataclasses import dataclass, field

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.failures import Failure
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic

SLACK = 1 + 1e-10
"""Limits allow for rounding, but by less than the verifier does."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that a worker needs. `network` has today's costs.

    `start` keeps every limit that holds at the end. `pinned` holds the required and the
    forbidden next hops by destination and arc.
    """

    network: Network
    scenarios: Traffic
    settings: PlanSettings
    start: Ints
    failures: tuple[Failure, ...] = ()
    pinned: tuple[Bools, Bools] | None = None
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
