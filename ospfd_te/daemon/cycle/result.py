"""How a cycle ended."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ospfd_te.config.daemon import Event
from ospfd_te.errors import OspfdTeError
from ospfd_te.formats.plan.plan_file import measures_to_document, plan_to_document
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.plan import Plan
from ospfd_te.push.result import plan_name


class Ending(StrEnum):
    NO_CHANGE = "no_change"
    DRY_RUN = "dry_run"
    WAITING = "waiting"
    HELD = "held"
    PUSHED = "pushed"
    STOPPED = "stopped"
    ROLLED_BACK = "rolled_back"
    FAILED = "failed"


class Fault(StrEnum):
    """What went wrong, as the label of a metric."""

    INPUT = "input"
    ROUTER = "router"
    SEARCH = "search"
    PUSH = "push"
    HARM = "harm"
    MAINTENANCE = "maintenance"
    DISK_FULL = "disk_full"
    CORRUPT_DATABASE = "corrupt_database"
    DATABASE = "database"
    CONFIG = "config"
    WEBHOOK = "webhook"
    INTERNAL = "internal"


# Input and routers that cannot be read come back by themselves, and nothing was tried meanwhile.
FAULTS_THAT_PAUSE = (Fault.SEARCH, Fault.PUSH, Fault.INTERNAL)


class Congestion(NamedTuple):
    """How many links are above their ceiling, and how many failures congest. NaN is unknown."""

    links: float = math.nan
    failures: float = math.nan


class Notice(NamedTuple):
    """Something that a person should hear of, whatever else the cycle does."""

    event: Event
    sentence: str


@dataclass(frozen=True)
class CycleResult:
    """`sentence` is the cycle's log line, and `exit_status` that of `run --once`.

    A cycle that `is_deferred` had work to do, and another is due as soon as the policy allows.
    `held_link` names the fullest link above its ceiling that it was held from relieving.
    """

    ending: Ending
    sentence: str
    plan: Plan | None = None
    fault: Fault | None = None
    exit_status: int = 0
    is_deferred: bool = False
    congestion: Congestion | None = None
    held_link: str | None = None


def outcome_document(outcome: CycleResult) -> JsonObject:
    """`plan` is the plan file as it was made, and `present` has its figures in this cycle."""
    plan = outcome.plan
    return {
        "outcome": outcome.ending,
        "fault": outcome.fault,
        "sentence": outcome.sentence,
        "plan": plan and plan_to_document(plan.restates or plan),
        "present": plan
        and {
            "before": measures_to_document(plan.before),
            "after": measures_to_document(plan.after),
        },
    }


def failed(error: OspfdTeError, fault: Fault) -> CycleResult:
    return CycleResult(Ending.FAILED, f"The cycle failed: {error}", None, fault, error.exit_status)


def named(plan: Plan) -> str:
    return plan_name(plan.digest)
