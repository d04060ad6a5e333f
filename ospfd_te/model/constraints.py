"""What a plan has to respect. Each constraint is one field here, with its terms.

The digest, the methods' refusals, the limits that a drain lifts and a plan's list of what was not
checked all follow from the terms.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ospfd_te.model.base_settings import Settings
from ospfd_te.model.choices import TWO_PHASES, FailureKind, Method
from ospfd_te.model.failures import FailureKinds
from ospfd_te.model.network import MAX_COST


@dataclass(frozen=True, kw_only=True)
class Terms:
    digested_from: int
    """The first plan format whose digest covers it. The digests of older plans stay as they are."""
    methods: tuple[Method, ...] = tuple(Method)
    """The methods that can keep it."""
    at_end_only: bool = False
    """It limits only where a plan ends, so a drain or a return lifts it."""
    relative: bool = False
    """It refers to today's routing, so even a design has to start from today's costs."""
    unchecked: str | None = None
    """What a plan says that it did not check, unless a constraint with this sentence is set."""
    label: str | None = None
    """Its name in messages, where that is not its flag."""


_ANNEAL = (Method.ANNEAL,)
_LIMITING_TIES = (Method.ANNEAL, *TWO_PHASES, Method.MIP)
_NO_LATENCY_LIMIT = "Latency: no limit was set."
_NO_PATH_LIMIT = "The routers' limit on equal-cost paths."


class LatencyBound(Settings):
    """The most delay that the slowest path of a pair may have."""

    source: str
    target: str
    ms: float = Field(gt=0)


class Constraints(Settings):
    """What a plan has to respect. Where today's costs break a limit, it may get no worse."""

    ceiling: Annotated[float, Terms(digested_from=1)] = Field(default=0.9, gt=0)
    """A link above this is congested. No step puts another there, unless to lower a fuller one."""

    protect: Annotated[FailureKinds, Terms(digested_from=2)] = FailureKind.ALL
    """The single failures whose overload a plan may not raise: one kind, several, all or none."""

    max_changes: Annotated[int, Terms(digested_from=1)] = Field(default=10, ge=0)
    """Arcs whose cost may end up different. A symmetric pair counts as one."""

    max_steps: Annotated[int, Terms(digested_from=2)] = Field(default=25, ge=1)
    """Router commits that a searched plan may take, or one per changed arc if that is more."""

    symmetric: Annotated[bool, Terms(digested_from=1, at_end_only=True)] = False
    """Give both directions of a changed link the same cost."""

    min_cost: Annotated[int, Terms(digested_from=1)] = Field(default=1, ge=1, le=MAX_COST)
    """The least cost to set."""

    max_cost: Annotated[int, Terms(digested_from=1)] = Field(default=MAX_COST, ge=1, le=MAX_COST)
    """The highest cost to set. Costs also stay below a drain."""

    max_stretch: Annotated[
        float | None,
        Terms(
            digested_from=1,
            methods=_ANNEAL,
            at_end_only=True,
            relative=True,
            unchecked=_NO_LATENCY_LIMIT,
        ),
    ] = Field(default=None, ge=1)
    """The most that a pair with traffic may slow down, as a multiple of its delay today."""

    latency_bounds: Annotated[
        tuple[LatencyBound, ...],
        Terms(
            digested_from=1,
            methods=_ANNEAL,
            at_end_only=True,
            relative=True,
            unchecked=_NO_LATENCY_LIMIT,
            label="latency bounds",
        ),
    ] = ()
    """Limits on the delay of single pairs."""

    keep_lfa: Annotated[
        bool,
        Terms(
            digested_from=1,
            methods=_ANNEAL,
            at_end_only=True,
            relative=True,
            unchecked="Whether routers keep their loop-free alternates.",
        ),
    ] = False
    """Keep a loop-free alternate wherever a router has one for a destination today."""

    single_path: Annotated[
        bool,
        Terms(digested_from=1, methods=_LIMITING_TIES, at_end_only=True, unchecked=_NO_PATH_LIMIT),
    ] = False
    """Give every pair exactly one shortest path."""

    max_paths: Annotated[
        int | None, Terms(digested_from=1, methods=_LIMITING_TIES, unchecked=_NO_PATH_LIMIT)
    ] = Field(default=None, ge=1)
    """The routers' ECMP limit: the most next hops towards one destination."""

    paths: Annotated[
        tuple[tuple[str, ...], ...], Terms(digested_from=1, methods=_ANNEAL, at_end_only=True)
    ] = ()
    """Paths, as lists of routers, that have to be explicit."""

    @model_validator(mode="after")
    def _range_is_not_empty(self) -> Self:
        if self.min_cost > self.max_cost:
            raise ValueError(f"min_cost {self.min_cost} is above max_cost {self.max_cost}")
        return self

    @classmethod
    def terms(cls) -> dict[str, Terms]:
        return {
            name: item
            for name, field in cls.model_fields.items()
            for item in field.metadata
            if isinstance(item, Terms)
        }

    def nodes(self) -> set[str]:
        """All that its paths and latency bounds name."""
        ends = [(bound.source, bound.target) for bound in self.latency_bounds]
        return {name for names in (*self.paths, *ends) for name in names}

    def in_force(self) -> dict[str, Terms]:
        """The constraints that are set to something other than their default."""
        terms = self.terms().items()
        return {name: its for name, its in terms if getattr(self, name) != self._default(name)}

    def without_end_limits(self) -> Self:
        lifted = {
            name: self._default(name) for name, its in self.terms().items() if its.at_end_only
        }
        return self.model_copy(update=lifted)

    def unchecked(self) -> list[str]:
        """Sentences on what no constraint in force looks at."""
        checked = {terms.unchecked for terms in self.in_force().values()}
        sentences = dict.fromkeys(terms.unchecked for terms in self.terms().values())
        return [sentence for sentence in sentences if sentence and sentence not in checked]

    def digested(self, plan_format: int) -> set[str]:
        """The constraints that the digest of a plan in this format covers."""
        return {name for name, terms in self.terms().items() if terms.digested_from <= plan_format}

    @classmethod
    def _default(cls, name: str) -> Any:
        return cls.model_fields[name].default
