"""The checks that read a plan's costs and steps without routing anything.

Like all checks, each is a generator of faults: sentences, of which the first is reported.
"""

from collections.abc import Iterator

import numpy as np

from ospfd_te.model.arrays import Bools
from ospfd_te.model.plan import Check, Plan, PlanKind
from ospfd_te.model.wording import count

Faults = Iterator[str]

TOLERANCE = 1e-9

FORCED_KINDS = (PlanKind.DRAIN, PlanKind.RETURN)
"""Plans whose end is not the product's choice: it may hold drains, and be worse than today."""


def judge(name: str, faults: Faults, otherwise: str) -> Check:
    fault = next(faults, None)
    return Check(name, fault is None, fault or otherwise)


def percentages(first: float, second: float) -> tuple[str, str]:
    """Two different shares, with enough decimals to tell them apart."""
    decimals = next((n for n in range(1, 9) if f"{first:.{n}%}" != f"{second:.{n}%}"), 9)
    return f"{first:.{decimals}%}", f"{second:.{decimals}%}"


def in_scenario(plan: Plan, scenario: int) -> str:
    names = plan.scenarios.names
    return f" in scenario {names[scenario]}" if len(names) > 1 else ""


def _costs_set(plan: Plan) -> Iterator[tuple[str, int, int]]:
    """Who sets which arc to what cost."""
    for number, step in enumerate(plan.steps, 1):
        yield from ((f"Step {number}", change.arc, change.cost) for change in step.changes)
    yield from (("The plan", arc, plan.costs_after[arc]) for arc in plan.changed_arcs)


def unusable_costs(plan: Plan) -> Faults:
    """Faults that leave nothing to route, so that no other check can run."""
    network = plan.network
    if len(plan.costs_after) != len(network.arcs):
        yield f"The plan has {len(plan.costs_after)} new costs for {len(network.arcs)} arcs."
    if plan.scenarios.routers != network.names or not len(plan.scenarios):
        yield "The plan holds no traffic for the routers of its network."
    if plan.measured is not None and (plan.measured.routers != network.names or not plan.measured):
        yield "The plan's measured matrices are not for the routers of its network."
    for arc in np.flatnonzero(network.costs < 1).tolist():
        yield f"{network.label(arc)} has a cost of {network.costs[arc]} today, which is below 1."
    for who, arc, cost in _costs_set(plan):
        if not 0 <= arc < len(network.arcs):
            yield f"{who} changes arc {arc}, which the network does not have."
        elif not isinstance(cost, int | np.integer) or not 1 <= cost <= network.max_cost:
            yield (
                f"{who} sets {network.label(arc)} to {cost}, "
                f"which is not a whole number from 1 to {network.max_cost}."
            )


def check_costs(plan: Plan) -> Check:
    network, settings = plan.network, plan.settings
    least, most = network.cost_range(settings.min_cost, settings.max_cost)
    if plan.kind in FORCED_KINDS:
        least, most = 1, network.max_cost

    def faults() -> Faults:
        for who, arc, cost in _costs_set(plan):
            start = network.arcs[arc].cost
            on_its_way = cost != plan.costs_after[arc] or cost == start
            if least <= cost <= most or (
                on_its_way and min(start, least) <= cost <= max(start, most)
            ):
                continue
            why = "a drain" if cost >= network.drain_cost else f"outside {least} to {most}"
            yield f"{who} sets {network.label(arc)} to {cost}, which is {why}."

    return judge("costs", faults(), f"Every new cost is a whole number from {least} to {most}.")


def check_steps(plan: Plan) -> Check:
    network = plan.network

    def faults() -> Faults:
        costs = network.costs.copy()
        for number, step in enumerate(plan.steps, 1):
            arcs = [change.arc for change in step.changes]
            routers = sorted({network.arcs[arc].source for arc in arcs})
            if len(routers) != 1:
                yield f"Step {number} changes {' and '.join(routers) or 'nothing'}, not one router."
            if len(set(arcs)) < len(arcs):
                yield f"Step {number} sets {network.label(max(arcs, key=arcs.count))} twice."
            costs[arcs] = [change.cost for change in step.changes]
            for owner in (network.arcs[arc].owner for arc in arcs):
                if len(set(costs[list(network.interfaces[owner])])) > 1:
                    yield f"Step {number} gives the interface {owner} more than one cost."
        for arc in np.flatnonzero(costs != plan.costs_after).tolist():
            yield (
                f"The steps leave {network.label(arc)} at {costs[arc]}, "
                f"but the plan ends at {plan.costs_after[arc]}."
            )
        most = plan.settings.max_steps
        is_limited = plan.format > 1 and plan.kind is PlanKind.RELIEF
        if is_limited and len(plan.steps) > max(most, len(plan.changed_arcs)):
            changes = count(len(plan.changed_arcs), "changed cost")
            yield f"The plan takes {len(plan.steps)} steps for {changes}, and max_steps is {most}."

    return judge("steps", faults(), "Each step changes one router, and the last ends the plan.")


def _changeable(plan: Plan) -> Bools:
    network = plan.network
    if plan.kind is PlanKind.DRAIN:
        return ~network.outside
    if plan.kind is PlanKind.RETURN:
        return network.with_costs([1] * len(network.arcs)).tunable
    return network.tunable


def check_locks(plan: Plan) -> Check:
    network, changeable = plan.network, _changeable(plan)

    def faults() -> Faults:
        for who, arc, cost in _costs_set(plan):
            if not changeable[arc] and cost != network.arcs[arc].cost:
                drained = network.drained[list(network.links[network.arcs[arc].link])].any()
                why = "on a drained link" if drained else "locked"
                yield f"{who} changes {network.label(arc)}, which is {why}."

    return judge("locks", faults(), "No cost changes that has to stay as it is.")


def check_budget(plan: Plan) -> Check:
    arcs, budget = plan.changed_arcs, plan.settings.max_changes
    if plan.settings.symmetric:
        changes, noun = len({plan.network.arcs[arc].link for arc in arcs}), "link"
    else:
        changes, noun = len(arcs), "cost"
    detail = f"The plan changes {count(changes, noun)}, and max_changes is {budget}."
    return Check("max-changes", changes <= budget, detail)


def check_symmetry(plan: Plan) -> Check:
    network, costs = plan.network, plan.costs_after
    faults = (
        f"{network.label(arc)} ends at {costs[arc]}, but {network.label(back)} at {costs[back]}."
        for arc in plan.changed_arcs
        if (back := network.reverse[arc]) >= 0 and costs[arc] != costs[back]
    )
    return judge("symmetric", faults, "Every changed link ends with the same cost both ways.")
