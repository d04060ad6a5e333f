"""Tiny networks with pinned paths and mixed limits, and their solutions by exhaustion."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ospfd_te.model.plan import Change, Step
from ospfd_te.verify.checks import rule_checks
from tests.support import paths as brute
from tests.support.networks import random_network, random_traffic
from tests.support.plans import plan_of

MAX_COST = 5


def pinned_case(seed):
    """A network, its traffic, and settings with a path that is not explicit today."""
    rng = np.random.default_rng(seed)
    shape = {"segment": rng.random() < 0.15, "with_exit": rng.random() < 0.15}
    network = random_network(rng, int(rng.integers(4, 6)), 3, MAX_COST, **shape)
    if rng.random() < 0.6:
        plain = network.tunable
        network = network.with_costs(
            np.where(plain, network.costs[network.reverse].clip(None, network.costs), network.costs)
        )
    if rng.random() < 0.3:
        network = network.with_locks([network.arcs[rng.integers(len(network.arcs))].owner])
    if rng.random() < 0.3:
        edge = network.routers[rng.integers(4)]
        routers = (replace(router, transit=router != edge) for router in network.routers)
        network = replace(network, routers=tuple(routers))
    ends = [tuple(map(str, rng.choice(network.names[:4], 2, replace=False))) for _ in range(3)]
    ways = [way for pair in ends[1:] for way, _ in brute.simple_paths(network, *pair)]
    ways = [way for way in ways if len(way) <= 4]
    unmet = [way for way in ways if not brute.properties(network, [way], network.costs[None])[1]]
    paths = [some[rng.integers(len(some))] for some in (unmet or ways, ways)]
    limits = {
        "symmetric": True,
        "keep_lfa": True,
        "single_path": True,
        "max_paths": int(rng.integers(1, 3)),
        "max_stretch": float(rng.choice([1.5, 3, 6])),
        "latency_bounds": [{"source": ends[0][0], "target": ends[0][1], "ms": 8}],
    }
    settings = {name: value for name, value in limits.items() if rng.random() < 0.3} | {
        "paths": paths[: 1 + (rng.random() < 0.3)],
        "max_changes": int(rng.integers(2, 4)),
        "max_cost": MAX_COST,
    }
    return network, random_traffic(rng, network, mean=1.0), settings


def solution(network, traffic, settings):
    """Costs within max_changes whose end passes the verifier, whatever the steps. Else None."""
    costs = np.array(list(_within_budget(network, settings)))
    costs = costs[brute.properties(network, settings["paths"], costs)[1]]
    plan = plan_of(network, traffic, **settings)
    for row in costs.tolist():
        jump = Step(tuple(Change(*each) for each in enumerate(row)), 0.0)
        checks = rule_checks(replace(plan, costs_after=tuple(row), steps=(jump,)))
        if all(check.passed or check.name in ("loop-free", "steps") for check in checks):
            return row
    return None


def _within_budget(network, settings):
    arcs = np.arange(len(network.arcs))
    twin = network.reverse if settings.get("symmetric") else arcs
    free = arcs[network.tunable & network.tunable[twin] & (arcs <= twin)]
    for changes in range(settings["max_changes"] + 1):
        for chosen in map(list, combinations(free, changes)):
            for values in product(range(1, MAX_COST + 1), repeat=changes):
                costs = network.costs.copy()
                costs[chosen] = costs[twin[chosen]] = values
                if (
                    (costs != network.costs)[chosen] | (costs != network.costs)[twin[chosen]]
                ).all():
                    yield costs
