"""The costs that a search starts from. It keeps only those limits that its start already keeps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ospfd_te.errors import RefusedError
from ospfd_te.model.arrays import Bools, Ints
from ospfd_te.model.network import Network
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing
from ospfd_te.planning.breaches import Limits
from ospfd_te.planning.repair import candidates
from ospfd_te.search.constraints.knobs import FIXED, Knobs
from ospfd_te.search.judging import Judge
from ospfd_te.search.problem import Problem
from ospfd_te.search.start import design_start, without_ties
from ospfd_te.verify.pinned import pinned_hops
from ospfd_te.verify.rerouting import RoutedNetwork

_ORDERS = 4
_LIFTABLE = {
    "max_changes": "--max-changes {0.max_changes}",
    "min_cost": "--min-cost {0.min_cost}",
    "max_cost": "--max-cost {0.max_cost}",
    "segments": "the rule against new ties at a broadcast segment",
    "drains": "the drained links",
    "transit": "transit: false",
    "keep_lfa": "--keep-lfa",
    "latency_bounds": "the latency bounds",
    "max_stretch": "--max-stretch {0.max_stretch:g}",
    "max_paths": "--max-paths {0.max_paths}",
    "ecmp": "ecmp: false",
    "symmetric": "--symmetric",
    "single_path": "--single-path",
}


class Start(NamedTuple):
    """Costs, and the next hops that pinned paths require and forbid from there on."""

    costs: Ints
    pinned: tuple[Bools, Bools] | None


def find_start(network: Network, scenarios: Traffic, settings: PlanSettings) -> Start:
    """Costs that keep every limit on a plan's end, and that have safe steps if any found do.

    Where none has, the search may still find a way to make room.
    """
    if not (settings.paths or settings.single_path or settings.from_scratch):
        return Start(network.costs.copy(), None)
    # This also refuses limits that do not fit the network.
    judge = Judge(Problem(network, scenarios, settings, network.costs))
    finder, best = _Finder(network, scenarios, settings), None
    for costs, congestion in finder.within_limits(frozenset()):
        if not congestion and judge.with_steps(judge.score(costs, under_failures=False), _ORDERS):
            best = congestion, costs
            break
        if best is None or congestion < best[0]:
            best = congestion, costs
    if best is None:
        raise RefusedError(finder.why_not())
    costs = best[1].copy()
    return Start(costs, pinned_hops(network, settings.paths, costs) if settings.paths else None)


class _Finder:
    def __init__(self, network: Network, scenarios: Traffic, settings: PlanSettings) -> None:
        self._network, self._settings = network, settings
        self._today = RoutedNetwork.under(network, scenarios.rates, network.costs)
        self._met: set[str] = set()

    def within_limits(self, lifted: frozenset[str]) -> Iterator[tuple[Ints, float]]:
        """Costs that keep all limits but these, each with the congestion that it adds."""
        network, settings = self._network, self._without(lifted)
        knobs, limits = Knobs(network, settings), Limits(self._today, settings, lifted)
        base = design_start(network, settings) if settings.from_scratch else network.costs
        for costs, breaches in candidates(limits, knobs, base, self._seeds(settings, knobs, base)):
            sizes = {breach.limit: breach.size for breach in breaches}
            self._met |= sizes.keys()
            fits = settings.from_scratch or len(knobs.changed_leads(costs)) <= settings.max_changes
            if fits and sizes.keys() <= {"ceiling"}:
                yield costs, sizes.get("ceiling", 0.0)

    def why_not(self) -> str:
        """Lifts each limit in turn, and leaves it lifted if that does not help."""
        settings, lifted = self._settings, frozenset[str]()
        conflict: dict[str, Ints] = {}
        while limit := next((it for it in self._suspects() if it not in {*lifted, *conflict}), ""):
            if found := next(self.within_limits(lifted | {limit}), None):
                conflict[limit] = found[0]
            else:
                lifted |= {limit}
        names = [_LIFTABLE[limit].format(settings) for limit in reversed(conflict)]
        held = listing(["the pinned paths"] * bool(settings.paths) + names, len(_LIFTABLE))
        remedies = [self._remedy(limit, costs) for limit, costs in conflict.items()]
        if len(conflict) + bool(settings.paths) == 1:
            return f"found no costs that keep {held}. Widen the cost range, or unlock links."
        lift = "Lift or loosen one of them."
        return " ".join(
            [f"found no costs that keep {held} together.", lift, *filter(None, remedies)]
        )

    def _suspects(self) -> list[str]:
        """The limits that a candidate has broken, or that decide which candidates there are."""
        shaping = {"symmetric", "min_cost", "max_cost", "single_path"} & {
            *self._settings.in_force()
        }
        budget = set() if self._settings.from_scratch else {"max_changes"}
        return [limit for limit in _LIFTABLE if limit in self._met | shaping | budget]

    def _remedy(self, limit: str, costs: Ints) -> str | None:
        if limit != "max_changes":
            return None
        needed = len(Knobs(self._network, self._settings).changed_leads(costs))
        return (
            f"The first costs found beyond that budget take {count(needed, 'change')}: "
            "raise --max-changes, or use --from-scratch."
        )

    def _without(self, lifted: frozenset[str]) -> PlanSettings:
        fields = PlanSettings.model_fields
        free = {name: fields[name].default for name in lifted & fields.keys()}
        if "max_changes" in lifted:
            free["max_changes"] = len(self._network.arcs)
        return self._settings.model_copy(update=free)

    def _seeds(self, settings: PlanSettings, knobs: Knobs, base: Ints) -> Iterator[Ints]:
        """Costs that give the paths and have no ties, with no regard to other limits."""
        network = self._network
        for costs in self._giving_paths(settings, knobs, base) if settings.paths else [base]:
            pinned = pinned_hops(network, settings.paths, costs) if settings.paths else None
            yield without_ties(network, settings, costs, pinned)
            yield costs
        yield base

    def _giving_paths(self, settings: PlanSettings, knobs: Knobs, base: Ints) -> Iterator[Ints]:
        """Raises if the paths cannot be had even with no other limit."""
        # Slow to import, and needed only where paths are pinned.
        from ospfd_te.methods.path_design.realise import realise
        from ospfd_te.methods.path_design.symmetric import realise_symmetric

        network = self._network.with_costs(base)
        found = realise(
            network,
            settings.paths,
            unique=settings.single_path,
            min_cost=settings.min_cost,
            max_cost=settings.max_cost,
        )
        if found.costs is None:
            raise RefusedError(f"the pinned paths cannot be kept. {found.reason}")
        mirrored = _on_knobs(knobs, base, found.costs)
        is_lopsided = (mirrored != found.costs).any()
        if is_lopsided and (costs := realise_symmetric(network, settings)) is not None:
            yield _on_knobs(knobs, base, costs)
        yield mirrored


def _on_knobs(knobs: Knobs, base: Ints, costs: Ints) -> Ints:
    """Under `symmetric`, a changed cost goes to both directions, or to neither if one is locked."""
    changed = np.where((costs != base) & (knobs.twin != FIXED), costs, 0)
    both = np.where(knobs.twin != FIXED, np.maximum(changed, changed[knobs.twin]), 0)
    return np.where(both > 0, both, base)
