"""Fortz and Thorup's strict tabu search: take the best sampled neighbour not yet visited."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ospfd_te.methods.designing import SHARPNESS, Design
from ospfd_te.methods.tabu_moves import Moves, Neighbourhood, score_moves
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.search.constraints.knobs import Knobs

_COSTS = 20
_FIRST_SHARE, _LEAST_SHARE = 0.2, 0.01
_PATIENCE = 300
_HASH_BITS = 20
_BATCH = 256
# On a large network a share of all pairs would take the whole budget for one move.
_LARGEST_SAMPLE = 2000


def tabu_search(design: Design, evaluations: float = np.inf) -> None:
    """Searches until the design's budget is spent, or this many evaluations."""
    start = design.knobs.start(design.knobs.ladder(_COSTS))
    for _ in _iterations(design, start, _LARGEST_SAMPLE):
        if design.evaluations >= evaluations:
            return


def search_as_published(design: Design, iterations: int) -> int:
    """From random costs and with samples of any size. Returns the iterations within the budget."""
    steps = _iterations(design, random_values(design.knobs, design.rng), np.inf)
    return sum(1 for _ in islice(steps, iterations))


def random_values(knobs: Knobs, rng: np.random.Generator) -> Ints:
    """The paper's RandomOSPF."""
    return rng.choice(knobs.ladder(_COSTS), len(knobs))


def _iterations(design: Design, values: Ints, largest_sample: float) -> Iterator[None]:
    ladder = design.knobs.ladder(_COSTS)
    energy = record = design.route(design.knobs.costs(values), is_start=True).energy
    if not len(values):
        return
    neighbourhood, memory = Neighbourhood(design, ladder, largest_sample), _Memory(design)
    _compile(design, neighbourhood.sample(0, values))
    share, waited = _FIRST_SHARE, 0
    while design.running():
        memory.visit(values)
        moves = memory.new_among(neighbourhood.sample(share, values), values)
        scores = _score(design, moves)
        if len(scores):
            _keep_any_record(design, moves, scores, values)
            values = moves.applied(int(scores[:, 0].argmin()), values)
        waited += 1
        if waited > _PATIENCE:
            values, waited = _perturbed(design, values, ladder), 0
        before, energy = energy, design.route(design.knobs.costs(values)).energy
        design.evaluations += not len(scores)
        improved = energy < before - 1e-12
        share = max(share / 3, _LEAST_SHARE) if improved else min(share * 2, 1.0)
        if improved or not len(scores):
            memory.forget_neighbours()
        if energy < record - 1e-12:
            record, waited = energy, 0
        yield


def _compile(design: Design, none: Moves) -> None:
    score_moves(design.routing, design.goal, SHARPNESS, design.knobs.arcs, none, np.zeros((0, 3)))


def _score(design: Design, moves: Moves) -> Floats:
    """Energy, value and peak of as many of the moves as the budget allows."""
    scores = np.zeros((min(len(moves.knobs), design.evaluations_left), 3))
    for first in range(0, len(scores), _BATCH):
        if first and not design.running():
            return scores[:first]
        batch = slice(first, min(first + _BATCH, len(scores)))
        arcs, some = design.knobs.arcs, moves.select(batch)
        score_moves(design.routing, design.goal, SHARPNESS, arcs, some, scores[batch])
        design.evaluations += len(some.knobs)
    return scores


def _keep_any_record(design: Design, moves: Moves, scores: Floats, values: Ints) -> None:
    """The search follows the energy, but another neighbour may have the best true value."""
    best = int(np.lexsort((scores[:, 2], scores[:, 1]))[0])
    if best != scores[:, 0].argmin() and design.could_be_best(*scores[best, 1:]):
        design.route(design.knobs.costs(moves.applied(best, values)))


def _perturbed(design: Design, values: Ints, ladder: Ints) -> Ints:
    """Moves a tenth of the costs by up to two rungs."""
    chosen = design.rng.choice(len(values), -(-len(values) // 10), replace=False)
    rungs = np.searchsorted(ladder, values[chosen]) + design.rng.integers(-2, 3, len(chosen))
    moved = values.copy()
    moved[chosen] = ladder[rungs.clip(0, len(ladder) - 1)]
    return moved


class _Memory:
    """The two hash tables: of the costs visited, and of the neighbours scored of late.

    The second is small on purpose. While the search does not improve it fills up, rules out ever
    more neighbours, and so forces the search out of a valley.
    """

    def __init__(self, design: Design) -> None:
        self._multipliers = design.rng.integers(2**64, size=len(design.knobs), dtype=np.uint64)
        self._visited = np.zeros(2**_HASH_BITS, dtype=np.bool_)
        self._scored = np.zeros(20 * len(design.network.arcs), dtype=np.bool_)
        self._visits = self._here = 0

    def visit(self, values: Ints) -> None:
        self._visits += 1
        if self._visits % (len(self._visited) // 10) == 0:
            self._visited[:] = False
        self._here = int(np.bitwise_xor.reduce(self._hash(np.arange(len(values)), values)))
        self._visited[self._here] = True

    def new_among(self, moves: Moves, values: Ints) -> Moves:
        """The moves from the last visit that neither table rules out."""
        changes = self._hash(moves.knobs, moves.values) ^ self._hash(
            moves.knobs, values[moves.knobs]
        )
        hashes = self._here ^ np.bitwise_xor.reduce(changes * (moves.values > 0), axis=1)
        slots, first = np.unique(hashes % len(self._scored), return_index=True)
        new = ~self._scored[slots] & ~self._visited[hashes[first]]
        self._scored[slots] = True
        return moves.select(first[new])

    def forget_neighbours(self) -> None:
        self._scored[:] = False

    def _hash(self, knobs: Ints, values: Ints) -> Ints:
        product = self._multipliers[knobs] * values.astype(np.uint64)
        return (product >> np.uint64(64 - _HASH_BITS)).astype(np.int64)
