"""Makes a plan's changes as few, with as few new splits, and as small as its result allows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.constraints.guards import may_end_here, may_step_here
from ospfd_te.search.constraints.knobs import FIXED
from ospfd_te.search.constraints.splits import loaded_splits
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.scoring import Limit
from ospfd_te.search.steps import move_to

_ORDERS = 8
_SAME_SCORE = 1e-6


def polish(judge: Judge, record: Record, limit: Limit) -> Record:
    if not judge.has_steps or not record.changes:
        return record
    if judge.problem.failures and not judge.problem.asked and record.is_harmless:
        # Trying all failures is slow, and most polishing harms none, so once is usually enough.
        alone = replace(judge.score(record.costs, under_failures=False), steps=record.steps)
        hasty = _polished(judge, alone, limit)
        if np.array_equal(hasty.costs, record.costs):
            return hasty
        tried = judge.score(hasty.costs, under_failures=True)
        if tried.is_harmless and not tried.has_new_transit:
            return hasty
    return _polished(judge, record, limit)


def _polished(judge: Judge, record: Record, limit: Limit) -> Record:
    """Under the failures that the record itself was tried on."""
    for lead in judge.knobs.changed_leads(record.costs).tolist():
        spared = (_as_good(judge, record, it, limit) for it in _without(judge, record.costs, lead))
        record = next(filter(None, spared), record)
    while untied := next(_with_fewer_splits(judge, record, limit), None):
        record = untied
    smallest = _as_good(judge, record, _shrunk(judge, record.costs), limit)
    others = (judge.with_steps(each, _ORDERS) for each in (smallest, record) if each)
    return min([*filter(None, others), record], key=lambda each: len(each.steps))


def _as_good(judge: Judge, record: Record, costs: Ints, limit: Limit) -> Record | None:
    """A record of other costs, if they do as well and a plan may end there."""
    if np.array_equal(costs, record.costs) or not _may_move(judge, record.costs, costs):
        return None
    over, score = record.rank(limit)
    scored = judge.score(costs, under_failures=False)
    # Failures can only add to a score, and trying them all is slow.
    if len(record.figures) > 1 and scored.rank(limit) <= (over, score + _SAME_SCORE):
        scored = judge.score(costs, under_failures=True)
    if scored.rank(limit) > (over, score + _SAME_SCORE) or judge.caps_for(costs) is not None:
        return None
    return judge.with_steps(scored)


def _with_fewer_splits(judge: Judge, record: Record, limit: Limit) -> Iterator[Record]:
    """One cost more or less breaks the ties that it makes."""
    knobs, today = judge.knobs, loaded_splits(judge.today)

    def new_splits(costs: Ints) -> int:
        judge.go_to(costs)
        return len(loaded_splits(judge.routing) - today)

    splits = new_splits(record.costs)
    for lead in knobs.changed_leads(record.costs).tolist() if splits else ():
        for cost in (record.costs[lead] - 1, record.costs[lead] + 1):
            costs = record.costs.copy()
            costs[[lead, knobs.twin[lead]]] = cost
            if knobs.least <= cost <= knobs.most and new_splits(costs) < splits:
                yield from filter(None, [_as_good(judge, record, costs, limit)])


def _without(judge: Judge, costs: Ints, lead: int) -> Iterator[Ints]:
    """The costs with one change undone, then with its amount passed to a change next to it.

    One arc can stand in for another before or after it on a path, and for a rival at a fork. So
    last, the change and one that follows it on a path both give way to an unchanged rival.
    """
    knobs, network = judge.knobs, judge.problem.network
    pair = [lead, knobs.twin[lead]]
    undone = costs.copy()
    undone[pair] = knobs.today[pair]
    yield undone
    amount = costs[lead] - knobs.today[lead]
    ends = {network.tails[lead], network.heads[lead]}
    others = knobs.changed_leads(undone).tolist()
    for other in others:
        if ends & {network.tails[other], network.heads[other]}:
            for cost in (undone[other] + amount, undone[other] - amount):
                if knobs.least <= cost <= knobs.most:
                    merged = undone.copy()
                    merged[[other, knobs.twin[other]]] = cost
                    yield merged
    for other in others:
        if amount and network.tails[other] == network.heads[lead]:
            yield from _passed_to_rivals(judge, costs, lead, other)


def _passed_to_rivals(judge: Judge, costs: Ints, first: int, second: int) -> Iterator[Ints]:
    knobs, tails = judge.knobs, judge.problem.network.tails
    amount = (costs - knobs.today)[[first, second]].sum()
    both = [first, second, *knobs.twin[[first, second]]]
    is_free = (knobs.twin != FIXED) & (costs == knobs.today)
    for rival in np.flatnonzero(is_free & (tails == tails[first])).tolist():
        if knobs.least <= (cost := costs[rival] - amount) <= knobs.most:
            passed = costs.copy()
            passed[both] = knobs.today[both]
            passed[[rival, knobs.twin[rival]]] = cost
            yield passed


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


def _may_move(judge: Judge, costs: Ints, tried: Ints, *, same_hops: bool = False) -> bool:
    routing, guards = judge.routing, judge.guards
    judge.go_to(costs)
    move_to(routing, tried)
    allowed = may_step_here(guards, judge.goal, routing) and may_end_here(guards, routing)
    allowed = allowed and not (same_hops and any_hops_changed(routing))
    undo(routing)
    return allowed
