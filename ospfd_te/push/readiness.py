"""What has to hold on the routers before a plan's first step."""

from ospfd_te.devices.fleet import Survey
from ospfd_te.errors import RefusedError
from ospfd_te.model.plan import Plan
from ospfd_te.push import drift
from ospfd_te.push.context import Context


def survey_before(context: Context, plan: Plan) -> Survey:
    """Raises RouterFaultError for a router that is silent, and RefusedError for an outdated plan.

    The message of the latter is a clause.
    """
    network = plan.network
    in_service = drift.routers_in_service(network)
    # Routers that were down are asked too: one that is back makes the plan outdated.
    inventory = context.fleet.inventory
    reachable = [
        router.name
        for router in network.routers
        if not router.is_exit and inventory.settings_of(router.name).host
    ]
    survey = context.fleet.read(dict.fromkeys([*in_service, *reachable]))
    survey.require(in_service)
    if found := drift.differences(network, network.costs, survey):
        raise RefusedError(f"it is outdated, because {summary(found)}. Plan again")
    unreported = drift.unreported_costs(network, survey)
    if unreported and not context.settings.assume_unreported_costs:
        raise RefusedError(
            f"the cost of {summary([str(each) for each in unreported])} is automatic, and its "
            "router does not report it. Configure it, or set push.assume_unreported_costs"
        )
    return survey


def blind_spots(plan: Plan, survey: Survey) -> list[str]:
    """Sentences on what the routers do not let a rollout check."""
    notes = []
    if unreported := drift.unreported_costs(plan.network, survey):
        notes.append(f"The cost of {summary([str(each) for each in unreported])} was assumed.")
    for router in dict.fromkeys(map(plan.router_of, plan.steps)):
        interfaces = survey.states[router].interfaces.values()
        if all(interface.advertised is None for interface in interfaces):
            notes.append(f"{router} does not report the costs that it advertises.")
        if all(interface.neighbours is None for interface in interfaces):
            notes.append(f"{router} does not report its adjacencies.")
    return notes


def summary(findings: list[str]) -> str:
    return findings[0] + (f" (and {len(findings) - 1} more)" if findings[1:] else "")
