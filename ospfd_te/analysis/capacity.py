"""Which links pass their ceiling in some hour and failure, and whether new costs can cure that."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from ospfd_te.analysis.cut_off import forced_load
from ospfd_te.analysis.shortages import Shortage, bottlenecks
from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.choices import ScenarioKind
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.failures import Failure, single_failures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.planning.planner import make_plan
from ospfd_te.routing.failures import INTACT
from ospfd_te.routing.worst import WorstLoads, worst_loads

_SEARCHED_MATRICES = 8
_LEAST_PROOF_SECONDS = 30

Report = Callable[[float], None]
"""Gets the share of the work that is done."""


class Remedy(StrEnum):
    """What is known of a link that passes its ceiling."""

    CAPACITY = "capacity"
    """Proved: the traffic that has no other way is too much for it."""
    BOTTLENECK = "bottleneck"
    """Proved: it or another link of its set needs capacity."""
    COSTS = "costs"
    """The plan keeps it within its ceiling, in every matrix and failure."""
    UNKNOWN = "unknown"
    """The plan does not cure it, and nothing shows that no costs could."""
    RAISED = "raised"
    """It passes its ceiling only under the plan's costs."""


@dataclass(frozen=True, eq=False)
class Study:
    """`today` is under the network's costs, and `after` under the plan's, if it has new ones.

    Loads are of the traffic as grown. `states` are the intact network and then the failures.
    `proofs_ended` is False if the time for them ran out.
    """

    snapshot: Snapshot
    settings: PlanSettings
    states: tuple[Failure, ...]
    today: WorstLoads
    after: WorstLoads
    plan: Plan | None = None
    shortages: tuple[Shortage, ...] = ()
    proofs_ended: bool = True

    @property
    def network(self) -> Network:
        return self.snapshot.network

    @property
    def has_new_costs(self) -> bool:
        return self.after is not self.today

    @cached_property
    def ceilings(self) -> Floats:
        return self.network.ceilings(self.settings.ceiling)

    @property
    def bottlenecks(self) -> list[Shortage]:
        """The shortages that several links share."""
        return [it for it in self.shortages if len(it.arcs) > 1]

    def is_overloaded(self, link: "Shortfall") -> bool:
        return bool(self.utilisation(self.today)[link.arc] > 1 + NOISE)

    def utilisation(self, worst: WorstLoads) -> Floats:
        return worst.load / self.network.capacities

    def needed(self, worst: WorstLoads) -> Floats:
        """By arc, the capacity at which its worst load is just at its ceiling."""
        return worst.load / self.ceilings

    def is_above(self, worst: WorstLoads) -> Bools:
        return np.asarray(worst.above.any(axis=0))

    def remedy(self, arcs: tuple[int, ...]) -> Remedy | None:
        """For one or both directions of a link. None if they never pass their ceiling."""
        ports = self.network.ports[list(arcs)].tolist()
        today, after = (it.above[:, ports].any() for it in (self.today, self.after))
        if not today:
            return Remedy.RAISED if after else None
        if not after:
            return Remedy.COSTS
        sizes = {len(it.arcs) for it in self.shortages if not set(it.arcs).isdisjoint(ports)}
        return Remedy.CAPACITY if 1 in sizes else Remedy.BOTTLENECK if sizes else Remedy.UNKNOWN


@dataclass(frozen=True)
class Shortfall:
    """A link that passes its ceiling. `arc` is its fuller direction, and `needed` covers both."""

    arcs: tuple[int, ...]
    arc: int
    remedy: Remedy
    needed: float
    needed_after: float


def shortfalls(study: Study) -> list[Shortfall]:
    """Worst first. Ends that differ in size stand alone, as does each interface on a segment."""
    network, found = study.network, []
    ends = defaultdict(list)
    for position in np.flatnonzero(network.carrying_ports).tolist():
        arc = network.arcs[position]
        member = arc.owner if len(network.links[arc.link]) > 2 else None
        ends[arc.link, arc.capacity, arc.ceiling, member].append(position)
    today, after = study.needed(study.today), study.needed(study.after)
    for arcs in ends.values():
        if remedy := study.remedy(tuple(arcs)):
            fuller = max(arcs, key=(after if remedy is Remedy.RAISED else today).__getitem__)
            needs = today[arcs].max(), after[arcs].max()
            found.append(Shortfall(tuple(arcs), fuller, remedy, *needs))
    utilisation = study.utilisation(study.today).round(9)
    return sorted(found, key=lambda it: -utilisation[list(it.arcs)].max())


def study_today(snapshot: Snapshot, settings: PlanSettings, report: Report) -> Study:
    states = (INTACT, *single_failures(snapshot.network, settings.failures))
    today = _worst(snapshot, settings, states, report)
    return Study(snapshot, settings, states, today, today)


def plan_for(study: Study, watcher: Watcher) -> Plan:
    """Searches on the few matrices in which most of the links above their ceiling peak."""
    snapshot, today = study.snapshot, study.today
    peaks = Counter(today.matrix[study.is_above(today) & study.network.carrying_ports].tolist())
    chosen = sorted(matrix for matrix, _ in peaks.most_common(_SEARCHED_MATRICES))
    if len(snapshot.traffic) > _SEARCHED_MATRICES:
        few = snapshot.traffic.select(chosen)
        snapshot = replace(snapshot, traffic=few, measured=snapshot.traffic)
    settings = study.settings.model_copy(update={"scenarios": ScenarioKind.EACH})
    return make_plan(snapshot, settings, watcher=watcher)


def with_plan(study: Study, plan: Plan, report: Report) -> Study:
    """Tries the plan's costs on every matrix and failure, unless it fails a check."""
    if not (plan.verified and plan.changed_arcs):
        return replace(study, plan=plan)
    changed = replace(study.snapshot, network=study.network.with_costs(plan.costs_after))
    return replace(study, plan=plan, after=_worst(changed, study.settings, study.states, report))


def with_proofs(study: Study, report: Report) -> Study:
    """Looks for shortages behind the links that the plan leaves above their ceiling."""
    found: list[Shortage] = []
    deadline = time.monotonic() + max(study.settings.seconds, _LEAST_PROOF_SECONDS)
    try:
        for shortage in _shortages(study, deadline, report):
            found.append(shortage)
    except TimeoutError:
        study = replace(study, proofs_ended=False)
    return replace(study, shortages=tuple(found))


def _shortages(study: Study, deadline: float, report: Report) -> Iterator[Shortage]:
    network, today, rates = study.network, study.today, study.snapshot.traffic.rates
    factor, limits = study.settings.factor, study.ceilings * network.capacities
    left = study.is_above(today) & study.is_above(study.after) & network.carrying_ports
    arcs = sorted(np.flatnonzero(left).tolist(), key=lambda arc: -today.load[arc] / limits[arc])
    forced = []
    for done, arc in enumerate(arcs):
        report(done / len(arcs) / 2)
        # Traffic that has no other way is on the link under any costs.
        states = np.flatnonzero(today.above[:, arc] & study.after.above[:, arc]).tolist()
        for state in sorted(states, key=lambda state: state != today.state[arc]):
            if time.monotonic() > deadline:
                raise TimeoutError
            failure = study.states[state]
            load = factor * forced_load(network, rates, arc, failure.arcs)
            if load > limits[arc] * (1 + NOISE):
                forced.append(arc)
                yield Shortage((arc,), failure, load / limits[arc])
                break
    unexplained, tried = set(arcs) - set(forced), set()
    for done, arc in enumerate(arcs):
        report(0.5 + done / len(arcs) / 2)
        for worst in (today, study.after):
            if arc not in unexplained or (case := (worst.state[arc], worst.matrix[arc])) in tried:
                continue
            tried.add(case)
            matrix, failure = factor * rates[case[1]], study.states[case[0]]
            for shortage in bottlenecks(network, matrix, failure, limits, forced, deadline):
                if unexplained.intersection(shortage.arcs):
                    unexplained -= set(shortage.arcs)
                    yield shortage


def _worst(
    snapshot: Snapshot, settings: PlanSettings, states: tuple[Failure, ...], report: Report
) -> WorstLoads:
    """Load is linear in traffic, so the matrices need no grown copy."""
    network, factor = snapshot.network, settings.factor
    snapshot.traffic.require_scalable(factor)
    limits = (network.ceilings(settings.ceiling) + NOISE) * network.capacities / factor
    worst = worst_loads(network, snapshot.traffic.rates, states, limits, report)
    return replace(worst, load=worst.load * factor, cut_off=worst.cut_off * factor)
