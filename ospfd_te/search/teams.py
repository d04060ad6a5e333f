"""A team: one chain per worker, all on the same objective, and the records that they have set."""

from dataclasses import replace

import numpy as np

from ospfd_te.search.goal import UNLIMITED
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.legs import Chain, Leg, LegResult
from ospfd_te.search.schedule import Stage, tuning_for

_NEAR_MISS = 1.03
"""Chains may resume from a record this far above the intact limit. When the limit tightens, mending
such a record is quicker than finding a new one."""


class Team:
    def __init__(self, judge: Judge, workers: int, *, under_failures: bool) -> None:
        problem = judge.problem
        self._judge = judge
        self._tuning = tuning_for(problem)
        concern = np.zeros(len(problem.failures) if under_failures else 0)
        self._fresh = Chain(problem.start, np.zeros(len(problem.start)), concern)
        self._chains = [self._fresh] * workers
        self._at_best = self._fresh
        self._cycle = self._rounds = 0
        start = judge.with_steps(judge.score(problem.start, under_failures=under_failures))
        # Under failures the limit on the intact network tightens, and may rule out later records.
        self._records = [start] if start else []

    def best(self, intact_limit: float) -> Record | None:
        """The best record whose peak is within the limit."""
        allowed = (record for record in self._records if record.peak <= intact_limit)
        return min(allowed, key=lambda record: record.score, default=None)

    def consider(self, other: Record) -> None:
        """Takes in a record of the team that works on the intact network."""
        scored = self._judge.score(other.costs, under_failures=True)
        self._records.append(replace(scored, steps=other.steps))

    def legs(self, stage: Stage, moves: int, seeds: list[int], intact_limit: float) -> list[Leg]:
        """The next round's legs, which share these moves."""
        best, near = self.best(intact_limit), self.best(intact_limit * _NEAR_MISS)
        at_best = replace(self._at_best, costs=near.costs, strikes=0) if near else self._fresh
        if stage.cycle != self._cycle:
            self._cycle, self._rounds = stage.cycle, 0
            self._chains = [
                self._fresh if self._starts_afresh(stage.cycle, worker) else at_best
                for worker in range(len(seeds))
            ]
        elif self._rounds % self._tuning.share_every == 0:
            self._follow_the_leaders()
        self._rounds += 1
        each, extra = divmod(moves, len(seeds))
        return [
            Leg(
                chain=at_best if chain.strikes >= self._tuning.most_strikes else chain,
                moves=each + (worker < extra),
                climate=stage.climate,
                seed=seed,
                to_beat=best.score if best else UNLIMITED,
                intact_limit=intact_limit,
            )
            for worker, (chain, seed) in enumerate(zip(self._chains, seeds, strict=True))
        ]

    def take(self, results: list[LegResult]) -> Record | None:
        """Takes in a round's results. Returns its best record, if it set any."""
        self._chains = [result.chain for result in results]
        found = [(result.record, result.chain) for result in results if result.record]
        if not found:
            return None
        record, self._at_best = min(found, key=lambda pair: pair[0].score)
        self._records.append(record)
        return record

    def _starts_afresh(self, cycle: int, worker: int) -> bool:
        return self._tuning.fresh_starts and cycle >= 0 and (cycle + worker) % 2 == 0

    def _follow_the_leaders(self) -> None:
        """The worse half of the chains take over the states of the better half."""
        if self._tuning.fresh_starts and self._cycle >= 0:
            return
        ranked = sorted(self._chains, key=lambda chain: chain.recent)
        leaders = ranked[: (len(ranked) + 1) // 2]
        self._chains = (leaders * 2)[: len(ranked)]
