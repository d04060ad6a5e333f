"""Runs the annealing in rounds on all workers, and lets them share their best states."""

import time
from concurrent.futures import wait

import numpy as np

from ospfd_te.errors import OspfdTeError
from ospfd_te.model.arrays import Bools
from ospfd_te.model.plan import SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.search.executors import Submit, workers_for
from ospfd_te.search.goal import DELIVERED, OVERLOAD, UNLIMITED
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.legs import Leg, LegResult
from ospfd_te.search.polish import polish
from ospfd_te.search.problem import Problem
from ospfd_te.search.schedule import QUENCH_SHARE, Stage, exploring, quenching, tuning_for
from ospfd_te.search.teams import Team

_POLL_SECONDS = 0.05
_INTACT_MARGIN = 1.05
_FAILURE_MOVES = 4
"""Under failures, one in this many moves of an exploring round goes to the intact network."""


class SearchError(OspfdTeError):
    """A worker failed."""


def solve(problem: Problem, watcher: Watcher) -> tuple[Record | None, SearchRecord]:
    """The best costs found. None if the start itself is out of safe reach, and all else too."""
    judge, settings = Judge(problem), problem.settings
    halt = np.zeros(1, np.bool_)
    with workers_for(problem, halt) as (submit, workers):
        run = _Run(judge, submit, workers, watcher, halt)
        may_change = settings.from_scratch or settings.max_changes > 0
        movable = may_change and len(judge.knobs) and problem.scenarios.rates.any()
        if movable and settings.evaluations != 0:
            run.search()
    spent = SearchRecord(run.spent, run.seconds, settings.seed, workers, watcher.stop.is_set())
    best = run.best()
    return best and polish(judge, best, run.intact_limit()), spent


class _Run:
    def __init__(
        self, judge: Judge, submit: Submit, workers: int, watcher: Watcher, halt: Bools
    ) -> None:
        self._judge, self._submit, self._watcher, self._halt = judge, submit, watcher, halt
        self._settings, self._workers = judge.problem.settings, workers
        self._tuning = tuning_for(judge.problem)
        self._teams = [Team(judge, workers, under_failures=False)]
        if judge.problem.failures:
            self._teams.append(Team(judge, workers, under_failures=True))
        self._rounds = self.spent = 0
        self._started = self.seconds = 0.0

    def best(self) -> Record | None:
        return self._teams[-1].best(self.intact_limit())

    def intact_limit(self) -> float:
        """The peak that the intact network may have while the search works on failures."""
        alone = self._teams[0].best(UNLIMITED)
        if len(self._teams) == 1 or alone is None:
            return UNLIMITED
        return max(self._settings.ceiling, _INTACT_MARGIN * alone.peak)

    def search(self) -> None:
        # A round of no moves compiles or loads the kernels before the clock starts.
        self._round(exploring(self._tuning, 0), 0)
        self._started = time.monotonic()
        total = self._explore()
        explored = self.spent
        while self.spent < total and not self._watcher.stop.is_set():
            counts = explored, self.spent - explored, total - explored
            stage = quenching(self._tuning, *(count // self._workers for count in counts))
            moves = min(stage.moves * self._workers, total - self.spent)
            self._round(stage, moves, holds_limit=True)
        self.seconds = time.monotonic() - self._started

    def _explore(self) -> int:
        """Explores until it is time to quench, and returns the evaluations of the whole run."""
        total, marks = self._settings.evaluations, [(0, 0.0)]
        while not self._watcher.stop.is_set():
            stage = exploring(self._tuning, self.spent // self._workers)
            moves = stage.moves * self._workers
            if total is not None:
                moves = min(moves, total - total // QUENCH_SHARE - self.spent)
            if moves == 0 or (total is None and self._time_to_quench(marks, moves)):
                break
            self._round(stage, moves)
            marks.append((self.spent, time.monotonic() - self._started))
        return self.spent + self.spent // (QUENCH_SHARE - 1) if total is None else total

    def _time_to_quench(self, marks: list[tuple[int, float]], next_moves: int) -> bool:
        """Whether quenching now ends nearer to the time limit than after one more round."""
        spent, elapsed = marks[-1]
        if not spent:
            return False
        then, earlier = next(mark for mark in reversed(marks) if mark[0] <= 0.7 * spent)
        per_move = (elapsed - earlier) / (spent - then)
        remaining = (spent + next_moves * QUENCH_SHARE / 2) / (QUENCH_SHARE - 1)
        return elapsed + remaining * per_move >= 0.99 * self._settings.seconds

    def _round(self, stage: Stage, moves: int, *, holds_limit: bool = False) -> None:
        """`holds_limit` gives all moves to the failures, so that the intact limit stays put."""
        alone = moves
        if len(self._teams) > 1:
            alone = 0 if holds_limit else moves // _FAILURE_MOVES
        shares = zip(self._teams, (alone, moves - alone), strict=False)
        for number, (team, share) in enumerate(shares):
            limit = self.intact_limit() if number else UNLIMITED
            entropy = np.random.SeedSequence([self._settings.seed, self._rounds, number])
            seeds = entropy.generate_state(self._workers).tolist()
            results = self._run(team.legs(stage, share, seeds, limit))
            self.spent += sum(result.moves for result in results)
            if (found := team.take(results)) and team is not self._teams[-1]:
                self._teams[-1].consider(found)
        self._rounds += 1
        self._report()

    def _run(self, legs: list[Leg]) -> list[LegResult]:
        futures = [self._submit(leg) for leg in legs]
        while wait(futures, _POLL_SECONDS).not_done:
            self._halt[0] = self._watcher.stop.is_set()
        try:
            return [future.result() for future in futures]
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise SearchError(f"a search worker failed ({cause}). Nothing was planned.") from error

    def _report(self) -> None:
        if not self.spent or (best := self.best()) is None:
            return
        total, goal, value = self._settings.evaluations, self._judge.goal, best.value
        elapsed = time.monotonic() - self._started
        done = self.spent / total if total else elapsed / self._settings.seconds
        if len(self._teams) == 1 and goal.objective == DELIVERED:
            value = 1 - value
        elif len(self._teams) == 1 and goal.objective == OVERLOAD:
            value *= self._judge.routing.quantum / goal.scale[0]
        self._watcher.report(min(done, 1.0), value)
