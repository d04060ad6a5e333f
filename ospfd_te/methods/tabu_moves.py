"""Fortz and Thorup's two neighbourhoods, sampled, and the kernel that scores a sample."""

from typing import NamedTuple, Self

import numpy as np

from ospfd_te.methods.designing import Design
from ospfd_te.model.arrays import Floats2D, Ints, Ints2D
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.kernel import kernel
from ospfd_te.routing.state import FAR, Routing, distances
from ospfd_te.routing.undo_log import undo
from ospfd_te.search.goal import Goal, judge


class Moves(NamedTuple):
    """By move and slot: a knob and its new value. A value of 0 marks an empty slot."""

    knobs: Ints2D
    values: Ints2D

    def select(self, chosen: Ints | slice) -> Self:
        return type(self)(self.knobs[chosen], self.values[chosen])

    def applied(self, move: int, values: Ints) -> Ints:
        """The knobs' values after one of the moves."""
        used = self.values[move] > 0
        moved = values.copy()
        moved[self.knobs[move, used]] = self.values[move, used]
        return moved


class Neighbourhood:
    """The moves from the costs that the design routed last."""

    def __init__(self, design: Design, ladder: Ints, largest_sample: float = np.inf) -> None:
        self._design, self._ladder, self._largest_sample = design, ladder, largest_sample
        network, graph = design.network, design.routing.graph
        leaving = np.full((graph.size, int(graph.rank.max()) + 1), -1)
        tunable = np.flatnonzero(design.knobs.of_arc >= 0)
        leaving[network.tails[tunable], graph.rank[tunable]] = tunable
        self._leaving = leaving
        self._forks = np.flatnonzero((leaving >= 0).sum(axis=1) > 1)
        self._targets = np.flatnonzero(design.scenarios.rates.any(axis=(0, 1)))

    def sample(self, share: float, values: Ints) -> Moves:
        """About this share of each neighbourhood."""
        single, balancing = self._single_changes(share), self._balancing(share, values)
        knobs, new = (np.concatenate(parts) for parts in zip(single, balancing, strict=True))
        new[new == values[knobs]] = 0
        return Moves(knobs, new).select(np.flatnonzero(new.any(axis=1)))

    def _draw(self, share: float, rows: int, columns: int) -> tuple[Ints, Ints]:
        count = int(min(np.ceil(share * rows * columns), self._largest_sample))
        return np.divmod(self._design.rng.integers(rows * columns or 1, size=count), columns or 1)

    def _single_changes(self, share: float) -> Moves:
        knobs, rungs = self._draw(share, len(self._design.knobs), len(self._ladder))
        moves = Moves(*np.zeros((2, len(knobs), self._leaving.shape[1]), dtype=np.int64))
        moves.knobs[:, 0], moves.values[:, 0] = knobs, self._ladder[rungs]
        return moves

    def _balancing(self, share: float, values: Ints) -> Moves:
        """Makes a router split evenly towards a target, over the paper's set B.

        Those are its arcs in order of path length, up to the first that is fuller than θ.
        """
        design, lowest, highest = self._design, self._ladder[0], self._ladder[-1]
        forks, targets = self._draw(share, len(self._forks), len(self._targets))
        routers, targets = self._forks[forks, None], self._targets[targets, None]
        arcs = self._leaving[routers[:, 0]]
        onward = distances(design.routing)[targets, design.network.heads[arcs]].astype(np.int64)
        utilisation = design.utilisations().max(axis=0)
        threshold = design.rng.uniform(0.25, 1, routers.shape)
        leads_there = (arcs >= 0) & (onward < FAR)
        length = np.where(leads_there, design.knobs.costs(values)[arcs] + onward, FAR)
        chosen = leads_there & (utilisation[arcs] <= threshold)
        chosen &= length <= np.where(chosen, FAR, length).min(axis=1, keepdims=True)
        nearest = np.where(chosen, onward, FAR).min(axis=1, keepdims=True)
        chosen &= (onward - nearest <= highest - lowest) & (routers != targets)
        farthest = np.where(chosen, onward, 0).max(axis=1, keepdims=True)
        return Moves(design.knobs.of_arc[arcs], np.where(chosen, farthest + lowest - onward, 0))


@kernel
def score_moves(
    routing: Routing, goal: Goal, sharpness: float, arcs: Ints2D, moves: Moves, scores: Floats2D
) -> None:
    """Fills `scores[move]` with each move's judgement, and leaves the routing as it was."""
    for move in range(len(moves.knobs)):
        for slot in range(moves.knobs.shape[1]):
            if moves.values[move, slot]:
                for side in range(2):
                    arc = arcs[moves.knobs[move, slot], side]
                    set_cost(routing, 0, arc, moves.values[move, slot])
        judgement = judge(goal, routing.load, 0, sharpness)
        scores[move, 0], scores[move, 1], scores[move, 2] = judgement
        undo(routing)
