"""The verifier: works out afresh what a plan does, and shares no code with what made it."""

from collections.abc import Iterator

import numpy as np

from ospfd_te.model.arrays import Bools, Costs
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.plan import Check, Plan, PlanKind
from ospfd_te.verify import harm, rules
from ospfd_te.verify.constraints import check_end
from ospfd_te.verify.figures import check_figures
from ospfd_te.verify.findings import Findings
from ospfd_te.verify.forwarding import next_hops
from ospfd_te.verify.needless import check_need
from ospfd_te.verify.rerouting import reusing_routings
from ospfd_te.verify.rollout import StepWalk
from ospfd_te.verify.rules import Faults, judge


@reusing_routings()
def verify_plan(plan: Plan) -> tuple[Check, ...]:
    """Every check that applies to this kind of plan, its format and its settings.

    It ignores `plan.checks`, unless the plan's file left out the matrices that one of them needs.
    """
    if fault := next(rules.unusable_costs(plan), None):
        return (Check("costs", False, fault),)
    found = Findings(plan)
    rollout = StepWalk(plan, found.today.routing, found.end.routing)
    realisable, explicit = _check_hops(plan, found.end.routing.hops)
    return (
        rules.check_costs(plan),
        realisable,
        check_need(found, rule_checks, explicit),
        *_check_safety(found, rollout),
        check_figures(found, rollout.peaks),
        *_check_limits(found, rollout),
    )


def rule_checks(plan: Plan) -> Iterator[Check]:
    """The checks that read none of the plan's figures or next hops, with the slow ones last.

    They can judge a variation of a plan that has only its costs and steps replaced. None
    passes if the plan's file left out the measured matrices, since it cannot be tried on them.
    """
    if fault := next(rules.unusable_costs(plan), None):
        yield Check("costs", False, fault)
        return
    yield rules.check_costs(plan)
    found = Findings(plan)
    if found.lacks_matrices:
        yield Check("all-matrices", False, "The measured matrices are not at hand.")
    rollout = StepWalk(plan, found.today.routing, found.end.routing)
    yield from _check_safety(found, rollout)
    yield from _check_limits(found, rollout)


def step_checks(plan: Plan) -> Iterator[Check]:
    """Whether no step loops or overloads. Like `rule_checks`, it can judge a variation."""
    found = Findings(plan)
    return StepWalk(plan, found.today.routing, found.end.routing).safety()


def verify_costs(plan: Plan, costs: Costs) -> tuple[Check, ...]:
    """Whether costs read back from the routers give the plan's next hops, and no others."""
    return _check_hops(plan, next_hops(plan.network, costs))


def _check_hops(plan: Plan, hops: Bools) -> tuple[Check, Check]:
    network = plan.network

    def faults(these: Bools, without: Bools, wording: str) -> Faults:
        if these.shape != without.shape:
            yield "The plan's next hops are not for this network."
            return
        for target, arc in np.argwhere(these & ~without):
            router = network.arcs[arc].source
            yield wording.format(network.names[target], router, network.label(arc))

    missing = faults(plan.next_hops, hops, "Towards {}, {} would not use {} as intended.")
    extra = faults(hops, plan.next_hops, "Towards {}, {} would use {}, which is not intended.")
    return (
        judge("realisable", missing, "The new costs give every intended next hop."),
        judge("explicit", extra, "The new costs give no other next hop."),
    )


def _check_safety(found: Findings, rollout: StepWalk) -> Iterator[Check]:
    if found.plan.kind is not PlanKind.DESIGN:
        yield from rollout.safety()
        yield rules.check_steps(found.plan)
    yield harm.check_delivery(found)


def _check_limits(found: Findings, rollout: StepWalk) -> Iterator[Check]:
    plan = found.plan
    if not plan.network.tunable.all():
        yield rules.check_locks(plan)
    if plan.kind is PlanKind.RELIEF:
        yield rules.check_budget(plan)
    if plan.settings.symmetric:
        yield rules.check_symmetry(plan)
    yield from rollout.limits()
    yield from check_end(plan, found.today.routing, found.end.routing)
    if plan.format == 1:
        return
    if plan.measured is not None or found.lacks_matrices:
        yield harm.check_matrices(found)
    if len(plan.network.non_transit):
        yield harm.check_transit(found, rollout.faults.get("transit"))
    if plan.settings.protect is not FailureKind.NONE:
        yield harm.check_harm(found)
