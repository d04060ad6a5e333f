"""Turns a plan's steps into changes of configuration."""

from collections.abc import Iterable

from ospfd_te.devices.faults import RouterFaultError
from ospfd_te.devices.state import Survey
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan
from ospfd_te.push.one_by_one import in_safe_order
from ospfd_te.store.journal import CostChange, SetCost


def changes_by_step(
    plan: Plan, survey: Survey, set_costs: Iterable[SetCost]
) -> list[list[CostChange]]:
    """A cost that returns to an automatic original loses its leaf again."""
    leaves = _leaves_today(plan, survey)
    automatic = {
        ours.interface: ours.original_cost
        for ours in set_costs
        if ours.was_automatic and leaves.get(ours.interface) == ours.leaf
    }
    costs = {arc.owner: arc.cost for arc in plan.network.arcs}
    automatic |= {owner: costs[owner] for owner, leaf in leaves.items() if leaf is None}
    steps = []
    for number, step in enumerate(plan.steps, 1):
        wanted = {plan.network.arcs[change.arc].owner: change.cost for change in step.changes}
        changes = []
        for owner, cost in wanted.items():
            leaf = None if automatic.get(owner) == cost else cost
            if leaf != leaves[owner]:
                changes.append(CostChange(owner.name, costs[owner], leaves[owner], cost, leaf))
            costs[owner], leaves[owner] = cost, leaf
        is_atomic = survey.states[plan.router_of(step)].is_atomic
        steps.append(changes if is_atomic else in_safe_order(plan, number, changes))
    return steps


def newly_fixed(plan: Plan, steps: list[list[CostChange]]) -> list[Interface]:
    """The interfaces that have no leaf before these steps, and have one after."""
    first: dict[Interface, int | None] = {}
    last: dict[Interface, int | None] = {}
    for step, changes in zip(plan.steps, steps, strict=True):
        for change in changes:
            owner = Interface(plan.router_of(step), change.interface)
            first.setdefault(owner, change.old_leaf)
            last[owner] = change.new_leaf
    return [owner for owner in first if first[owner] is None and last[owner] is not None]


def _leaves_today(plan: Plan, survey: Survey) -> dict[Interface, int | None]:
    leaves = {}
    for step in plan.steps:
        for change in step.changes:
            owner = plan.network.arcs[change.arc].owner
            state = survey.interface(owner)
            if state is None or not state.editable:
                raise RouterFaultError(
                    owner.router,
                    f"has no OSPF configuration of its own for {owner.name}",
                    "Configure the interface by name, or lock its link in the topology.",
                )
            leaves[owner] = state.configured
    return leaves
