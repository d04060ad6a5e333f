"""The best costs of a tiny network, by trying every one."""

import itertools
from dataclasses import replace

import numpy as np

from ospfd_te.model.fortz_thorup import phi, psi
from ospfd_te.model.settings import PlanSettings
from tests.support.networks import random_network, random_traffic


def small_case(seed):
    """Few enough tunable costs to try them all, with every feature of the model now and then."""
    rng = np.random.default_rng(seed)
    symmetric = rng.random() < 0.3
    network = random_network(
        rng,
        int(rng.integers(3, 6)),
        extra_links=int(rng.integers(1, 3)),
        max_cost=3,
        segment=rng.random() < 0.2,
        with_exit=rng.random() < 0.2,
    )
    links = rng.permutation([name for name in network.links if name[1:].isdigit()])
    free = links[: 6 if symmetric else 4]
    arcs = tuple(replace(arc, locked=arc.link not in free) for arc in network.arcs)
    network = replace(network, arcs=arcs)
    traffic = random_traffic(rng, network, matrices=1 + (rng.random() < 0.3), mean=35)
    settings = PlanSettings(
        method="mip",
        objective=str(rng.choice(["max-utilisation", "overload", "fortz-thorup"])),
        aggregate=str(rng.choice(["worst", "mean"])),
        symmetric=symmetric,
        single_path=rng.random() < 0.2,
        max_cost=4 if symmetric else 3,
        evaluations=10**6,
    )
    return (
        network,
        replace(traffic, rates=traffic.rates * (rng.random(traffic.rates.shape) < 0.6)),
        settings,
    )


def least_value(network, traffic, settings):
    """The least value of the objective over all costs in range, or None if none is allowed."""
    costs = _all_costs(network, settings)
    loads, widest = _route_all(network, costs, traffic.rates)
    allowed = widest <= (1 if settings.single_path else settings.max_paths or np.inf)
    return values(network, traffic, settings, loads[allowed]).min() if allowed.any() else None


def values(network, traffic, settings, loads):
    """The objective of each candidate, given `loads[candidate, scenario, arc]`."""
    flat = loads.reshape(-1, len(network.arcs))
    if settings.objective == "max-utilisation":
        each = network.utilisation(flat).max(axis=1)
    elif settings.objective == "overload":
        excess = np.maximum(network.interface_loads(flat) - network.capacities, 0)
        each = excess[:, network.carrying_ports].sum(axis=1)
    else:
        each = phi(network, flat) / np.tile(psi(network, traffic), len(loads))
    each = each.reshape(loads.shape[:2])
    return each.mean(axis=1) if settings.aggregate == "mean" else each.max(axis=1)


def _all_costs(network, settings):
    free = np.flatnonzero(network.tunable)
    if settings.symmetric:
        free = free[free < network.reverse[free]]
    choices = range(settings.min_cost, settings.max_cost + 1)
    chosen = np.array(list(itertools.product(choices, repeat=len(free))))
    costs = np.tile(network.costs, (len(chosen), 1))
    costs[:, free] = chosen
    if settings.symmetric:
        costs[:, network.reverse[free]] = chosen
    return costs


def _route_all(network, costs, rates):
    """Bellman–Ford, then traffic passed on a hop at a time, for all candidates at once."""
    size, tails, heads = len(network.routers), network.tails, network.heads
    leaving, entering = np.eye(size)[tails], np.eye(size)[heads]
    loads, widest = np.zeros((len(costs), len(rates), len(tails))), np.zeros(len(costs))
    for target in range(size):
        distance = np.full((len(costs), size), np.inf)
        distance[:, target] = 0
        for _, arc in itertools.product(range(size), range(len(tails))):
            through = costs[:, arc] + distance[:, heads[arc]]
            distance[:, tails[arc]] = np.minimum(distance[:, tails[arc]], through)
        used = (costs + distance[:, heads] == distance[:, tails]) & np.isfinite(distance[:, tails])
        own = network.into_exit & (heads == target)
        used = np.where(np.isin(tails, tails[own]), own, used)
        fan_out = used @ leaving
        widest = np.maximum(widest, fan_out.max(axis=1))
        shares = (used / np.maximum(fan_out, 1)[:, tails])[:, None]
        held = rates[None, :, :, target]
        for _ in range(size):
            flow = held[:, :, tails] * shares
            loads += flow
            held = flow @ entering
    return loads, widest
