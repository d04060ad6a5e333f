"""Plans put together from given steps, with true figures from the plain reference."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from ospfd_te.model.congestion import harmed, outcome_of, sum_above
from ospfd_te.model.evaluation import FailureOutcome, Measures
from ospfd_te.model.fortz_thorup import phi, psi
from ospfd_te.model.measured import as_measured
from ospfd_te.model.plan import FORMAT, Change, Plan, PlanKind, SearchRecord, Split, Step
from ospfd_te.model.settings import PlanSettings
from ospfd_te.model.traffic import Traffic
from ospfd_te.verify.checks import verify_plan
from tests.support import reference
from tests.support.networks import (
    network_of,
    random_network,
    random_traffic,
    traffic_of,
    with_ducts,
    without_transit,
)


def plan_of(
    network, traffic, *steps, kind=PlanKind.RELIEF, now=None, measured=None, format=FORMAT, **given
):
    """Each step is a dict from arc index to cost. The plan has its checks, passed or not.

    `measured` are the matrices behind the scenarios in `traffic`. With `format=1` it is a plan
    as that format's release made it.
    """
    settings = PlanSettings(**given, **({"protect": "none"} if format == 1 else {}))
    now = now or datetime.now(UTC)
    costs, recorded = network.costs.copy(), []
    for step in steps:
        costs[list(step)] = list(step.values())
        changes = tuple(Change(int(arc), int(cost)) for arc, cost in step.items())
        recorded.append(Step(changes, float(_utilisation(network, costs, traffic).max())))
    figures = {
        f"{name}_{end}".removeprefix("_"): value
        for end, at in (("before", network.costs), ("after", costs))
        for name, value in _figures(network, at, traffic, measured, settings, format).items()
    }
    plan = Plan(
        kind=kind,
        network=network,
        scenarios=traffic,
        settings=settings,
        costs_after=tuple(costs.tolist()),
        steps=() if kind is PlanKind.DESIGN else tuple(recorded),
        next_hops=hop_table(network, costs),
        search=SearchRecord(evaluations=0, seconds=0.0),
        created=now,
        expires=now + timedelta(hours=settings.valid_hours),
        measured=measured,
        format=format,
        **figures,
    )
    if format > 1:
        before = plan.failures_before + plan.protected_before
        harm = harmed(before, plan.failures_after + plan.protected_after)
        plan = replace(plan, harmed=harm, new_splits=_new_splits(network, costs, traffic))
    return replace(plan, checks=verify_plan(plan))


def small_plan(**options):
    """A verified plan of two steps, on routers a and d, that takes a square from 120% to 60%."""
    network = network_of(("a", "b", 10), ("b", "d", 10), ("a", "c", 15), ("c", "d", 15))
    traffic = traffic_of(network, {("a", "d"): 120, ("d", "a"): 110})
    return plan_of(network, traffic, {0: 20}, {3: 20}, **options)


def rich_plan(seed=0, **options):
    """A random plan, verified or not, with a value in every field. It has an exit, a segment,
    ducts, two routers without transit, a link with its own ceiling, and measured matrices.
    """
    rng = np.random.default_rng(seed)
    network = with_ducts(rng, random_network(rng, 7, 5, segment=True, with_exit=True))
    network = without_transit(network, *rng.choice(network.names[:7], 2, replace=False))
    network = replace(network, arcs=(replace(network.arcs[0], ceiling=0.7), *network.arcs[1:]))
    now = datetime(2026, 3, 1, tzinfo=UTC)
    times = tuple(now + timedelta(hours=hour) for hour in range(4))
    measured = replace(random_traffic(rng, network, 4, mean=rng.uniform(2, 7)), times=times)
    means = Traffic(network.names, measured.rates.reshape(2, 2, 8, 8).mean(axis=1), ("am", "pm"))
    arcs = rng.choice(np.flatnonzero(network.tunable), 2, replace=False)
    steps = ({arc: network.costs[arc] + 1} for arc in arcs)
    options = {"failures": "links", "measured": measured, "now": now, **options}
    return plan_of(network, means, *steps, **options)


def faults(plan):
    """The sentence of each check that fails, by its name."""
    return {check.name: check.detail for check in verify_plan(plan) if not check.passed}


def hop_table(network, costs):
    """The reference's next hops by [destination, arc]."""
    table = np.zeros((len(network.routers), len(network.arcs)), dtype=bool)
    for target, _, hops in reference.next_hops(network, costs):
        table[target, [arc for arcs in hops.values() for arc in arcs]] = True
    return table


def _utilisation(network, costs, traffic):
    return network.utilisation(reference.loads(network, costs, traffic))


def _figures(network, costs, traffic, measured, settings, plan_format):
    """A plan's fields for one of its ends, by their names without "before" or "after"."""
    ceilings = network.ceilings(settings.ceiling)
    intact = _utilisation(network, costs, traffic).max(axis=0)
    asked, protected = (
        _outcomes(network, costs, traffic, failures, intact, ceilings)
        for failures in settings.failures_in(network)
    )
    worst = asked[0].max_utilisation if asked else None
    measures = replace(_measures(network, costs, traffic, settings), failure_max_utilisation=worst)
    figures = {"": measures, "utilisation": tuple(intact.tolist()), "failures": asked}
    if plan_format == 1:
        brief = (FailureOutcome(o.name, o.max_utilisation, o.hottest_arc, o.cut_off) for o in asked)
        return figures | {"failures": tuple(brief)}
    matrices, tried = measured or traffic, asked + protected
    hours = as_measured(matrices, _utilisation(network, costs, matrices), ceilings)
    measures = replace(
        measures,
        measured_max_utilisation=max(hours.peaks),
        share_above_ceiling=hours.matrices_above / len(matrices),
        congesting_failures=sum(outcome.congests for outcome in tried),
        overloading_failures=sum(outcome.overloads for outcome in tried),
        excess=sum_above(network, intact, ceilings) + sum(outcome.excess for outcome in tried),
    )
    return figures | {"": measures, "protected": protected, "as_measured": hours}


def _measures(network, costs, traffic, settings):
    loads = reference.loads(network, costs, traffic)
    excess = np.maximum(network.interface_loads(loads) - network.capacities, 0)
    overload = excess[:, np.unique(network.ports)].sum(axis=1).max()
    weights, threshold = traffic.pair_weights, settings.red_threshold
    delivered = min(
        reference.delivered_fraction(network, costs, matrix, weights, threshold)
        for matrix in traffic.rates
    )
    peak, cost = network.utilisation(loads).max(), phi(network, loads) / psi(network, traffic)
    return Measures(float(peak), float(cost.max()), float(delivered), float(overload))


def _outcomes(network, costs, traffic, failures, intact, ceilings):
    outcomes = []
    for failure in failures:
        loads, cut_off = reference.under_failure(network, costs, traffic, failure.arcs)
        failed = network.utilisation(loads).max(axis=0)
        outcomes.append(outcome_of(failure.name, network, failed, intact, ceilings, cut_off))
    return tuple(sorted(outcomes, key=lambda worst: (-worst.max_utilisation, -worst.cut_off)))


def _new_splits(network, costs, traffic):
    before, after = (_splits(network, at, traffic) for at in (network.costs, costs))
    new = (Split(*split, rate) for split, rate in after.items() if split not in before)
    return tuple(sorted(new, key=lambda split: (-split.rate, split.arcs)))


def _splits(network, costs, traffic):
    """The most traffic that each router splits over each set of next hops."""
    held = reference.transit(network, costs, traffic) + traffic.rates.transpose(0, 2, 1)
    rates = defaultdict(float)
    for target, _, hops in reference.next_hops(network, costs):
        for router, arcs in hops.items():
            if len(arcs) > 1:
                rates[network.names[router], tuple(arcs)] += held[:, target, router]
    return {split: float(rate.max()) for split, rate in rates.items() if rate.any()}
