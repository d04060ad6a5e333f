"""The checks that are made after every step."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from ospfd_te.model.arrays import Bools, Floats, Ints
from ospfd_te.model.plan import Check, Plan, PlanKind
from ospfd_te.model.step_limits import peak_limits, step_limits
from ospfd_te.model.wording import count, parts_of, percent
from ospfd_te.verify.loops import first_loop
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.rules import FORCED_KINDS, TOLERANCE, Faults, in_scenario, percentages
from ospfd_te.verify.transit import transit_gain, unwanted_transit


class StepWalk:
    """Goes through the steps once. `faults` has the first fault of each check, by its name."""

    def __init__(self, plan: Plan, today: RoutedNetwork, end: RoutedNetwork) -> None:
        self.plan, self.today = plan, today
        self.peaks: list[float] = []
        self.faults: dict[str, str] = {}
        self._limits = _limits(plan, today.utilisation, end.utilisation)
        self._highest = today.utilisation
        self._keeps_drains = plan.kind not in FORCED_KINDS and today.network.drained.any()
        self._transit = unwanted_transit(today) if len(plan.network.non_transit) else None
        self._ecmp_limits = None if plan.kind in FORCED_KINDS else plan.network.most_next_hops(None)
        way = [plan.costs_at(done + 1) for done in range(len(plan.steps))]
        for number, (previous, routing) in enumerate(pairwise(chain([today], today.walk(way))), 1):
            self.peaks.append(float(routing.peaks.max()))
            self._note("loop-free", f"During step {number}", self._loops(previous, routing))
            self._inspect(f"After step {number}", routing)
        self._inspect("At the end", end)

    def safety(self) -> Iterator[Check]:
        yield self._check("loop-free", f"No step can form a forwarding loop{self._scope()}.")
        yield self._check("peak", self._fullest_raised())

    def limits(self) -> Iterator[Check]:
        if self._keeps_drains:
            yield self._check("drains", "No drained link carries more than today.")
        if (most := self.plan.settings.max_paths) is not None:
            held = f"No router goes above {count(most, 'next hop')} for a destination."
            yield self._check("max-paths", held)
        if self._ecmp_limits is not None:
            yield self._check("ecmp", "No router with ECMP off gets more next hops than today.")

    def _scope(self) -> str:
        beyond = self.plan.network.beyond
        exits = parts_of(self.plan.network)["exit"]
        places = (
            [f"towards any router or exit ({count(exits, 'exit')})"]
            if beyond.destinations and exits
            else []
        )
        places += [f"in area {area.name}" for area in beyond.areas]
        return "".join(f",{' or' * bool(i)} {place}" for i, place in enumerate(places))

    def _check(self, name: str, otherwise: str) -> Check:
        return Check(name, name not in self.faults, self.faults.get(name, otherwise))

    def _note(self, name: str, when: str, faults: Faults) -> None:
        if name not in self.faults and (fault := next(faults, None)):
            self.faults[name] = f"{when}, {fault}."

    def _inspect(self, when: str, routing: RoutedNetwork) -> None:
        self._highest = np.maximum(self._highest, routing.utilisation)
        self._note("peak", when, self._hot_arcs(routing))
        self._note("transit", when, self._more_transit(routing))
        if self._keeps_drains:
            self._note("drains", when, self._loaded_drains(routing))
        if (most := self.plan.settings.max_paths) is not None:
            self._note("max-paths", when, self._wide_splits(routing, most, f"max_paths is {most}"))
        if (limits := self._ecmp_limits) is not None:
            self._note("ecmp", when, self._wide_splits(routing, limits, "its ECMP is off"))

    def _fullest_raised(self) -> str:
        """Only the links that a step raises are named, so that a full one cannot hide them."""
        raised = np.where(self._highest > self.today.utilisation + TOLERANCE, self._highest, 0)
        if not raised.any():
            return "No step makes any link fuller than it is today."
        cell = np.unravel_index(raised.argmax(), raised.shape)
        return (
            f"The fullest link that a step raises is {self.plan.network.label(int(cell[1]))}, at "
            f"{percent(raised[cell])}{in_scenario(self.plan, int(cell[0]))}, "
            f"within its limit of {percent(self._limits[cell])}."
        )

    def _loops(self, old: RoutedNetwork, new: RoutedNetwork) -> Faults:
        if loop := first_loop(new.network, [old, new]):
            yield str(loop)

    def _hot_arcs(self, routing: RoutedNetwork) -> Faults:
        above = ~(routing.utilisation <= self._limits * (1 + TOLERANCE))
        for scenario in np.flatnonzero(above.any(axis=1)).tolist():
            arc = int(np.where(above[scenario], routing.utilisation[scenario], 0).argmax())
            peak, limit = percentages(
                routing.utilisation[scenario, arc], self._limits[scenario, arc]
            )
            where = in_scenario(self.plan, scenario)
            yield f"{routing.network.label(arc)} is at {peak}{where}, above the limit of {limit}"

    def _more_transit(self, routing: RoutedNetwork) -> Faults:
        if self._transit is not None:
            yield from filter(
                None, [transit_gain(self.plan, self._transit, unwanted_transit(routing))]
            )

    def _loaded_drains(self, routing: RoutedNetwork) -> Faults:
        for scenario, which in np.argwhere(loaded_drains(self.today, routing)):
            arc = routing.network.label(which)
            yield f"the drained {arc} carries more than today{in_scenario(self.plan, scenario)}"

    def _wide_splits(self, routing: RoutedNetwork, most: int | Ints, limit: str) -> Faults:
        today = None if self.plan.kind is PlanKind.DESIGN else self.today
        names = routing.network.names
        for target, router in np.argwhere(too_wide(today, routing, most)):
            yield (
                f"{names[router]} has {routing.hop_counts[target, router]} next hops towards "
                f"{names[target]}, and {limit}"
            )


def loaded_drains(today: RoutedNetwork, routing: RoutedNetwork) -> Bools:
    """The drained arcs that carry more than today, by [scenario, arc]."""
    allowed = today.loads + TOLERANCE * np.maximum(today.loads, today.network.capacities)
    return today.network.drained & (routing.loads > allowed)


def too_wide(today: RoutedNetwork | None, routing: RoutedNetwork, most: int | Ints) -> Bools:
    """By [destination, router]: whether it has more next hops than `most`, and than today."""
    return routing.hop_counts > np.maximum(most, 0 if today is None else today.hop_counts)


def _limits(plan: Plan, today: Floats, end: Floats) -> Floats:
    if plan.format == 1 or plan.kind is PlanKind.RETURN:
        return peak_limits(plan.settings.ceiling, plan.kind, today, end)
    return step_limits(plan.network, plan.settings.ceiling, plan.kind, today, end)
