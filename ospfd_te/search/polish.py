"""Makes a plan's changes as few, as small and as quick to roll out as its result allows."""

from collections.abc import Iterator
from dataclasses import replace

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.constraints.guards import may_end_here, may_step_here
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.steps import move_to

_ORDERS = 8


def polish(judge: Judge, record: Record, intact_limit: float) -> Record:
    if judge.finder is None:
        return record
    under_failures = bool(judge.problem.failures)
    for lead in judge.knobs.changed_leads(record.costs).tolist():
        record = _spared(judge, record, lead, intact_limit)
    # A cost's size matters under failures even where the intact routing stays the same.
    smallest = record if under_failures else replace(record, costs=_shrunk(judge, record.costs))
    others = (judge.with_steps(each, _ORDERS) for each in dict.fromkeys([smallest, record]))
    return min([*filter(None, others), record], key=lambda each: len(each.steps))


def _spared(judge: Judge, record: Record, lead: int, intact_limit: float) -> Record:
    """The record without this change, if a plan can do as well without it."""
    for costs in _without(judge, record.costs, lead):
        if not _may_move(judge, record.costs, costs, same_hops=False):
            continue
        scored = judge.score(costs, under_failures=False)
        if scored.peak > intact_limit:
            continue
        if judge.problem.failures:
            scored = judge.score(costs, under_failures=True)
        if scored.score < record.score and (reached := judge.with_steps(scored)):
            return reached
    return record


def _without(judge: Judge, costs: Ints, lead: int) -> Iterator[Ints]:
    """The costs with one change undone, then with its amount passed to a change next to it.

    One arc can stand in for another before or after it on a path, and for a rival at a fork.
    """
    knobs, network = judge.knobs, judge.problem.network
    pair = [lead, knobs.twin[lead]]
    undone = costs.copy()
    undone[pair] = knobs.today[pair]
    yield undone
    amount = costs[lead] - knobs.today[lead]
    ends = {network.tails[lead], network.heads[lead]}
    for other in knobs.changed_leads(undone).tolist():
        if ends & {network.tails[other], network.heads[other]}:
            for cost in (undone[other] + amount, undone[other] - amount):
                if knobs.least <= cost <= knobs.most:
                    merged = undone.copy()
                    merged[[other, knobs.twin[other]]] = cost
                    yield merged


def _shrunk(judge: Judge, costs: Ints) -> Ints:
    """Brings each cost as near to today's as it can be with the same next hops."""
    knobs = judge.knobs
    for lead in knobs.changed_leads(costs).tolist():
        good, bad = (
            int(costs[lead]),
            min(max(int(knobs.today[lead]), knobs.least - 1), knobs.most + 1),
        )
        while abs(good - bad) > 1:
            tried = costs.copy()
            tried[[lead, knobs.twin[lead]]] = middle = (good + bad) // 2
            if _may_move(judge, costs, tried, same_hops=True):
                good, costs = middle, tried
            else:
                bad = middle
    return costs


def _may_move(judge: Judge, costs: Ints, tried: Ints, *, same_hops: bool) -> bool:
    routing, guards = judge.routing, judge.guards
    judge.go_to(costs)
    move_to(routing, tried)
    allowed = may_step_here(guards, judge.goal, routing) and may_end_here(guards, routing)
    allowed = allowed and not (same_hops and any_hops_changed(routing))
    undo(routing)
    return allowed
