"""A team: one chain per worker, all on the same objective, and the records that they have set."""

from dataclasses import replace
from enum import Enum
from functools import reduce

import numpy as np

from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.legs import Chain, Leg, LegResult
from ospfd_te.search.lessons import Lessons
from ospfd_te.search.schedule import Stage, exact_price, tuning_for
from ospfd_te.search.scoring import Limit

_NEAR_MISS = 0.03
"""Chains may resume from a record this far outside the intact limit. When the limit tightens,
mending such a record is quicker than finding a new one."""
_PATIENCE = 300
"""The moves of each worker that it takes to believe that a link cannot be lowered."""
_RESTART_TURNS = 3
"""One restart in this many begins from the best plan."""
_ESTIMATED_MOVES_PER_ARC = 200
"""The estimate of RED's loss is the quicker way to a fair plan, so it gets this many first."""
_ERROR_PER_PRICE = 0.002
"""By how much of the traffic the estimate has to err, for exact moves to be worth their price."""


class _Origin(Enum):
    """Where a chain begins a cycle. `THEIRS` is the other team's best plan, to mend."""

    START, BEST, THEIRS = range(3)


class Team:
    """`spent` are the moves that it has made."""

    def __init__(self, judge: Judge, workers: int, *, under_failures: bool) -> None:
        problem = judge.problem
        self._judge, self.under_failures = judge, under_failures
        self.tuning = tuning_for(problem, under_failures=under_failures)
        self._fresh = Chain(
            problem.start, np.zeros(len(problem.start)), np.zeros_like(problem.start)
        )
        self._chains = [self._fresh] * workers
        self._at_best = self._fresh
        self._restarts = False
        self._cycle = self._rounds = self.spent = 0
        self.start = start = judge.score(problem.start, under_failures=under_failures)
        self._lessons = Lessons.first(start)
        # Under failures the limit on the intact network tightens, and may rule out later records.
        self._records = [reached] if (reached := judge.with_steps(start)) else []
        self._considered = problem.start

    def best(self, limit: Limit) -> Record | None:
        return min(self._records, key=lambda record: record.rank(limit), default=None)

    def consider(self, other: Record | None) -> None:
        """Takes in the other team's best record."""
        known = (self._considered, *(record.costs for record in self._records))
        if other is None or any(np.array_equal(other.costs, costs) for costs in known):
            return
        self._considered = other.costs
        scored = self._judge.score(other.costs, under_failures=self.under_failures)
        self._lessons = self._lessons.after(scored)
        if not scored.has_new_transit:
            self._records.append(replace(scored, steps=other.steps))

    def legs(self, stage: Stage, moves: int, seeds: list[int], limit: Limit) -> list[Leg]:
        """The next round's legs, which share these moves."""
        best = self.best(limit)
        max_changes = self._max_changes(best)
        self._regroup(stage, limit, max_changes)
        each, extra = divmod(moves, len(seeds))
        return [
            Leg(
                chain=chain,
                moves=each + (worker < extra),
                climate=stage.climate,
                seed=seed,
                to_beat=best,
                limit=limit,
                lessons=self._lessons,
                depth=self._depth(best, worker),
                max_changes=max_changes,
                is_exact=self._is_exact(best, worker),
                tilt=stage.tilt if stage.is_restart else None,
            )
            for worker, (chain, seed) in enumerate(zip(self._chains, seeds, strict=True))
        ]

    def take(self, results: list[LegResult], limit: Limit) -> None:
        """Takes in a round's results."""
        self._chains = [result.chain for result in results]
        self._lessons = reduce(Lessons.joined, (result.lessons for result in results))
        self.spent += sum(result.moves for result in results)
        if found := [(result.record, result.chain) for result in results if result.record]:
            record, self._at_best = min(found, key=lambda pair: pair[0].rank(limit))
            # Without failures no limit ever rules a record out, so the older ones have no use.
            self._records = [*self._records, record] if self.under_failures else [record]

    def _regroup(self, stage: Stage, limit: Limit, max_changes: int) -> None:
        """Decides where each chain goes on from."""
        near = self.best(Limit(*(at + _NEAR_MISS for at in limit)))
        at_best = replace(self._at_best, costs=near.costs, strikes=0) if near else self._fresh
        if stage.cycle != self._cycle:
            self._cycle, self._rounds, self._restarts = stage.cycle, 0, stage.is_restart
            theirs = replace(self._fresh, costs=self._considered)
            starts = {_Origin.START: self._fresh, _Origin.BEST: at_best, _Origin.THEIRS: theirs}
            self._chains = [starts[self._origin(worker)] for worker in range(len(self._chains))]
        elif self._rounds % self.tuning.share_every == 0:
            self._follow_the_leaders()
        self._rounds += 1
        counts = stage.cycle >= 0 and self._judge.has_steps
        for worker, chain in enumerate(self._chains):
            usable = at_best if chain.strikes >= self.tuning.most_strikes else chain
            too_many = counts and len(self._judge.knobs.changed_leads(usable.costs)) > max_changes
            self._chains[worker] = self._fresh if too_many else usable

    def _depth(self, best: Record | None, worker: int) -> int:
        """Gives up on the fullest links one at a time. Only chains from the best plan do."""
        if best is None or self._origin(worker) is not _Origin.BEST:
            return 0
        return min(best.depth, self.spent // (_PATIENCE * len(self._chains)))

    def _is_exact(self, best: Record | None, worker: int) -> bool:
        """Whether a chain turns to the exact RED model. Those from the start never do."""
        if best is None or self._origin(worker) is _Origin.START:
            return False
        price = exact_price(self._judge.problem, under_failures=self.under_failures)
        is_late = self.spent >= _ESTIMATED_MOVES_PER_ARC * len(best.costs) * len(self._chains)
        return is_late and best.overstated > _ERROR_PER_PRICE * price

    def _max_changes(self, best: Record | None) -> int:
        """Once a plan is good enough, only one with fewer changes can be better."""
        settings = self._judge.problem.settings
        if settings.good_enough and best and best.is_within_aims:
            return max(best.changes - 1, 1)
        return settings.max_changes

    def _origin(self, worker: int) -> _Origin:
        if self._restarts and self._cycle >= 0:
            return _Origin.START if (self._cycle + worker) % _RESTART_TURNS else _Origin.BEST
        if not self.tuning.fresh_starts or self._cycle < 0:
            return _Origin.BEST
        mends = self.under_failures and not self._judge.problem.asked
        turns = list(_Origin) if mends else [_Origin.START, _Origin.BEST]
        return turns[(self._cycle + worker) % len(turns)]

    def _follow_the_leaders(self) -> None:
        """The worse half of the chains take over the states of the better half."""
        if self.tuning.fresh_starts and self._cycle >= 0:
            return
        ranked = sorted(self._chains, key=lambda chain: chain.recent)
        leaders = ranked[: (len(ranked) + 1) // 2]
        self._chains = (leaders * 2)[: len(ranked)]
