"""Makes a plan's changes as few, with as few new splits, and as small as its result allows."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.routing.loops import any_hops_changed
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.constraints.guards import may_end_here, may_step_here
from ospfd_te.search.constraints.knobs import FIXED
from ospfd_te.search.constraints.splits import loaded_splits
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.lessons import Lessons
from ospfd_te.search.scoring import EXCESS, HARMED, TRANSIT, VALUE, Limit
from ospfd_te.search.steps import move_to

_ORDERS = 8
_WATCHED, _HASTY_ATTEMPTS = 32, 3
_SAME_SCORE = 1e-6


def polish(judge: Judge, record: Record, limit: Limit) -> Record:
    """Trying every failure is slow. So each gain is tried on those of most concern, and only the
    result on all. If that shows a loss, the failures to blame are of concern in the next attempt.
    """
    if not judge.has_steps or not record.changes:
        return record
    every, watched = np.arange(len(record.figures)), Lessons.first(record).states_to_watch(_WATCHED)
    for _ in range(_HASTY_ATTEMPTS if len(every) > _WATCHED else 0):
        hasty = _Polisher(judge, limit, watched).polished(record)
        if np.array_equal(hasty.costs, record.costs):
            return hasty
        tried = judge.score(hasty.costs, under_failures=True)
        if _is_as_good(tried, record, limit) and not tried.has_new_transit:
            return replace(tried, steps=hasty.steps)
        faults = [VALUE, EXCESS, HARMED, TRANSIT]
        worse = (tried.figures[:, faults] - record.figures[:, faults]).clip(0).sum(axis=1)
        worse[watched] = 0
        watched = np.union1d(watched, np.argsort(-worse, kind="stable")[:_WATCHED])
    return _Polisher(judge, limit, every).polished(record)


def _is_as_good(other: Record, record: Record, limit: Limit) -> bool:
    over, score = record.rank(limit)
    return other.rank(limit) <= (over, score + _SAME_SCORE)


class _Polisher(NamedTuple):
    """Judges by the `watched` states alone."""

    judge: Judge
    limit: Limit
    watched: Ints

    def polished(self, record: Record) -> Record:
        judge = self.judge
        for lead in judge.knobs.changed_leads(record.costs).tolist():
            spared = (self._as_good(record, it) for it in _without(judge, record.costs, lead))
            record = next(filter(None, spared), record)
        while untied := next(self._with_fewer_splits(record), None):
            record = untied
        smallest = self._as_good(record, _shrunk(judge, record.costs))
        others = (judge.with_steps(each, _ORDERS) for each in (smallest, record) if each)
        return min([*filter(None, others), record], key=lambda each: len(each.steps))

    def _as_good(self, record: Record, costs: Ints) -> Record | None:
        """A record of other costs, if they do as well and a plan may end there."""
        judge = self.judge
        if np.array_equal(costs, record.costs) or not _may_move(judge, record.costs, costs):
            return None
        scored = judge.score(costs, under_failures=False)
        # Failures can only add to a score.
        if len(record.figures) > 1 and _is_as_good(scored, record, self.limit):
            scored = judge.guess(costs, self.watched, record.figures)
        if not _is_as_good(scored, record, self.limit) or judge.caps_for(costs) is not None:
            return None
        return judge.with_steps(scored)

    def _with_fewer_splits(self, record: Record) -> Iterator[Record]:
        """One cost more or less breaks the ties that it makes."""
        judge, knobs, today = self.judge, self.judge.knobs, loaded_splits(self.judge.today)

        def new_splits(costs: Ints) -> int:
            judge.go_to(costs)
            return len(loaded_splits(judge.routing) - today)

        splits = new_splits(record.costs)
        for lead in knobs.changed_leads(record.costs).tolist() if splits else ():
            for cost in (record.costs[lead] - 1, record.costs[lead] + 1):
                costs = record.costs.copy()
                costs[[lead, knobs.twin[lead]]] = cost
                if knobs.least <= cost <= knobs.most and new_splits(costs) < splits:
                    yield from filter(None, [self._as_good(record, costs)])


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
