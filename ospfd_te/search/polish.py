"""Makes a plan's changes as few, as small and as quick to roll out as its result allows."""

from dataclasses import replace

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.journal import undo
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.search.guards import PASSED, may_end_here, step_fault
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.space import changed_leads
from ospfd_te.search.steps import move_to

_ORDERS = 8


def polish(judge: Judge, record: Record, intact_limit: float) -> Record:
    if judge.finder is None:
        return record
    under_failures = bool(judge.problem.failures)
    for lead in changed_leads(judge.space, record.costs).tolist():
        pair = [lead, judge.space.twin[lead]]
        without = record.costs.copy()
        without[pair] = judge.space.today[pair]
        if _may_move(judge, record.costs, without, same_hops=False):
            scored = judge.score(without, under_failures=under_failures)
            if scored.score < record.score and scored.peak <= intact_limit:
                record = judge.with_steps(scored) or record
    # A cost's size matters under failures even where the intact routing stays the same.
    smallest = record if under_failures else replace(record, costs=_shrunk(judge, record.costs))
    others = (judge.with_steps(each, _ORDERS) for each in dict.fromkeys([smallest, record]))
    return min([*filter(None, others), record], key=lambda each: len(each.steps))


def _shrunk(judge: Judge, costs: Ints) -> Ints:
    """Brings each cost as near to today's as it can be with the same next hops."""
    space = judge.space
    for lead in changed_leads(space, costs).tolist():
        good, bad = (
            int(costs[lead]),
            min(max(int(space.today[lead]), space.least - 1), space.most + 1),
        )
        while abs(good - bad) > 1:
            tried = costs.copy()
            tried[[lead, space.twin[lead]]] = middle = (good + bad) // 2
            if _may_move(judge, costs, tried, same_hops=True):
                good, costs = middle, tried
            else:
                bad = middle
    return costs


def _may_move(judge: Judge, costs: Ints, tried: Ints, *, same_hops: bool) -> bool:
    routing, guards = judge.routing, judge.guards
    judge.go_to(costs)
    move_to(routing, tried)
    allowed = step_fault(guards, judge.goal, routing) == PASSED and may_end_here(guards, routing)
    allowed = allowed and not (same_hops and any_hops_changed(routing))
    undo(routing)
    return allowed
