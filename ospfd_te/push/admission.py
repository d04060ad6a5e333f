"""Which plans may be pushed at all."""

from datetime import datetime

from ospfd_te.model.plan import Plan, PlanKind
from ospfd_te.model.wording import listing, moment
from ospfd_te.model.works import Works
from ospfd_te.verify.checks import verify_plan


def lifted_work(plan: Plan, works: Works) -> str | None:
    """A clause, if the plan would put traffic on something that is under maintenance."""
    for change in (change for step in plan.steps for change in step.changes):
        arc = plan.network.arcs[change.arc]
        if change.cost < plan.network.drain_cost and (work := works.holding(arc)):
            return (
                f"it gives {arc.owner} cost {change.cost}, and {work.subject} is under "
                "maintenance. End that with `ospfd-te undrain`"
            )
    return None


def objection_to(plan: Plan, now: datetime) -> str | None:
    """Why the plan itself cannot be pushed. The verdicts that it carries are not relied on."""
    if plan.supposes:
        return (
            f"it is for a network that does not exist, with {listing(plan.supposes, 6)}. "
            "Once that is built, update the topology and plan again"
        )
    if plan.kind is PlanKind.DESIGN:
        return (
            "it was made from scratch, so it has no safe steps. Plan again without --from-scratch"
        )
    if now >= plan.expires:
        return f"it expired at {moment(plan.expires)}. Plan again"
    if not plan.checks:
        return "it was never verified. Plan again"
    for check in plan.checks if not plan.verified else verify_plan(plan):
        if not check.passed:
            return f'it fails the check "{check.name}": {check.detail.removesuffix(".")}'
    return None
