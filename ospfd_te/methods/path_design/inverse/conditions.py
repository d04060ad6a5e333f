"""Linear conditions on trunk costs: a rival path has to cost at least as much as a given one.

There are exponentially many, so they are found as they are broken, by shortest paths.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.verify.pinned import Route, Trunk

SLACK = 1e-5
"""A condition that is missed by less than this is met: the solver is no more exact."""
_NEW_PER_ROUND = 400


class Condition(NamedTuple):
    """The sum of coefficient × cost over these (trunk, coefficient) is at least `margin`."""

    terms: tuple[tuple[int, int], ...]
    margin: int


def no_cheaper(rival: Sequence[int], given: Sequence[int], margin: int) -> Condition:
    """That the trunks of `rival` cost at least `margin` more than those of `given`."""
    terms = Counter(rival)
    terms.subtract(given)
    return Condition(tuple(sorted(term for term in terms.items() if term[1])), margin)


def as_matrix(conditions: Sequence[Condition], trunks: int) -> tuple[Any, Floats]:
    """The coefficients by [condition, trunk], and the margins."""
    terms = np.array([term for one in conditions for term in one.terms]).reshape(-1, 2)
    starts = np.cumsum([0, *(len(one.terms) for one in conditions)])
    parts = terms[:, 1].astype(np.float64), terms[:, 0].astype(np.int64), starts
    margins = np.array([one.margin for one in conditions], dtype=np.float64)
    return sparse.csr_array(parts, shape=(len(conditions), trunks)), margins


class Rivals:
    """Finds the paths that undercut given routes, or tie where they must not.

    A rival may tie unless it uses a `strict` trunk or, without `joins`, leaves the routes to its
    target. It is enough to look at each *rest* of a route (from one of its routers to its end) and
    at the best rival that starts on another trunk.
    """

    def __init__(
        self, trunks: Sequence[Trunk], strict: Bools, routes: Sequence[Route], joins: bool = True
    ) -> None:
        self.number = {trunk: position for position, trunk in enumerate(trunks)}
        self.tails, self.heads = np.array(trunks, dtype=np.int64).reshape(-1, 2).T
        self.size = int(max(self.tails.max(), self.heads.max())) + 1
        self.strict = strict
        owners = {
            route[start:]: route
            for route in sorted(routes, key=len, reverse=True)
            for start in range(len(route) - 1)
        }
        self.owners = list(owners.values())
        self.rests = [[self.number[trunk] for trunk in pairwise(rest)] for rest in owners]
        self.lengths = np.array([len(rest) for rest in self.rests])
        self.rest_trunks = np.concatenate(self.rests)
        self.targets, self.rows = np.unique([rest[-1] for rest in owners], return_inverse=True)
        leaving = [np.flatnonzero(self.tails == router).tolist() for router in range(self.size)]
        forks = [
            (position, trunk)
            for position, (rest, route) in enumerate(zip(self.rests, owners, strict=True))
            for trunk in leaving[route[0]]
            if trunk != rest[0]
        ]
        self.fork_rests, self.fork_trunks = np.array(forks, dtype=np.int64).reshape(-1, 2).T
        self.fork_is_strict = strict[self.fork_trunks]
        if not joins:
            taken = np.zeros((len(self.targets), len(trunks)), dtype=np.bool_)
            taken[self.rows, [rest[0] for rest in self.rests]] = True
            self.fork_is_strict |= ~taken[self.rows[self.fork_rests], self.fork_trunks]

    def broken(self, costs: Floats) -> dict[Condition, Route]:
        """Some conditions that these costs break, if any, each with the route that needs it."""
        distance, towards = self._shortest(costs)
        given = np.add.reduceat(costs[self.rest_trunks], np.cumsum(self.lengths) - self.lengths)
        rows, heads = self.rows[self.fork_rests], self.heads[self.fork_trunks]
        owing = np.where(self.fork_is_strict, heads, heads + self.size)
        lead = costs[self.fork_trunks] - given[self.fork_rests]
        tied = lead + distance[rows, owing] < 1 - SLACK
        forks = np.flatnonzero(tied | (lead + distance[rows, heads] < -SLACK))
        found: dict[Condition, Route] = {}
        # Short rests give the conditions with the fewest terms, which imply many of the others.
        for fork in forks[np.argsort(self.lengths[self.fork_rests[forks]], kind="stable")]:
            rest = self.fork_rests[fork]
            onward = self._walk(towards[rows[fork]], (owing if tied[fork] else heads)[fork])
            rival = [int(self.fork_trunks[fork]), *onward]
            found.setdefault(
                no_cheaper(rival, self.rests[rest], int(tied[fork])), self.owners[rest]
            )
            if len(found) == _NEW_PER_ROUND:
                break
        return found

    def _shortest(self, costs: Floats) -> tuple[Floats, Ints]:
        """Distances and next nodes to each target, in two copies of the network.

        From the second copy, the only way into the first, and so to a target, is a strict trunk.
        """
        size = self.size
        heads = np.concatenate([self.heads, np.where(self.strict, self.heads, self.heads + size)])
        tails = np.concatenate([self.tails, self.tails + size])
        backwards = sparse.csr_matrix((np.tile(costs, 2), (heads, tails)), shape=(2 * size,) * 2)
        distance, towards = dijkstra(backwards, indices=self.targets, return_predecessors=True)
        return distance, towards

    def _walk(self, towards: Ints, node: int) -> list[int]:
        trunks = []
        while (onward := int(towards[node])) >= 0:
            trunks.append(self.number[node % self.size, onward % self.size])
            node = onward
        return trunks
