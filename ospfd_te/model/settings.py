"""What a plan is asked for. The fields are the options of `plan` and the keys of the config."""

import os
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ospfd_te.errors import quoted
from ospfd_te.model.choices import (
    Aggregate,
    Delivery,
    FailureKind,
    Method,
    Objective,
    ScenarioKind,
)
from ospfd_te.model.network import MAX_COST


class Settings(BaseModel):
    """The base of all settings: frozen, with unknown keys refused and docstrings in the schema."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )


def anchored(value: Any, folder: Path) -> Any:
    """The same settings, with each path inside them taken from this folder."""
    if isinstance(value, Path):
        return folder / os.path.expanduser(value)  # noqa: PTH111  (Path's raises for ~nobody)
    if isinstance(value, BaseModel):
        # Only what differs is set: a router's entry overrides the defaults by the keys that it has.
        fields = {name: anchored(field, folder) for name, field in value}
        changed = {name: new for name, new in fields.items() if new != getattr(value, name)}
        return value.model_copy(update=changed)
    if isinstance(value, dict):
        return {key: anchored(item, folder) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(anchored(item, folder) for item in value)
    return value


def known_timezone(name: str) -> str:
    """Validates an IANA time zone name."""
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'{quoted(name)} is not a time zone such as "Europe/Paris"') from None
    return name


class ScenarioSettings(Settings):
    """How matrices become scenarios, and how a routing is scored on them."""

    scenarios: ScenarioKind | None = None
    """By default time-of-day for more than 8 matrices with times, and otherwise each."""
    timezone: str = "UTC"
    """The time zone of the time-of-day periods."""
    scale: float = Field(default=1.0, gt=0)
    """Multiplies all traffic."""
    growth: float = Field(default=0.0, ge=0)
    """A margin for growth: 0.1 plans for 10% more traffic."""
    failures: FailureKind = FailureKind.NONE
    """The single failures to take into account."""
    red_threshold: float = Field(default=0.9, gt=0, le=1)
    """Where RED starts to drop, as a share of capacity, on links that give no threshold."""

    _check_timezone = field_validator("timezone")(known_timezone)


AS_THEY_ARE = {"scenarios": ScenarioKind.EACH, "scale": 1.0, "growth": 0.0}
"""The settings for matrices that have already been made into scenarios."""


class LatencyBound(Settings):
    """The most delay that the slowest path of a pair may have."""

    source: str
    target: str
    ms: float = Field(gt=0)


class Constraints(Settings):
    """What a plan has to respect. Where today's costs break a limit, it may get no worse."""

    ceiling: float = Field(default=0.9, gt=0)
    """No step takes a scenario's peak above the larger of this and its peak today."""
    max_changes: int = Field(default=10, ge=0)
    """Arcs whose cost may end up different. A symmetric pair counts as one."""
    max_steps: int = Field(default=25, ge=1)
    """Router commits that a searched plan may take, or one per changed arc if that is more."""
    symmetric: bool = False
    """Give both directions of a changed link the same cost."""
    min_cost: int = Field(default=1, ge=1, le=MAX_COST)
    """The least cost to set."""
    max_cost: int = Field(default=MAX_COST, ge=1, le=MAX_COST)
    """The highest cost to set. Costs also stay below a drain."""
    max_paths: int | None = Field(default=None, ge=1)
    """The routers' ECMP limit: the most next hops towards one destination."""
    single_path: bool = False
    """Give every pair exactly one shortest path."""
    max_stretch: float | None = Field(default=None, ge=1)
    """The most that a pair with traffic may slow down, as a multiple of its delay today."""
    latency_bounds: tuple[LatencyBound, ...] = ()
    """Limits on the delay of single pairs."""
    keep_lfa: bool = False
    """Keep a loop-free alternate wherever a router has one for a destination today."""
    paths: tuple[tuple[str, ...], ...] = ()
    """Paths, as lists of routers, that have to be explicit."""

    @model_validator(mode="after")
    def _range_is_not_empty(self) -> Self:
        if self.min_cost > self.max_cost:
            raise ValueError(f"min_cost {self.min_cost} is above max_cost {self.max_cost}")
        return self


class PlanSettings(ScenarioSettings, Constraints):
    """Everything that decides a plan, besides the network and its traffic."""

    objective: Objective = Objective.MAX_UTILISATION
    """What to improve."""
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
