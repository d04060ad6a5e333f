"""The fields of a plan file. Stored plans have to open in every later release:
a new field needs a default, and a change of meaning needs a new format.
"""

from typing import Annotated

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from ospfd_te.model.beyond import Beyond
from ospfd_te.model.evaluation import AsMeasured, FailureOutcome, Measures
from ospfd_te.model.network import Router
from ospfd_te.model.plan import Check, PlanKind, SearchRecord, Split, Step
from ospfd_te.model.settings import PlanSettings

# Wider than OSPF allows, so that a plan that failed the check of its costs can still be reviewed.
_Cost = Annotated[int, Field(gt=-(2**31), lt=2**31)]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class StoredArc(_Stored):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    interface: str
    link: str
    capacity: Annotated[float, Field(gt=0)] | None
    cost_before: _Cost
    cost_after: _Cost
    utilisation_before: float
    utilisation_after: float
    delay_ms: float | None = None
    srlgs: tuple[str, ...] = ()
    locked: bool = False
    red_threshold: float | None = None
    ceiling: float | None = None


class StoredTraffic(_Stored):
    names: tuple[str, ...]
    times: tuple[AwareDatetime, ...] | None
    rates: str
    weights: str | None


class StoredPlan(_Stored):
    format: int
    digest: str
    seal: str
    kind: PlanKind
    created: AwareDatetime
    expires: AwareDatetime
    before: Measures
    after: Measures
    lower_bound: float | None
    bottlenecks: tuple[int, ...]
    objective_bound: float | None
    steps: tuple[Step, ...]
    checks: tuple[Check, ...]
    not_checked: tuple[str, ...]
    search: SearchRecord
    settings: PlanSettings
    failures_before: tuple[FailureOutcome, ...]
    failures_after: tuple[FailureOutcome, ...]
    drain_cost: _Cost
    routers: tuple[Router, ...]
    arcs: tuple[StoredArc, ...]
    scenarios: StoredTraffic
    next_hops: str
    harmed: tuple[str, ...] = ()
    new_splits: tuple[Split, ...] = ()
    protected_before: tuple[FailureOutcome, ...] = ()
    protected_after: tuple[FailureOutcome, ...] = ()
    as_measured_before: AsMeasured | None = None
    as_measured_after: AsMeasured | None = None
    measured: StoredTraffic | None = None
    measured_left_out: bool = False
    beyond: Beyond = Beyond()
    supposes: tuple[str, ...] = ()
    follows: str | None = None


_OUTCOME_KEYS = ("excess", "overload", "congests", "overloads", "raised_utilisation", "raised_arc")
ADDED_IN_FORMAT_2 = {
    "": (
        "harmed",
        "new_splits",
        "protected_before",
        "protected_after",
        "as_measured_before",
        "as_measured_after",
        "measured",
        "measured_left_out",
        "beyond",
    ),
    "search": ("dual_bound", "found_nothing", "ended_early"),
    "settings": ("protect", "good_enough"),
    "routers": ("transit", "ecmp", "is_entry"),
    "arcs": ("ceiling",),
    "failures_before": _OUTCOME_KEYS,
    "failures_after": _OUTCOME_KEYS,
}
"""The keys that format 1 lacks, by the part of the file that has them. "" is the top level."""
