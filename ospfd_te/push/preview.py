"""What a push would send, found out without changing or locking anything."""

from dataclasses import dataclass
from functools import partial

from ospfd_te.devices.driver import Device, Leaves
from ospfd_te.errors import RefusedError
from ospfd_te.model.plan import Plan
from ospfd_te.push.admission import objection_to
from ospfd_te.push.changes import changes_by_step
from ospfd_te.push.context import Context
from ospfd_te.push.readiness import survey_before
from ospfd_te.push.result import plan_name


@dataclass(frozen=True)
class StepRequests:
    """`requests` are what is sent to lock, change and save, in order."""

    router: str
    dialect: str
    transaction: str
    requests: tuple[str, ...]


def preview(context: Context, plan: Plan) -> list[StepRequests]:
    """Raises RefusedError or RouterError for a plan that a push would refuse."""
    with context.fleet.keeping_sessions():
        try:
            if objection := objection_to(plan, context.clock.now()):
                raise RefusedError(objection)
            survey = survey_before(context, plan)
            steps = changes_by_step(plan, survey, context.journal.set_costs().values())
        except RefusedError as error:
            raise RefusedError(f"refused {plan_name(plan.digest)}: {error}.") from None
        seconds = context.settings.confirm_timeout
        return [
            context.fleet.ask(
                plan.router_of(step),
                partial(_requests, {each.interface: each.new_leaf for each in changes}, seconds),
            )
            for step, changes in zip(plan.steps, steps, strict=True)
        ]


def _requests(wanted: Leaves, confirm_seconds: int, device: Device) -> StepRequests:
    requests = tuple(device.preview(wanted, confirm_seconds))
    return StepRequests(device.router, device.dialect, device.style, requests)
