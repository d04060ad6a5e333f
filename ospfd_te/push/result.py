"""How a rollout ended."""

from dataclasses import dataclass
from enum import StrEnum

from ospfd_te.errors import RefusedError, RouterError
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import count


class Outcome(StrEnum):
    DONE = "done"
    REFUSED = "refused"
    """No router was touched."""
    STOPPED = "stopped"
    """On a step of the plan: it was asked to stop, the network changed, or the process died."""
    FAILED = "failed"
    """A router failed. The open step was undone, and the earlier ones stay."""
    WENT_BACK = "went_back"
    """A health check failed, and the whole push was undone."""
    DEFERRED = "deferred"
    """Going back was called for, and was stopped. It stays due."""
    STUCK = "stuck"
    """Going back was called for, but has no safe order or did not finish. It needs a person."""
    UNSETTLED = "unsettled"
    """The fate of the open step is unknown. Nothing is pushed until its router has told.

    The name follows the value, which metrics and the state database hold.
    """


@dataclass(frozen=True)
class Result:
    """`steps_landed` are those that are in force. `notes` are sentences on what was left out.

    `push` is the rollout's entry in the journal, if it got that far. A push for a work
    `is_unhealthy` if it has failed a health check, which the work has to go back from.
    """

    outcome: Outcome
    sentence: str
    steps_landed: int = 0
    plan: Plan | None = None
    notes: tuple[str, ...] = ()
    router_failed: bool = False
    push: int | None = None
    is_unhealthy: bool = False

    @property
    def exit_status(self) -> int:
        if self.outcome is Outcome.DONE:
            return 0
        return RouterError.exit_status if self.router_failed else RefusedError.exit_status


def plan_name(digest: str) -> str:
    return f"plan {digest[:12]}"


def size_of(plan: Plan) -> str:
    return f"{count(len(plan.changed_arcs), 'cost')} in {count(len(plan.steps), 'step')}"
