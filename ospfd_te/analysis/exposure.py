"""What works cut off, and which further failure would hurt. What is drained counts as down."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ospfd_te.analysis.cut_off import (
    cut_off_demand,
    traffic_at,
    whole_links,
    without_a_path,
    without_traffic_of,
)
from ospfd_te.analysis.hotspots import above
from ospfd_te.model.arrays import Floats
from ospfd_te.model.choices import FailureKind
from ospfd_te.model.evaluation import FailureOutcome
from ospfd_te.model.failures import arcs_at, single_failures
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.works import Subject
from ospfd_te.routing.evaluate import evaluate, offered_loads

# The engine counts traffic in whole quanta.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Hazard:
    """A further failure that congests a link, or cuts off more than a failed router's own traffic.

    It `is_new` if it does something of that which it would not do without the works.
    """

    outcome: FailureOutcome
    cuts_off: bool
    is_new: bool


@dataclass(frozen=True)
class Exposure:
    """`network` is the one that is left, and `peaks` are by its arcs. Rates are the highest.

    `own` is the traffic of the routers under work and of the exits `behind` them alone. `at_exits`
    leaves or enters by those routers, and moves to other ones only when they go down.
    """

    network: Network
    peaks: Floats
    congested: list[int]
    own: float
    behind: tuple[str, ...]
    at_exits: float
    tried: int
    hazards: tuple[Hazard, ...]


def newly_cut_off(
    network: Network, traffic: Traffic, subject: Subject, others: Collection[Subject]
) -> Floats:
    """By [source, target], what this work cuts off on top of the others, besides a router's own.

    A link that is drained and under no work of ours may be down or up, so both are tried.
    """
    rates = without_traffic_of(traffic.rates, _own_nodes(network, [subject]))
    ours, new = _down(network, others), _down(network, [subject])
    by_hand = whole_links(network, np.flatnonzero(network.drained).tolist()) - new
    cut = [
        cut_off_demand(network, rates * ~without_a_path(network, down).T, down | new)
        for down in (ours, ours | by_hand)
    ]
    return max(cut, key=lambda demand: demand.sum())


def exposure_of(plan: Plan, subjects: Collection[Subject], usual: Network) -> Exposure:
    """At the end of the plan, with all these out. `usual` is the network without the works."""
    drained, ceiling = plan.network.with_costs(plan.costs_after), plan.settings.ceiling
    network, traffic = drained.without_arcs(_down(drained, subjects)), plan.scenarios
    every = [traffic, *filter(None, [plan.measured])]
    peaks = network.utilisation(np.concatenate([offered_loads(network, it) for it in every])).max(
        axis=0
    )
    own = _own_nodes(drained, subjects)
    without_works = _harms(usual, traffic, ceiling)
    during = _harms(network, traffic, ceiling)
    hazards = [
        Hazard(outcome, "cuts" in harms, bool(harms - without_works.get(name, (None, set()))[1]))
        for name, (outcome, harms) in during.items()
        if harms
    ]
    hazards.sort(key=lambda it: (not it.is_new, not it.cuts_off, -it.outcome.raised_utilisation))
    shared = drained.outside & (np.isin(drained.tails, own) != np.isin(drained.heads, own))
    others = replace(traffic, rates=without_traffic_of(traffic.rates, own))
    return Exposure(
        network,
        peaks,
        above(network, peaks, ceiling),
        traffic_at((plan.measured or traffic).rates, own),
        tuple(drained.names[node] for node in own if not drained.routers[node].is_inside),
        float(offered_loads(drained, others)[:, shared].sum(axis=1).max()),
        len(during),
        tuple(hazards),
    )


def _harms(
    network: Network, traffic: Traffic, ceiling: float
) -> dict[str, tuple[FailureOutcome, set[str]]]:
    """By failure, its outcome on the traffic that has a path, and the kinds of harm in that."""
    rates = traffic.rates * ~without_a_path(network, ()).T
    failures = [it for it in single_failures(network, FailureKind.ALL) if it.arcs]
    found = evaluate(network, replace(traffic, rates=rates), ceiling=ceiling, protected=failures)
    harms = {}
    for outcome in found.protected:
        router = outcome.name.removesuffix(" (router)")
        own = _own_nodes(network, [Subject("router", router, ())])
        cuts = outcome.cut_off > traffic_at(rates, own) + _ROUNDING * rates.max()
        kinds = {"cuts": cuts, "congests": outcome.congests, "overloads": outcome.overloads}
        harms[outcome.name] = outcome, {kind for kind, does in kinds.items() if does}
    return harms


def _routers(network: Network, subjects: Collection[Subject]) -> list[int]:
    names = (it.name for it in subjects if it.kind == "router")
    return [network.index[name] for name in names if name in network.index]


def _own_nodes(network: Network, subjects: Collection[Subject]) -> list[int]:
    """The routers among them, and the exits and entries that hang on one of those alone."""
    nodes = []
    for router in _routers(network, subjects):
        apart = (network.tails != router) & (network.heads != router)
        ends = (network.tails, network.heads)
        attached = np.union1d(*(end[network.outside & ~apart] for end in ends))
        nodes += [router, *np.setdiff1d(attached, np.union1d(*(end[apart] for end in ends)))]
    return list(dict.fromkeys(map(int, nodes)))


def _down(network: Network, subjects: Collection[Subject]) -> set[int]:
    links = (it.arcs(network) for it in subjects if it.kind != "router")
    down = whole_links(network, [arc for mask in links for arc in np.flatnonzero(mask).tolist()])
    return down.union(*(arcs_at(network, router) for router in _routers(network, subjects)))
