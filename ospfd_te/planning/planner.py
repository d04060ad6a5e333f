"""A snapshot in, a verified plan out."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime

from ospfd_te.bounds.beside import bounds_beside
from ospfd_te.errors import RefusedError
from ospfd_te.model.choices import Method, Objective
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Bounds, Plan, PlanKind
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.planning.assembly import Draft, assemble
from ospfd_te.planning.room import require_room
from ospfd_te.planning.scenarios import make_scenarios, measured_matrices
from ospfd_te.planning.splits import without_needless_splits
from ospfd_te.planning.start import find_start
from ospfd_te.search.problem import Problem
from ospfd_te.search.solve import solve
from ospfd_te.verify.rerouting import reusing_routings


@reusing_routings()
def make_plan(
    snapshot: Snapshot,
    settings: PlanSettings,
    *,
    watcher: Watcher | None = None,
    now: datetime | None = None,
    with_bounds: bool = True,
) -> Plan:
    """Searches for better costs. A plan that changes nothing is a normal result."""
    network, scenarios = snapshot.network, make_scenarios(snapshot.traffic, settings)
    measured = measured_matrices(snapshot, settings)
    require_room(network, scenarios, settings)
    fortz_thorup = settings.objective is Objective.FORTZ_THORUP
    beside = bounds_beside(network, scenarios, fortz_thorup=fortz_thorup)
    with beside if with_bounds else nullcontext(Bounds) as ready:
        draft = search(network, scenarios, settings, watcher or Watcher(), measured, ready)
        plan = assemble(snapshot, scenarios, settings, draft, now)
        if plainer := without_needless_splits(plan, draft):
            plan = assemble(snapshot, scenarios, settings, plainer, now)
        bounds = ready()
    return replace(plan, lower_bound=bounds.utilisation, objective_bound=bounds.fortz_thorup)


def search(
    network: Network,
    scenarios: Traffic,
    settings: PlanSettings,
    watcher: Watcher,
    measured: Traffic | None = None,
    bounds: Callable[[], Bounds] = Bounds,
) -> Draft:
    """Costs by the chosen method, not yet verified. `bounds` gives those that are known by now."""
    if settings.method is not Method.ANNEAL:
        from ospfd_te.methods.dispatch import design_costs  # Slow to import.

        costs, spent = design_costs(network, scenarios, settings, watcher)
        return Draft(PlanKind.DESIGN, costs, (), spent)
    start, pinned = find_start(network, scenarios, settings)
    problem = Problem(network, scenarios, settings, start, pinned, measured)
    best, spent = solve(problem, watcher, bounds)
    if best is None:
        raise RefusedError(
            "found no safe steps to costs that give the paths asked for: each way that was tried "
            "adds congestion or loss, or breaks --max-paths, --max-steps or transit: false. "
            "Raise --ceiling or one of those limits, or use --from-scratch."
        )
    if settings.from_scratch and (best.costs == start).all():
        from ospfd_te.methods.fallback import fall_back

        costs, spent = fall_back(network, scenarios, settings, start, spent)
        return Draft(PlanKind.DESIGN, costs, (), spent)
    kind = PlanKind.DESIGN if settings.from_scratch else PlanKind.RELIEF
    return Draft(kind, best.costs, best.steps, spent)
