"""A plan that was made earlier, on the traffic of the present."""

from dataclasses import replace

from ospfd_te.bounds.beside import bounds_beside
from ospfd_te.model.choices import Objective
from ospfd_te.model.plan import Plan
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.assembly import Draft, evaluated_plan
from ospfd_te.routing.evaluate import offered_loads
from ospfd_te.verify.checks import verify_plan
from ospfd_te.verify.rerouting import reusing_routings


@reusing_routings()
def restated(plan: Plan, present: Snapshot) -> Plan:
    """The same changes, steps and digest, with every figure and check worked out again.

    `present` has the plan's links and costs, and its traffic is the scenarios.
    """
    network, scenarios = present.network, present.traffic

    def peak_after(done: int) -> float:
        loads = offered_loads(network, scenarios, plan.costs_at(done))
        return float(network.utilisation(loads).max())

    steps = tuple(replace(it, max_utilisation=peak_after(n)) for n, it in enumerate(plan.steps, 1))
    # What the search proved holds only for its own traffic.
    search = replace(plan.search, proven_gap=None, dual_bound=None, ended_early=None)
    draft = Draft(plan.kind, plan.costs_at(len(steps)), steps, search)
    fortz_thorup = plan.settings.objective is Objective.FORTZ_THORUP
    with bounds_beside(network, scenarios, fortz_thorup=fortz_thorup) as ready:
        now = evaluated_plan(present, scenarios, plan.settings, draft, plan.created)
        now = replace(now, format=plan.format, expires=plan.expires, restates=plan)
        checks, bounds = verify_plan(now), ready()
    return replace(
        now, checks=checks, lower_bound=bounds.utilisation, objective_bound=bounds.fortz_thorup
    )
