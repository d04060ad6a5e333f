"""A plan has to be safe whether a flapping link is up or down."""

from dataclasses import replace

from ospfd_te.model.flapping import Flapping
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Change, Plan
from ospfd_te.model.wording import listing
from ospfd_te.verify.checks import step_checks


def danger_of(flapping: Flapping, plan: Plan) -> str | None:
    """A clause on how a step can loop or overload, with some of these links up and others down."""
    if not flapping.links:
        return None
    names = listing(flapping.names)
    touched = (plan.network.arcs[change.arc] for step in plan.steps for change in step.changes)
    if any(arc.owner in flapping.interfaces for arc in touched):
        return f"it changes a cost of a flapping link ({names})"
    for network in flapping.variants(plan.network):
        for check in step_checks(_moved_to(network, plan)):
            if not check.passed:
                flap = "flaps" if len(flapping.names) == 1 else "flap"
                return f"it is not safe while {names} {flap}. {check.detail.removesuffix('.')}"
    return None


def _moved_to(network: Network, plan: Plan) -> Plan:
    places = {(arc.owner, arc.target): place for place, arc in enumerate(network.arcs)}
    place = [places.get((arc.owner, arc.target), -1) for arc in plan.network.arcs]
    steps = tuple(
        replace(step, changes=tuple(Change(place[it.arc], it.cost) for it in step.changes))
        for step in plan.steps
    )
    moved = replace(plan, network=network, steps=steps)
    return replace(moved, costs_after=tuple(moved.costs_at(len(steps)).tolist()))
