"""Where a plan makes traffic split anew, and what happens if routers do not split it equally."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ospfd_te.model.arrays import Bools, Costs, Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.network import Network
from ospfd_te.model.plan import Plan, Split
from ospfd_te.verify.forwarding import Forwarding, next_hops

HopSet = tuple[int, ...]
"""Two or more arcs out of one router, in order."""

_HASHED = 60 / 40


class LinkPeak(NamedTuple):
    arc: int
    utilisation: float


class UnevenPeaks(NamedTuple):
    """The fullest link that a plan's new splits can raise: if they hash 60/40, or do not split."""

    hashed: LinkPeak
    unsplit: LinkPeak


def splitting(routes: Forwarding, rates: Floats) -> dict[HopSet, list[int]]:
    """The sets of next hops over which traffic above zero splits, each with its nodes."""
    reached = _reached(routes, routes.inject(rates.max(axis=0, keepdims=True)))
    splits = reached[routes.tails] & (routes.fan_out[routes.tails] > 1)
    arcs_of, nodes_of = defaultdict(list), defaultdict(list)
    for node, arc in zip(routes.tails[splits].tolist(), routes.arcs[splits].tolist(), strict=True):
        arcs_of[node].append(arc)
    for node, arcs in arcs_of.items():
        nodes_of[tuple(sorted(arcs))].append(node)
    return dict(nodes_of)


def new_splits(network: Network, rates: Floats, costs: Costs) -> tuple[Split, ...]:
    """Each set of next hops over which traffic splits under these costs and not today's.

    A set that a router already splits over for one destination is not new for another. The rate
    is summed over destinations, and is the highest over the scenarios. The largest comes first.
    """
    if np.array_equal(network.costs, costs):
        return ()
    today, routes = (Forwarding(network, next_hops(network, at)) for at in (network.costs, costs))
    old = splitting(today, rates)
    new = {arcs: nodes for arcs, nodes in splitting(routes, rates).items() if arcs not in old}
    held = _held(routes, rates, [node for nodes in new.values() for node in nodes])
    splits = (
        Split(network.arcs[arcs[0]].source, arcs, float(np.max(sum(map(held.__getitem__, nodes)))))
        for arcs, nodes in new.items()
    )
    return tuple(sorted(splits, key=lambda split: (-float(f"{split.rate:.9g}"), split.arcs)))


def uneven_peaks(plan: Plan) -> UnevenPeaks | None:
    """The worst that the plan's new splits can do to a link. None if they can raise none.

    `hashed`: one next hop gets 60 for every 40 that each other gets. `unsplit`: one gets all.
    Which one is unknown, so each link is given its own worst case, chosen anew at every split and
    for every destination. Some choice reaches each figure, and no choice exceeds it.

    This covers the intact network in the plan's scenarios, once the last step has landed. Splits
    that exist today stay equal. Links that cannot rise are left out, so a full one hides nothing.
    """
    if not plan.new_splits:
        return None
    network, rates = plan.network, plan.scenarios.rates
    routes = Forwarding(network, next_hops(network, plan.costs_after))
    new, found = {split.arcs for split in plan.new_splits}, splitting(routes, rates)
    uneven = _held(routes, rates, [node for arcs in new & found.keys() for node in found[arcs]])
    if not uneven:
        return None
    even = network.utilisation(routes.loads(rates))
    peaks = []
    for favour in (_HASHED, np.inf):
        rise = _most_added(routes, uneven, favour) / network.capacities
        raised = np.where((rise > NOISE).any(axis=0), (even + rise).max(axis=0), 0)
        if not raised.any():
            return None
        peaks.append(LinkPeak(int(raised.argmax()), float(raised.max())))
    return UnevenPeaks(*peaks)


def _reached(routes: Forwarding, demand: Floats) -> Bools:
    """The nodes that the demand of one scenario enters at or passes."""
    return np.asarray((demand + routes.received(demand))[0] > 0)


def _held(routes: Forwarding, rates: Floats, nodes: list[int]) -> dict[int, Floats]:
    """The traffic that each of these nodes sends on, by scenario."""
    demands = map(routes.inject, routes.batches(rates))
    held = np.concatenate([(demand + routes.received(demand))[:, nodes] for demand in demands])
    return dict(zip(nodes, held.T, strict=True))


def _most_added(routes: Forwarding, uneven: dict[int, Floats], favour: float) -> Floats:
    """The most load that each interface can gain, by [scenario, its first arc].

    At each uneven node, one next hop gets `favour` times as much as each other. Working back from
    the destination gives the largest share of a node's traffic that can cross each interface. What
    the node's own choice adds to that share, times the traffic that it holds under equal splits,
    sums to the whole gain.
    """
    network = routes.network
    added = np.zeros((len(next(iter(uneven.values()))), len(network.arcs)))
    for onward in _hops_below(routes, list(uneven)):
        shares: dict[int, Floats] = {}
        for node, hops in reversed(onward.items()):
            by_hop = np.zeros((len(hops), len(network.arcs)))
            for row, (arc, head) in enumerate(hops):
                by_hop[row] = shares.get(head, 0)
                by_hop[row, network.ports[arc]] = 1
            shares[node] = by_hop.sum(axis=0) / len(hops)
            if node in uneven:
                tilt = 1 - len(hops) / (favour + len(hops) - 1)
                gain = tilt * (by_hop.max(axis=0) - shares[node])
                shares[node] += gain
                gaining = np.flatnonzero(gain)
                added[:, gaining] += np.outer(uneven[node], gain[gaining])
    return added


def _hops_below(routes: Forwarding, nodes: list[int]) -> list[dict[int, list[tuple[int, int]]]]:
    """For each destination, the arcs and heads out of these nodes and all after them, in order."""
    marked = np.zeros((1, len(routes.fan_out)))
    marked[0, nodes] = 1
    hops = np.column_stack([routes.tails, routes.arcs, routes.heads])
    tables: dict[int, dict[int, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for tail, arc, head in hops[_reached(routes, marked)[routes.tails]].tolist():
        tables[tail // len(routes.network.routers)][tail].append((arc, head))
    return list(tables.values())
