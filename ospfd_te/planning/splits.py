"""Takes the splits that the verifier finds needless out of a plan."""

from dataclasses import replace

import numpy as np

from ospfd_te.model.plan import Plan, PlanKind, Step
from ospfd_te.planning.assembly import Draft
from ospfd_te.planning.loads import utilisation_under
from ospfd_te.verify.checks import rule_checks
from ospfd_te.verify.findings import Findings
from ospfd_te.verify.needless import find_needless
from ospfd_te.verify.rerouting import reusing_routings


@reusing_routings()
def without_needless_splits(plan: Plan, draft: Draft) -> Draft | None:
    """The draft of this plan with the verifier's alternatives taken, or None if it offers none.

    Each alternative has fewer new splits than the last, so this ends.
    """
    is_explicit = all(check.passed for check in plan.checks if check.name == "explicit")
    if is_explicit or plan.kind is not PlanKind.RELIEF:
        return None
    while needless := find_needless(Findings(plan), rule_checks):
        plan = needless.alternative
    steps = (Step(step.changes, _peak(plan, done)) for done, step in enumerate(plan.steps, 1))
    return replace(draft, costs=np.array(plan.costs_after, dtype=np.int64), steps=tuple(steps))


def _peak(plan: Plan, steps_done: int) -> float:
    return float(utilisation_under(plan.network, plan.scenarios, plan.costs_at(steps_done)).max())
