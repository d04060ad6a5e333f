"""The config file, which the daemon and the commands that touch routers share."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator
from pydantic.json_schema import GenerateJsonSchema

from ospfd_te.daemon.settings import (
    DaemonPlanSettings,
    HistorySettings,
    HttpSettings,
    LogSettings,
    Mode,
    PolicySettings,
    ScheduleSettings,
    SelfCheckSettings,
    WebhookSettings,
)
from ospfd_te.formats.documents import load_document
from ospfd_te.model.settings import anchored
from ospfd_te.netconf.inventory import Inventory
from ospfd_te.push.settings import PushSettings
from ospfd_te.sources.settings import SourceSettings

FORMAT = 1


class Config(SourceSettings):
    """The config of ospfd-te. Relative paths are relative to this file."""

    format: int = Field(default=FORMAT, ge=1)
    """The version of this file's layout."""
    mode: Mode = Mode.DRY_RUN
    """dry-run only plans, approve waits for `ospfd-te approve`, and auto pushes."""
    state_dir: Path = Path("state")
    """Where the database and the locks are kept."""
    routers: Inventory | None = None
    """How to reach the routers. Only a dry run can do without."""
    plan: DaemonPlanSettings = DaemonPlanSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    policy: PolicySettings = PolicySettings()
    push: PushSettings = PushSettings()
    self_check: SelfCheckSettings = SelfCheckSettings()
    history: HistorySettings = HistorySettings()
    http: HttpSettings = HttpSettings()
    metrics_file: Path | None = None
    """A file that gets the metrics after each cycle, for node_exporter's textfile collector."""
    log: LogSettings = LogSettings()
    webhook: WebhookSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_from_this_release(cls, given: Any) -> Any:
        """Comes first, because a later format's keys would be called misspelt."""
        version = str(given.get("format")) if isinstance(given, dict) else ""
        if version.isdecimal() and int(version) > FORMAT:
            raise ValueError(
                f"this config has format {version}, and this release reads up to {FORMAT}. "
                "Upgrade ospfd-te"
            )
        return given

    @field_validator(
        *("plan", "schedule", "policy", "push", "self_check", "history", "http", "log"),
        mode="before",
    )
    @classmethod
    def _empty_section_is_the_default(cls, section: Any) -> Any:
        return {} if section is None else section

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.routers is not None:
            self.push.check_fits(self.routers)
        elif self.mode is not Mode.DRY_RUN:
            raise ValueError(f"mode {self.mode} pushes to routers. Add the routers section")
        if (
            self.plan.evaluations is None
            and self.plan.seconds >= self.schedule.stuck_after.total_seconds()
        ):
            raise ValueError("plan.seconds should be less than schedule.stuck_after")
        return self


def load_config(path: Path) -> Config:
    config: Config = anchored(load_document(path, Config), path.absolute().parent)
    return config


def config_schema() -> dict[str, Any]:
    """For editors. Pydantic does not know of the short forms, which validators spell out."""
    schema = Config.model_json_schema()
    sections, text = schema["$defs"], {"type": "string"}
    for name in ("TopologySource", "TrafficSource", "CounterSource"):
        for key in sections[name]["properties"].values():
            if key.get("type") == "array":
                key["type"] = ["array", "string"]
        sections[name] = {"anyOf": [sections[name], text, {"type": "array", "items": text}]}
    sections["WebhookSettings"] = {"anyOf": [sections["WebhookSettings"], text]}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema}
