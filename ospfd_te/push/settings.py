"""How careful a rollout is: the `push` key of the config."""

from pydantic import Field

from ospfd_te.devices.inventory import Inventory
from ospfd_te.model.base_settings import Settings
from ospfd_te.sources.prometheus import PrometheusSettings

# Between a commit and its confirmation: the read-back, the survey, another read-back, the commit.
_CALLS_BEFORE_CONFIRMING = 4


class HealthQuery(Settings):
    """A PromQL query that, like an alert rule, returns series only when something is wrong."""

    prometheus: PrometheusSettings
    """The server to ask."""
    query: str = Field(min_length=1)
    """Any series in its answer fails the check, and so does a server that does not answer."""


class PushSettings(Settings):
    """How each step is checked. Times are in seconds."""

    confirm_timeout: int = Field(default=300, ge=1, le=86400)
    """How long a router waits for our confirmation before it undoes a step by itself."""
    lock_timeout: float = Field(default=30.0, ge=0)
    """How long a step waits for a router whose configuration is locked."""
    lsa_timeout: float = Field(default=30.0, gt=0)
    """How long a new cost may take to be advertised, and to reach another router."""
    settle: float = Field(default=10.0, ge=0)
    """The wait after that, for every router's SPF run. Cover your longest SPF hold time."""
    poll: float = Field(default=1.0, gt=0)
    """The wait between two looks at a router."""
    assume_unreported_costs: bool = False
    """Where a cost is automatic and the router does not report it, take the plan's word for it."""
    health: HealthQuery | None = None
    """Asked before the first step, and before each step is confirmed."""

    def check_fits(self, inventory: Inventory) -> None:
        """Raises ValueError if a router would undo a step while it is still being checked."""
        call = max(inventory.settings_of(router).timeout for router in inventory.hosts or [""])
        parts = {
            "lsa_timeout": self.lsa_timeout,
            "settle": self.settle,
            f"{_CALLS_BEFORE_CONFIRMING} × the routers' timeout": _CALLS_BEFORE_CONFIRMING * call,
        }
        if self.health is not None:
            parts["the health query's timeout"] = self.health.prometheus.timeout
        if self.confirm_timeout < (needed := sum(parts.values())):
            raise ValueError(
                f"push.confirm_timeout is {self.confirm_timeout} s, but checking a step may take "
                f"{needed:g} s ({' + '.join(parts)}). Raise it, or lower those"
            )
