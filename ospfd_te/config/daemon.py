"""The daemon's own sections of the config."""

from datetime import timedelta
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator

from ospfd_te.config.cron import cron_trigger
from ospfd_te.config.freezes import Freeze
from ospfd_te.formats.text.units import parse_duration
from ospfd_te.model.base_settings import Settings, known_timezone
from ospfd_te.model.choices import Objective
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.wording import duration
from ospfd_te.sources.addresses import ProxyAddress

Event = Literal["plan", "push", "failure", "congestion", "lost-override", "edit"]

# With less room under the threshold, the next ripple in the traffic would call for another plan.
_LEAST_MARGIN = 0.05


def _span(given: object) -> timedelta:
    return given if isinstance(given, timedelta) else timedelta(seconds=parse_duration(given))


Span = Annotated[
    timedelta, BeforeValidator(_span, json_schema_input_type=float | str), PlainSerializer(duration)
]


class Mode(StrEnum):
    DRY_RUN = "dry-run"
    APPROVE = "approve"
    AUTO = "auto"


class DaemonPlanSettings(PlanSettings):
    """How plans are made. The keys are the options of `ospfd-te plan`."""

    objective: Objective = Objective.DELIVERED
    """What to improve."""
    # A factory keeps a default out of the schema, where null would be taken for it.
    good_enough: float | None = Field(default_factory=lambda: None, gt=0, le=10)
    """A plan has the fewest changes that reach this utilisation. By default it is a little under
    policy.threshold. null asks for the best plan."""

    @model_validator(mode="after")
    def _can_be_pushed(self) -> Self:
        if self.from_scratch:
            raise ValueError(
                "a plan made from scratch has no safe steps. Leave out method and from_scratch"
            )
        return self


class ScheduleSettings(Settings):
    """When cycles run. The first one runs at once."""

    every: Span = timedelta(minutes=15)
    """The time from one cycle to the next."""
    cron: str | None = None
    """A crontab line, instead of every."""
    timezone: str = "UTC"
    """The time zone of cron."""
    poll: Span = timedelta(seconds=60)
    """How often to look for a change of topology, or an approval, between cycles."""
    settle: Span = timedelta(minutes=2)
    """How long the topology has to stay the same before a plan is made for it."""
    stuck_after: Span = timedelta(hours=1)
    """A cycle that takes longer makes /healthz fail, and systemd's watchdog restart the daemon."""

    _check_timezone = field_validator("timezone")(known_timezone)

    @field_validator("every", "poll", "stuck_after")
    @classmethod
    def _is_some_time(cls, span: timedelta) -> timedelta:
        if span < timedelta(seconds=1):
            raise ValueError("it should be at least 1s")
        return span

    @field_validator("cron")
    @classmethod
    def _is_a_crontab_line(cls, line: str | None) -> str | None:
        if line is not None:
            cron_trigger(line, "UTC")
        return line

    @model_validator(mode="after")
    def _has_one_schedule(self) -> Self:
        if self.cron is not None and "every" in self.model_fields_set:
            raise ValueError("give every or cron, not both")
        return self


class PolicySettings(Settings):
    """When a plan is worth pushing, and when nothing may be pushed."""

    threshold: float = Field(default=0.8, ge=0, le=10)
    """Costs change only while a link is above this. A link's own ceiling replaces it."""
    min_gain: float = Field(default=0.05, ge=0, lt=1)
    """The least gain worth a push: 0.05 lowers a hot link, or the objective, by a twentieth."""
    hold_down: Span = timedelta(minutes=30)
    """How long to wait after a push before the next."""
    max_pushes_per_day: int = Field(default=4, ge=0)
    """The most pushes in any 24 hours. Above 0, it holds no return to the original costs."""
    keep_changes: Span = timedelta(hours=24)
    """How long a cost stays as it was set, unless the topology changes."""
    return_after: Span | None = timedelta(days=7)
    """Return to the original costs once they would have done for so long. Costs that were set
    for a failure go back after its repair, whatever this says."""
    freezes: tuple[Freeze, ...] = ()
    """Times when nothing is pushed."""
    max_failures: int = Field(default=3, ge=1)
    """This many failed searches or pushes in 24 hours pause the daemon."""
    max_input_age: Span | None = timedelta(minutes=30)
    """Older input holds the cycle. null takes any age, for rehearsals on recorded traffic."""
    max_shrink: float = Field(default=0.3, gt=0, le=1)
    """Input that has lost more than this share of its links or of its pairs holds the cycle."""
    max_traffic_drop: float = Field(default=0.5, gt=0, le=1)
    """So does traffic that is this share below the quietest hour remembered."""
    max_silent: float = Field(default=0.05, ge=0, le=1)
    """So does no traffic at all from routers in service that sent more than this share of it."""

    @property
    def margin(self) -> float:
        """The share by which plans aim under the threshold: to get there always gains enough."""
        return max(self.min_gain, _LEAST_MARGIN)


class SelfCheckSettings(Settings):
    """What to do with measured link loads. Both margins are shares of a link's capacity."""

    max_error: float = Field(default=0.15, gt=0)
    """Nothing is pushed while a link's measured load is further than this from its prediction."""
    judge_after: Span = timedelta(minutes=10)
    """How long after a push the counters show only the new routing."""
    max_worsening: float = Field(default=0.05, gt=0)
    """A push is rolled back if it raised a link by more, to above the threshold."""


class HistorySettings(Settings):
    """What the daemon remembers."""

    window: Span = timedelta(days=7)
    """The past traffic that feeds the scenarios. With 0, only the matrices just read do."""
    retention: Span = timedelta(days=30)
    """How long cycles are kept. Pushes are kept at least as long."""
    audit_retention: Span = timedelta(days=400)
    """How long pushes, approvals, pauses and the other events are kept, with who made them."""
    max_megabytes: float = Field(default=1000, gt=0)
    """The most that cycles' plans and inputs may take up. The oldest go first."""
    min_free_megabytes: float = Field(default=50, ge=0)
    """With less free space than this in state_dir, no cycle starts."""


class HttpSettings(Settings):
    """The read-only server of metrics, health and review pages."""

    listen: str | None = "127.0.0.1:9742"
    """HOST:PORT, or null for no server. There is no login."""
    url: str | None = Field(default=None, pattern=r"^https?://[^\s@]+$")
    """Where people reach the pages, for links in messages. By default it follows from listen."""

    @field_validator("listen")
    @classmethod
    def _is_an_address(cls, listen: str | None) -> str | None:
        if listen is not None:
            host_and_port(listen)
        return listen


def host_and_port(listen: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{listen}")
        if parts.hostname and parts.port is not None and parts.netloc == listen:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise ValueError('it should be HOST:PORT, such as "127.0.0.1:9742" or "[::1]:9742"')


class LogSettings(Settings):
    """The log, which goes to standard error."""

    format: Literal["text", "json"] = "text"
    """Sentences, or one JSON object a line."""
    level: Literal["debug", "info", "warning", "error"] = "info"
    """The least severe lines to write."""


class WebhookSettings(Settings):
    """Where to POST a JSON document about what a person should know."""

    url: str | None = Field(default=None, repr=False)
    """The address."""
    url_file: Path | None = None
    """A file that holds the address, where that is a secret."""
    events: tuple[Event, ...] = ("plan", "push", "failure")
    """What to send. failure includes congestion, lost-override and edit."""
    format: Literal["json", "slack", "teams"] = "json"
    """The whole document, a Slack message, or an Adaptive Card for a Teams workflow."""
    timeout: float = Field(default=10, gt=0, le=600)
    """The seconds that the whole call may take."""
    proxy: ProxyAddress | None = Field(default=None, repr=False)
    """An HTTP proxy to go through, with any login. By default HTTPS_PROXY, for an https address."""

    @model_validator(mode="before")
    @classmethod
    def _address_is_the_short_form(cls, given: Any) -> Any:
        return {"url": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.url_file is None):
            raise ValueError("give one of url and url_file")
        if self.url is not None and not self.url.startswith(("http://", "https://")):
            raise ValueError("url should start with https:// or http://")
        return self
