"""Finds a safe order of steps from today's costs to new ones."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ospfd_te.model.arrays import Ints
from ospfd_te.model.plan import Change, Step
from ospfd_te.routing.incremental import set_cost
from ospfd_te.routing.loops import can_loop
from ospfd_te.routing.loops_beyond import LoopsBeyond
from ospfd_te.routing.state import Routing
from ospfd_te.routing.undo_log import commit, undo
from ospfd_te.search.constraints.guards import Guards, may_step_here
from ospfd_te.search.goal import Goal, utilisation_of

_Pending = dict[int, int]


@dataclass(frozen=True)
class StepSequence:
    """The steps found, and the costs that they end on: the target, unless they got stuck."""

    steps: tuple[Step, ...]
    end: Ints
    arrived: bool


def move_to(routing: Routing, costs: Ints) -> None:
    """Sets layer 0 to these costs by incremental changes, and leaves them pending."""
    for arc in np.flatnonzero(routing.cost[0] != costs).tolist():
        set_cost(routing, 0, arc, int(costs[arc]))


class StepFinder:
    """Each step changes one router, cannot form a loop, and keeps the guards of every step.

    The routing is at today's costs between calls.
    """

    def __init__(self, routing: Routing, goal: Goal, guards: Guards, beyond: LoopsBeyond) -> None:
        self._routing, self._goal, self._guards, self._beyond = routing, goal, guards, beyond
        self._today = routing.cost[0].astype(np.int64)
        self._finders = [self]

    def also_safe_for(self, others: Iterable["StepFinder"]) -> None:
        """Steps have to suit these networks too, in which the arcs to change are numbered alike."""
        self._finders += others

    def find(
        self, target: Ints, most_steps: int, order: int = 0, *, abreast: bool = False
    ) -> StepSequence:
        """Goes round the routers, taking the boldest kind of step that any of them allows.

        `order` seeds the order of the routers; with 0 it is the network's. With `abreast`, a
        router's costs move together for as long as they can.
        """
        arcs = np.flatnonzero(self._today != target)
        routers: dict[int, _Pending] = defaultdict(dict)
        for arc in (np.random.default_rng(order).permutation(arcs) if order else arcs).tolist():
            routers[int(self._routing.graph.tail[arc])][arc] = int(target[arc])
        steps: list[Step] = []
        kinds = [self._all_at_once, self._as_far_as_loops_allow, self._part_of_the_way]
        kinds[1:1] = [self._abreast] * abreast
        kind = 0
        while any(routers.values()) and kind < len(kinds) and len(steps) < most_steps:
            taken = len(steps)
            for pending in filter(None, routers.values()):
                before = {arc: self._cost(arc) for arc in pending}
                kinds[kind](pending)
                if changes := [
                    Change(a, self._cost(a)) for a in before if self._cost(a) != before[a]
                ]:
                    steps.append(self._take(changes))
                    for change in changes:
                        if pending[change.arc] == change.cost:
                            del pending[change.arc]
                else:
                    self._undo()
            kind = 0 if len(steps) > taken else kind + 1
        return self._finish(steps, target, most_steps)

    def shortest(
        self, target: Ints, most_steps: int, orders: int, *, abreast: bool = False
    ) -> StepSequence:
        """The sequence with the fewest steps of several orders, or else the first."""
        best = self.find(target, most_steps, abreast=abreast)
        fewest_possible = len(set(self._routing.graph.tail[self._today != target]))
        for order in range(1, orders):
            if best.arrived and len(best.steps) == fewest_possible:
                break
            most = len(best.steps) - 1 if best.arrived else most_steps
            other = self.find(target, most, order, abreast=abreast)
            best = other if other.arrived else best
        return best

    def follow(self, target: Ints, given: Iterable[Sequence[Change]]) -> StepSequence:
        """Takes the given steps for as long as they are safe."""
        steps: list[Step] = []
        for changes in given:
            for change in changes:
                self._set({change.arc: change.cost})
            if not self._is_safe():
                self._undo()
                break
            steps.append(self._take(changes))
        return self._finish(steps, target, len(steps))

    def _all_at_once(self, pending: _Pending) -> None:
        before = {arc: self._cost(arc) for arc in pending}
        self._set(pending)
        if not self._is_safe():
            self._set(before)

    def _abreast(self, pending: _Pending) -> None:
        """Rising costs all rise by one amount, and falling ones all stay that far above their end.

        That keeps the router's own choice among them. One by one, the costs of a drained router
        overtake each other, and come back in hundreds of small steps.
        """
        start = {arc: self._cost(arc) for arc in pending}
        whole = max(abs(end - start[arc]) for arc, end in pending.items())

        def is_too_far(part: int) -> bool:
            self._set(
                {
                    arc: min(end, start[arc] + part)
                    if end > start[arc]
                    else min(start[arc], end + whole - part)
                    for arc, end in pending.items()
                }
            )
            return not self._is_safe()

        if is_too_far(bisect_left(range(1, whole + 1), True, key=is_too_far)):
            self._set(start)

    def _as_far_as_loops_allow(self, pending: _Pending) -> None:
        for arc, target in pending.items():
            start = self._cost(arc)
            self._advance(arc, target)
            if self._breaks_a_limit():
                self._set({arc: start})

    def _part_of_the_way(self, pending: _Pending) -> None:
        """The last resort: stop one short of a tie, or take a fraction of the loop-free step."""
        for arc, target in pending.items():
            start = self._cost(arc)
            reach = self._advance(arc, target) - start
            sign = 1 if reach > 0 else -1
            for part in (abs(reach) - 1, *(abs(reach) >> halves for halves in range(1, 18))):
                self._set({arc: start + sign * max(part, 0)})
                if part <= 0 or self._is_safe():
                    break

    def _advance(self, arc: int, target: int) -> int:
        """Sets the cost nearest to the target that cannot loop, by bisection, and returns it."""
        safe, unsafe, tried = self._cost(arc), target, target
        while tried != safe:
            self._set({arc: tried})
            if self._can_loop():
                unsafe = tried
            else:
                safe = tried
            tried = safe + int((unsafe - safe) / 2)
        self._set({arc: safe})
        return safe

    def _set(self, costs: _Pending) -> None:
        for finder in self._finders:
            for arc, cost in costs.items():
                set_cost(finder._routing, 0, arc, cost)

    def _undo(self) -> None:
        for finder in self._finders:
            undo(finder._routing)

    def _can_loop(self) -> bool:
        return any(
            can_loop(it._routing) or it._beyond.can_loop(it._routing) for it in self._finders
        )

    def _cost(self, arc: int) -> int:
        return int(self._routing.cost[0, arc])

    def _breaks_a_limit(self) -> bool:
        return not all(may_step_here(it._guards, it._goal, it._routing) for it in self._finders)

    def _is_safe(self) -> bool:
        return not self._breaks_a_limit() and not self._can_loop()

    def _take(self, changes: Sequence[Change]) -> Step:
        for finder in self._finders:
            commit(finder._routing)
        return Step(tuple(changes), float(utilisation_of(self._goal, self._routing).max()))

    def _finish(self, steps: list[Step], target: Ints, most_steps: int) -> StepSequence:
        end = self._routing.cost[0].astype(np.int64)
        for finder in self._finders:
            move_to(finder._routing, finder._today)
            commit(finder._routing)
        return StepSequence(
            tuple(steps), end, np.array_equal(end, target) and len(steps) <= most_steps
        )
