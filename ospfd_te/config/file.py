"""The config file, which the daemon and the commands that touch routers share."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field, PrivateAttr, create_model, field_validator

from ospfd_te.config.daemon import (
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
from ospfd_te.devices.inventory import Inventory
from ospfd_te.formats.text.documents import Document, Location, read_document
from ospfd_te.model.base_settings import Settings, anchored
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
    _file: Path = PrivateAttr(Path("config.yaml"))

    @field_validator(
        *("plan", "schedule", "policy", "push", "self_check", "history", "http", "log"),
        mode="before",
    )
    @classmethod
    def _empty_section_is_the_default(cls, section: Any) -> Any:
        return {} if section is None else section

    @property
    def planning(self) -> DaemonPlanSettings:
        """The plan section, with the default of good_enough, which follows from the policy."""
        if "good_enough" in self.plan.model_fields_set:
            return self.plan
        aim = min(round(self.policy.threshold * (1 - self.policy.margin), 9), self.plan.ceiling)
        return self.plan.model_copy(update={"good_enough": aim or None})

    @property
    def file(self) -> Path:
        return self._file

    def command(self, name: str, *names: str) -> str:
        """A command on this config, which can be pasted into a shell in any directory."""
        option = ["--config", str(self._file)]
        has_dash = any(it.startswith("-") for it in names)
        words = [*option, "--", *names] if has_dash else [*names, *option]
        return shlex.join(["ospfd-te", name, *words])


class Rules(NamedTuple):
    """What a replay takes from a config, and the `others` of the keys that it has."""

    plan: DaemonPlanSettings = DaemonPlanSettings()
    policy: PolicySettings = PolicySettings()
    others: tuple[str, ...] = ()


def load_rules(path: Path) -> Rules:
    """The other keys may be missing, and their values are not looked at."""
    others = [key for key in Config.model_fields if key not in ("format", "plan", "policy")]
    fields: dict[str, Any] = dict.fromkeys(("format", *others), (Any, None))
    fields |= {"plan": (DaemonPlanSettings | None, None), "policy": (PolicySettings | None, None)}
    found: Any = _document(path).validate(create_model("Keys", __base__=Settings, **fields))
    given = tuple(key for key in others if key in found.model_fields_set)
    return Rules(found.plan or DaemonPlanSettings(), found.policy or PolicySettings(), given)


def _document(path: Path) -> Document:
    document = read_document(path)
    # The format comes first, because a later one's keys would be called misspelt.
    version = str(document.value.get("format")) if isinstance(document.value, dict) else ""
    if version.isdecimal() and float(version) > FORMAT:
        cause = f"this release reads configs up to format {FORMAT}. Upgrade ospfd-te."
        raise document.error(["format"], cause)
    return document


def load_config(path: Path) -> Config:
    document = _document(path)
    config = document.validate(Config)
    for location, cause in _disagreements(config):
        raise document.error(location, cause)
    in_place: Config = anchored(config, path.absolute().parent)
    in_place._file = path.absolute()
    return in_place


def _disagreements(config: Config) -> Iterator[tuple[Location, str]]:
    """Keys that are each valid, and do not go together."""
    if config.routers is None and config.mode is not Mode.DRY_RUN:
        yield ["mode"], f"mode {config.mode} pushes to routers. Add the routers section."
    if config.routers is not None:
        try:
            config.push.check_fits(config.routers)
        except ValueError as error:
            yield ["push", "confirm_timeout"], f"{error}."
    is_timed = config.plan.evaluations is None
    if is_timed and config.plan.seconds >= config.schedule.stuck_after.total_seconds():
        yield ["plan", "seconds"], "plan.seconds should be less than schedule.stuck_after."
