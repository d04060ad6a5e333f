"""What a plan is asked for. The fields are the options of `plan` and the keys of the config."""

from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ospfd_te.model.arrays import Floats
from ospfd_te.model.base_settings import Settings, known_timezone
from ospfd_te.model.choices import (
    Aggregate,
    Delivery,
    FailureKind,
    Method,
    Objective,
    ScenarioKind,
)
from ospfd_te.model.constraints import Constraints
from ospfd_te.model.failures import Failure, FailureKinds, possible_kinds, single_failures
from ospfd_te.model.network import Network


class ScenarioSettings(Settings):
    """How matrices become scenarios, and how a routing is scored on them."""

    scenarios: ScenarioKind | None = None
    """By default time-of-day for more than 8 matrices with times, and otherwise each."""
    timezone: str = "UTC"
    """The time zone of the time-of-day periods, and of the days of busy-hour."""
    scale: float = Field(default=1.0, gt=0)
    """Multiplies all traffic."""
    growth: float = Field(default=0.0, ge=0)
    """A margin for growth: 0.1 plans for 10% more traffic."""
    failures: FailureKinds = FailureKind.NONE
    """The single failures to improve: one kind, several, all or none."""
    red_threshold: float = Field(default=0.9, gt=0, le=1)
    """Where RED starts to drop, as a share of capacity, on links that give no threshold."""

    _check_timezone = field_validator("timezone")(known_timezone)

    @property
    def factor(self) -> float:
        """What all traffic is multiplied by."""
        return self.scale * (1 + self.growth)


AS_THEY_ARE = {"scenarios": ScenarioKind.EACH, "scale": 1.0, "growth": 0.0}
"""The settings for matrices that have already been made into scenarios."""


class PlanSettings(ScenarioSettings, Constraints):
    """Everything that decides a plan, besides the network and its traffic."""

    objective: Objective = Objective.MAX_UTILISATION
    """What to improve."""
    good_enough: float | None = Field(default=None, gt=0, le=10)
    """Nothing is gained below this utilisation, so a plan has the fewest changes that reach it."""
    aggregate: Aggregate = Aggregate.WORST
    """Improve the worst scenario, or the mean over scenarios."""
    delivery: Delivery = Delivery.FRACTION
    """Whether the delivered objective counts the share that arrives, or the bit/s."""
    method: Method = Method.ANNEAL
    """How to search. All but anneal imply from_scratch."""
    from_scratch: bool = False
    """Design mode: ignore today's costs, with no change budget and no steps."""
    seconds: float = Field(default=10.0, gt=0)
    """The time that the search may take."""
    evaluations: int | None = Field(default=None, ge=0)
    """The moves that the search may try. Replaces seconds, and makes a run repeatable."""
    workers: int | None = Field(default=None, ge=1, le=1024)
    """Parallel searches; by default one per core."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seeds the search."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run the workers on."""
    valid_hours: float = Field(default=24.0, gt=0, le=24 * 366)
    """How long the plan may be applied."""

    @model_validator(mode="before")
    @classmethod
    def _other_methods_start_from_scratch(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("method", Method.ANNEAL) != Method.ANNEAL:
            return {**given, "from_scratch": True}
        return given

    @property
    def is_for_peak(self) -> bool:
        """Whether a lower intact peak is all that a plan is asked for."""
        only_intact = self.failures is FailureKind.NONE and not self.paths
        return only_intact and self.objective is Objective.MAX_UTILISATION

    def aims(self, network: Network) -> Floats:
        """The utilisation that each arc should not be above."""
        if self.good_enough is None:
            return network.ceilings(self.ceiling)
        return np.minimum(network.ceilings(self.good_enough), self.good_enough)

    def without_failures(self) -> Self:
        return self.model_copy(update=dict.fromkeys(("failures", "protect"), FailureKind.NONE))

    def possible_in(self, network: Network) -> Self:
        """For a live network, where every link of every shared-risk group may be down."""
        kinds = {"failures": self.failures, "protect": self.protect}
        return self.model_copy(
            update={key: possible_kinds(network, it) for key, it in kinds.items()}
        )

    def failures_in(self, network: Network) -> tuple[tuple[Failure, ...], tuple[Failure, ...]]:
        """The failures asked for, and those that are only protected."""
        asked = single_failures(network, self.failures)
        known = set(asked)
        return asked, tuple(it for it in single_failures(network, self.protect) if it not in known)
