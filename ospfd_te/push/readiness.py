"""What has to hold on the routers before a plan's first step."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from ospfd_te.devices.state import Survey
from ospfd_te.devices.survey import survey
from ospfd_te.errors import RefusedError
from ospfd_te.model.network import Interface, Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.wording import listing
from ospfd_te.push.context import Context
from ospfd_te.push.flapping import danger_of
from ospfd_te.sources.live import reconcile
from ospfd_te.verify.loops import first_loop, tables_under


def routers_of(plan: Plan) -> list[str]:
    """Those that it changes."""
    return list(dict.fromkeys(map(plan.router_of, plan.steps)))


def free_to_flap(context: Context, plan: Plan) -> frozenset[Interface]:
    """The ends of the flapping links, if the plan is safe whatever they do."""
    flapping = context.links.flapping()
    return frozenset() if danger_of(flapping, plan) else flapping.interfaces


def survey_for(context: Context, plan: Plan, routers: Iterable[str]) -> Survey:
    """A flapping link that the plan leaves out may be up, and has to be known by its name."""
    return survey(context.fleet, context.links.flapping().up(plan.network), routers)


def survey_before(context: Context, plan: Plan, *, unattended: bool = False) -> Survey:
    """Raises RouterFaultError if a router to be changed is silent, and RefusedError for an
    outdated plan. The message of the latter is a clause.
    """
    found = survey_for(context, plan, routers_of(plan))
    found.require(routers_of(plan))
    live = reconcile(plan.network, found)
    if clauses := live.clauses(free_to_flap(context, plan)):
        raise RefusedError(f"it is outdated, because {summary(clauses)}. Plan again")
    if loop := _loop_as_announced(plan, live.network):
        raise RefusedError(f"with the routes that are announced now, {loop}. Plan again")
    if live.unreported and not context.settings.assume_unreported_costs:
        raise RefusedError(
            f"the cost of {summary(live.unreported)} is automatic, and its "
            "router does not report it. Configure it, or set push.assume_unreported_costs"
        )
    if unattended and found.assumed:
        names = listing(sorted(found.assumed))
        raise RefusedError(
            f"no router gives the OSPF database, and {names} cannot be read, so it needs approval"
        )
    return found


def _loop_as_announced(plan: Plan, live: Network) -> str | None:
    """The database may hold a destination that the plan was not checked for."""
    beyond = live.beyond
    if beyond.routed() == plan.network.beyond.routed():
        return None
    if not beyond.fits(set(plan.network.names)):
        return "a router that the plan does not know leads to an exit"
    network = replace(plan.network, beyond=beyond)
    states = (tables_under(network, plan.costs_at(done)) for done in range(len(plan.steps) + 1))
    for number, step in enumerate(pairwise(states), 1):
        if loop := first_loop(network, step):
            return f"{loop} during step {number}"
    return None


def blind_spots(plan: Plan, found: Survey) -> list[str]:
    """Sentences on what the routers do not let a rollout check."""
    notes = []
    if unreported := reconcile(plan.network, found).unreported:
        notes.append(f"The cost of {summary(unreported)} was assumed.")
    if found.assumed:
        notes.append(f"The last known costs of {listing(sorted(found.assumed))} were assumed.")
    for router in routers_of(plan):
        interfaces = found.states[router].interfaces.values()
        if all(interface.advertised is None for interface in interfaces):
            notes.append(f"{router} does not report the costs that it advertises.")
        if all(interface.neighbours is None for interface in interfaces):
            notes.append(f"{router} does not report its adjacencies.")
    return notes


def summary(findings: Sequence[object]) -> str:
    first, *others = dict.fromkeys(map(str, findings))
    return first + (f" (and {len(others)} more)" if others else "")
