"""Orders a step's costs for a router that takes them one at a time."""

import logging
from collections.abc import Iterator
from functools import cache
from itertools import islice, permutations

from ospfd_te.errors import RefusedError
from ospfd_te.model.network import Interface
from ospfd_te.model.plan import Plan
from ospfd_te.store.journal import CostChange
from ospfd_te.verify.loops import Tables, first_loop, tables_under
from ospfd_te.verify.rules import FORCED_KINDS

_MOST_ORDERS = 120

log = logging.getLogger(__name__)


def in_safe_order(plan: Plan, number: int, changes: list[CostChange]) -> list[CostChange]:
    """Raises RefusedError if it finds none, unless the plan is one that has to happen."""
    if len(changes) < 2:
        return changes
    router = plan.router_of(plan.steps[number - 1])
    if order := next(_safe_orders(plan, number, router, changes), None):
        return order
    danger = (
        f"step {number} changes {len(changes)} costs on {router}, which takes them one at a time, "
        "and traffic can loop in between"
    )
    if plan.kind not in FORCED_KINDS:
        raise RefusedError(f"{danger}. Lock one of those links, and plan again")
    log.warning("Going ahead, although %s.", danger)
    return changes


def _safe_orders(
    plan: Plan, number: int, router: str, changes: list[CostChange]
) -> Iterator[list[CostChange]]:
    """Nothing waits between two costs, so each router may be at any point of the way."""
    network = plan.network

    @cache
    def after(made: frozenset[CostChange]) -> Tables:
        costs = plan.costs_at(number - 1).copy()
        for change in made:
            costs[list(network.interfaces[Interface(router, change.interface)])] = change.new_cost
        return tables_under(network, costs)

    decreases_first = sorted(changes, key=lambda change: change.new_cost - change.old_cost)
    for order in islice(permutations(decreases_first), _MOST_ORDERS):
        states = [after(frozenset(order[:made])) for made in range(len(order) + 1)]
        if first_loop(network, states) is None:
            yield list(order)
