"""Where the topology, the traffic and the counters come from: keys of the config."""

import re
import shlex
from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ospfd_te.errors import quoted
from ospfd_te.formats.counters.rates import EVERY_ROUTER, EdgePatterns
from ospfd_te.formats.text.documents import Duration, one_or_more
from ospfd_te.formats.traffic.pmacct import PmacctSettings
from ospfd_te.model.base_settings import Settings, known_timezone
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.network import MAX_COST
from ospfd_te.sources.prometheus import PrometheusSettings

MAX_POINTS = 11_000
"""The most points of one series that Prometheus gives."""


def _words(given: Any) -> Any:
    return shlex.split(given) if isinstance(given, str) else given


def _area(given: Any) -> IPv4Address:
    from ospfd_te.ospf import fields  # Its LSAs are slow to import.

    return fields.address(given, "area")


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"{quoted(pattern)} is not a regular expression: {error}") from None
    return pattern


def _by_router(given: Any) -> Any:
    return {EVERY_ROUTER: given} if isinstance(given, str) else given


_Pattern = Annotated[str, AfterValidator(_compiles)]


class _Source(Settings):
    files: Annotated[tuple[Path, ...], BeforeValidator(one_or_more)] = ()
    """The files to read. A path, or a list of them, is short for a source with only this key."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, given: Any) -> Any:
        return {"files": given} if isinstance(given, str | Path | list | tuple) else given

    def _exactly_one_of(self, *keys: str) -> Self:
        if sum(bool(getattr(self, key)) for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys[:-1])} and {keys[-1]}")
        return self


class TopologySource(_Source):
    """A topology file, or the OSPF database of one router: saved, printed or over NETCONF."""

    command: Annotated[tuple[str, ...], BeforeValidator(_words)] = ()
    """A program that prints the database, and its arguments. No shell is involved."""
    directory: Path = Path()
    """Where the command runs."""
    timeout: Duration = Field(default=60.0, gt=0, le=3600)
    """How long the command may take."""
    netconf: Annotated[tuple[str, ...], BeforeValidator(one_or_more)] = ()
    """The routers to ask for their database. The first that answers is used."""
    overlay: Path | None = None
    """A file with the names and capacities that the database lacks."""
    area: (
        Annotated[IPv4Address, BeforeValidator(_area, json_schema_input_type=int | str)] | None
    ) = None
    """The area to tune, where the database has several. By default routers.defaults.area."""
    process: str | None = None
    """The OSPF process or VRF, where the database has several."""
    drain_cost: int | None = Field(default=None, ge=2, le=MAX_COST + 1)
    """The cost from which a link counts as drained. By default the file's, or 60000."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        return self._exactly_one_of("files", "command", "netconf")


class _Query(PrometheusSettings):
    range: Duration | None = Field(default=None, gt=0)
    """How far back to ask, such as 7d. Without it, only the present."""
    step: Duration = Field(default=3600.0, ge=1)
    """The time between the samples of a range."""
    multiplier: float = Field(default=1.0, gt=0)
    """Turns the answer into bit/s: 8 for bytes per second."""
    names: dict[str, str] = Field(default_factory=dict)
    """Routers' names by the value of their label, where the two differ."""

    @model_validator(mode="after")
    def _range_fits(self) -> Self:
        if self.range and not self.step <= self.range < self.step * MAX_POINTS:
            raise ValueError(f"range should be from 1 to {MAX_POINTS:,} times step")
        return self


class MatrixQuery(_Query):
    """A query that gives the traffic of each pair of routers."""

    query: str = Field(min_length=1)
    """PromQL. Series with the same source and target add up."""
    source_label: str = "source"
    """The label that names the router where traffic enters."""
    target_label: str = "target"
    """The label that names the router or exit where it leaves."""


class CounterQuery(_Query):
    """Queries that give the rate of each interface."""

    sent: str = Field(min_length=1)
    """PromQL for what interfaces send, such as 8 * rate(ifHCOutOctets[5m])."""
    received: str | None = Field(default=None, min_length=1)
    """PromQL for what they receive. It gives what enters, and stands in for a missing far end."""
    router_label: str = "router"
    """The label that names the router."""
    interface_label: str = "interface"
    """The label that names the interface."""
    edge_interfaces: _Pattern = ".*"
    """Stands in for counters.edge_interfaces, unless it is left at its default."""


class EstimateSettings(Settings):
    """How traffic is estimated from counters."""

    matrices: int | None = Field(default=None, ge=1, le=100)
    """How many matrices to fit to each period. By default 15, down to 3 as the work grows."""
    scenarios: ScenarioKind | None = None
    """Fit each sample, three-hour means (the default for over 8 with times), or daily peaks."""
    timezone: str = "UTC"
    """The time zone of the time-of-day periods, and of the days of busy-hour."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seeds the choice of the matrices after the first."""
    min_coverage: float = Field(default=0.75, gt=0, le=1)
    """The share of the links' interfaces that must have a counter."""
    max_misfit: float = Field(default=0.2, gt=0)
    """The most by which the best matrix may miss the counters, as a share of their sum."""

    _check_timezone = field_validator("timezone")(known_timezone)


class TrafficSource(_Source):
    """Traffic files or directories, a Prometheus query, or an estimate from the counters."""

    window: Duration | None = Field(default=None, gt=0)
    """Leave out the files' matrices that are older than this."""
    pmacct: PmacctSettings = PmacctSettings()
    prometheus: MatrixQuery | None = None
    estimate: EstimateSettings | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        return self._exactly_one_of("files", "prometheus", "estimate")


class CounterSource(_Source):
    """Interface rates, from one file or from Prometheus."""

    prometheus: CounterQuery | None = None
    edge_interfaces: Annotated[
        dict[str, _Pattern],
        BeforeValidator(_by_router, json_schema_input_type=str | dict[str, str]),
    ] = Field(default_factory=dict)
    """A regular expression for the ports where traffic enters and leaves, or one by router."""

    @property
    def edges(self) -> EdgePatterns:
        pattern = self.prometheus.edge_interfaces if self.prometheus else ".*"
        return ({} if pattern == ".*" else {EVERY_ROUTER: pattern}) | self.edge_interfaces

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(self.files) > 1:
            raise ValueError("give one file of counters")
        return self._exactly_one_of("files", "prometheus")


class SourceSettings(Settings):
    topology: TopologySource
    traffic: TrafficSource = TrafficSource(estimate=EstimateSettings())
    """By default it is estimated from the counters."""
    counters: CounterSource | None = None
    """Measured loads: to estimate traffic from, and to compare the model with."""

    @model_validator(mode="after")
    def _traffic_has_an_origin(self) -> Self:
        if self.traffic.estimate and self.counters is None:
            raise ValueError("give traffic, or counters to estimate it from")
        return self
