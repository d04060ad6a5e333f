"""Foresees how long rounds will take, so that a timed search ends on time.

A round takes time for each move, and then a time that does not depend on them: under failures,
its best costs are tried against all. On a large network that may be most of a short search.
"""

import math
from typing import NamedTuple

_RECENT = 0.3
"""The share of a team's moves that its speed is taken from."""


class _Mark(NamedTuple):
    moves: int
    rounds: int
    moving: float
    closing: float


class Speed:
    """One team's. Before its first round, it is taken to close one in `closing` seconds."""

    def __init__(self, closing: float) -> None:
        self._marks = [_Mark(0, 0, 0.0, 0.0)]
        self._since, self._opening = 0, 0.0
        self.per_move, self.per_round = 0.0, closing

    def note(self, moves: int, moving: float, closing: float) -> None:
        """Takes in a round: its moves, their seconds, and all its other seconds.

        A round of no moves shows what it takes to get ready for them.
        """
        if not moves:
            self._opening = moving
            return
        opening = min(self._opening, moving / 2)
        moving, closing = moving - opening, closing + opening
        last = self._marks[-1]
        now = _Mark(
            last.moves + moves, last.rounds + 1, last.moving + moving, last.closing + closing
        )
        self._marks.append(now)
        while self._marks[self._since + 1].moves <= (1 - _RECENT) * now.moves:
            self._since += 1
        then = self._marks[self._since]
        self.per_move = (now.moving - then.moving) / (now.moves - then.moves)
        self.per_round = (now.closing - then.closing) / (now.rounds - then.rounds)

    def expect(self, other: "Speed") -> None:
        """Until this team has made moves, they are taken to be as quick as the other's."""
        if len(self._marks) == 1:
            self.per_move = other.per_move

    def seconds_for(self, moves: int, in_a_round: int) -> float:
        return moves * self.per_move + math.ceil(moves / in_a_round) * self.per_round
