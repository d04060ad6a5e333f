"""Plans put together from given steps, with true figures from the plain reference."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from ospfd_te.model.evaluation import Measures
from ospfd_te.model.plan import Change, Plan, PlanKind, SearchRecord, Step
from ospfd_te.model.settings import PlanSettings
from ospfd_te.verify.checks import verify_plan
from tests.support import reference
from tests.support.networks import network_of, traffic_of


def plan_of(network, traffic, *steps, kind=PlanKind.RELIEF, now=None, **settings):
    """Each step is a dict from arc index to cost. The plan has its checks, passed or not."""
    settings = PlanSettings(**settings)
    now = now or datetime.now(UTC)
    costs, recorded = network.costs.copy(), []
    for step in steps:
        costs[list(step)] = list(step.values())
        changes = tuple(Change(int(arc), int(cost)) for arc, cost in step.items())
        recorded.append(Step(changes, float(_utilisation(network, costs, traffic).max())))
    plan = Plan(
        kind=kind,
        network=network,
        scenarios=traffic,
        settings=settings,
        costs_after=tuple(costs.tolist()),
        steps=() if kind is PlanKind.DESIGN else tuple(recorded),
        next_hops=hop_table(network, costs),
        before=_measures(network, network.costs, traffic, settings),
        after=_measures(network, costs, traffic, settings),
        utilisation_before=tuple(_utilisation(network, network.costs, traffic).max(0).tolist()),
        utilisation_after=tuple(_utilisation(network, costs, traffic).max(0).tolist()),
        search=SearchRecord(evaluations=0, seconds=0.0),
        created=now,
        expires=now + timedelta(hours=settings.valid_hours),
    )
    return replace(plan, checks=verify_plan(plan))


def small_plan(**options):
    """A verified plan of two steps, on routers a and d, that takes a square from 120% to 60%."""
    network = network_of(("a", "b", 10), ("b", "d", 10), ("a", "c", 15), ("c", "d", 15))
    traffic = traffic_of(network, {("a", "d"): 120, ("d", "a"): 110})
    return plan_of(network, traffic, {0: 20}, {3: 20}, **options)


def hop_table(network, costs):
    """The reference's next hops by [destination, arc]."""
    table = np.zeros((len(network.routers), len(network.arcs)), dtype=bool)
    for target, _, hops in reference.next_hops(network, costs):
        table[target, [arc for arcs in hops.values() for arc in arcs]] = True
    return table


def _utilisation(network, costs, traffic):
    return network.utilisation(reference.loads(network, costs, traffic))


def _measures(network, costs, traffic, settings):
    """True in all but the Fortz–Thorup cost, which the verifier does not work out."""
    loads = network.interface_loads(reference.loads(network, costs, traffic))
    excess = np.maximum(loads - network.capacities, 0)[:, np.unique(network.ports)]
    weights, threshold = traffic.pair_weights, settings.red_threshold
    delivered = min(
        reference.delivered_fraction(network, costs, matrix, weights, threshold)
        for matrix in traffic.rates
    )
    peak = (loads / network.capacities).max()
    return Measures(float(peak), 1.0, float(delivered), float(excess.sum(axis=1).max()))
