"""After a crash: finds out from the routers how the open step ended, and closes the push."""

from ospfd_te.devices.driver import holding
from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.model.attribution import Attribution
from ospfd_te.push.context import Context
from ospfd_te.push.open_step import close_step, would_keep
from ospfd_te.push.result import Outcome, Result, plan_name
from ospfd_te.store.journal import Phase, PushRecord, StepRecord


def recover(context: Context, push: PushRecord, who: Attribution, *, dry_run: bool) -> Result:
    """Needs the push lock. A dry run reads the router, and changes neither it nor the journal."""
    step, landed = context.journal.open_step(), push.steps_landed
    opening = f"The rollout of {plan_name(push.digest)} was cut short"
    try:
        if step is not None and dry_run:
            return Result(Outcome.UNSETTLED, f"{opening}: {_report(context, step)}.", landed)
        step = step and close_step(context, step)
    except RouterFaultError as error:
        sentence = f"{opening}, and step {landed + 1} is still open: {error}"
        return Result(Outcome.UNSETTLED, sentence, landed, router_failed=True)
    found = ""
    if step is not None:
        landed += step.phase is Phase.LANDED
        fate = "landed" if step.phase is Phase.LANDED else "is undone"
        found = f"step {step.number} on {step.router} {fate}, so "
    sentence = f"{opening}: {found}it stops after {landed} of {push.step_count} steps."
    if not dry_run:
        if step is not None:
            # Whatever is pushed next must not overlap with what the router has just undone.
            context.clock.sleep(context.settings.settle)
        context.journal.end_recovery(push.id, Outcome.STOPPED, sentence, who)
    return Result(Outcome.STOPPED, sentence, landed)


def _report(context: Context, step: StepRecord) -> str:
    leaves = context.fleet.ask(step.router, lambda device: device.leaves())
    if would_keep(step, leaves):
        found = "is in force, and would be kept"
    elif holding(step.edit.new, leaves):
        found = "is in force, and would be undone"
    else:
        found = "is not in force"
    return f"step {step.number} on {step.router} {found}. A dry run leaves it open"
