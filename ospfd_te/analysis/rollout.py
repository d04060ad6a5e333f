"""A plan's steps as the operator follows them, there and back."""

from dataclasses import dataclass

from ospfd_te.model.plan import Plan


@dataclass(frozen=True)
class CostEdit:
    arc: int
    old: int
    new: int


@dataclass(frozen=True)
class Commit:
    """One step on its router, and the peak once it has settled."""

    router: str
    edits: tuple[CostEdit, ...]
    peak: float


def way_there(plan: Plan) -> list[Commit]:
    return [_commit(plan, step, step + 1) for step in range(len(plan.steps))]


def way_back(plan: Plan) -> list[Commit]:
    """The same states in reverse, so each step is as safe as it was on the way there."""
    return [_commit(plan, step + 1, step) for step in reversed(range(len(plan.steps)))]


def peaks(plan: Plan) -> list[float]:
    """The peak today, and after each step."""
    return [plan.before.max_utilisation, *(step.max_utilisation for step in plan.steps)]


def _commit(plan: Plan, start: int, end: int) -> Commit:
    step = plan.steps[min(start, end)]
    old, new = plan.costs_at(start), plan.costs_at(end)
    edits = (
        CostEdit(change.arc, int(old[change.arc]), int(new[change.arc])) for change in step.changes
    )
    return Commit(plan.router_of(step), tuple(edits), peaks(plan)[end])
