"""Plans whose end is given: costs to reach, links to drain, or a push to take back."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import product

import numpy as np

from ospfd_te.errors import RefusedError
from ospfd_te.model.arrays import Floats, Ints
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.naming import arcs_to_drain
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Change, Plan, PlanKind, SearchRecord
from ospfd_te.model.progress import Watcher
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.step_limits import peak_limits, step_limits
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.wording import count, listing, percent
from ospfd_te.planning.assembly import Draft, assemble
from ospfd_te.planning.loads import utilisation_under
from ospfd_te.planning.planner import search
from ospfd_te.planning.room import require_room
from ospfd_te.planning.scenarios import make_scenarios
from ospfd_te.search.goal import UNLIMITED
from ospfd_te.search.judging import Judge
from ospfd_te.search.problem import SLACK, Problem
from ospfd_te.search.steps import StepFinder, StepSequence
from ospfd_te.verify.rules import FORCED_KINDS

_FEW_STEPS, _MANY_STEPS, _MOST_STEPS = 30, 300, 20_000
_ORDERS = 6
_HEADROOMS = (1.0, 1.02, 1.05, 1.1, 1.2, 1.5, 2.0, 1e6)
"""A drain has to happen, so the peak on the way may pass its limit by these factors in turn."""


def plan_to(
    snapshot: Snapshot,
    target_costs: Ints | Sequence[int],
    settings: PlanSettings,
    *,
    kind: PlanKind = PlanKind.TARGET,
    now: datetime | None = None,
    via: Sequence[Sequence[Change]] = (),
) -> Plan:
    """Safe steps to given costs. The steps `via` are used as they are, if they are safe."""
    started, target = time.monotonic(), np.array(target_costs, dtype=np.int64)
    scenarios = make_scenarios(snapshot.traffic, settings)
    require_room(snapshot.network, scenarios, settings, searches=False)
    settings = settings.model_copy(update={"from_scratch": False})
    if kind is not PlanKind.TARGET:
        settings = settings.without_end_limits().model_copy(update={"max_paths": None})
    for finder in _finders(snapshot.network, scenarios, settings, target, kind):
        found = finder.follow(target, via)
        if found.arrived or (found := finder.shortest(target, _MOST_STEPS, _ORDERS)).arrived:
            break
    else:
        raise RefusedError(_where_stuck(snapshot.network, scenarios, found, target))
    spent = SearchRecord(0, time.monotonic() - started, settings.seed)
    return assemble(snapshot, scenarios, settings, Draft(kind, target, found.steps, spent), now)


def with_steps_safe_in(plan: Plan, snapshot: Snapshot, others: Iterable[Network]) -> Plan | None:
    """The plan's costs, by steps that are safe in these networks too. None if none are found.

    The arcs that it changes have the same numbers in all of them.
    """
    changed, finders = list(plan.changed_arcs), []
    target, most = np.array(plan.costs_after, dtype=np.int64), _MOST_STEPS
    for network in (plan.network, *others):
        end = network.costs.copy()
        end[changed] = target[changed]
        finders.append(_finders(network, plan.scenarios, plan.settings, end, plan.kind))
    if plan.kind is PlanKind.RELIEF:
        most = max(plan.settings.max_steps, len(changed))
    for finder, *rest in zip(*finders, strict=True):
        finder.also_safe_for(rest)
        if (found := finder.shortest(target, most, _ORDERS)).arrived:
            draft = Draft(plan.kind, target, found.steps, plan.search)
            return assemble(snapshot, plan.scenarios, plan.settings, draft, plan.created)
    return None


def plan_drain(
    snapshot: Snapshot,
    names: Iterable[str],
    settings: PlanSettings,
    *,
    watcher: Watcher | None = None,
) -> Plan:
    """Takes links or routers out of service, with other changes if that alone would congest.

    The way back is the same steps in reverse, which pass through the same states.
    """
    network, scenarios = snapshot.network, make_scenarios(snapshot.traffic, settings)
    settings = settings.without_end_limits().model_copy(update={"from_scratch": False})
    require_room(network, scenarios, settings, searches=False)
    drained = network.costs.copy()
    drained[[arc for name in names for arc in arcs_to_drain(network, name)]] = network.max_cost
    spent, targets = SearchRecord(0, 0.0, settings.seed), [drained]
    if (_raised(network, scenarios, drained) > network.ceilings(settings.ceiling)).any():
        intact = settings.without_failures()
        require_room(network, scenarios, intact)
        relief = search(network.with_costs(drained), scenarios, intact, watcher or Watcher())
        spent, targets = relief.search, [relief.costs, drained]
    return plan_forced(snapshot, scenarios, settings, targets, spent, None)


def plan_forced(
    snapshot: Snapshot,
    scenarios: Traffic,
    settings: PlanSettings,
    targets: Sequence[Ints],
    spent: SearchRecord,
    now: datetime | None,
) -> Plan:
    """Steps that set or lift drains: to the first of these costs that a low peak lets us reach."""
    network, draft = snapshot.network, Draft(PlanKind.DRAIN, targets[-1], (), spent)
    limit = max(settings.ceiling, _raised(network, scenarios, targets[0]).max())
    for most, headroom, target in product((_MANY_STEPS, _MOST_STEPS), _HEADROOMS, targets):
        raised = settings.model_copy(update={"ceiling": float(limit * headroom)})
        if _raised(network, scenarios, target).max() > raised.ceiling * SLACK:
            continue
        tried = settings if headroom == 1 else raised
        if (found := _fewest_steps(network, scenarios, tried, target, most)).arrived:
            return _drain_plan(snapshot, scenarios, settings, draft, found, now, headroom > 1)
    raise RefusedError(_where_stuck(network, scenarios, found, targets[-1]))


def _fewest_steps(
    network: Network, scenarios: Traffic, settings: PlanSettings, target: Ints, most: int
) -> StepSequence:
    """Searches from both ends: a drain is mostly set in far fewer steps than it is lifted in."""
    (there,) = _finders(network, scenarios, settings, target, PlanKind.DRAIN)
    (back,) = _finders(
        network.with_costs(target), scenarios, settings, network.costs, PlanKind.DRAIN
    )
    best = there.shortest(target, _FEW_STEPS, _ORDERS)
    for bound, abreast in product((_FEW_STEPS, most), (True, False)):
        for finder, end in ((there, target), (back, network.costs)):
            found = finder.shortest(
                end, len(best.steps) - 1 if best.arrived else bound, _ORDERS, abreast=abreast
            )
            if found.arrived and finder is back:
                found = there.follow(target, _reversed(target, found))
            best = found if found.arrived else best
        if best.arrived and not abreast:
            break
    return best


def _reversed(start: Ints, found: StepSequence) -> list[list[Change]]:
    costs, steps = start.copy(), []
    for step in found.steps:
        steps.append([Change(it.arc, int(costs[it.arc])) for it in step.changes])
        costs[[it.arc for it in step.changes]] = [it.cost for it in step.changes]
    return steps[::-1]


def _drain_plan(
    snapshot: Snapshot,
    scenarios: Traffic,
    settings: PlanSettings,
    draft: Draft,
    found: StepSequence,
    now: datetime | None,
    over_limit: bool,
) -> Plan:
    draft = replace(draft, costs=found.end, steps=found.steps)
    if over_limit:
        peak = max(settings.ceiling, *(step.max_utilisation for step in found.steps))
        note = f"No order of steps was found that stays under {percent(peak)} on the way."
        settings = settings.model_copy(update={"ceiling": peak})
        draft = replace(draft, notes=(note,))
    return assemble(snapshot, scenarios, settings, draft, now)


def _raised(network: Network, scenarios: Traffic, costs: Ints) -> Floats:
    """The utilisation under these costs where they raise it, which a full spur does not hide."""
    today, end = (utilisation_under(network, scenarios, at) for at in (network.costs, costs))
    return np.where(end > today + NOISE, end, 0)


def _finders(
    network: Network, scenarios: Traffic, settings: PlanSettings, target: Ints, kind: PlanKind
) -> Iterator[StepFinder]:
    """A return has to happen, so it gets a second finder with looser limits."""
    judge = Judge(Problem(network, scenarios, settings, network.costs))
    guards = judge.guards
    if kind in FORCED_KINDS:
        guards.drain_limit[:] = guards.transit.allowed[:] = UNLIMITED
        guards.path_limit[:] = len(network.arcs)
    ends = [utilisation_under(network, scenarios, costs) for costs in (network.costs, target)]
    limits = [step_limits(network, settings.ceiling, kind, *ends)]
    if kind is PlanKind.RETURN:
        limits.append(peak_limits(settings.ceiling, kind, *ends))
    for limit in (np.minimum(each, limits[-1]) for each in limits):
        # Loads lie arc by arc in memory, and the engine is compiled for rows.
        limited = guards._replace(peak_limit=np.ascontiguousarray(limit * SLACK))
        yield StepFinder(judge.today, judge.goal, limited, judge.beyond)


def _where_stuck(network: Network, scenarios: Traffic, found: StepSequence, target: Ints) -> str:
    left = np.flatnonzero(found.end != target).tolist()
    costs = [f"{network.label(arc)} at {found.end[arc]} of {target[arc]}" for arc in left]
    nudged = found.end.copy()
    nudged[left[0]] += np.sign(target[left[0]] - nudged[left[0]])
    utilisation = utilisation_under(network, scenarios, nudged).max(axis=0)
    hottest = int(utilisation.argmax())
    return (
        f"found no safe way to these costs: it gets stuck after {count(len(found.steps), 'step')}, "
        f"with {listing(costs)}. Each further step breaks a limit on the peak, drains or paths; "
        f"the first would put {network.label(hottest)} at {percent(utilisation[hottest])}. "
        "Raise --ceiling or --max-paths, or choose other costs."
    )
