"""The plan: new costs, the steps to them, and the evidence that they are safe."""

import hashlib
import json
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.evaluation import AsMeasured, FailureOutcome, Measures
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic

FORMAT = 2
"""The format of new plans. A change to what the digest covers needs a new one."""


class PlanKind(StrEnum):
    """Why a plan was made, which decides what the verifier asks of it."""

    RELIEF = "relief"
    """Searched from today's costs, within the change budget."""
    DESIGN = "design"
    """Made from scratch: it has no steps, and cannot be applied."""
    TARGET = "target"
    """Steps to costs that the user gave. No change budget."""
    DRAIN = "drain"
    """Takes links out of service. It may set drains, and its end may be worse than today."""
    RETURN = "return"
    """Goes back to earlier costs. Its end may be worse than today."""


@dataclass(frozen=True)
class Change:
    arc: int
    cost: int


@dataclass(frozen=True)
class Step:
    """One commit on one router, and the peak over all scenarios once it has settled."""

    changes: tuple[Change, ...]
    max_utilisation: float


@dataclass(frozen=True)
class Split:
    """A set of next hops over which a router splits traffic, and the most that it splits."""

    router: str
    arcs: tuple[int, ...]
    rate: float


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class DualBound:
    """What the Lagrangean dual proves that no routing gets under, in the worst scenario."""

    max_utilisation: float
    overload: float


class EarlyEnd(StrEnum):
    """Why a search did not use all of its time."""

    BOUND = "bound"
    """Its plan meets the LP bound."""
    GOOD_ENOUGH = "good-enough"
    """Its plan is good enough, and it found none with fewer changes."""
    STALLED = "stalled"
    """The network is tiny, and the plan has long stopped improving."""


@dataclass(frozen=True)
class SearchRecord:
    """What the search spent. The seed, workers and evaluations repeat it.

    If a design's method has no result, `found_nothing` says so, and whose costs the plan has.
    """

    evaluations: int
    seconds: float
    seed: int = 0
    workers: int = 1
    interrupted: bool = False
    proven_gap: float | None = None
    dual_bound: DualBound | None = None
    found_nothing: str | None = None
    ended_early: EarlyEnd | None = None


@dataclass(frozen=True)
class Bound:
    """The best that any routing can do, and the arcs that hold it there, tightest first."""

    value: float
    bottlenecks: tuple[int, ...] = ()


class Bounds(NamedTuple):
    """The LP bounds that are known."""

    utilisation: Bound | None = None
    fortz_thorup: float | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """An immutable document that stands alone.

    `network` has today's costs. `scenarios` are already averaged and scaled.
    `next_hops[destination, arc]` says whether the arc's tail is meant to use it under the new
    costs. `utilisation_before` and `utilisation_after` are by arc, the highest over scenarios.
    `lower_bound` is on the maximum utilisation; `objective_bound` is on the Fortz–Thorup cost,
    where that is the objective. A stored plan keeps its `format`, which decides what its digest
    covers, and by which rules it is verified.

    `failures_before` and `failures_after` are of the failures asked for, and `protected_before`
    and `protected_after` of the others that are protected. `harmed` names any of either.
    `measured` are the matrices as measured, scaled, where they are not the scenarios themselves.
    It is also None in a plan whose file left them out, which `measured_left_out` tells apart.

    `supposes` names the capacities and links of `network` that do not exist: such a plan is never
    pushed. `follows` names the file whose costs stand in for today's.

    A plan that `restates` another has its changes and steps, and goes by its digest, but has the
    figures of later traffic. No file says so, since a file's digest covers its traffic.
    """

    kind: PlanKind
    network: Network
    scenarios: Traffic
    settings: PlanSettings
    costs_after: tuple[int, ...]
    steps: tuple[Step, ...]
    next_hops: Bools
    before: Measures
    after: Measures
    utilisation_before: tuple[float, ...]
    utilisation_after: tuple[float, ...]
    search: SearchRecord
    created: datetime
    expires: datetime
    checks: tuple[Check, ...] = ()
    not_checked: tuple[str, ...] = ()
    lower_bound: Bound | None = None
    objective_bound: float | None = None
    failures_before: tuple[FailureOutcome, ...] = ()
    failures_after: tuple[FailureOutcome, ...] = ()
    protected_before: tuple[FailureOutcome, ...] = ()
    protected_after: tuple[FailureOutcome, ...] = ()
    harmed: tuple[str, ...] = ()
    measured: Traffic | None = None
    measured_left_out: bool = False
    as_measured_before: AsMeasured | None = None
    as_measured_after: AsMeasured | None = None
    new_splits: tuple[Split, ...] = ()
    format: int = FORMAT
    supposes: tuple[str, ...] = ()
    follows: str | None = None
    restates: "Plan | None" = None

    @property
    def changed_arcs(self) -> list[int]:
        return [i for i, arc in enumerate(self.network.arcs) if arc.cost != self.costs_after[i]]

    @property
    def verified(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)

    def router_of(self, step: Step) -> str:
        return self.network.arcs[step.changes[0].arc].source

    def costs_at(self, steps_done: int) -> Ints:
        """Every arc's cost once this many steps have landed."""
        costs = self.network.costs.copy()
        for step in self.steps[:steps_done]:
            for change in step.changes:
                costs[change.arc] = change.cost
        return costs

    @cached_property
    def digest(self) -> str:
        """Identifies what decides the push. The same plan made twice has the same digest."""
        if self.restates is not None:
            return self.restates.digest
        settings = {"red_threshold", *self.settings.digested(self.format)}
        decided = {
            "kind": self.kind,
            "routers": [(router.name, router.is_exit) for router in self.network.routers],
            "arcs": [
                (arc.source, arc.target, arc.interface, float(arc.capacity), arc.cost, arc.locked)
                for arc in self.network.arcs
            ],
            "drain_cost": self.network.drain_cost,
            "settings": self.settings.model_dump(mode="json", include=settings),
            "costs_after": self.costs_after,
            "steps": [[asdict(change) for change in step.changes] for step in self.steps],
            "checks": [(check.name, check.passed) for check in self.checks],
        }
        if self.format > 1:
            decided |= self._decided_since_format_2()
        digest = hashlib.sha256(json.dumps(decided, sort_keys=True).encode())
        for values in (self.scenarios.rates, self.scenarios.pair_weights):
            digest.update(np.ascontiguousarray(values, dtype="<f8").tobytes())
        digest.update(np.packbits(self.next_hops).tobytes())
        return digest.hexdigest()

    def _decided_since_format_2(self) -> dict[str, object]:
        routers, arcs = self.network.routers, self.network.arcs
        aims = {"failures", "objective", "aggregate", "good_enough"}
        return {
            "format": self.format,
            "aims": self.settings.model_dump(mode="json", include=aims),
            "roles": [(router.router_id, router.transit) for router in routers],
            "links": [
                (arc.link, arc.srlgs, *map(_real, (arc.delay_ms, arc.red_threshold, arc.ceiling)))
                for arc in arcs
            ],
            **({"without_ecmp": off} if (off := self.network.without_ecmp) else {}),
            **({"beyond": routed} if (routed := self.network.beyond.routed()) else {}),
            **({"supposes": self.supposes} if self.supposes else {}),
            "not_checked": self.not_checked,
            "harmed": self.harmed,
            "new_splits": [(split.router, *map(int, split.arcs)) for split in self.new_splits],
        }


def _real(number: float | None) -> float | None:
    """A plan file gives 5 back as 5.0, and the digest has to be the same."""
    return None if number is None else float(number)
