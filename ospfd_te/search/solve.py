"""Runs the annealing in rounds on all workers, and lets them share their best states.

Congestion that exists now comes first. So one team lowers it as far as it can, with no regard to
failures. Its result is the limit within which a second team avoids harm and improves failures.
Where failures are only protected, the first team's best plan is also one for the second to mend.
"""

import time
from bisect import bisect
from collections.abc import Callable
from concurrent.futures import wait

import numpy as np

from ospfd_te.errors import OspfdTeError
from ospfd_te.memory import out_of_memory
from ospfd_te.model.arrays import Bools
from ospfd_te.model.plan import Bounds, EarlyEnd, SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.search.clock import Speed
from ospfd_te.search.ending import Referee
from ospfd_te.search.executors import Submit, local_threads, workers_for
from ospfd_te.search.goal import DELIVERED, OVERLOAD
from ospfd_te.search.judging import Judge, Record
from ospfd_te.search.legs import Brief, Leg, LegResult
from ospfd_te.search.polish import polish
from ospfd_te.search.problem import Problem
from ospfd_te.search.schedule import QUENCH_SHARE, Stage, exploring, quenching
from ospfd_te.search.scoring import FULLEST, VALUE, Limit
from ospfd_te.search.teams import Team

_POLL_SECONDS = 0.05
_LARGE_SHARE, _SMALL_SHARE = 0.75, 0.1
"""The second team's share of the moves, while the first has work. It is small if all that it has
to do is to take the harm out of a relief that is not complete."""
_AIM, _MOST_QUENCH_TIME = 0.99, 0.5
"""Shares of a timed search's seconds."""


class SearchError(OspfdTeError):
    """A worker failed."""


def solve(
    problem: Problem, watcher: Watcher, bounds: Callable[[], Bounds] = Bounds
) -> tuple[Record | None, SearchRecord]:
    """The best costs found. None if the start itself is out of safe reach, and all else too."""
    settings = problem.settings
    judge = Judge(problem, threads=1 if settings.scheduler else local_threads(settings))
    halt = np.zeros(1, np.bool_)
    with workers_for(Brief(problem, judge.states(under_failures=True)), halt) as (submit, workers):
        run = _Run(judge, submit, workers, watcher, halt)
        referee = Referee(judge, workers, bounds)
        may_change = settings.from_scratch or settings.max_changes > 0
        movable = may_change and len(judge.knobs) and problem.scenarios.rates.any()
        if movable and settings.evaluations != 0 and not run.is_done(referee):
            run.search(referee)
    counts = run.spent, run.seconds, settings.seed, workers
    spent = SearchRecord(*counts, watcher.stop.is_set(), ended_early=run.ending)
    best = run.best()
    return best and polish(judge, best, run.limit()), spent


def _with_quench(explored: int) -> int:
    return explored + explored // (QUENCH_SHARE - 1)


class _Run:
    def __init__(
        self, judge: Judge, submit: Submit, workers: int, watcher: Watcher, halt: Bools
    ) -> None:
        self._judge, self._submit, self._watcher, self._halt = judge, submit, watcher, halt
        self._settings, self._workers = judge.problem.settings, workers
        self._intact = self._final = Team(judge, workers, under_failures=False)
        if judge.problem.failures:
            self._final = Team(judge, workers, under_failures=True)
        self._speeds = {
            team: Speed(judge.states(under_failures=team.under_failures).seconds)
            for team in (self._intact, self._final)
        }
        self._rounds = self.spent = 0
        self._started = self.seconds = self._owed = 0.0
        self.ending: EarlyEnd | None = None

    def best(self) -> Record | None:
        self._final.consider(self._intact.best(Limit()))
        return self._final.best(self.limit())

    def limit(self) -> Limit:
        """None of the least congestion known may come back, but for a margin where some is left."""
        alone = self._intact.best(Limit())
        if self._final is self._intact or alone is None:
            return Limit()
        margin = self._final.tuning.margin * alone.figures[0, FULLEST]
        return Limit(*(at + margin if at else 0.0 for at in alone.congestion))

    def is_done(self, referee: Referee) -> bool:
        """Whether a timed run can end now. It alters no team, or its count would not repeat it."""
        limit = self.limit()
        alone, best = self._intact.best(Limit()), self._final.best(limit)
        if self._settings.evaluations is None and alone and best:
            self.ending = referee.ending(best, [alone.rank(Limit()), best.rank(limit)], self.spent)
        return self.ending is not None

    def search(self, referee: Referee) -> None:
        # A round of no moves compiles or loads the kernels before the clock starts.
        self._round(self._final, exploring(self._final.tuning, 0), 0)
        self._started = time.monotonic()
        total = self._explore(referee)
        self._quench(self._intact, self._intact_part(total - self.spent))
        self.best()
        self._quench(self._final, total - self.spent)
        self.seconds = time.monotonic() - self._started

    def _share(self) -> float:
        """The second team's share of the moves."""
        alone = self._intact.best(Limit())
        is_congested, asked = not alone or alone.congestion.worst > 0, self._judge.problem.asked
        if self._final is self._intact or (asked and not is_congested):
            return 1.0
        is_relieving = is_congested and self._final.start.rank(self.limit())[0] > 0
        return _SMALL_SHARE if is_relieving and not asked else _LARGE_SHARE

    def _intact_part(self, moves: int) -> int:
        return round(moves * (1 - self._share()))

    def _next_team(self) -> Team:
        """The second team waits until its share makes up a round, and has no work without harm."""
        stage = exploring(self._final.tuning, self._final.spent // self._workers)
        if self._share() < 1 and self._owed < stage.moves * self._workers:
            return self._intact
        best, self._owed = self.best(), max(self._owed - stage.moves * self._workers, 0)
        alone = self._intact.best(Limit())
        if self._share() < 1 and not self._judge.problem.asked and best and alone:
            agree = best.is_harmless and np.array_equal(best.costs, alone.costs)
            return self._intact if agree else self._final
        return self._final

    def _explore(self, referee: Referee) -> int:
        """Explores until it is time to quench, and returns the evaluations of the whole run."""
        total = self._settings.evaluations
        while not self._watcher.stop.is_set():
            team = self._next_team()
            stage = exploring(team.tuning, team.spent // self._workers)
            moves = stage.moves * self._workers
            if total is None and self.spent:
                fitting = 0 if self.is_done(referee) else self._moves_in_time(team, moves)
                total = _with_quench(self.spent + fitting) if fitting < moves else None
            if total is not None:
                moves = min(moves, total - total // QUENCH_SHARE - self.spent)
            if moves == 0:
                break
            self._round(team, stage, moves)
            if (share := self._share()) < 1 and team is self._intact:
                self._owed += moves * share / (1 - share)
        return _with_quench(self.spent) if total is None else total

    def _moves_in_time(self, team: Team, moves: int) -> int:
        """As many of a round's moves as leave time for the quench."""
        elapsed, seconds = time.monotonic() - self._started, _AIM * self._settings.seconds

        def end(more: int) -> float:
            quench = self._quench_seconds((self.spent + more) // (QUENCH_SHARE - 1))
            # Where trying the failures takes all of the time, a late plan is better than none.
            quench = min(quench, _MOST_QUENCH_TIME * seconds)
            return elapsed + self._speeds[team].seconds_for(more, moves) + quench

        return moves if end(moves) <= seconds else bisect(range(1, moves), seconds, key=end)

    def _quench_seconds(self, moves: int) -> float:
        first, seconds = self._intact_part(moves), 0.0
        for team, length in ((self._intact, first), (self._final, moves - first)):
            stage = quenching(team.tuning, team.spent // self._workers, 0, length // self._workers)
            seconds += self._speeds[team].seconds_for(length, stage.moves * self._workers)
        # Between the two, the second team tries the best costs of the first.
        return seconds + bool(first) * self._judge.states(under_failures=True).seconds

    def _quench(self, team: Team, length: int) -> None:
        explored = team.spent
        while (done := team.spent - explored) < length and not self._watcher.stop.is_set():
            counts = (count // self._workers for count in (explored, done, length))
            stage = quenching(team.tuning, *counts)
            self._round(team, stage, min(stage.moves * self._workers, length - done))

    def _round(self, team: Team, stage: Stage, moves: int) -> None:
        limit = self.limit() if team is self._final else Limit()
        entropy = np.random.SeedSequence([self._settings.seed, self._rounds])
        seeds = entropy.generate_state(self._workers).tolist()
        started = time.monotonic()
        results = self._run(team.legs(stage, moves, seeds, limit))
        team.take(results, limit)
        if team is not self._intact:
            self._intact.consider(team.best(limit))
        made, moving = sum(it.moves for it in results), max(it.seconds for it in results)
        self._speeds[team].note(made, moving, time.monotonic() - started - moving)
        self._speeds[self._final].expect(self._speeds[team])
        self.spent += made
        self._rounds += 1
        self._report(team.best(limit))

    def _run(self, legs: list[Leg]) -> list[LegResult]:
        futures = [self._submit(leg) for leg in legs]
        while wait(futures, _POLL_SECONDS).not_done:
            self._halt[0] = self._watcher.stop.is_set()
        try:
            return [future.result() for future in futures]
        except Exception as error:
            cause = f"a search worker failed ({type(error).__name__}: {error})"
            if isinstance(error, MemoryError):
                raise SearchError(f"{cause}: {out_of_memory()}") from error
            raise SearchError(f"{cause}. Nothing was planned.") from error

    def _report(self, best: Record | None) -> None:
        if not self.spent or best is None:
            return
        total, goal, value = self._settings.evaluations, self._judge.goal, best.figures[0, VALUE]
        elapsed = time.monotonic() - self._started
        done = self.spent / total if total else elapsed / self._settings.seconds
        if self._judge.problem.asked and (final := self._final.best(self.limit())):
            value = final.figures[:, FULLEST].max()
        elif goal.objective == DELIVERED:
            value = 1 - value
        elif goal.objective == OVERLOAD:
            value *= self._judge.routing.quantum / goal.scale[0]
        self._watcher.report(min(done, 1.0), float(value))
