"""Whether a plan makes traffic split where its gain does not need that.

A plan intends today's next hops, and the diversions that it needs. A tie ends when a cost moves by
1. So a new split is needless if moving one changed cost by 1 leaves fewer new splits, in a plan
that is as good and keeps every rule. Where that cannot be shown, the split counts as needed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.model.plan import Change, Check, Plan, PlanKind, Step
from ospfd_te.model.wording import count, listing
from ospfd_te.verify.as_good import is_as_good
from ospfd_te.verify.findings import Findings
from ospfd_te.verify.forwarding import HopSet
from ospfd_te.verify.rerouting import reusing_routings

Rules = Callable[[Plan], Iterable[Check]]
"""The checks that a variation of a plan has to pass."""


class Needless(NamedTuple):
    """A split, and the plan with one cost moved. Only its costs and its steps' changes are true."""

    arcs: HopSet
    moved: int
    alternative: Plan


def check_need(found: Findings, rules: Rules, hops: Check) -> Check:
    """The check `explicit`, given its verdict on the next hops that the plan records.

    The need for a split rests on the traffic that the plan was made for, and is not judged again.
    """
    plan, network = found.plan, found.plan.network
    if not hops.passed or plan.format == 1 or plan.restates or plan.kind is not PlanKind.RELIEF:
        return hops
    if not (splits := len(found.new_splits)):
        return replace(hops, detail=f"{hops.detail} No traffic splits in a new way.")
    if not _can_judge(found):
        doubt = f"Whether the plan needs its {count(splits, 'new split')} is too much to check."
        return replace(hops, detail=f"{hops.detail} {doubt}")
    if (needless := find_needless(found, rules)) is None:
        need = (
            f"The plan needs its {count(splits, 'new split')}: with any changed cost moved by 1, "
            "it would have no fewer, do worse, or break a limit."
        )
        return replace(hops, detail=f"{hops.detail} {need}")
    arcs, moved, alternative = needless
    detail = (
        f"{network.arcs[arcs[0]].source} would split traffic over "
        f"{listing([network.label(arc) for arc in arcs])}, which the plan does not need: it does "
        f"as well with {network.label(moved)} at {alternative.costs_after[moved]} instead of "
        f"{plan.costs_after[moved]}."
    )
    return Check(hops.name, False, detail)


@reusing_routings()
def find_needless(found: Findings, rules: Rules) -> Needless | None:
    """The first needless split of a relief plan, if it has any. The cheap tests come first."""
    if not found.new_splits or not _can_judge(found):
        return None
    plan, end = found.plan, found.end.routing
    old, uses = found.today.routing.splitting.keys(), _uses(end.splitting)
    for moved, costs in _unit_moves(plan):
        if (rerouting := end.rerouting(costs)) is None:
            continue
        base, varied = (_uses(routes.splitting(end.rates)) for routes in rerouting)
        left = (uses - base + varied).keys() - old
        if len(left) >= len(found.new_splits) or not is_as_good(found, end.moved_to(costs)):
            continue
        for steps in _steps_to(plan, costs):
            alternative = replace(plan, costs_after=tuple(costs.tolist()), steps=steps)
            if all(check.passed for check in rules(alternative)):
                gone = next(split.arcs for split in found.new_splits if split.arcs not in left)
                return Needless(gone, moved, alternative)
    return None


def _can_judge(found: Findings) -> bool:
    """No alternative is known to be as good, unless it can be tried in every matrix and failure."""
    return not found.lacks_matrices and not found.survey.caveat(
        found.survey.asked + found.survey.others
    )


def _uses(splits: dict[HopSet, Ints]) -> Counter[HopSet]:
    """For how many destinations traffic splits over each set of next hops."""
    return Counter({arcs: len(nodes) for arcs, nodes in splits.items()})


def _unit_moves(plan: Plan) -> Iterator[tuple[int, Ints]]:
    """Each changed arc, with the costs in which it is 1 nearer to today's, and 1 further."""
    network, seen = plan.network, set()
    for arc in plan.changed_arcs:
        back = int(network.reverse[arc]) if plan.settings.symmetric else -1
        if back not in seen:
            seen.add(arc)
            away = 1 if plan.costs_after[arc] > network.costs[arc] else -1
            for cost in filter(None, (plan.costs_after[arc] - away, plan.costs_after[arc] + away)):
                costs = np.array(plan.costs_after, dtype=np.int64)
                costs[[arc, arc if back < 0 else back]] = cost
                yield arc, costs


def _steps_to(plan: Plan, costs: Ints) -> Iterator[tuple[Step, ...]]:
    """The plan's steps, with the last change of each moved arc altered, or with steps added."""
    moved = np.flatnonzero(costs != plan.costs_after).tolist()
    steps = [{change.arc: change.cost for change in step.changes} for step in plan.steps]
    last = {arc: step for step in steps for arc in step}
    added = [{arc: int(costs[arc])} for arc in moved]
    merged = [
        step | {arc: int(costs[arc]) for arc in moved if last.get(arc) is step} for step in steps
    ]
    for each in (merged + added, steps + added, steps + added[::-1])[: 1 + len(moved)]:
        yield tuple(_real_changes(plan.network.costs.tolist(), each))


def _real_changes(costs: list[int], steps: list[dict[int, int]]) -> Iterator[Step]:
    for step in steps:
        if changes := tuple(Change(arc, cost) for arc, cost in step.items() if cost != costs[arc]):
            yield Step(changes, np.nan)
        for arc, cost in step.items():
            costs[arc] = cost
